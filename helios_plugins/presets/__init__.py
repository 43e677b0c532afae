"""Presets: named sets of defaults."""
