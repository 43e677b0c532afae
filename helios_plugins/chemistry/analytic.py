"""The paper's chemistry."""

from typing import ClassVar

import attrs
import numpy as np

from helios_core.constants import BAR, BOLTZMANN, PROTON_MASS
from helios_core.plugin import Array, Atmosphere, Composition, Notice, option

from .._shared.species import mixture
from .carbon_oxygen import GIBBS_RANGE, abundances

SOLAR_OXYGEN = 5e-4  # O/H, Malik et al. 2017
GASES = ("H2", "He", "H2O", "CO", "CO2", "CH4", "C2H2")
_PAPER_MASS = 2.4 * PROTON_MASS


@attrs.frozen
class Analytic:
    """Equilibrium of H2O, CO, CO2, CH4 and C2H2 in a gas of H2 and He, as in the paper."""

    metallicity: float = option(
        1.0, help="Oxygen and carbon as a multiple of solar, O/H = 5e-4.", minimum=0, maximum=1e6
    )
    c_to_o: float = option(0.5, help="C/O by number, set by changing carbon.", minimum=0, maximum=1e6)
    helium: float = option(0.1, help="He/H2 by number.", minimum=0, maximum=1e6)
    paper_recipe: bool = option(
        False,
        help="Take the abundances relative to H2 as mixing ratios, so that they sum to over 1, with a mean "
        "mass of 2.4 proton masses and the heat capacity of a rigid diatomic gas.",
    )

    citations: ClassVar[tuple[str, ...]] = (
        "@article{HengLyons2016, author = {Heng, Kevin and Lyons, James R.}, title = {Carbon Dioxide in "
        "Exoplanetary Atmospheres: Rarely Dominant Compared to Carbon Monoxide and Water in Hot, "
        "Hydrogen-dominated Atmospheres}, journal = {ApJ}, volume = {817}, pages = {149}, year = {2016}}",
    )

    def composition(self, pressure: Array, temperature: Array) -> Composition:
        ratios = np.empty((len(GASES), len(pressure)))
        ratios[0], ratios[1] = 1.0, self.helium
        ratios[2:] = abundances(pressure / BAR, temperature, 2 * SOLAR_OXYGEN * self.metallicity, self.c_to_o)
        if self.paper_recipe:
            mass = np.full(len(pressure), _PAPER_MASS)
            return Composition(dict(zip(GASES, ratios, strict=True)), mass, 3.5 * BOLTZMANN / mass)
        return mixture(GASES).composition(ratios / ratios.sum(axis=0), temperature)

    def review(self, atmosphere: Atmosphere, importance: Array) -> list[Notice]:
        bar, kelvin = atmosphere.pressure[1::2] / BAR, atmosphere.temperature[1::2]
        notices = []
        coldest, hottest = GIBBS_RANGE
        # Cold gas is all CH4 and H2O whatever the Gibbs energies, so that end changes no answer.
        for layers, matters, problem in (
            (kelvin < coldest, False, f"its Gibbs energies are extrapolated below {coldest:g} K"),
            (kelvin > hottest, True, f"its Gibbs energies are extrapolated above {hottest:g} K"),
            (_atomic_share(bar, kelvin) > 0.1, True, "it ignores that over 10% of the H2 would dissociate"),
        ):
            if layers.any():
                share = importance[layers].sum()
                warning = bool(matters and share > 0.05)
                text = (
                    f"analytic chemistry: {problem}, in {layers.sum()} of {layers.size} layers that carry "
                    f"{f'{share:.0%}' if share >= 0.01 else 'under 1%'} of the light."
                )
                notices.append(Notice(f"{text} Try --chemistry chemcat." if warning else text, warning))
        water, _, _, methane, acetylene = abundances(
            bar, kelvin, 2 * SOLAR_OXYGEN * self.metallicity, self.c_to_o
        )
        bound = (water + 2 * methane + acetylene).max()
        heavy = max(bound, 2 * SOLAR_OXYGEN * self.metallicity * max(1, self.c_to_o))
        if heavy > 0.02:
            text = (
                f"analytic chemistry: it takes the molecules for traces in H2, but at {self.metallicity:g} "
                f"times solar and C/O = {self.c_to_o:g} they, or the hydrogen in them, come to {heavy:.0%} "
                "of it. Abundances are off by about as much. Try --chemistry chemcat."
            )
            notices.append(Notice(text, warning=bool(heavy > 0.1)))
        return notices


def _atomic_share(bar: Array, kelvin: Array) -> Array:
    """The share of hydrogen nuclei that are free atoms in equilibrium."""
    constant = np.exp(14.57 - 54740 / np.maximum(kelvin, 100))  # H2 = 2 H, bar; JANAF at 2000 and 3000 K
    return np.sqrt(constant / (constant + 4 * bar))
