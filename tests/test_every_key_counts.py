"""Changing any key changes the result, or the run says that it does not."""

import typing

import attrs
import numpy as np
import pytest

import helios_core
from helios_core import InputError
from helios_core._config.sections import SECTIONS

BASE = {
    "grid.layers": 8,
    "spectrum.bins": 12,
    "spectrum.g_points": 2,
    "opacity": "grey",
    "backend.threads": 1,
}
SCENES = {
    "plain": {},
    "no star": {"planet.redistribution": 0, "planet.internal_temperature": 900},
    "beam and floor": {"star.zenith_angle": 40, "surface.enabled": True, "grid.bottom": 1},
    "convection": {"convection.enabled": True, "planet.internal_temperature": 900, "opacity": "builtin"},
}
# These say how an answer is reached or labelled, and must not change it.
NOT_PHYSICS = {"planet.label", "stepper.max_iterations"}
WORDS = {"planet.name": "WASP-43b", "heating.unit": "W/kg", "surface.wavelength_unit": "nm"}


def another_value(key, cls, field, present, random):
    kinds = typing.get_type_hints(cls)[field.name]
    kinds = typing.get_args(kinds) if type(None) in typing.get_args(kinds) or "|" in str(kinds) else (kinds,)
    rules = field.metadata
    if rules.get("choices"):
        return next(choice for choice in rules["choices"] if choice != present)
    if bool in kinds:
        return not present
    if int in kinds:
        return (present or 4) + 2
    if float in kinds:
        low = max(rules.get("minimum") or 0, rules.get("above") or 0)
        value = (present or max(2 * low, 0.5)) * random.uniform(0.7, 0.9)
        return value if value > low else 1.2 * present
    return WORDS.get(key, "bar" if key.endswith("pressure_unit") else None)  # files have tests of their own


def keys_of(model):
    settings = model.settings
    for section, cls in SECTIONS.items():
        yield from ((f"{section}.{f.name}", cls, f, settings[section].get(f.name)) for f in attrs.fields(cls))
    chosen = [(kind, kind, settings[kind]) for kind in ("star", "chemistry", "solver")]
    chosen += [("opacity", f"opacity.{source['name']}", source) for source in settings["opacity"]["sources"]]
    for kind, prefix, described in chosen:
        cls = helios_core.component(kind, described["name"])
        yield from (
            (f"{prefix}.{f.name}", cls, f, described.get(f.name)) for f in attrs.fields(cls) if f.init
        )


def same_numbers(a, b):
    return a.variables.keys() == b.variables.keys() and all(
        np.array_equal(a[name], b[name], equal_nan=np.asarray(a[name]).dtype.kind == "f")
        for name in a.variables
    )


def silent_keys(model, run, only=""):
    random, before = np.random.default_rng(15), run({})
    tried, silent = 0, []
    for key, cls, field, present in keys_of(model):
        value = another_value(key, cls, field, present, random)
        if value is None or key in NOT_PHYSICS or not key.startswith(only):
            continue
        tried += 1
        try:
            after = run({key: value})
        except InputError as error:
            assert field.name in str(error)
            continue
        said = " ".join(set(after.warnings + after.notes) - set(before.warnings + before.notes))
        if same_numbers(before, after) and key not in said and f"settings of {key.split('.')[0]}" not in said:
            silent.append(key)
    assert tried
    return silent


@pytest.mark.parametrize("scene", SCENES)
def test_in_a_solve(scene):
    model = helios_core.Model(BASE, settings=SCENES[scene])
    assert silent_keys(model, lambda change: model.replace(settings=change).solve()) == []


@pytest.mark.parametrize("scene", ["plain", "no star"])
def test_in_the_spectrum_of_a_result(scene):
    model = helios_core.Model(BASE, settings=SCENES[scene])
    result, coarse = model.solve(), {"spectrum.bins": 12, "spectrum.g_points": 2}
    assert silent_keys(model, lambda change: helios_core.spectrum(result, settings=coarse | change)) == []


@pytest.mark.parametrize(
    ("kind", "name"),
    [
        *(("opacity", name) for name in ("deck", "extra", "fixed-scattering")),
        *(
            ("solver", name)
            for name in ("iso", "noniso", "iso-scatter", "exact-iso", "exact-noniso", "multistream")
        ),
    ],
)
def test_in_other_components(kind, name):
    needed = {"opacity.extra.kappa": 0.1} if name == "extra" else {}
    choice = {"opacity": ["grey", name], **needed} if kind == "opacity" else {kind: name}
    model = helios_core.Model(BASE, settings=choice)
    assert silent_keys(model, lambda change: model.replace(settings=change).solve(), kind) == []


def test_the_spectrum_of_a_result_warns_that_its_temperatures_do_not_follow():
    result = helios_core.Model(BASE, settings={"spectrum.shortest": 0.2}).solve()
    same = helios_core.spectrum(result, settings={"spectrum.bins": 12})
    assert same.wavelength_edges_um[0] == pytest.approx(0.2)
    assert not any("do not follow" in text or "no effect" in text for text in same.warnings + same.notes)
    limb = helios_core.spectrum(result, settings={"spectrum.bins": 12, "planet.redistribution": 0.25})
    assert any("do not follow planet.redistribution" in text for text in limb.warnings)
    finer = helios_core.spectrum(result).wavelength_edges_um
    assert (finer.size, finer[0]) == (3001, pytest.approx(0.2))


@pytest.mark.parametrize("c_to_o", [0.49, 0.5])
def test_a_given_option_goes_to_the_next_chemistry_even_if_it_is_the_default(c_to_o):
    model = helios_core.Model(BASE, settings={"chemistry.c_to_o": c_to_o})
    assert model.replace(chemistry="chemcat").settings["chemistry"]["c_to_o"] == c_to_o
    fixed = model.replace(chemistry={"name": "constant", "mixing_ratios": {"H2": 1}})
    assert any("chemistry.c_to_o is dropped" in text for text in fixed.solve().warnings)


def test_a_default_that_a_result_records_is_not_passed_on_in_silence():
    result = helios_core.Model(BASE).solve()
    assert "c_to_o" not in helios_core.Model(BASE).replace(chemistry="chemcat").settings["chemistry"]
    again = helios_core.spectrum(result, chemistry="chemcat", settings={"spectrum.bins": 4})
    assert any("chemistry.c_to_o was 0.5" in text for text in again.warnings)
