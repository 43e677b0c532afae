"""The numerics that the presets of today's physics share. docs/presets.md says how they were chosen."""

from typing import Any

NUMERICS: dict[str, Any] = {
    "opacity.mixing": "random-overlap",
    "solver": "multistream",
    "solver.streams": 4,
    "spectrum.resolution": 20,
    "spectrum.g_points": 8,
    "spectrum.g_split": 0.95,
    "convection.enabled": True,
}
