"""What a worker must have to set models up: the same plugins as here, and the same files."""

import contextlib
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
_HOOKS_IN_A_SOLVE = ("helios_result_variables", "helios_review", "helios_table_formats")

Plugins = dict[tuple[str, str], str | type]
"""By kind and name: the package that has it, or its class if that was registered in this process."""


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


def plugins_of(cases: list[dict[str, Any]]) -> Plugins:
    """Those that any of these settings use."""
    named = {(kind, s["name"]) for case in cases for kind, s in components(case) if not is_object(s["name"])}
    for hook in _HOOKS_IN_A_SOLVE:
        owners = (each.plugin_name.partition(" (")[0] for each in getattr(hooks(), hook).get_hookimpls())
        named |= {("hooks", owner) for owner in owners if provider("hooks", owner)}
    return {key: provider(*key) or class_of(*key) for key in sorted(named)}


def adopt(plugins: Plugins) -> list[str]:
    """Registers another process's classes, and returns how our packages differ from its own."""
    found = []
    for (kind, name), wanted in plugins.items():
        if isinstance(wanted, type):
            helios_core.register(wanted, kind, name)
        elif (own := provider(kind, name)) is None:
            found.append(f"lacks the {kind} '{name}' of {wanted}")
        elif own != wanted:
            found.append(f"has {own}, not {wanted}")
        elif kind != "hooks" and (why := getattr(helios_core.component(kind, name), "unavailable", str)()):
            found.append(f"cannot run the {kind} '{name}': {why}")
    return list(dict.fromkeys(found))


class InputFiles:
    """The files of these settings. `varied` names the sections in which a number may choose among a folder's files."""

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


def provide(path: str, mirror: str, size: int, digest: str | None) -> bool:
    """Whether the mirror has a file of the manifest. One that is on this worker's disk already is linked."""

    def is_right(file: Path) -> bool:
        return file.is_file() and file.stat().st_size == size and digest in (None, digest and checksum(file))

    (copy := Path(mirror + path)).parent.mkdir(parents=True, exist_ok=True)
    if copy.exists() and not copy.is_symlink():  # it was sent, or is on its way
        return is_right(copy)
    if not (os.access(path, os.R_OK) and is_right(Path(path))):
        if copy.is_symlink():
            copy.unlink(missing_ok=True)
        return False
    with contextlib.suppress(FileExistsError):  # another process of this worker was quicker
        copy.symlink_to(path)
    return True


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
        # Closing a run's progress file in this process would give up its lock.
        yield from (file for file in files if file.is_file() and ".progress" not in file.suffix)
