"""The flag --columns of commands that take several tables: [FILE=]COLUMNS."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from helios_core import InputError

Columns = str | Iterable[str] | Mapping[Any, str] | None


def columns_by_file(
    columns: Columns, files: Sequence[Path], flag: str = "--columns"
) -> tuple[dict[Path, str], str | None]:
    """Those given as FILE=COLUMNS or in a mapping, and those given for no file in particular.

    Another `flag` whose value may differ by file is read in the same way.
    """
    if isinstance(columns, Mapping):
        columns = [f"{os.fspath(file)}={text}" for file, text in columns.items()]
    own: dict[Path, str] = {}
    shared = None
    for text in [columns] if isinstance(columns, str) else columns or ():
        cuts = [(text[:place], text[place + 1 :]) for place, mark in enumerate(text) if mark == "="]
        named = [(paths, rest) for start, rest in cuts if (paths := _named(start.strip(), files))]
        if not named and cuts and "." in cuts[0][0] and "[" not in cuts[0][0]:
            raise InputError(f"{flag} {text}: {cuts[0][0]} is not among the tables. Check its name.")
        paths, rest = named[0] if named else ([], text)
        if len(paths) > 1:
            raise InputError(f"{flag} {text} fits {len(paths)} files. Give the file's whole path.")
        if (paths[0] in own) if paths else shared is not None:
            raise InputError(
                f"{flag} is given twice for the same tables. Write each as FILE={flag[2:].upper()}, once."
            )
        if paths:
            own[paths[0]] = rest
        else:
            shared = rest
    return own, shared


def _named(text: str, files: Sequence[Path]) -> list[Path]:
    whole = os.path.abspath(os.path.expanduser(text))
    return [path for path in files if os.path.abspath(path) == whole] or [p for p in files if p.name == text]


def flag_for(path: Path, files: Sequence[Path]) -> str:
    """The key for `TextTable.with_columns`, by which its messages advise the flag."""
    return f"--columns {path}=" if len(files) > 1 else "--columns"
