"""Advice on settings that may not mean what the user thinks."""

from collections.abc import Iterator

import attrs

from helios_core.plugin import Notice, Solution

_PLANET_KEYS = ("planet.gravity", "planet.radius")
_STAR_KEYS = ("planet.semi_major_axis", "star.temperature", "star.radius")
_LEAST_USUAL_GRAVITY = 50.0  # cm/s²; Pluto has 62


def review_settings(solution: Solution) -> Iterator[Notice]:
    settings = solution.settings
    planet = settings["planet"]
    if (gravity := planet["gravity"]) < _LEAST_USUAL_GRAVITY:
        yield Notice(
            f'planet.gravity is only {gravity:g} cm/s². For m/s², write "{gravity:g} m/s2".', effect=2
        )
    if settings["chemistry"].get("metallicity") == 0:
        text = "chemistry.metallicity is a multiple of solar, not [M/H], so 0 means a gas with no metals."
        yield Notice(text, effect=2)

    described = settings["opacity"]["sources"]
    options = [source | {"label": None} for source in described]
    for index, source in enumerate(solution.setup.opacity):
        if attrs.has(type(source)) and options[index] in options[:index]:
            name = described[index].get("label", described[index]["name"])
            yield Notice(
                f"Counted twice: the opacity '{name}' is given again with the same options.", effect=1
            )

    needed, given = _PLANET_KEYS + _STAR_KEYS * (solution.stellar_flux is not None), solution.given
    inherited = [key for key in needed if key not in given]
    if "preset" not in settings and not solution.profile_from:
        on_floor = solution.column.surface_temperature is not None and settings["grid"]["bottom"] < 500
        which = "rocky" if on_floor else "dwarf" if solution.stellar_flux is None else "giant"
        text = f"The defaults are the physics of Malik et al. (2017). For today's, try --preset {which}."
        yield Notice(text, warning=False, effect=1)
    if inherited and "name" not in planet:
        whose = (
            "HD 189733b"
            if settings.get("preset", {}).get("name") in (None, "paper", "giant")
            else "the preset"
        )
        yield Notice(f"Not set, and so those of {whose}: {', '.join(inherited)}.", warning=False)
