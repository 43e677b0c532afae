"""What `helios inspect` says of a line list. A short list is read whole, so that a bad record shows."""

from pathlib import Path

import numpy as np

from helios_core.constants import BAR

from .exomol import FILE_NAME
from .helios_k import output_files, read_outputs
from .hitran import molecule_in
from .parts import missing_parts
from .records import Source
from .sources import entries, find_sources

_MOST_READ = 5_000_000  # lines


def describe(path: Path) -> dict[str, str] | None:
    if files := output_files([path]):
        table, _, notices = read_outputs(files)
        return {
            "format": "HELIOS-K output",
            "gas": table.gas,
            "wavenumbers": f"{1 / table.edges[-1]:.6g} to {1 / table.edges[0]:.6g} cm⁻¹ ({table.shape[2]:,} values)",
            "temperatures": f"{table.temperatures[0]:g} to {table.temperatures[-1]:g} K",
            "pressures": f"{table.pressures[0] / BAR:g} to {table.pressures[-1] / BAR:g} bar",
        } | ({"note": " ".join(notice.text for notice in notices)} if notices else {})
    kinds = {name["kind"].lower() for file in entries(path) if (name := FILE_NAME.fullmatch(file.name))}
    exomol = bool(kinds & {"states", "trans"})
    if not exomol and not any(map(molecule_in, entries(path)[:100])):
        return None
    sources = find_sources([path])
    facts = {"format": f"{'ExoMol' if exomol else 'HITRAN'} line list"}
    facts |= _facts(sources[0]) if len(sources) == 1 else {source.name: source.gas for source in sources}
    gaps = [notice.text for notice in missing_parts(sources) if notice.warning and path.is_dir()]
    return facts | ({"warning": " ".join(gaps)} if gaps else {})


def _facts(source: Source) -> dict[str, str]:
    count, low, high, numbers, notices = 0, np.inf, 0.0, set[int](), []  # type: ignore[var-annotated]
    for lines in source.read({}, lambda _: None, notices):
        count += lines.position.size
        low, high = min(low, lines.position.min()), max(high, lines.position.max())
        numbers.update(np.unique(lines.isotopologue).tolist())
        if count >= _MOST_READ:
            break
    return {
        "gas": source.gas,
        "isotopologues": ", ".join(source.isotopologue(number).name for number in sorted(numbers)),
        "lines": f"{count:,}" + " read so far; the rest is not looked at" * (count >= _MOST_READ),
        "wavenumbers": f"{low:.6g} to {high:.6g} cm⁻¹" if count else "none",
        "broadening": ", ".join(source.broadeners) or "none",
    } | ({"note": " ".join(notice.text for notice in notices)} if notices else {})
