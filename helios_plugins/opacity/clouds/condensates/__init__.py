"""Clouds that form where the chemistry condenses, and settle (Ackerman & Marley 2001)."""

from .source import Condensates

__all__ = ["Condensates"]
