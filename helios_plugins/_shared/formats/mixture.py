"""A premixed table, as its readers return it."""

from typing import Any

import attrs

from helios_core.plugin import Array
from helios_core.tables import GasTable

from .mix_record import MixRecord


@attrs.frozen(eq=False, kw_only=True)
class Mixture:
    absorption: GasTable
    """cm² a gram of the mixture."""
    rayleigh: GasTable | None = None
    """cm² a particle."""
    mean_mass: Array | None = None
    """(temperatures, pressures), g."""
    absorbers: tuple[str, ...] = ()
    composition: dict[str, float] = attrs.field(factory=dict)
    """`metallicity` and `c_to_o`, where the file states them."""
    chemistry: dict[str, Any] = attrs.field(factory=dict)
    """The settings of the chemistry, if `helios ktable mix` made the table."""
    inputs: dict[str, str] = attrs.field(factory=dict)
    """The SHA-256 of each file that it read."""
    warnings: tuple[str, ...] = ()
    """Those that it gave, if it kept no `record`."""
    record: MixRecord | None = None
