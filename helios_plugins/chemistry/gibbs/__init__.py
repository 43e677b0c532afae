"""Our own equilibrium chemistry, with condensation."""

from .options import Gibbs

__all__ = ["Gibbs"]
