"""Settings that do not do what the user may think."""

from collections.abc import Iterator, Mapping
from typing import Any

from ._atmosphere import Notice
from ._boundaries import has_star
from ._config import Config
from ._sections import PlanetSection

_PLANET_KEYS = (("planet", "gravity"), ("planet", "radius"))
_STAR_KEYS = (("planet", "semi_major_axis"), ("star", "temperature"), ("star", "radius"))
_LEAST_USUAL_GRAVITY = 50.0  # cm/s²; Pluto has 62


def idle_settings(config: Config, built: Mapping[str, list[Any]]) -> Iterator[Notice]:
    planet, star, heating = map(config.section, ("planet", "star", "heating"))
    shining, beam = has_star(planet, star), star.zenith_angle is not None
    for idle, key, reason in (
        (beam and not shining, "star.zenith_angle", "there is no star"),
        (
            beam and shining and planet.redistribution != PlanetSection().redistribution,
            "planet.redistribution",
            "the cosine of star.zenith_angle takes its place",
        ),
        (star.spherical and not beam, "star.spherical", "starlight is a beam only with star.zenith_angle"),
        (heating.path is None and heating.unit, "heating.unit", "heating.path is not set"),
    ):
        if idle:
            yield Notice(f"{key} has no effect: {reason}.")

    if planet.gravity < _LEAST_USUAL_GRAVITY:
        yield Notice(
            f'planet.gravity is only {planet.gravity:g} cm/s². For m/s², write "{planet.gravity:g} m/s2".'
        )
    if getattr(built["chemistry"][0], "metallicity", None) == 0:
        yield Notice(
            "chemistry.metallicity is a multiple of solar, not [M/H], so 0 means a gas with no metals."
        )

    choices = config.chosen("opacity")
    sources = [
        choice.settings(source) | {"label": None}
        for choice, source in zip(choices, built["opacity"], strict=True)
    ]
    for index, choice in enumerate(choices):
        if choice.entry and sources[index] in sources[:index]:
            yield Notice(f"Counted twice: the {choice} is given again with the same options.")

    keys = _PLANET_KEYS + _STAR_KEYS * shining
    inherited = [f"{section}.{key}" for section, key in keys if key not in config.values[section]]
    if inherited and config.planet_name()[0] is None:
        yield Notice(f"Not set, and so those of {planet.name}: {', '.join(inherited)}.", warning=False)
