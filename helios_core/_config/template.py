"""A configuration written out as commented TOML."""

import textwrap
from collections.abc import Iterable, Mapping
from typing import Any

from .._contracts import registry
from .._io.printable import printable
from .config import Config
from .options import as_toml, describe_options, plain
from .sections import DEFAULT_COMPONENTS, SECTIONS

_HEADER = """\
# A helios-rt model. Run it with: helios solve FILE
# A line that starts with # shows a default. A bare number is in the unit given in brackets;
# a string such as "19.5 m/s2" has its own. Paths are relative to this file.
"""


def template(config: Config) -> str:
    """Every key with its meaning. Those left at their defaults are commented out."""
    presets = ", ".join(entry.name for entry in registry.entries("preset"))
    key = "preset" if config.preset.name else "# preset"
    lines = [_HEADER, _line(key, config.preset.name or "paper", f"A set of defaults. One of: {presets}."), ""]
    for section, cls in SECTIONS.items():
        lines += [f"# {registry.summary(cls)}", f"[{section}]"]
        own, implied = config.values[section], config.implied(section)
        choices = config.chosen(section) if section in DEFAULT_COMPONENTS else []
        if choices and section != "opacity":
            name = "auto" if section == "backend" and config.auto_backend else choices[0].name
            others = ", ".join(entry.name for entry in registry.entries(section))
            lines.append(_line("name", name, f"One of: {others}."))
            lines += _option_lines(choices[0].cls, choices[0].options, plain(choices[0].defaults))
        lines += _option_lines(cls, own, implied)
        for source in choices if section == "opacity" else ():
            lines += ["", "[[opacity.sources]]", _line("name", source.name, registry.summary(source.cls))]
            lines += [_line("label", source.label, "")] if source.label else []
            lines += _option_lines(source.cls, source.options, plain(source.defaults))
        lines.append("")
    return "\n".join(lines)


def configuration_text(settings: Mapping[str, Any], comments: Iterable[str] = ()) -> str:
    """`settings` as `helios init` would write them, below the `comments`. No file that they name is read."""
    lines = [
        line
        for text in map(printable, comments)
        for line in textwrap.wrap(
            text, 108, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
        )
    ]
    return (
        "".join(f"# {line}\n" for line in lines) + "\n" * bool(lines) + template(Config().updated(settings))
    )


def _option_lines(cls: type, given: Mapping[str, Any], implied: Mapping[str, Any]) -> list[str]:
    lines = []
    for option in describe_options(cls):
        name = option["name"]
        default = implied.get(name, option["default"])
        value = plain(given.get(name, default))
        comment = (f"[{option['unit']}] " if option["unit"] else "") + option["help"]
        comment += f" One of: {', '.join(option['choices'])}." if option["choices"] else ""
        active = value is not None and name in given and (value != default or name not in implied)
        lines.append(_line(name if active else f"# {name}", value, comment))
    return lines


def _line(key: str, value: Any, comment: str) -> str:
    return f"{f'{key} = {as_toml(value)}':<32}  # {comment}".removesuffix("# ").rstrip()
