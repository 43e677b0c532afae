"""Reading text of any length in blocks, with the number of each line."""

import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import attrs
import numpy as np
from numpy.typing import NDArray

from helios_core import InputError
from helios_core.files import read_text
from helios_core.plugin import Array

from .._shared.formats.text import whole_lines
from .archives import is_zip, open_list

_TITLE = re.compile(rb"(?!\s*\d+\s)(?!.*\d[.,]\d).*[A-Za-z]{2}")
_LOST_EXPONENT = re.compile(rb"(?<=[\d.])(?=[-+]\d{3}\s*$)")  # Fortran writes 1.0-100 for 1.0E-100


@attrs.frozen(eq=False)
class Block:
    """Lines that are not blank, comments or a title, without their trailing spaces."""

    path: Path
    lines: list[bytes]
    numbers: NDArray[np.integer]

    def fault(self, row: int, problem: str) -> InputError:
        return InputError(
            f"{self.path}, line {self.numbers[row]}: {problem}. Correct the line, or fetch the file again."
        )

    def require(self, sound: NDArray[np.bool_], values: Array, problem: str) -> None:
        """`problem` has {} where the value goes."""
        if not sound.all():
            row = int(sound.argmin())
            raise self.fault(row, problem.format(f"{values[row]:.10g}"))

    def number(self, row: int, cell: bytes, what: str) -> float:
        try:
            return float(_LOST_EXPONENT.sub(b"e", cell.lower().replace(b"d", b"e")))
        except ValueError:
            found = cell.decode(errors="replace").strip()[:40]
            raise self.fault(row, f"{what} is '{found}', not a number") from None

    def columns(self, names: Sequence[str], exactly: bool = False) -> Array:
        """The first columns, between spaces, as (columns, rows). `exactly` allows no further ones."""
        try:
            values = np.loadtxt(self.lines, ndmin=2, usecols=None if exactly else range(len(names)))
            if values.shape == (len(self.lines), len(names)):
                return values.T
        except ValueError:
            pass
        rows = []
        for row, line in enumerate(self.lines):
            cells = line.split()
            if len(cells) < len(names) or (exactly and len(cells) > len(names)):
                wanted = f"{len(names)} are wanted, between spaces ({', '.join(names)})"
                raise self.fault(row, f"it has {len(cells)} columns where {wanted}")
            rows.append([self.number(row, cell, name) for cell, name in zip(cells, names, strict=False)])
        return np.array(rows).T


def blocks(path: Path, advance: Callable[[float], None] = lambda _: None) -> Iterator[Block]:
    """The lines of a file, compressed or not. `advance` is told of the bytes read from the disk."""
    done, position, begun = 0, 0, False
    with open_list(path) as (stream, bytes_read):
        for data in whole_lines(path, stream):
            lines = list(map(bytes.rstrip, data.splitlines()))
            numbers = np.arange(done + 1, done + len(lines) + 1)
            done += len(lines)
            if b"#" in data or not all(lines):
                kept = [row for row, line in enumerate(lines) if line.lstrip()[:1] not in (b"", b"#")]
                lines, numbers = [lines[row] for row in kept], numbers[kept]
            if not begun:
                titles = next((row for row, line in enumerate(lines) if not _TITLE.match(line)), len(lines))
                lines, numbers = lines[titles:], numbers[titles:]
            if lines:
                begun = True
                yield Block(path, lines, numbers)
            reached = bytes_read()
            advance(reached - position)
            position = reached


def first_lines(path: Path) -> list[bytes]:
    """The first few lines of data; none if the file is not text."""
    try:
        if is_zip(path):
            with open_list(path) as (stream, _):
                lines = stream.read(8192).splitlines()
        else:
            lines = read_text(path, head=8192).encode().splitlines()
    except InputError:
        return []
    lines = [line.rstrip() for line in lines if line.lstrip()[:1] not in (b"", b"#")]
    return [line for line in lines if not _TITLE.match(line)][:20]
