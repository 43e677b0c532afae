"""The units of wavelengths and depths. One that is not stated is taken only if no other is plausible."""

from pathlib import Path

import numpy as np

from helios_core import InputError
from helios_core.files import unit_size
from helios_core.plugin import Array, Notice

DEPTH_UNITS = {name: unit_size(name, "ratio") or 0 for name in ("fraction", "percent", "ppt", "ppm")}
_MICRONS = {name: unit_size(name, "um") or 0 for name in ("um", "nm", "Angstrom", "cm", "m")}
_OBSERVABLE = (0.2, 100.0)  # µm
_DEEPEST = {"eclipse": 0.03, "transit": 0.15}  # that is believable
_FINEST = 1e-6  # the least believable error


def depth_unit_named(text: str) -> str | None:
    size = unit_size(text, "ratio")
    return next((name for name, own in DEPTH_UNITS.items() if own == size), None)


def depth_unit(
    path: Path,
    stated: str | None,
    given: str | None,
    depth: Array,
    error: Array,
    kind: str,
    notices: list[Notice],
) -> str:
    """`stated` is the file's word, and `given` the user's --depth-unit."""
    own = stated and depth_unit_named(stated)
    if own and given and own != given:
        raise InputError(f"{path} gives its depths in {own}, but --depth-unit is {given}. Remove one.")
    if stated and not own:
        if not given:
            raise InputError(
                f"{path} gives '{stated}' as the unit of its depths. If they are {kind} depths all the same, "
                "add --depth-unit fraction, percent or ppm. If they are fluxes, add --kind flux."
            )
        notices.append(Notice(f"{path.name}: its unit '{stated}' is overruled by --depth-unit {given}."))
    deepest, typical_error = np.abs(depth).max(), np.median(error)
    believable = [
        name
        for name, size in DEPTH_UNITS.items()
        if deepest * size < _DEEPEST[kind] and typical_error * size >= _FINEST
    ]
    if unit := own or given:
        if unit not in believable:
            ppm = 1e6 * DEPTH_UNITS[unit]
            text = f"in {unit} its depths reach {deepest * ppm:.3g} ppm, with errors of {typical_error * ppm:.2g} ppm"
            notices.append(Notice(f"{path.name}: {text}. Check that unit."))
        return unit
    usual = [name for name in believable if name != "ppt"]
    if len(usual) != 1:
        readings = " or ".join(f"{deepest * DEPTH_UNITS[name] * 1e6:.4g} ppm as {name}" for name in usual)
        raise InputError(
            f"{path} does not give the unit of its depths{readings and f', which reach {readings}'}. "
            "Add --depth-unit fraction, percent or ppm."
        )
    text = f"{path.name}: its depths are read as {usual[0]}, the only plausible unit of fraction, percent and ppm"
    notices.append(Notice(f"{text} (--depth-unit).", warning=False))
    return usual[0]


def microns_in(
    path: Path, stated: str | None, given: str | None, values: Array, notices: list[Notice]
) -> float:
    """The size of a column's unit of wavelength, in µm. `given` is the user's --wavelength-unit."""
    sizes = []
    for unit, owner in ((stated, path), (given, "--wavelength-unit")):
        if unit:
            if not (size := unit_size(unit, "um")):
                raise InputError(f"{owner}: '{unit}' is not a unit of wavelength. Use um, nm or Angstrom.")
            sizes.append(size)
    if sizes:
        if not np.isclose(sizes[0], sizes[-1], atol=0):
            raise InputError(f"{path} gives its wavelengths in {stated}, but --wavelength-unit is {given}.")
        return sizes[0]
    low, high = np.nanmin(values), np.nanmax(values)
    fitting = [
        name
        for name, size in _MICRONS.items()
        if _OBSERVABLE[0] <= low * size <= high * size < _OBSERVABLE[1]
    ]
    if len(fitting) != 1:
        raise InputError(
            f"{path} does not give the unit of its wavelengths, {low:g} to {high:g}. Put it in the heading, as "
            "in 'wavelength (nm)'; for observations --wavelength-unit serves too."
        )
    notices.append(
        Notice(f"{path.name}: its wavelengths are read as {fitting[0]}, the only plausible unit.", False)
    )
    return _MICRONS[fitting[0]]
