"""Advice on settings that do not do what the user may think."""

from collections.abc import Iterator

import attrs

from helios_core.plugin import Notice, Solution

_PLANET_KEYS = ("planet.gravity", "planet.radius")
_STAR_KEYS = ("planet.semi_major_axis", "star.temperature", "star.radius")
_LEAST_USUAL_GRAVITY = 50.0  # cm/s²; Pluto has 62


def review_settings(solution: Solution) -> Iterator[Notice]:
    settings, shining = solution.settings, solution.stellar_flux is not None
    planet, star, heating = (settings[section] for section in ("planet", "star", "heating"))
    beam = "zenith_angle" in star
    for idle, key, reason in (
        (beam and not shining, "star.zenith_angle", "there is no star"),
        (
            beam and shining and planet["redistribution"] != 2 / 3,
            "planet.redistribution",
            "the cosine of star.zenith_angle takes its place",
        ),
        (
            star.get("spherical") and not beam,
            "star.spherical",
            "starlight is a beam only with star.zenith_angle",
        ),
        ("path" not in heating and "unit" in heating, "heating.unit", "heating.path is not set"),
        (
            settings["opacity"]["mixing"] == "random-overlap"
            and sum(term.table.g_points > 1 for term in solution.terms) < 2,
            "opacity.mixing",
            "there are not two k-distributions to mix",
        ),
    ):
        if idle:
            yield Notice(f"{key} has no effect: {reason}.")

    if (gravity := planet["gravity"]) < _LEAST_USUAL_GRAVITY:
        yield Notice(f'planet.gravity is only {gravity:g} cm/s². For m/s², write "{gravity:g} m/s2".')
    if settings["chemistry"].get("metallicity") == 0:
        yield Notice(
            "chemistry.metallicity is a multiple of solar, not [M/H], so 0 means a gas with no metals."
        )

    described = settings["opacity"]["sources"]
    options = [source | {"label": None} for source in described]
    for index, source in enumerate(solution.setup.opacity):
        if attrs.has(type(source)) and options[index] in options[:index]:
            name = described[index].get("label", described[index]["name"])
            yield Notice(f"Counted twice: the opacity '{name}' is given again with the same options.")

    inherited = [key for key in _PLANET_KEYS + _STAR_KEYS * shining if key not in solution.given]
    if inherited and "name" not in planet:
        yield Notice(f"Not set, and so those of HD 189733b: {', '.join(inherited)}.", warning=False)
