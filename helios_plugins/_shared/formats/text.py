"""Blocks of numbers in text files."""

import codecs
import contextlib
import io
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import IO

import attrs
import numpy as np

from helios_core import InputError
from helios_core.files import open_binary, read_text
from helios_core.plugin import Array

Line = tuple[int, str]  # its number, and its text
BLOCK_BYTES = 1 << 22  # read at a time
_MAX_SECTION = 1 << 30  # bytes
_HEAD = 1 << 14  # bytes that are enough to know a format by
_FORTRAN_EXPONENT = re.compile(r"(?<=[\d.])[dD](?=[-+\d])|(?<=\d)(?=[-+]\d{3}\b)")


def lines_of(text: str, first: int = 1) -> list[Line]:
    """The lines that are neither blank nor comments."""
    numbered = enumerate((line.partition("#")[0].strip() for line in text.split("\n")), start=first)
    return [line for line in numbered if line[1]]


def first_lines(path: Path) -> list[str]:
    """The start of a text file; nothing if it is another kind of file."""
    with open_binary(path) as stream:
        stream.read(_HEAD)  # a damaged archive is an error, unlike a file that is not text
    try:
        return [text for _, text in lines_of(read_text(path, head=_HEAD))]
    except InputError:
        return []


def numbers_in(line: Line) -> list[float]:
    try:
        return [float(word) for word in _FORTRAN_EXPONENT.sub("e", line[1]).split()]
    except ValueError:
        raise InputError(f"line {line[0]} must be numbers between spaces, but is '{line[1][:60]}'.") from None


def block(lines: Sequence[Line], rows: int, columns: int) -> Array:
    """Exactly `rows` lines of `columns` numbers."""
    if len(lines) != rows or not rows:
        raise InputError(f"it should have {rows or 'some'} rows of values, but has {len(lines)}.")
    try:
        values = np.loadtxt([text for _, text in lines], ndmin=2)
        if values.shape[1] == columns:
            return values
    except ValueError:
        pass  # the slow way reads Fortran's exponents, and finds the line at fault
    table = []
    for line in lines:
        table.append(numbers_in(line))
        if len(table[-1]) != columns:
            raise InputError(f"line {line[0]} should have {columns} numbers, but has {len(table[-1])}.")
    return np.array(table)


def whole_lines(path: Path, stream: IO[bytes]) -> Iterator[bytes]:
    """A file of any length, in pieces that end where a line does."""
    data = stream.read(BLOCK_BYTES)
    if b"\0" in data[:200]:  # UTF-16 or UTF-32, which only a short file is ever saved in
        stream = io.BytesIO(read_text(path).encode())
        data = stream.read(BLOCK_BYTES)
    data = data.removeprefix(codecs.BOM_UTF8)
    while more := stream.read(BLOCK_BYTES):
        end = data.rfind(b"\n") + 1 or data.rfind(b"\r", 0, -1) + 1
        if not end and len(data) >= BLOCK_BYTES:
            raise InputError(f"{path} has a line of over {BLOCK_BYTES:,} characters. It is not a table.")
        yield data[:end]
        data = data[end:] + more
    yield data.rstrip(b"\x1a\0")


@attrs.frozen
class Section:
    """A heading, and the text from its end to the next one."""

    heading: Line
    text: str

    @property
    def lines(self) -> list[Line]:
        return lines_of(self.text, self.heading[0])

    def numbers(self, rows: int | None = None, columns: int | None = None) -> Array:
        """Its table. A size that is not given is what the text has."""
        if self.text.strip() and "#" not in self.text:
            with contextlib.suppress(ValueError):
                values = np.loadtxt(self.text.split("\n"), ndmin=2)
                if values.shape == (rows or values.shape[0], columns or values.shape[1]):
                    return values
        lines = self.lines
        return block(lines, rows or len(lines), columns or (len(lines[0][1].split()) if lines else 0))


def sections(path: Path, heading: re.Pattern[bytes]) -> Iterator[Section]:
    """A file of any length, cut at the lines that match `heading`, with the line break before them.

    First comes what precedes the first heading.
    """
    title, body, number = (0, ""), bytearray(), 0
    with open_binary(path) as stream:
        for piece in whole_lines(path, stream):
            if b"\r" in piece:
                piece = piece.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
            if not piece:
                continue
            data, done = b"\n" + piece.removesuffix(b"\n") + b"\n", 0
            for match in heading.finditer(data):
                body += data[done : match.start()]
                yield Section(title, body.decode(errors="replace"))
                number += body.count(b"\n") + 1
                title, body, done = (
                    (number, match[0].decode(errors="replace").strip()),
                    bytearray(),
                    match.end(),
                )
            body += data[done:-1]
            if len(body) > _MAX_SECTION:
                raise InputError(f"its block at line {number} is past the limit of 1 GiB.")
    yield Section(title, body.decode(errors="replace"))
