"""Typed options: one declaration gives validation, `--set`, units, help and the reference docs."""

import functools
import json
import math
import numbers
import os
import re
import types
import typing
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from .._contracts.errors import InputError, suggest
from .._io.units import parse_unit

_NUMBER_WITH_UNIT = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\d\s.,].*?)\s*")
_BOOLEANS = {"true": True, "yes": True, "on": True, "1": True}
_BOOLEANS |= {"false": False, "no": False, "off": False, "0": False}


class OptionError(InputError):
    """A bad value of one option. The configuration puts the section before `key`."""

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(key, problem)
        self.key, self.problem = key, problem

    def __str__(self) -> str:
        return f"{self.key}: {self.problem}"


def option(
    default: Any = attrs.NOTHING,
    *,
    help: str,
    unit: str | None = None,
    minimum: float | None = None,
    above: float | None = None,
    maximum: float | None = None,
    choices: tuple[str, ...] | None = None,
) -> Any:
    """Declare a field of a component as an option; without a default it is required.

    The annotation gives the type: bool, int, float, str, Path, tuple[X, ...], dict[str, X], or a union of
    these and None. A bare number is in `unit`; a string such as "3 km" or a Quantity is converted to it.
    """
    metadata = {"help": help, "unit": unit, "minimum": minimum, "above": above, "maximum": maximum}
    if isinstance(default, dict):
        default = attrs.Factory(default.copy)
    return attrs.field(
        default=default,
        kw_only=True,
        metadata=metadata | {"choices": choices},
        converter=attrs.Converter(_convert_field, takes_self=True, takes_field=True),
    )


def _convert_field(value: Any, instance: Any, field: Any) -> Any:
    return coerce(type(instance), field, value)


@functools.cache
def _annotations(cls: type) -> dict[str, Any]:
    return typing.get_type_hints(cls)


def coerce(cls: type, field: Any, value: Any, folder: Path | None = None) -> Any:
    """`value` as the type of the `field` of `cls`. Relative paths are taken from `folder`."""
    try:
        return _as_type(value, _annotations(cls).get(field.name, Any), field.metadata, folder)
    except InputError as error:
        raise OptionError(field.name, str(error)) from None


def _as_type(value: Any, kind: Any, rules: Mapping[str, Any], folder: Path | None) -> Any:
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if origin in (typing.Union, types.UnionType):
        return _as_union(value, arguments, rules, folder)
    if origin in (tuple, list):
        if isinstance(value, str):
            value = [part.strip(" '\"") for part in value.strip("[] ").split(",") if part.strip()]
        elif isinstance(value, Mapping) or getattr(value, "ndim", 1) == 0 or not hasattr(value, "__iter__"):
            value = [value]
        return origin(_as_type(item, arguments[0], rules, folder) for item in value)
    if origin in (dict, Mapping):
        if not isinstance(value, Mapping):
            raise InputError(f"needs names with values, such as {{H2O = 1e-3}}, not {value!r}.")
        return {str(key): _as_type(item, arguments[1], rules, folder) for key, item in value.items()}
    if kind is bool:
        if str(value).strip().lower() not in _BOOLEANS:
            raise InputError(f"must be true or false, not {value!r}.")
        return _BOOLEANS[str(value).strip().lower()]
    if kind in (int, float):
        return _as_number(value, kind, rules)
    if kind is Path:
        if not isinstance(value, str | os.PathLike) or not str(value):
            raise InputError(f"must be a path, not {value!r}.")
        return Path(os.path.abspath((folder or Path()) / os.path.expanduser(value)))
    if kind is str:
        return _as_text(value, rules.get("choices"))
    return value


