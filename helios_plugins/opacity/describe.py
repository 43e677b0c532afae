"""What `helios inspect` says of opacity files. Every value is read, so that a bad one shows."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from helios_core.constants import ATOMIC_MASS, BAR, BOLTZMANN
from helios_core.plugin import Array
from helios_core.tables import GasTable

from .._shared.formats import is_mixture, read_mixture
from .._shared.formats.common import blame, checked_values
from .._shared.formats.mix_record import Reach
from .._shared.formats.mixture import Mixture
from .._shared.formats.origin import origin
from .._shared.regrid import PIECE
from .band_strength import verdict
from .catalogue import Absorber, find_tables, format_of, read_file
from .coverage import microns
from .limits import reach_of
from .wording import listing


def _span(values: Array, unit: str) -> str:
    return f"{values.min():.5g} to {values.max():.5g} {unit} ({values.size} values)"


def _extremes(table: GasTable) -> tuple[float, float]:
    temperatures, pressures, bins, g_points = table.shape
    step, low, high = max(1, 4 * PIECE // (pressures * g_points)), np.inf, 0.0
    for row in range(temperatures):
        for start in range(0, bins, step):
            values = checked_values(table, slice(row, row + 1), slice(start, start + step))
            low, high = min(low, values.min()), max(high, values.max())
    return low, high


def _table(table: GasTable, path: Path) -> dict[str, str]:
    _, _, bins, g_points = table.shape
    with blame(path):
        low, high = _extremes(table)
    points = f"{bins} bins of {g_points} g-points" if g_points > 1 else f"{bins} samples"
    return {
        "wavelengths": f"{microns(table.edges[0], table.edges[-1])} ({points})",
        "temperatures": _span(table.temperatures, "K"),
        "pressures": _span(table.pressures / BAR, "bar"),
        "values": f"{low:.3g} to {high:.3g} {'cm²/g' if table.per_gram else 'cm²/molecule'}",
    }


def _ranges(entry: Absorber | Reach) -> str:
    kelvin = entry.temperatures
    return f"{microns(*entry.wavelengths)}, {kelvin[0]:g} to {kelvin[-1]:g} K"


def _mixture(path: Path) -> dict[str, str]:
    mixture = read_mixture(path)
    kind = "k-distributions" if mixture.absorption.shape[3] > 1 else "opacity sampling"
    facts = {"format": f"{'Exo-FMS' if mixture.mean_mass is None else 'HELIOS'} premixed table ({kind})"}
    facts["absorbers"] = ", ".join(mixture.absorbers) or "not stated"
    facts |= _table(mixture.absorption, path)
    if mixture.mean_mass is not None:
        mass = mixture.mean_mass / ATOMIC_MASS
        facts["mean mass"] = f"{mass.min():.4g} to {mass.max():.4g} u"
    facts["Rayleigh scattering"] = _table(mixture.rayleigh, path)["values"] if mixture.rayleigh else "none"
    facts |= {key: f"{value:g}" for key, value in mixture.composition.items()} | _as_mixed(mixture)
    facts |= _origin(path)
    return facts | ({"note": " ".join(notes)} if (notes := mixture.absorption.notes) else {})


def _as_mixed(mixture: Mixture) -> dict[str, str]:
    """The gas and the limits of a table from `helios ktable mix`."""
    if not mixture.chemistry:
        return {"chemistry": "not stated: give it with --chemistry"}
    facts = {"chemistry": ", ".join(f"{key} = {value}" for key, value in mixture.chemistry.items())}
    warnings = list(mixture.warnings)
    if (record := mixture.record) and mixture.mean_mass is not None:
        most = sorted(((ratio.max(), gas) for gas, ratio in record.mixing_ratios.items()), reverse=True)
        facts["gases, at most"] = listing([f"{gas} {ratio:.2g}" for ratio, gas in most])
        capacity = record.heat_capacity * mixture.mean_mass / BOLTZMANN
        facts["heat capacity"] = f"{capacity.min():.3g} to {capacity.max():.3g} k a particle"
        alike: dict[str, list[str]] = {}
        for reach in record.peaks:
            alike.setdefault(_ranges(reach), []).append(reach.name)
        facts["mixed from"] = "\n".join(f"{', '.join(names)}: {ranges}" for ranges, names in alike.items())
        warnings += [reach.fault for reach in record.peaks if reach.fault]
    return facts | ({"warning": "\n".join(dict.fromkeys(warnings))} if warnings else {})


def _origin(path: Path) -> dict[str, str]:
    return {"origin": text} if (text := origin(path)) else {}


def _faults(absorbers: Sequence[Absorber]) -> dict[str, str]:
    faults = [fault for entry in absorbers if (fault := reach_of(entry, verdict(entry)).fault)]
    return {"warning": "\n".join(faults)} if faults else {}


def _band_strength(entry: Absorber) -> dict[str, str]:
    found = verdict(entry)
    if found.fault or not found.checked:
        return {} if found.fault else {"band strength": "not checked: no band that is known here is resolved"}
    fades = (
        f"; from {found.fades_from:g} K its line list lacks over half of the band" if found.fades_from else ""
    )
    return {"band strength": f"sound at {found.checked}{fades}"}


def describe_folder(path: Path) -> dict[str, str]:
    catalogue = find_tables(path)
    facts = {"format": "folder of opacity tables"}
    for entry in catalogue.absorbers:
        facts[f"{entry.name} ({entry.path.relative_to(path)})"] = _ranges(entry)
    facts |= _faults(catalogue.absorbers)
    return facts | ({"passed over": listing(catalogue.skipped)} if catalogue.skipped else {})


def describe_file(path: Path) -> dict[str, str] | None:
    if not (reader := format_of(path)):
        return _mixture(path) if is_mixture(path) else None
    absorbers = read_file(path, reader)
    facts = {"format": reader.name}
    for entry in absorbers:
        if entry.table and len(absorbers) == 1:
            facts |= {"absorber": entry.name} | _table(entry.table, path) | _band_strength(entry)
        else:
            peak = max((band.values.max() for band in entry.bands), default=0)
            facts[entry.name] = _ranges(entry) + (f", up to {peak:.3g} cm⁵/molecule²" if entry.bands else "")
    facts |= _origin(path) | _faults(absorbers)
    notes = dict.fromkeys(note for entry in absorbers for part in entry.parts for note in part.notes)
    return facts | ({"note": " ".join(notes)} if notes else {})
