"""A star's spectrum with no files: a closed form with constants fitted to Kurucz's models."""

from .star import Builtin

__all__ = ["Builtin"]
