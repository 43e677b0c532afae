"""Telling a caller in Python what the command line would print."""

import warnings

from .._contracts.atmosphere import Notice
from .._contracts.errors import ModelWarning, NotConvergedWarning
from .._contracts.setup import Resources
from .._io.printable import printable
from .._results.result import Result


def with_warnings(result: Result, family: Resources | None = None) -> Result:
    """Warn on behalf of a public function. A `family` of models tells of each thing once, whatever its numbers."""
    known: set[str] = family.cached("warnings told", set) if family else set()
    for text in result.warnings:
        if (wording := Notice(text).wording) not in known:
            known.add(wording)
            warnings.warn(printable(text, escape=True), ModelWarning, stacklevel=3)
    if not result.converged:
        warnings.warn(f"Not converged: {result.status}.", NotConvergedWarning, stacklevel=3)
    return result
