"""Recognises files of mixing ratios."""

from collections.abc import Mapping
from pathlib import Path

from helios_core.plugin import hookimpl


@hookimpl
def helios_inspect(path: Path) -> Mapping[str, str] | None:
    from .describe import describe

    return describe(path) if path.is_file() else None


@hookimpl(trylast=True)
def helios_recognise(kind: str, path: Path) -> str | None:
    # It is the only chemistry that reads one file, and it says best what is wrong with a bad one.
    return "file" if kind == "chemistry" else None
