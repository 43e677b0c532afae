"""The chemistry `gibbs`, as the user chooses it."""

from pathlib import Path
from typing import ClassVar

import attrs

from helios_core.plugin import Setup, option

from ..eddies import eddies, kzz_columns_option
from ..quenched import ALL_GASES, Quenched
from ..solar_options import c_to_o_option, metallicity_option
from .column import EquilibriumColumn
from .elements import element_shares


@attrs.frozen
class Gibbs:
    """Equilibrium of 20 elements with ions and condensation, from 50 to 6000 K; it needs no files."""

    metallicity: float = metallicity_option()
    c_to_o: float | None = c_to_o_option()
    element_factors: dict[str, float] = option(
        {},
        help="A further factor for any element, H and He included, such as {Ti = 0, S = 3}.",
        minimum=0,
        maximum=1e6,
    )
    condensation: str = option(
        "rainout",
        choices=("rainout", "local", "none"),
        help="What condenses is lost to the gas above (rainout), or stays and may react again (local).",
    )
    kzz: float | Path | None = option(
        None,
        help="The eddy diffusion coefficient, or a table of P and Kzz. If set, mixing quenches the gas.",
        unit="cm2/s",
        minimum=0,
    )
    kzz_columns: str | None = kzz_columns_option()

    citations: ClassVar[tuple[str, ...]] = EquilibriumColumn.citations

    def prepare(self, setup: Setup) -> EquilibriumColumn | Quenched:
        shares = element_shares(self.metallicity, self.c_to_o, self.element_factors)
        column = EquilibriumColumn(shares, self.condensation)
        if self.kzz is None:
            return column
        mixing = eddies(self.kzz, self.kzz_columns, setup)
        return Quenched(column, ALL_GASES, setup.planet.gravity, self.metallicity, mixing)
