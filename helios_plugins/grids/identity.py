"""What must be the same for two runs to be the same grid."""

import contextlib
import hashlib
import inspect
import json
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from helios_core import Result, __version__

from .plan import Plan
from .points import is_numeric, label
from .settings import dotted


def identity(
    plan: Plan, inputs: Mapping[str, str], plugins: Mapping[Any, Any], more: Mapping[str, Any]
) -> str:
    """A JSON object. Its keys are the words for what has changed, if their values differ."""
    cases = [{k: v for k, v in dotted(case).items() if k != "backend.threads"} for case in plan.cases]
    facts: dict[str, Any] = {"the varied keys": list(plan.points.columns)}
    for key, column in plan.points.columns.items():
        content = column if is_numeric(column) else [label(value) for value in column]
        facts[f"the values of {key}"] = _digest(content)
    facts |= {"the shape of the grid": plan.points.shape} | cases[0] | dict(more)
    facts |= {f"the file {path}": digest for path, digest in sorted(inputs.items())}
    facts |= {f"the {kind} '{name}'": origin for (kind, name), origin in plugins.items()}
    facts |= {"the version of helios-rt": __version__, "the settings": _digest(cases)}
    return json.dumps(facts, default=fingerprint)


def difference(old: str, new: str) -> str | None:
    before, now = json.loads(old), json.loads(new)
    for key in [*now, *before]:
        if (then := before.get(key)) != now.get(key):
            brief = all(len(label(v)) < 40 and v is not None for v in (then, now.get(key)))
            return f"{key} ({label(then)} then, {label(now[key])} now)" if brief else key
    return None


def _digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, default=fingerprint, sort_keys=True).encode()).hexdigest()


def fingerprint(value: Any) -> Any:
    """For objects: their code and their content, as far as those can be told in another session."""
    if isinstance(value, np.ndarray) and value.dtype.kind != "O":
        return [value.shape, hashlib.sha256(np.ascontiguousarray(value).data).hexdigest()]
    if isinstance(value, Result):
        return [value.pressure_bar, value.temperature]
    if isinstance(value, type) or inspect.isfunction(value):
        with contextlib.suppress(OSError, TypeError):
            return _digest(inspect.getsource(value))
        return value.__qualname__
    from dask.tokenize import tokenize

    state = (
        attrs.asdict(value, recurse=False) if attrs.has(type(value)) else getattr(value, "__dict__", value)
    )
    return [type(value), tokenize(state)]
