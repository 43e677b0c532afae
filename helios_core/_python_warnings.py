"""Telling a caller in Python what the command line would print."""

import re
import warnings

from ._errors import ModelWarning, NotConvergedWarning
from ._result import Result
from ._setup import Resources


def told(result: Result, family: Resources | None = None) -> Result:
    """Warn on behalf of a public function. A `family` of models tells of each thing once, whatever its numbers."""
    known: set[str] = family.cached("warnings told", set) if family else set()
    for text in result.warnings:
        if (wording := re.sub(r"\b\d[\d.]*(e[-+]?\d+)?", "", text)) not in known:
            known.add(wording)
            warnings.warn(text, ModelWarning, stacklevel=3)
    if not result.converged:
        warnings.warn(f"Not converged: {result.status}.", NotConvergedWarning, stacklevel=3)
    return result
