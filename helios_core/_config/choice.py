"""A component as the user chose it: by name, by file or as an object, with its options so far."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from .._contracts import registry
from .._contracts.atmosphere import Notice
from .._contracts.errors import InputError, PluginError, suggest
from .options import OptionError, coerce, describe_options, plain

METHODS = {
    "opacity": "opacity",
    "chemistry": "composition",
    "star": "flux",
    "solver": "fluxes",
    "stepper": "iterate",
    "backend": "open",
}


def fields_of(cls: type) -> dict[str, Any]:
    return {field.name: field for field in attrs.fields(cls) if field.init} if attrs.has(cls) else {}


def with_option(cls: type, values: Mapping[str, Any], path: tuple[str, ...], value: Any, folder: Path) -> Any:
    """The new value of the option `path[0]`. A longer path sets one item of an option that is a mapping."""
    if len(path) > 1:
        old = values.get(path[0])
        value = {**(old if isinstance(old, Mapping) else {}), ".".join(path[1:]): value}
    return coerce(cls, fields_of(cls)[path[0]], value, folder)


@attrs.frozen
class Choice:
    kind: str
    name: str
    cls: type
    entry: registry.Entry | None
    options: Mapping[str, Any] = attrs.field(factory=dict)
    instance: Any = None
    label: str | None = None
    """Tells repeated opacity sources apart."""
    defaults: Mapping[str, Any] = attrs.field(factory=dict)
    """A preset's options, which lie under the user's."""

    def __str__(self) -> str:
        return f"{self.kind} '{self.label or self.name}'"

    @property
    def section(self) -> str:
        return f"opacity.{self.label or self.name}" if self.kind == "opacity" else self.kind

    def set(self, path: tuple[str, ...], value: Any, folder: Path) -> "Choice":
        fields = fields_of(self.cls)
        if path[0] not in fields:
            raise InputError(
                f"{self.section}.{path[0]}: the {self} has no such option. {suggest(path[0], fields)}"
            )
        known = {path[0]: getattr(self.instance, path[0], None), **self.defaults, **self.options}
        try:
            value = with_option(self.cls, known, path, value, folder)
        except OptionError as error:
            raise InputError(f"{self.section}.{error}") from None
        return attrs.evolve(self, options={**self.options, path[0]: value})

    def unusual(self) -> dict[str, Any]:
        """The options that are set to something other than their defaults."""
        defaults = {described["name"]: described["default"] for described in describe_options(self.cls)}
        defaults |= plain(self.defaults)
        return {name: value for name, value in self.options.items() if plain(value) != defaults[name]}

    def inheriting(self, old: "Choice", folder: Path) -> tuple["Choice", list[Notice]]:
        """With the options that were given to the component it replaces, where it has them too."""
        own, unusual, new, notices = fields_of(self.cls), old.unusual(), self, []
        # A result lists every option, so there a default need not be one that the user asked for.
        listed = [name for name, field in fields_of(old.cls).items() if field.default is not None]
        from_result = len(listed) > 1 and all(name in old.options for name in listed)
        for name, value in old.options.items():
            if name in self.options or self.instance is not None or value is None:
                continue
            shared = name in own and (name not in ("path", "columns", "mixing_ratios") or self.cls is old.cls)
            shared &= name != "columns" or self.options.get("path") in (None, old.options.get("path"))
            if from_result and name not in unusual:
                if shared and self.kind == "chemistry" and own[name].default != value:
                    text = f"chemistry.{name} was {value}, the default of the {old}, and is now that of the {self}."
                    notices.append(Notice(f"{text} To keep it, set it again."))
            elif shared:
                new = new.set((name,), value, folder)
            elif self.kind != "backend":
                notices.append(
                    Notice(f"{self.kind}.{name} is dropped: it was for the {old}, not the {self}.")
                )
        return new, notices

    def build(self) -> Any:
        if reason := registry.unavailable(self.cls):
            raise PluginError(f"The {self} cannot run here: {reason}")
        given = {**self.defaults, **self.options}
        if self.instance is not None and not given:
            return self.instance
        fields = fields_of(self.cls)
        for name, field in fields.items():
            if self.instance is None and field.default is attrs.NOTHING and name not in given:
                meaning = field.metadata.get("help", "")
                if name == "path" and os.path.exists(self.name):
                    meaning = f"For the file or folder of that name, write ./{self.name}"
                raise InputError(f"The {self} needs {self.section}.{name}. {meaning}".strip())
        options = {fields[name].alias: value for name, value in given.items()}
        try:
            return self.cls(**options) if self.instance is None else attrs.evolve(self.instance, **options)
        except OptionError as error:
            raise InputError(f"{self.section}.{error}") from None
        except InputError:
            raise
        except (TypeError, ValueError) as error:  # a plugin's own validators
            raise InputError(f"The {self} refuses its options: {error}") from error

    def settings(self, built: Any) -> dict[str, Any]:
        options = {name: getattr(built, name) for name in fields_of(self.cls)}
        return plain({"name": self.name, "label": self.label, **options})


def choose(kind: str, value: Any, folder: Path) -> Choice:
    """`value` is a name, a file or folder, a component, or a mapping of `name` (or `path`) and options."""
    if isinstance(value, Mapping):
        options = {str(key).lower(): item for key, item in value.items()}
        if "name" not in options and "path" not in options:
            raise InputError(f"Each {kind} source needs a name or a path, and {dict(value)} has neither.")
        choice = choose(kind, options.pop("name", None) or options["path"], folder)
        label = options.pop("label", None)
        choice = attrs.evolve(choice, label=None if label is None else str(label))
        for key, item in options.items():
            choice = choice.set(tuple(key.split(".")), item, folder)
        return choice
    if isinstance(value, str) and registry.knows(kind, value):
        return _named(kind, value)
    if isinstance(value, str | os.PathLike):
        return _from_path(kind, os.fspath(value), folder)
    cls = value if isinstance(value, type) else type(value)
    if not (hasattr(cls, METHODS[kind]) or hasattr(cls, "prepare")):
        raise InputError(
            f"{kind}: {value!r} is neither a name nor an object with the method {METHODS[kind]}()."
        )
    entry = registry.entry_of(kind, cls)
    return Choice(
        kind, entry.name if entry else cls.__name__, cls, entry, instance=None if value is cls else value
    )


def _named(kind: str, name: str) -> Choice:
    entry = registry.find(kind, name)
    return Choice(kind, entry.name, registry.load(entry), entry)


def _from_path(kind: str, text: str, folder: Path) -> Choice:
    path = folder / os.path.expanduser(text)
    if not text.strip() or kind not in ("opacity", "star", "chemistry") or not os.path.exists(path):
        if "." in text or os.sep in text:
            raise InputError(f"{kind}: there is no file or folder {os.path.abspath(path)}. Check the path.")
        return _named(kind, text)
    name = registry.hooks().helios_recognise(kind=kind, path=path)
    if name is None:
        raise InputError(
            f"{path} is not in a format that any {kind} component reads. `helios inspect` says what a file is."
        )
    return _named(kind, name).set(("path",), text, folder)
