"""Free parameters and their priors."""

import math
import re
from collections.abc import Callable
from statistics import NormalDist
from typing import Any, Literal

import attrs

from helios_core import InputError

_FORMS = "LOW:HIGH, LOW:HIGH:log or MEAN+-SIGMA"
_NORMAL = NormalDist()
_TAIL = 1e-12  # of a Gaussian, past which the unit cube has no digits


@attrs.frozen
class Parameter:
    """`first` and `second` are the ends of the prior, or a Gaussian's mean and deviation.

    Its *coordinate* is the scale on which the prior is plain: from 0 to 1 between the ends, or in deviations.
    """

    name: str
    prior: Literal["uniform", "log", "gaussian"]
    first: float
    second: float
    unit: str = ""

    def value(self, coordinate: float) -> float:
        if self.prior == "gaussian":
            return self.first + coordinate * self.second
        if self.prior == "log":
            return self.first * (self.second / self.first) ** coordinate
        return self.first + coordinate * (self.second - self.first)

    def coordinate(self, value: float) -> float:
        if self.prior == "gaussian":
            return (value - self.first) / self.second
        if self.prior == "log":
            return (
                math.log(value / self.first) / math.log(self.second / self.first) if value > 0 else -math.inf
            )
        return (value - self.first) / (self.second - self.first)

    def quantile(self, share: float) -> float:
        """The value under which that share of the prior lies."""
        if self.prior == "gaussian":
            return self.value(_NORMAL.inv_cdf(min(max(share, _TAIL), 1 - _TAIL)))
        return self.value(share)

    def log_density(self, value: float) -> float:
        coordinate = self.coordinate(value)
        if self.prior == "gaussian":
            return -(coordinate**2) / 2 - math.log(self.second * math.sqrt(2 * math.pi))
        if not -1e-12 <= coordinate <= 1 + 1e-12:
            return -math.inf
        width = (
            value * math.log(self.second / self.first) if self.prior == "log" else self.second - self.first
        )
        return -math.log(width)

    def __str__(self) -> str:
        if self.prior == "gaussian":
            return f"{self.first:.12g}+-{self.second:.12g}"
        return f"{self.first:.12g}:{self.second:.12g}" + ":log" * (self.prior == "log")


def parse_parameter(name: str, prior: Any, convert: Callable[[str], float], unit: str) -> Parameter:
    """`prior` is text as `--free` takes it, or a tuple (low, high) or (low, high, "log").

    `convert` checks a number, which may have a unit of its own, and gives it in the key's.
    """
    text = (
        prior
        if isinstance(prior, str)
        else ":".join(map(str, prior))
        if isinstance(prior, tuple | list)
        else ""
    )
    wrong = InputError(f"--free {name}={text or prior}: write the prior as {_FORMS}.")
    if len(parts := re.split(r"\+/?-|±", text)) == 2:
        mean, deviation = (part.strip() for part in parts)
        number, own_unit = re.match(r"([-+.\deE]*\d\.?)?\s*(.*)", deviation).groups("")  # type: ignore[union-attr]
        try:
            mean_number, mean_unit = re.match(r"([-+.\deE]*\d\.?)?\s*(.*)", mean).groups("")  # type: ignore[union-attr]
            spread, middle = float(number), float(mean_number)
        except ValueError:
            raise wrong from None
        if own_unit and mean_unit and own_unit != mean_unit:
            raise InputError(f"--free {name}={text}: give the mean and the deviation in one unit.")
        written = own_unit or mean_unit
        centre = convert(f"{middle!r} {written}".strip())
        spread *= centre / middle if written and middle else 1
        if not 0 < spread < math.inf:
            raise InputError(f"--free {name}={text}: the deviation must be above 0.")
        return Parameter(name, "gaussian", centre, spread, unit)
    parts = [part.strip() for part in text.split(":")]
    is_log = parts[-1].lower() == "log"
    if len(parts) != 2 + is_log or not all(parts):
        raise wrong
    low, high = map(convert, parts[:2])
    if not low < high:
        raise InputError(f"--free {name}={text}: LOW must be below HIGH.")
    if is_log and low <= 0:
        raise InputError(
            f"--free {name}={text}: a log prior needs ends above 0. Give the numbers, not their logs."
        )
    return Parameter(name, "log" if is_log else "uniform", low, high, unit)
