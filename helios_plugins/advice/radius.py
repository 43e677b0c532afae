"""Advice on a radius that was measured in transit, and is used far deeper down."""

from collections.abc import Iterator, Mapping

import numpy as np

from helios_core.plugin import Notice, Solution, Variable

from .._shared.radius import is_placed


def review_radius(solution: Solution, variables: Mapping[str, Variable]) -> Iterator[Notice]:
    planet = solution.settings["planet"]
    seen = variables.get("transit_radius" if solution.transmission else "photosphere_radius")
    on_floor = solution.column.surface_temperature is not None and not solution.profile_from
    if is_placed(solution):
        return
    if seen is None or on_floor or planet["reference_pressure"] != 10 or solution.reference_pressure < 1e7:
        return
    microns = variables["wavelength"].values
    areas = (seen.values[(microns > 1) & (microns < 12)] / planet["radius"]) ** 2
    if not np.isfinite(areas).any() or (excess := float(np.nanmedian(areas)) - 1) < 0.01:
        return
    from_catalogue = "name" in planet and "planet.radius" not in solution.changed
    mend = "Set planet.radius_at = transit, as --preset giant does."
    if solution.transmission:
        why = (
            "is a catalogue's, measured in transit" if from_catalogue else "may have been measured in transit"
        )
        text = (
            f"planet.radius {why}, but is put at 10 bar: the transit is {excess:.1%} deeper than it implies."
        )
        yield Notice(f"{text} {mend}", warning=from_catalogue, effect=excess)
    elif from_catalogue and solution.stellar_flux is not None and excess > 0.05:
        text = (
            "planet.radius is a catalogue's, measured in transit, but is put at 10 bar: the photosphere's area "
            f"comes out {excess:.0%} above the one that the eclipse depth uses."
        )
        yield Notice(f"{text} {mend}", effect=excess)
