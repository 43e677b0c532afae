"""The chemistry `gibbs`, as the user chooses it."""

from typing import Any, ClassVar

import attrs

from helios_core.plugin import Setup, option

from .column import EquilibriumColumn
from .elements import element_shares


@attrs.frozen
class Gibbs:
    """Equilibrium of 20 elements with ions and condensation, from 50 to 6000 K; it needs no files."""

    metallicity: float = option(
        1.0,
        help="All elements past He as a multiple of solar (Asplund et al. 2021).",
        minimum=1e-6,
        maximum=1e5,
    )
    c_to_o: float | None = option(
        None, help="C/O by number, set by changing carbon. Solar is 0.59.", minimum=1e-6, maximum=1e3
    )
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

    citations: ClassVar[tuple[str, ...]] = (
        "@techreport{McBride2002, author = {McBride, B. J. and Zehe, M. J. and Gordon, S.}, title = {{NASA "
        "Glenn} Coefficients for Calculating Thermodynamic Properties of Individual Species}, institution = "
        "{NASA}, number = {TP-2002-211556}, year = {2002}}",
        "@article{BarklemCollet2016, author = {Barklem, P. S. and Collet, R.}, journal = {A\\&A}, "
        "volume = {588}, pages = {A96}, year = {2016}}",
        "@article{Asplund2021, author = {Asplund, M. and Amarsi, A. M. and Grevesse, N.}, journal = {A\\&A}, "
        "volume = {653}, pages = {A141}, year = {2021}}",
    )

    def prepare(self, setup: Setup) -> Any:
        shares = element_shares(self.metallicity, self.c_to_o, self.element_factors)
        return EquilibriumColumn(shares, self.condensation)
