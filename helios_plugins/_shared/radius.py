"""Whether a model's radius is that of a named level, or the paper's one radius for all."""

from helios_core.plugin import Solution


def is_placed(solution: Solution) -> bool:
    """If so, an eclipse has the photosphere's area, and altitudes follow gravity's fall with height."""
    return solution.settings["planet"].get("radius_at", "none") != "none"