def _as_union(value: Any, kinds: tuple[Any, ...], rules: Mapping[str, Any], folder: Path | None) -> Any:
    if type(None) in kinds and (value is None or (isinstance(value, str) and value.lower() == "none")):
        return None
    kinds = tuple(kind for kind in kinds if kind is not type(None))
    for number in (float, int):
        # A number that is out of range must not pass for a word or a path.
        if number in kinds and _is_number(value):
            return _as_number(value, number, rules)
    errors = []
    for kind in kinds:
        try:
            return _as_type(value, kind, rules, folder)
        except InputError as error:
            errors.append(error)
    raise errors[0]


def _is_number(value: Any) -> bool:
    try:
        float(value)
    except (TypeError, ValueError):
        return False
    return True


def _as_text(value: Any, choices: tuple[str, ...] | None) -> str:
    if not isinstance(value, str):
        raise InputError(f"must be text, not {value!r}.")
    if not choices:
        return value
    for choice in choices:
        if choice.lower() == value.strip().lower().replace("_", "-") or choice == value:
            return choice
    raise InputError(f"'{value}' is not a choice. {suggest(value, choices)}")


def _as_number(value: Any, kind: type, rules: Mapping[str, Any]) -> Any:
    unit = rules.get("unit")
    number = _magnitude(value, unit)
    if not math.isfinite(number):
        raise InputError(f"must be a finite number, not {value!r}.")
    if kind is int and number != int(number):
        raise InputError(f"must be a whole number, not {value!r}.")
    suffix = f" {unit}" if unit else ""
    for rule, words, broken in (
        ("minimum", "at least", lambda limit: number < limit),
        ("above", "above", lambda limit: number <= limit),
        ("maximum", "at most", lambda limit: number > limit),
    ):
        if rules.get(rule) is not None and broken(rules[rule]):
            meaning = "" if unit else f" {rules['help']}"  # a unit says what the number is
            raise InputError(
                f"must be {words} {rules[rule]:g}{suffix}, not {number:g}{suffix}.{meaning}".strip()
            )
    return kind(number)


def _magnitude(value: Any, unit: str | None) -> float:
    if hasattr(value, "unit") and getattr(value, "ndim", None) == 0:
        return _converted(float(value.value), str(value.unit), unit)
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, str):
        if _is_number(value):
            return float(value)
        if ratio := re.fullmatch(r"\s*(\d+)\s*/\s*([1-9]\d*)\s*", value):
            return int(ratio[1]) / int(ratio[2])
        if match := _NUMBER_WITH_UNIT.fullmatch(value):
            return _converted(float(match[1]), match[2], unit)
    raise InputError(f"must be a number{f' in {unit}' if unit else ''}, not {value!r}.")


def _converted(number: float, given: str, wanted: str | None) -> float:
    from astropy import units

    try:
        quantity = number * parse_unit(given)
        return float(quantity.to_value(parse_unit(wanted or ""), equivalencies=units.temperature()))
    except units.UnitsError:
        need = f"cannot be converted to {wanted}" if wanted else "does not fit: this is a pure number"
        raise InputError(f"the unit '{given}' {need}.") from None


def describe_options(cls: type) -> list[dict[str, Any]]:
    """Name, default, unit, choices and help of each option of `cls`."""
    described = []
    for field in attrs.fields(cls) if attrs.has(cls) else ():
        if not field.init:
            continue
        default = field.default.factory() if hasattr(field.default, "factory") else field.default
        required = default is attrs.NOTHING
        described.append(
            {"name": field.name, "required": required, "default": None if required else plain(default)}
            | {key: field.metadata.get(key) for key in ("unit", "choices")}
            | {"help": field.metadata.get("help", "")}
        )
    return described


def plain(value: Any) -> Any:
    """`value` in the types that TOML and JSON have."""
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items() if item is not None}
    if isinstance(value, tuple | list):
        return [plain(item) for item in value]
    if hasattr(value, "tolist"):
        return value.tolist()
    return value if value is None or isinstance(value, bool | int | float | str) else str(value)


def as_toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{as_toml(key)} = {as_toml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(as_toml, value)) + "]"
    return json.dumps("none" if value is None else value, ensure_ascii=False).replace("\x7f", "\\u007f")
