"""What a worker needs for a grid: plugins and files."""

import functools
import os
from collections.abc import Iterator, Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

import helios_core
from helios_core import InputError
from helios_core.files import checksum
from helios_core.plugin import hooks

from .._shared.datasets import DATASETS
from .settings import class_of, components, is_object, map_text

MAX_FILES = 100_000
_DEPTH = 3
_HOOKS_IN_A_SOLVE = ("helios_result_variables", "helios_table_formats")


@functools.cache
def _points() -> dict[tuple[str, str], Any]:
    return {
        (point.group, point.name): point
        for package in reversed(list(metadata.distributions()))  # the first on the path wins
        if "[helios" in (package.read_text("entry_points.txt") or "")
        for point in package.entry_points
    }


@functools.cache
def provider(kind: str, name: str) -> str | None:
    """The installed package that has a plugin, with its version."""
    point = _points().get(("helios" if kind == "hooks" else f"helios.{kind}", name))
    return f"{point.dist.name} {point.dist.version}" if point else None


def plugins(cases: list[dict[str, Any]]) -> tuple[dict[tuple[str, str], str], dict[tuple[str, str], type]]:
    """By kind and name: the packages of the installed plugins, and the classes registered in this process."""
    named = {(kind, s["name"]) for case in cases for kind, s in components(case) if not is_object(s["name"])}
    for hook in _HOOKS_IN_A_SOLVE:
        owners = (each.plugin_name.partition(" (")[0] for each in getattr(hooks(), hook).get_hookimpls())
        named |= {("hooks", owner) for owner in owners if provider("hooks", owner)}
    installed = {key: package for key in sorted(named) if (package := provider(*key))}
    return installed, {key: class_of(*key) for key in sorted(named - installed.keys())}


def shortcomings(installed: Mapping[tuple[str, str], str]) -> list[str]:
    """How this process differs from the one whose `plugins` these are."""
    found = []
    for (kind, name), wanted in installed.items():
        if (own := provider(kind, name)) is None:
            found.append(f"lacks the {kind} '{name}' of {wanted}")
        elif own != wanted:
            found.append(f"has {own}, not {wanted}")
        elif kind != "hooks" and (why := getattr(helios_core.component(kind, name), "unavailable", str)()):
            found.append(f"cannot run the {kind} '{name}': {why}")
    return list(dict.fromkeys(found))


class Files:
    """The files of a grid. `varied` names the sections in which a number may choose among a folder's files."""

    def __init__(self, cases: list[dict[str, Any]], inputs: Mapping[str, str], varied: set[str]) -> None:
        self.checksums = dict(inputs)
        """Of the files that are known to be read."""
        self.named: set[str] = set()
        """The files and folders in the settings."""
        self._others: set[str] = set()
        for section, path in sorted({pair for case in cases for pair in _paths(case)}):
            self.add(path, section in varied)
        self.data_folder = None
        for dataset in DATASETS.values():
            if any(Path(path).is_relative_to(dataset.folder) for path in inputs):
                self.data_folder = str(dataset.folder.parent)
                self._others |= {str(dataset.folder / name) for name in dataset.files}

    def add(self, path: str, with_siblings: bool = False) -> None:
        self.named.add(path)
        read = [Path(known) for known in self.checksums if Path(known).is_relative_to(path)]
        if not read:  # a component need not say what it reads
            self.checksums |= {str(file): checksum(file) for file in _walk(Path(path))}
        elif with_siblings:
            suffixes = {file.suffix for file in read}
            self._others |= {str(file) for file in _walk(Path(path)) if file.suffix in suffixes}

    def manifest(self) -> dict[str, tuple[int, str | None]]:
        """The size of each file that a worker may need, and its checksum if that is known."""
        paths = sorted(self._others | self.checksums.keys())
        return {path: (os.path.getsize(path), self.checksums.get(path)) for path in paths}

    def changed(self, inputs: Mapping[str, str]) -> str | None:
        """A file that a model read with another content than it has for this run."""
        for path, digest in inputs.items():
            if path not in self.checksums:
                self.checksums[path] = checksum(Path(path)) if os.path.isfile(path) else digest
            if self.checksums[path] != digest:
                return path
        return None


def _paths(case: dict[str, Any]) -> set[tuple[str, str]]:
    found = set()
    for name, section in case.items():
        texts: list[Any] = []
        map_text(section, texts.append)  # type: ignore[arg-type]
        found |= {(name, text) for text in texts if os.path.isabs(text) and os.path.exists(text)}
    return found


def _walk(root: Path) -> Iterator[Path]:
    if root.is_file():
        yield root
    count = 0
    for folder, subfolders, names in os.walk(root, followlinks=True):
        deeper = len(Path(folder).relative_to(root).parts) < _DEPTH
        subfolders[:] = [name for name in subfolders if deeper and not name.startswith(".")]
        if (count := count + len(names)) > MAX_FILES:
            raise InputError(f"{root} is past the limit of {MAX_FILES:,} files. Name a smaller folder.")
        files = (Path(folder, name) for name in names if not name.startswith("."))
        # Closing the store's file in this process would give up its lock.
        yield from (file for file in files if file.is_file() and ".progress" not in file.suffix)
