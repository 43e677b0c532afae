"""Telling of keys that the user has changed, and that change nothing in this run."""

import os
from collections.abc import Iterator
from fnmatch import fnmatchcase

from helios_core.plugin import Notice, Solution

_HEAT_KEYS = ("planet.redistribution", "planet.internal_temperature")
_STARLIGHT_KEYS = ("planet.name", "planet.semi_major_axis", "star.*")
_AIR_KEYS = ("planet.gravity", "planet.mass", "chemistry.*", "opacity.*", "surface.*")

Rule = tuple[object, tuple[str, ...], str]  # if the first is true, these keys are idle, for this reason


def review_idle_keys(solution: Solution) -> Iterator[Notice]:
    left = set(solution.changed)

    def claim(patterns: tuple[str, ...]) -> list[str]:
        keys = sorted(key for key in left if any(fnmatchcase(key, pattern) for pattern in patterns))
        left.difference_update(keys)
        return keys

    for rules, warning in ((_mistakes(solution), True), (_leftovers(solution), False)):
        for idle, patterns, reason in rules:
            if idle and (keys := claim(patterns)):
                verb = "has" if len(keys) == 1 else "have"
                yield Notice(f"{', '.join(keys)} {verb} no effect: {reason}.", warning)
    if not solution.profile_from:
        return
    for section in ("convection", "heating", "stepper"):
        if claim((f"{section}.*",)) and solution.settings["stepper"]["name"] != "hold":
            yield Notice(f"The settings of {section} have no effect on the spectrum of a fixed profile.")
    of_result = solution.profile_from == "result"
    heat = claim(_HEAT_KEYS + _STARLIGHT_KEYS * of_result)
    if (
        solution.settings["planet"]["redistribution"] == 0 and not of_result
    ):  # it only says that there is no star
        heat = [key for key in heat if key != "planet.redistribution"]
    if keys := heat + claim(_AIR_KEYS * of_result):
        mend = "To let them follow, use `helios solve` with the same settings."
        text = (
            f"The temperatures are those of the {solution.profile_from}, and do not follow {', '.join(keys)}."
        )
        yield Notice(f"{text} {mend}", warning=bool(heat) and solution.settings["stepper"]["name"] != "hold")


def _mistakes(solution: Solution) -> list[Rule]:
    """Where the user most likely expects another answer."""
    settings, shining = solution.settings, solution.stellar_flux is not None
    star, column = settings["star"], solution.column
    beam = "zenith_angle" in star
    return [
        (
            not shining,
            ("star.zenith_angle", "star.name", "star.path", "opacity.*.kappa_star"),
            "there is no star",
        ),
        (beam and shining, ("planet.redistribution",), "the cosine of star.zenith_angle takes its place"),
        (not beam, ("star.spherical",), "starlight is a beam only with star.zenith_angle"),
        (
            shining and star["name"] == "blackbody",
            ("star.log_g", "star.metallicity"),
            "the star is a black body. Choose a model of its spectrum with --star",
        ),
        (
            settings["planet"].get("radius_at") in ("transit", "photosphere", "surface"),
            ("planet.reference_pressure",),
            'planet.radius_at places the radius. Set that to "reference-pressure"',
        ),
        ("path" not in settings["heating"], ("heating.*",), "heating.path is not set"),
        (
            "opacity.mixing" in solution.changed
            and sum(term.table.g_points > 1 for term in solution.terms) < 2,
            ("opacity.mixing",),
            "there are not two k-distributions to mix",
        ),
        (
            not any(source.get("albedo") for source in settings["opacity"]["sources"]),
            ("opacity.deck.asymmetry", "opacity.fixed-scattering.asymmetry"),
            "the albedo is 0, so nothing is scattered",
        ),
        (
            not any(term.scatters and not term.forward for term in column.terms),
            ("solver.asymmetry",),
            "it is for scatterers that state none, and there are no such",
        ),
    ]


def _leftovers(solution: Solution) -> list[Rule]:
    """Keys that are true of the planet or its files, and only not needed."""
    settings = solution.settings
    dark = solution.stellar_flux is None
    off_by = "star.temperature" if settings["star"]["temperature"] == 0 else "planet.redistribution"
    needed = {off_by, "star.radius" if solution.transmission else off_by}
    of_star = {"planet.semi_major_axis", "planet.redistribution"}
    of_star |= {key for key in solution.changed if key.startswith("star.")}
    bar = settings["planet"]["reference_pressure"]
    return [
        (solution.setup.grid.g_points == 1, ("spectrum.g_split",), "there is only one g-point"),
        (dark, tuple(of_star - needed), "there is no star"),
        (
            settings["star"]["name"] == "file" and not os.path.isdir(settings["star"]["path"]),
            ("star.log_g", "star.metallicity"),
            "the star's spectrum is a file's",
        ),
        (
            not isinstance(settings["surface"]["albedo"], str),
            ("surface.wavelength_unit",),
            "surface.albedo is not a file",
        ),
        (
            not isinstance(settings["convection"].get("adiabat"), str),
            ("convection.pressure_unit",),
            "convection.adiabat is not a file",
        ),
        (
            solution.profile_from != "table",
            ("profile.*",),
            "it serves only to read a text table of temperatures, such as that of --start",
        ),
        (
            not settings["grid"]["top"] <= bar <= settings["grid"]["bottom"],
            ("planet.reference_pressure",),
            "it is outside the column, whose nearest end takes its place",
        ),
    ]
