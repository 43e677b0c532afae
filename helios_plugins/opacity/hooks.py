"""Opacity files, and the variables of clouds. This module loads on every run, so it imports them late."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from helios_core.plugin import hookimpl


@hookimpl
def helios_result_variables(solution: Any) -> Mapping[str, Any] | None:
    if not any(hasattr(source, "fsed") for source in solution.setup.opacity):  # spare other runs the import
        return None
    from .clouds.condensates.variables import variables

    return variables(solution)


@hookimpl(trylast=True)
def helios_recognise(kind: str, path: Path) -> str | None:
    """What no plugin knows goes to `tables`, whose message lists the formats."""
    if kind != "opacity" or not (path.is_file() or path.is_dir()):
        return None
    from .._shared.formats import is_mixture

    return "premixed" if path.is_file() and is_mixture(path) else "tables"


@hookimpl(trylast=True)
def helios_table_formats() -> Iterable[Any]:
    from .._shared.formats import FORMATS

    return FORMATS


@hookimpl(tryfirst=True)
def helios_inspect(path: Path) -> Mapping[str, str] | None:
    """First, since a looser reader of columns could take a table in text for its own."""
    from .._shared.formats.unread import why_unread
    from .catalogue import refusal
    from .describe import describe_file

    if not path.is_file():
        return None
    facts = describe_file(path)
    if not facts and (reason := why_unread(path)) and reason.is_opacity:
        raise refusal(path)
    return facts


@hookimpl(trylast=True, specname="helios_inspect")
def helios_inspect_folder(path: Path) -> Mapping[str, str] | None:
    from .describe import describe_folder

    return describe_folder(path) if path.is_dir() else None
