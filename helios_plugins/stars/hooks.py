"""Recognising and describing stellar spectra. The readers are imported late."""

from pathlib import Path

from helios_core.plugin import hookimpl


@hookimpl(trylast=True)  # any table of numbers may be a spectrum, so other plugins choose first
def helios_recognise(kind: str, path: Path) -> str | None:
    if kind != "star":
        return None
    from .describe import component_for

    return component_for(path)


@hookimpl(trylast=True)
def helios_inspect(path: Path) -> dict[str, str] | None:
    from .describe import describe

    return describe(path)
