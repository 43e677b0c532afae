"""The public surface of the installed release, as plain data.

At a release, pin what it adds: python tests/support/public_surface.py > tests/releases/NAME.json
"""

import importlib
import inspect
import json
import sys
from importlib import metadata

import attrs
import click

import helios_core
from helios_core._cli.main import cli
from helios_core.plugin import hooks

MODULES = [
    "helios_core",
    *(f"helios_core.{name}" for name in ("cli", "constants", "files", "plugin", "tables", "testing")),
    *(f"helios_plugins.{name}" for name in ("fitting", "grids", "lines", "observations")),
]
_PLAIN = (bool, int, float, str, type(None))


def _default(value):
    return repr(value) if isinstance(value, (*_PLAIN, tuple, slice)) else "..."


def _parameters(function):
    try:
        found = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    return [
        f"{p.name} {p.kind.name.lower()}" + ("" if p.default is p.empty else f" = {_default(p.default)}")
        for p in found
        if p.name != "self"
    ]


def _members(cls):
    """Methods, properties and fields, with the attributes that __init__ annotates."""
    members = {name: {} for name in getattr(cls, "__annotations__", {})}
    for name in dir(cls):
        owner = next(base for base in cls.__mro__ if name in vars(base))
        if owner.__module__.startswith("helios"):
            value = getattr(cls, name)
            members[name] = {"parameters": _parameters(value)} if callable(value) else {}
    if "__init__" in vars(cls):
        code = getattr(cls.__init__, "__code__", None)
        source = inspect.getsource(cls) if code else ""
        members |= {name: {} for name in getattr(code, "co_names", ()) if f"self.{name}: " in source}
    protocols = ("__call__", "__contains__", "__getitem__", "__iter__", "__len__")
    return {name: facts for name, facts in members.items() if not name.startswith("_") or name in protocols}


def _object(value):
    if isinstance(value, _PLAIN):
        return {"value": value}
    if inspect.isclass(value) and value.__module__.startswith("helios"):
        bases = {base.__name__: {} for base in value.__mro__[1:] if issubclass(base, BaseException)}
        return {"parameters": _parameters(value), "members": _members(value), "bases": bases}
    return {"parameters": _parameters(value)} if inspect.isfunction(value) else {}


def _module(name):
    module = importlib.import_module(name)
    names = getattr(module, "__all__", None) or filter(str.isupper, vars(module))
    return {name: _object(getattr(module, name)) for name in names}


def _command(command, context):
    flags = {}
    for parameter in command.get_params(context):
        default = parameter.default if isinstance(parameter.default, _PLAIN) else None
        facts = {"default": default or None, "repeats": parameter.multiple or parameter.nargs == -1}
        facts["choices"] = {str(choice): {} for choice in getattr(parameter.type, "choices", ())}
        for spelling in (*parameter.opts, *parameter.secondary_opts):
            flags[spelling] = facts | {"required": parameter.required}
    if isinstance(command, click.Group):
        for name in command.list_commands(context):
            flags[name] = _command(command.get_command(context, name), click.Context(command))
    return flags


def _options(cls):
    return {
        field.name: {
            "required": field.default is attrs.NOTHING,
            "default": _default(field.default),
            "unit": field.metadata.get("unit"),
            "choices": {choice: {} for choice in field.metadata.get("choices") or ()},
        }
        for field in (attrs.fields(cls) if attrs.has(cls) else ())
        if field.init
    }


def _sections():
    helios_core.Model(opacity="grey")
    loaded = [module for name, module in sys.modules.items() if name.startswith("helios_core.")]
    sections = next(vars(module)["SECTIONS"] for module in loaded if "SECTIONS" in vars(module))
    return {name: _options(cls) for name, cls in sections.items()}


def _components():
    points = metadata.distribution("helios-rt").entry_points
    named = [point for point in points if point.group.startswith("helios.")]
    return {f"{point.group} {point.name}": _options(point.load()) for point in named}


def _outputs():
    from click.testing import CliRunner

    small = {"spectrum.bins": 20, "grid.layers": 10, "surface.enabled": True}
    result = helios_core.solve(settings=small)
    variables = dict(result.variables) | dict(
        helios_core.spectrum(result, transmission=True, settings=small).variables
    )
    printed = CliRunner().invoke(cli, ["solve", "--json", *(f"--set={k}={v}" for k, v in small.items())])
    return {
        "variables": {
            name: {"along": " ".join(v.dimensions), "units": v.units} for name, v in variables.items()
        },
        "attributes": {name: {} for name in result.attributes},
        "json": {name: {} for name in json.loads(printed.stdout)},
        "components by default": {
            kind: (section.get("sources") or [section])[0]["name"]
            for kind, section in result.settings.items()
            if "name" in section or "sources" in section
        },
    }


def surface():
    callers = {name: caller for name, caller in vars(hooks()).items() if name.startswith("helios_")}
    return {
        "modules": {name: _module(name) for name in MODULES},
        "hooks": {
            name: {
                "arguments": {argument: {} for argument in caller.spec.argnames},
                "first result": caller.spec.opts["firstresult"],
            }
            for name, caller in callers.items()
        },
        "commands": _command(cli, click.Context(cli)),
        "keys": _sections(),
        "components": _components(),
        "results": _outputs(),
    }


def _lines(facts, path=()):
    """One line of JSON for each name, three levels down, so that a change shows in a diff."""
    if len(path) == 3 or not isinstance(facts, dict) or not facts:
        return json.dumps(facts, sort_keys=True, ensure_ascii=False)
    indent = " " * (len(path) + 1)
    items = (f"{indent}{json.dumps(key)}: {_lines(facts[key], (*path, key))}" for key in sorted(facts))
    return "{\n" + ",\n".join(items) + f"\n{indent[1:]}}}"


if __name__ == "__main__":
    print(_lines(surface()))
