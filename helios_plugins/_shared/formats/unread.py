"""Files that are offered as opacity tables and are not read: what each is, and what to do instead."""

import re
import shlex
from pathlib import Path
from typing import NamedTuple

from helios_core.files import open_binary

from .common import first_bytes, hdf5_names
from .text import first_lines

_UNPACKERS = {b"\x1f\x8b": "gunzip", b"BZh": "bunzip2", b"\xfd7zXZ": "unxz"}
_OTHER_TABLES = "Use this gas's table from ExoMolOP or PICASO: `helios data list` shows them."
_BUILD = "Make a table of it with `helios ktable build`."


class Unread(NamedTuple):
    what: str
    way_out: str
    is_opacity: bool = True
    """Whether it is surely of gas opacity, and no other reader could have a use for it."""


_BY_NAME = {
    r".*\.(par|states|trans)(\.\w+)?|\d\d_.*HITEMP.*\.zip": Unread("a line list", _BUILD, False),
    r"Out_.*\.(bin|dat)": Unread("HELIOS-K's output", _BUILD, False),
    r".*\.(sigma|xsec)(\.(gz|bz2|xz))?": Unread(
        "a cross-section from ExoMol, at one temperature and with no broadening by pressure", _OTHER_TABLES
    ),
    r".*\.xsc(\.txt)?": Unread("a cross-section from HITRAN, at one temperature and pressure", _OTHER_TABLES),
    r".*_1[04]60\.npy": Unread("PICASO's older k-table, which has no axes", "Use its .hdf5 file."),
    r".*\.lta": Unread("a line-by-line table of NEMESIS", "Use the gas's .kta file."),
    r".*\.ARCiS\.fits(\.gz)?": Unread("a k-table for ARCiS", "Use ExoMolOP's file for petitRADTRANS."),
}
_BY_DATASET = {
    "ck_molecules": Unread(
        "PICASO's premixed k-table", "Use its tables of single gases: `helios data list` shows them."
    ),
    "absorption_opacities": Unread(
        "petitRADTRANS's table of cloud particles", "For a cloud, give the refractive index.", False
    ),
}
_BY_START = {
    rb"\s*<(!doctype html|html|\?xml)": Unread("a web page", "Download the file itself again.", False),
    rb"version https://git-lfs": Unread("a pointer of Git LFS", "Fetch the file: `git lfs pull`.", False),
    rb"SQLite format 3": Unread("a database, such as PICASO's of resampled opacity", _OTHER_TABLES, False),
    rb"\x80[\x02-\x05][\x95}(\]c]": Unread(
        "a Python pickle, which is never opened, since it can run code", "Use the HDF5 form of it.", False
    ),
    rb"PK\x03\x04": Unread("a zip archive", "Unpack it, and name its folder.", False),
}
_NO_ATOMS = f"Only molecules' lists from ExoMol and HITRAN are made into tables here. {_OTHER_TABLES}"
_BY_TEXT = {
    r"Elm Ion\s+WL": Unread("a list of atomic lines from VALD", _NO_ATOMS),
    r"^\d+\.\d{6} \d\.\d{4}D[-+]\d\d": Unread("a line list from GEISA", "Take the gas's list from HITRAN."),
    r"Configuration\W+Term\W+J": Unread("a list of atomic levels from NIST", _NO_ATOMS),
}


def why_unread(path: Path) -> Unread | None:
    """Of a file that no format recognises."""
    names, text = hdf5_names(path), "\n".join(first_lines(path)[:5])
    with open_binary(path) as stream:
        start = stream.read(200)
    unpacker = next((tool for mark, tool in _UNPACKERS.items() if first_bytes(path, 6).startswith(mark)), "")
    if unpacker and (start.startswith(b"\x89HDF") or {".kta", ".tab"} & set(path.suffixes)):
        command = f"{unpacker} {shlex.quote(str(path))}"
        return Unread("packed, which only a table in text may be", f"Unpack it: `{command}`.", False)
    if any(name.startswith("rayleigh_") for name in names):
        return Unread("HELIOS's table of Rayleigh scattering", "Leave it out: that is computed here.")
    found = [reason for name, reason in _BY_DATASET.items() if name in names]
    found += [reason for pattern, reason in _BY_TEXT.items() if re.search(pattern, text)]
    found += [reason for pattern, reason in _BY_NAME.items() if re.fullmatch(pattern, path.name)]
    found += [reason for pattern, reason in _BY_START.items() if re.match(pattern, start, re.IGNORECASE)]
    return found[0] if found else None


def glimpse(path: Path) -> str:
    """What can be said of a file of no known kind."""
    if names := sorted(hdf5_names(path)):
        return f"It is HDF5, with {', '.join(names[:12])}."
    lines = first_lines(path)
    return f"It is text that starts '{lines[0][:40]}'." if lines else "It is neither text nor HDF5."
