"""What a table says of where it comes from, in its own words."""

import itertools
import json
from pathlib import Path
from typing import Any

import numpy as np

from helios_core import InputError
from helios_core.files import hdf5_format, is_hdf5, printable, read_text

from .common import blame, open_hdf5, words

_LONGEST = 1000  # characters of one statement
_MOST_STATEMENTS = 50
_OF_LAYOUT = {"units", "species", "mol_name", "included molecules", "format_version"}


def origin(path: Path) -> str:
    """One statement a line: the texts at the root of an HDF5 file, or the comments that start a text file."""
    with blame(path):
        if not is_hdf5(path):
            statements = [_comments(path)]
        else:
            ours = hdf5_format(path).startswith("helios-rt")
            with open_hdf5(path) as file:
                statements = _how_we_made(file.attrs) if ours else _texts(file)
    lines = (" ".join(printable(text).split()) for text in statements)
    return "\n".join(line if len(line) <= _LONGEST else f"{line[:_LONGEST]}…" for line in lines if line)


def _comments(path: Path) -> str:
    try:
        lines = filter(None, map(str.strip, read_text(path, head=8192).splitlines()))
    except InputError:  # a binary format
        return ""
    return " ".join(line.lstrip("#!") for line in itertools.takewhile(lambda line: line[0] in "#!", lines))


def _texts(file: Any) -> list[str]:
    found = dict(file.attrs)
    for name, item in file.items():
        if (
            hasattr(item, "dtype")
            and item.dtype.kind in "SO"
            and item.shape is not None
            and item.nbytes < 1e5
        ):
            found[name] = item[()]
    statements = []
    for name, value in found.items():
        texts = [words(part) for part in np.ravel(value) if isinstance(part, bytes | str)]
        if any(texts) and name not in _OF_LAYOUT:
            statements.append(f"{name}: {', '.join(texts)}")
    return statements[:_MOST_STATEMENTS]


def _how_we_made(stated: Any) -> list[str]:
    settings, inputs, origins = (
        json.loads(stated.get(key, "{}")) for key in ("settings", "inputs", "origins")
    )
    chosen = {key: value for key, value in settings.items() if key not in ("temperatures", "pressures")}
    statements = [f"made by helios-rt {words(stated.get('helios_rt_version', ''))} with {json.dumps(chosen)}"]
    for name, digest in itertools.islice(inputs.items(), 4 * _MOST_STATEMENTS):
        statements.append(f"from {Path(name).name} (SHA-256 {digest}) {origins.get(name, '')}")
    return statements
