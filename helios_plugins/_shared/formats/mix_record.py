"""What `helios ktable mix` stores beside HELIOS's layout: the gas of a premixed table, and its limits.

It is the group "helios-rt". Every array has the table's temperatures and pressures as its last two axes.
"""

import json
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from helios_core import InputError
from helios_core.plugin import Array

from .common import MAX_WHOLE, check_shape, numbers

GROUP = "helios-rt"
STEP_ERROR = 8.0  # K: a column is warned from this mean `step_error`, which overstates by up to 4 times
Range = tuple[float, float]


def _names(names: Any) -> tuple[str, ...]:
    return tuple(map(str, names))


def _range(ends: Any) -> Range:
    low, high = ends
    return float(low), float(high)


@attrs.frozen(kw_only=True)
class Reach:
    """How far the table of one gas or pair can be trusted."""

    name: str
    gases: tuple[str, ...] = attrs.field(converter=_names)
    temperatures: Range = attrs.field(converter=_range)
    """K."""
    pressures: Range | None = attrs.field(converter=attrs.converters.optional(_range))
    """dyn/cm². None for CIA that has no such axis."""
    wavelengths: Range = attrs.field(converter=_range)
    """cm."""
    fault: str = ""
    """What is wrong with its band strengths."""
    fades_from: float | None = None
    """The temperature from which its line list lacks most of a band, K."""


@attrs.frozen(eq=False, kw_only=True)
class MixRecord:
    mixing_ratios: Mapping[str, Array]
    condensates: Mapping[str, Array]
    heat_capacity: Array
    """erg/g/K."""
    adiabat: Array | None
    """dlnT/dlnP, if the chemistry gives its own."""
    covered: frozenset[tuple[str, ...]]
    """The gases and pairs for which there was opacity."""
    peaks: Mapping[Reach, Array]
    """For each table that was mixed in, the opacity of its strongest bin, cm² a gram of the mixture."""
    warnings: Mapping[str, Array]
    """Each warning of the chemistry or of another source: 1 where it holds, and 0 elsewhere."""
    step_error: Array
    """Roughly, how far interpolation in the cell that starts at each node may move a temperature, K."""


def write_record(file: Any, record: MixRecord) -> None:
    group = file.create_group(GROUP)
    group.attrs["covered"] = json.dumps(sorted(record.covered))
    for name, units in (("heat_capacity", "erg g-1 K-1"), ("adiabat", "1"), ("step_error", "K")):
        if (values := getattr(record, name)) is not None:
            group.create_dataset(name, data=values).attrs["units"] = units
    for name, units in (
        ("mixing_ratios", "1"),
        ("condensates", "1"),
        ("peaks", "cm2 g-1"),
        ("warnings", "1"),
    ):
        if arrays := getattr(record, name):
            stored = group.create_dataset(name, data=np.array([*arrays.values()], "f4"), compression="gzip")
            keys = [attrs.asdict(key) if isinstance(key, Reach) else key for key in arrays]
            stored.attrs.update(units=units, keys=json.dumps(keys))


def read_record(file: Any, shape: tuple[int, ...]) -> MixRecord:
    """`shape` is the number of temperatures and of pressures."""
    group = file[GROUP]

    def array(name: str, *first: int) -> Array:
        values = numbers(group, name, MAX_WHOLE)
        check_shape(f"'{name}'", values.shape, (*first, *shape))
        if not (values.min() >= 0 and values.max() < np.inf):
            raise InputError(f"its '{name}' must be finite and not negative.")
        return values

    def keyed(name: str, key: Any = str) -> dict[Any, Array]:
        if name not in group:
            return {}
        keys = [key(stored) for stored in json.loads(group[name].attrs["keys"])]
        return dict(zip(keys, array(name, len(keys)), strict=True))

    return MixRecord(
        mixing_ratios=keyed("mixing_ratios"),
        condensates=keyed("condensates"),
        heat_capacity=array("heat_capacity"),
        adiabat=array("adiabat") if "adiabat" in group else None,
        covered=frozenset(map(tuple, json.loads(group.attrs["covered"]))),
        peaks=keyed("peaks", lambda stored: Reach(**stored)),
        warnings=keyed("warnings"),
        step_error=array("step_error"),
    )
