"""Finding components by kind and name. Nothing is imported until it is chosen or listed."""

import functools
import inspect
from collections.abc import Callable
from importlib import metadata
from typing import Any, NamedTuple

import pluggy

from . import hookspecs
from .errors import InputError, PluginError, suggest

KINDS = ("opacity", "chemistry", "star", "solver", "stepper", "backend")


class Entry(NamedTuple):
    kind: str
    name: str
    origin: Any  # an entry point, or the name of the module of a class registered in this process
    load: Callable[[], Any]

    @property
    def package(self) -> str:
        return self.origin if isinstance(self.origin, str) else _distribution(self.origin.dist)[0]

    @property
    def version(self) -> str:
        return "" if isinstance(self.origin, str) else _distribution(self.origin.dist)[1]


@functools.cache
def _distribution(dist: metadata.Distribution) -> tuple[str, str]:
    fields = dist.metadata
    return fields["Name"], fields["Version"]


@functools.cache
def _entry_points() -> tuple[metadata.EntryPoint, ...]:
    found: dict[tuple[str, str, str], metadata.EntryPoint] = {}
    for dist in metadata.distributions():
        if "[helios" in (dist.read_text("entry_points.txt") or ""):
            for point in dist.entry_points:  # one package can be on the path twice
                found.setdefault((point.group, point.name, point.value), point)
    return tuple(found.values())


broken_hooks: list[tuple[Entry, str]] = []


@functools.cache
def manager() -> pluggy.PluginManager:
    plugins = pluggy.PluginManager("helios")
    plugins.add_hookspecs(hookspecs)
    for point in _entry_points():
        if point.group == "helios":
            name = f"{point.name} ({point.value})"
            try:
                plugins.register(point.load(), name)
                plugins.check_pending()
            except Exception as error:
                if plugins.has_plugin(name):
                    plugins.unregister(name=name)
                broken_hooks.append((Entry("hooks", point.name, point, point.load), _reason(error)))
    return plugins


def hooks() -> Any:
    """The hook callers, as in `hooks().helios_inspect(path=path)`."""
    return manager().hook


def register(plugin: Any, kind: str | None = None, name: str | None = None) -> Callable[[], None]:
    """Add a plugin to this process: an object with hooks, or a component class with its `kind` and `name`.

    Registering a class again under one name replaces it, as rerunning a notebook's cell needs.
    Returns a function that removes the plugin.
    """
    label = None
    if kind is not None or name is not None:
        _check_kind(str(kind))
        if not name:
            raise InputError("register: give the component a name.")
        plugin, label = _Registered(str(kind), name, plugin), f"{kind} {name}"
        if manager().has_plugin(label):
            manager().unregister(name=label)
    manager().register(plugin, label)

    def remove() -> None:
        if manager().is_registered(plugin):
            manager().unregister(plugin)

    return remove


class _Registered:
    def __init__(self, kind: str, name: str, cls: type) -> None:
        self._component = (kind, name, cls)

    @hookspecs.hookimpl
    def helios_components(self) -> list[tuple[str, str, type]]:
        return [self._component]


@functools.cache
def listed_kinds() -> tuple[str, ...]:
    """Those of a model's components, then presets, and any that a tool has an entry-point group for."""
    groups = sorted(
        point.group.partition(".")[2] for point in _entry_points() if point.group.startswith("helios.")
    )
    return tuple(dict.fromkeys((*KINDS, "preset", *groups)))


def _check_kind(kind: str) -> None:
    if kind not in listed_kinds():
        raise InputError(f"There is no kind of component '{kind}'. {suggest(kind, listed_kinds())}")


def collect(hook: str) -> list[Any]:
    """What each plugin offers through a hook with no arguments. One that fails is noted, and left out."""
    offers = []
    for implementation in getattr(hooks(), hook).get_hookimpls():
        name = implementation.plugin_name
        try:
            offers += list(implementation.function() or ())
        except Exception as error:
            if all(known.name != name for known, _ in broken_hooks):
                broken_hooks.append(
                    (Entry("hooks", name, implementation.function.__module__, object), _reason(error))
                )
    return offers


def _returning(cls: type) -> Callable[[], type]:
    return lambda: cls


def entries(kind: str) -> list[Entry]:
    _check_kind(kind)
    found = [Entry(kind, p.name, p, p.load) for p in _entry_points() if p.group == f"helios.{kind}"]
    offered = collect("helios_components")
    found += [
        Entry(k, name, getattr(c, "__module__", "__main__"), _returning(c))
        for k, name, c in offered
        if k == kind
    ]
    return sorted(found, key=lambda entry: entry.name)


def _spelling(name: str) -> str:
    return name.strip().lower().replace("_", "-")


def knows(kind: str, name: str) -> bool:
    return any(_spelling(entry.name) == _spelling(name) for entry in entries(kind))


def find(kind: str, name: str) -> Entry:
    known = entries(kind)
    matches = [entry for entry in known if _spelling(entry.name) == _spelling(name)]
    if not matches:
        raise InputError(f"There is no {kind} '{name}'. {suggest(name, (entry.name for entry in known))}")
    if len(matches) > 1:
        packages = " and ".join(entry.package for entry in matches)
        raise PluginError(f"The {kind} '{name}' is provided by both {packages}. Uninstall or rename one.")
    return matches[0]


def load(entry: Entry) -> type:
    try:
        return entry.load()
    except Exception as error:
        raise PluginError(
            f"The {entry.kind} '{entry.name}' of {entry.package} cannot be imported: {_reason(error)}"
        ) from error


def unavailable(cls: type) -> str | None:
    try:
        return getattr(cls, "unavailable", lambda: None)()
    except Exception as error:
        return _reason(error)


def component(kind: str, name: str) -> Any:
    """The class of the component `name`. Call it with options: `component("opacity", "grey")(kappa=0.1)`."""
    return load(find(kind, name))


def entry_of(kind: str, cls: type) -> Entry | None:
    """The entry under which a class is registered, found without importing other components."""
    for entry in entries(kind):
        module = entry.origin if isinstance(entry.origin, str) else entry.origin.module
        if cls.__module__.startswith(module) and load(entry) is cls:
            return entry
    return None


def summary(cls: type) -> str:
    return (inspect.getdoc(cls) or "").partition("\n")[0]


def _reason(error: Exception) -> str:
    return f"{type(error).__name__}: {error}"
