"""Sphinx settings. The tables of keys and components are written from the code at each build."""

from pathlib import Path

import helios_core
from helios_core._config.options import as_toml, describe_options
from helios_core._config.sections import SECTIONS
from helios_core._contracts import registry

project = "helios-rt"
release = helios_core.__version__
copyright = "the helios-rt developers"
extensions = ["myst_parser", "sphinx.ext.autodoc"]
myst_heading_anchors = 3
exclude_patterns = ["_build", "examples", "reference/generated"]
html_theme = "furo"
autodoc_member_order = "bysource"
autodoc_typehints = "signature"
default_role = "code"


def _table(prefix: str, cls: type) -> str:
    rows = []
    for option in describe_options(cls):
        default = "required" if option["required"] else f"`{as_toml(option['default'])}`"
        choices = f" One of: {', '.join(option['choices'])}." if option["choices"] else ""
        meaning = (option["help"] + choices).replace("|", "\\|")
        rows.append(f"| `{prefix}.{option['name']}` | {default} | {option['unit'] or ''} | {meaning} |\n")
    return "| Key | Default | Unit | Meaning |\n|---|---|---|---|\n" + "".join(rows) if rows else ""


def _write_tables() -> None:
    keys = [f"### {name}\n\n{registry.summary(cls)}\n\n{_table(name, cls)}" for name, cls in SECTIONS.items()]
    components = []
    for kind in registry.KINDS:
        components.append(f"## {kind}\n")
        for entry in registry.entries(kind):
            cls = registry.load(entry)
            prefix = f"opacity.{entry.name}" if kind == "opacity" else kind
            components.append(f"### {entry.name}\n\n{registry.summary(cls)}\n\n{_table(prefix, cls)}")
    folder = Path(__file__).parent / "reference/generated"
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "keys.md").write_text("\n".join(keys), encoding="utf-8")
    (folder / "components.md").write_text("\n".join(components), encoding="utf-8")


_write_tables()
