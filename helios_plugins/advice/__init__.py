"""Warnings and notes on a model's physics and settings."""
