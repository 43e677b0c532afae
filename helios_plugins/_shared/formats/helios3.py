"""HELIOS 3 tables, premixed or of one species: k-distributions or opacity sampling, in cgs or SI."""

import json
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from helios_core import InputError
from helios_core.constants import ATOMIC_MASS
from helios_core.plugin import Array, gauss_points
from helios_core.tables import GasTable

from .common import (
    Format,
    check_shape,
    dataset,
    edges_around,
    gas_table,
    hdf5_names,
    numbers,
    open_hdf5,
    without_repeats,
    words,
)
from .mix_record import GROUP, read_record
from .mixture import Mixture

_RAYLEIGH = "weighted Rayleigh cross-sections"
_SI_WORDS = {"si", "mks", "pa", "m"}
_CGS_WORDS = {"cgs", "cm", "dyn/cm2", "dyne/cm2", "dyn/cm^2", "dyne/cm^2", "dyne.cm^-2", "dyn.cm^-2", "ba"}


def is_mixture(path: Path) -> bool:
    return bool(hdf5_names(path) & {"meanmolmass", "included molecules", _RAYLEIGH})


def _is_table(names: set[str]) -> bool:
    return bool(names & {"kpoints", "opacities"}) and bool(names & {"temperatures", "pressures"})


def _is_species(path: Path) -> bool:
    names = hdf5_names(path)
    return _is_table(names) and not names & {"meanmolmass", "included molecules", _RAYLEIGH}


def _read_species(path: Path) -> list[GasTable]:
    """The values are per gram of the species, which only the file's name gives."""
    with open_hdf5(path) as file:
        return [_table(path, file, "kpoints" if "kpoints" in file else "opacities")]


def read_mixture(path: Path) -> Mixture:
    with open_hdf5(path) as file:
        absorption = _table(path, file, "kpoints")
        mass = numbers(file, "meanmolmass").ravel()
        check_shape("'meanmolmass'", mass.shape, (math.prod(absorption.shape[:2]),))
        if not np.all((mass > 0.1) & (mass < 1000)):
            raise InputError(
                f"'meanmolmass' must be in atomic mass units, but runs from {mass.min():g} to {mass.max():g}."
            )
        mass = mass.reshape(absorption.shape[:2]) * ATOMIC_MASS
        axes = (numbers(file, "temperatures"), numbers(file, "pressures"))
        names = np.ravel(file["included molecules"][()]) if "included molecules" in file else ()
        return Mixture(
            absorption=absorption,
            rayleigh=_table(path, file, _RAYLEIGH) if _RAYLEIGH in file else None,
            mean_mass=np.flip(mass, tuple(n for n, axis in enumerate(axes) if axis[0] > axis[-1])),
            absorbers=tuple(words(name) for name in names),
            composition={
                key: float(file.attrs[key]) for key in ("metallicity", "c_to_o") if key in file.attrs
            },
            record=read_record(file, mass.shape) if GROUP in file else None,
            **_as_made(file.attrs),
        )


def _as_made(stated: Any) -> dict[str, Any]:
    """What `helios ktable mix` was told, read and warned of, through any number of conversions."""
    if words(stated.get("format", "")) != "helios-rt HELIOS table":
        return {}
    made = {key: json.loads(stated[key]) for key in ("settings", "inputs", "warnings")}
    warnings = made["warnings"]
    while "converted_from" in made["settings"]:
        made = made["settings"]["converted_from"]
        warnings += made["warnings"]
    return {
        "chemistry": dict(made["settings"].get("chemistry", {})),
        "inputs": dict(made["inputs"]),
        "warnings": tuple(dict.fromkeys(map(str, warnings))),
    }


def _is_si(file: Any) -> bool:
    """HELIOS writes cgs unless the file says otherwise. The unit given for `kpoints` is not to be trusted."""
    axes = ("pressures", "wavelengths", "interface wavelengths")
    stated = {
        words(file[name].attrs["units"]) for name in axes if name in file and "units" in file[name].attrs
    }
    if "units" in file:
        stated.add(words(file["units"][()]))
    spelt = {unit.lower().replace(" ", "") for unit in stated}
    if spelt <= _CGS_WORDS or spelt <= _SI_WORDS:
        return bool(spelt & _SI_WORDS)
    raise InputError(f"its units must be all cgs or all SI, but are {', '.join(sorted(stated))}.")


def _g_weights(file: Any) -> Array:
    if "ypoints" not in file:
        return np.ones(1)
    points = numbers(file, "ypoints", limit=1000).ravel()
    nodes, weights = gauss_points(points.size)
    if not np.allclose(points, nodes, atol=1e-4):
        raise InputError(
            "its 'ypoints' must be the Gauss-Legendre points on 0 to 1, as it stores no weights."
        )
    return weights


def _table(path: Path, file: Any, name: str) -> GasTable:
    si = _is_si(file)
    has_edges = "interface wavelengths" in file
    axis = next(
        (key for key in ("interface wavelengths", "wavelengths") if key in file), "center wavelengths"
    )
    edges = numbers(file, axis)
    temperatures, pressures = numbers(file, "temperatures"), numbers(file, "pressures")
    weights = np.ones(1) if name == _RAYLEIGH else _g_weights(file)
    width = (edges.size - has_edges) * weights.size
    check_shape(f"'{name}'", dataset(file, name).shape, (temperatures.size * pressures.size * width,))
    scale = 1.0 if not si else 1e4 if name == _RAYLEIGH else 10.0  # from m², or from m²/kg

    def read(rows: slice, bins: slice) -> Array:
        first, last = rows.start * pressures.size, rows.stop * pressures.size
        start, stop = bins.start * weights.size, bins.stop * weights.size
        with open_hdf5(path) as opened:
            flat = opened[name]  # [T, P, bin, g], g fastest
            if stop - start == width:
                values = flat[first * width : last * width]
            else:
                values = [flat[row * width + start : row * width + stop] for row in range(first, last)]
        shape = (rows.stop - rows.start, pressures.size, -1, weights.size)
        return np.asarray(values, dtype=np.float64).reshape(shape) * scale

    reader: Callable[[slice, slice], Array] = read
    if not has_edges:  # HELIOS rounds its samples to 0.01 cm⁻¹
        centres, reader = without_repeats(edges, read)
        edges = edges_around(centres)
    return gas_table(
        temperatures,
        pressures * (10.0 if si else 1.0),
        edges * (100.0 if si else 1.0),
        reader,
        gas="",
        g_weights=weights,
        per_gram=name != _RAYLEIGH,
    )


SPECIES = Format("HELIOS table of one species", _is_species, _read_species)
