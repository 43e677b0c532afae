"""`helios list-plugins`."""

import inspect
import shutil
import sys
import textwrap
from collections.abc import Mapping
from typing import Any

import click

from .._config.keys import flatten
from .._config.options import as_toml, describe_options, plain
from .._config.preset import load_preset, preset_settings
from .._contracts import registry
from .._contracts.errors import PluginError
from .text import print_json, say


@click.command("list-plugins")
@click.argument("kind", required=False)
@click.argument("name", required=False)
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def command(kind: str | None, name: str | None, as_json: bool) -> None:
    """List the components and whether each can run here; with KIND and NAME, show the options of one.

    KIND is opacity, chemistry, star, solver, stepper, backend, preset or sampler.
    """
    if kind and name:
        described = _describe(registry.find(kind.lower(), name), in_full=True)
        return print_json(described) if as_json else _print_one(described)
    rows = []
    for entries in map(registry.entries, [kind.lower()] if kind else registry.listed_kinds()):
        for entry in entries:
            row = _describe(entry)
            if rivals := [
                other.package for other in entries if other.name == entry.name and other is not entry
            ]:
                row |= {"available": False, "reason": f"{' and '.join(rivals)} has this name too"}
            rows.append(row)
    if not kind:
        registry.collect("helios_commands")
        rows += [_row(entry, "", reason) for entry, reason in registry.broken_hooks]
    if kind and kind.lower() == "preset" and not as_json:
        for row in rows:
            _print_one(row)
            say("", err=False)
        return None
    return print_json(rows) if as_json else _print_table(rows)


def _row(entry: registry.Entry, summary: str, reason: str | None) -> dict[str, Any]:
    identity = {"kind": entry.kind, "name": entry.name, "package": entry.package, "version": entry.version}
    return identity | {"summary": summary, "available": reason is None, "reason": reason}


def _describe(entry: registry.Entry, in_full: bool = False) -> dict[str, Any]:
    try:
        cls = registry.load(entry)
    except PluginError as error:
        return _row(entry, "", f"cannot be imported: {error.__cause__!r}")
    row = _row(entry, registry.summary(cls), registry.unavailable(cls))
    if entry.kind == "preset":
        row |= _preset(entry, cls)
    elif in_full:
        row |= {"options": describe_options(cls), "citations": list(getattr(cls, "citations", ()))}
    return row


def _preset(entry: registry.Entry, source: Any) -> dict[str, Any]:
    try:
        preset = load_preset(entry.name)
    except PluginError as error:
        return {"available": False, "reason": str(error)}
    settings = {".".join(key): plain(value) for key, value in flatten(preset_settings(source))}
    if preset.beside:
        settings["beside any opacity"] = [choice.name for choice in preset.beside]
    about = "" if isinstance(source, Mapping) else inspect.getdoc(source) or ""
    return {
        "summary": about.partition("\n")[0],
        "about": about.partition("\n")[2].strip(),
        "settings": settings,
    }


def _hanging(start: str, text: str) -> None:
    width = shutil.get_terminal_size().columns - 1 if sys.stdout.isatty() else 10_000
    indent = " " * len(start)
    say(
        textwrap.fill(text, max(width, len(start) + 24), initial_indent=start, subsequent_indent=indent)
        or start,
        err=False,
    )


def _print_table(rows: list[dict[str, Any]]) -> None:
    cells = [("KIND", "NAME", "PACKAGE", "RUNS", "SUMMARY")]
    for row in rows:
        text = row["summary"] if row["available"] else f"{row['summary']} Not here: {row['reason']}".strip()
        cells.append((row["kind"], row["name"], row["package"], "yes" if row["available"] else "no", text))
    widths = [max(len(line[i]) for line in cells) + 2 for i in range(4)]
    for line in cells:
        _hanging("".join(cell.ljust(width) for cell, width in zip(line, widths, strict=False)), line[4])


def _print_one(row: dict[str, Any]) -> None:
    say(f"{row['kind']} {row['name']} ({row['package']} {row['version']}".rstrip() + ")", err=False)
    _hanging("  ", row["summary"])
    if not row["available"]:
        _hanging("  ", f"Cannot run here: {row['reason']}")
    if row["kind"] == "preset":
        for line in row.get("about", "").splitlines():
            say(f"  {line}", err=False)
        say("\nSets" if row.get("settings") else "\nIt sets nothing.", err=False)
        for key, value in row.get("settings", {}).items():
            say(f"  {key} = {as_toml(value)}", err=False)
        return
    prefix = f"opacity.{row['name']}" if row["kind"] == "opacity" else row["kind"]
    say("\nOptions" if row.get("options") else "\nNo options.", err=False)
    for option in row.get("options", ()):
        default = "(required)" if option["required"] else f"= {as_toml(option['default'])}"
        unit = f" [{option['unit']}]" if option["unit"] else ""
        say(f"  {prefix}.{option['name']} {default}{unit}", err=False)
        _hanging(
            "      ",
            option["help"] + (f" One of: {', '.join(option['choices'])}." if option["choices"] else ""),
        )
    if row.get("citations"):
        say("\nCitations\n" + "\n".join(row["citations"]), err=False)
