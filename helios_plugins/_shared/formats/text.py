"""Blocks of numbers in text files."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from helios_core import InputError
from helios_core.files import open_binary, read_text
from helios_core.plugin import Array

Line = tuple[int, str]  # its number, and its text
_HEAD = 1 << 14  # bytes that are enough to know a format by
_FORTRAN_EXPONENT = re.compile(r"(?<=[\d.])[dD](?=[-+\d])|(?<=\d)(?=[-+]\d{3}\b)")


def lines_of(text: str) -> list[Line]:
    """The lines that are neither blank nor comments."""
    numbered = enumerate((line.partition("#")[0].strip() for line in text.split("\n")), start=1)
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
