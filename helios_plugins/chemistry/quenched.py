"""An equilibrium chemistry, quenched by vertical mixing (Zahnle & Marley 2014)."""

from typing import Any, ClassVar

import attrs
import numpy as np

from helios_core.constants import BAR, BOLTZMANN
from helios_core.plugin import Array, Atmosphere, Composition, Notice, outside_range

from .._shared.species import atoms, mixture
from .eddies import Eddies
from .quenched_clouds import Clouds
from .quenching import frozen_in, frozen_share, with_elements

CARBON_GASES, NITROGEN_GASES = ("H2", "H2O", "CO", "CH4", "CO2"), ("N2", "NH3")
ALL_GASES = (*CARBON_GASES, *NITROGEN_GASES, "HCN")
_REACTIONS = {"CO/CH4": "CO", "CO2": "CO2", "NH3/N2": "N2", "HCN": "HCN"}  # each with a gas that it needs
# The powers of H2, H2O, CO, CH4, CO2, N2 and NH3 that each of these two follows, until it freezes too.
_DIOXIDE, _CYANIDE = np.array([-1.0, 1, 1, 0]), np.array([0.0, -1, 1, 0, 0, 0, 1])


@attrs.frozen(eq=False)
class Quenched:
    _base: Any
    _gases: tuple[str, ...]  # the first five, seven or all of ALL_GASES
    _gravity: float  # cm/s²
    _metallicity: float
    _eddies: Eddies

    citations: ClassVar[tuple[str, ...]] = (
        "@article{ZahnleMarley2014, author = {Zahnle, Kevin J. and Marley, Mark S.}, title = {Methane, "
        "Carbon Monoxide, and Ammonia in Brown Dwarfs and Self-Luminous Giant Planets}, journal = {ApJ}, "
        "volume = {797}, pages = {41}, year = {2014}}",
    )

    def _slowness(self, pressure: Array, kelvin: Array, mean_mass: Array) -> Array:
        """ln(t_chem / t_mix) of each of the _REACTIONS, with t_mix = H² / Kzz."""
        log_bar, by_metals = np.log(pressure / BAR), self._metallicity**-0.7
        first = np.log(1.5e-6 * by_metals) - log_bar + 42000 / kelvin  # their equations 12-14
        second = np.log(40) - 2 * log_bar + 25000 / kelvin
        dioxide = np.log(1e-10) - log_bar / 2 + 38000 / kelvin
        ammonia = np.log(1e-7) - log_bar + 52000 / kelvin
        cyanide = np.log(1.5e-4 * by_metals) - log_bar + 36000 / kelvin  # their equation 40
        height = BOLTZMANN * kelvin / (mean_mass * self._gravity)
        mixing = 2 * np.log(height) - self._eddies.log_kzz(pressure)
        return np.array([-np.logaddexp(-first, -second), dioxide, ammonia, cyanide]) - mixing

    def composition(self, pressure: Array, temperature: Array) -> Composition:
        gas = self._base.composition(pressure, temperature)
        blend = mixture(tuple(gas.mixing_ratios))
        ratios = np.array(list(gas.mixing_ratios.values()))
        # Particles in the mass of one H2. Unlike mixing ratios, these show the elements as conserved.
        clouds = Clouds(gas.condensates, blend.names, blend.masses @ ratios)
        amounts = clouds.with_ices_evaporated(ratios)
        rows = [blend.names.index(name) for name in self._gases]
        local = np.log(np.maximum(amounts[rows], 1e-200))
        slowness = self._slowness(pressure, temperature, gas.mean_mass)

        elements = "HCON" if len(rows) > 5 else "HCO"
        stoichiometry = np.array([[atoms(name)[e] for e in elements] for name in self._gases], dtype=float)
        totals = np.exp(local.T) @ stoichiometry
        totals[:, 1] += clouds.hold_graphite(slowness[0], totals[:, 1])
        amounts[rows] = with_elements(np.clip(_frozen(local, slowness).T, -600, 5), stoichiometry, totals).T
        clouds.freeze_out(amounts)

        particles = amounts.sum(axis=0)
        quenched = blend.composition(amounts / particles, temperature)
        if gas.adiabat is None and not gas.condensates:
            return quenched
        # Frozen gas takes up no heat of reaction. Where ices form, that in equilibrium has none left either.
        inert = frozen_share(slowness[0]) * np.clip((temperature - 400) / 150, 0, 1)
        return attrs.evolve(
            quenched,
            heat_capacity=inert * quenched.heat_capacity + (1 - inert) * gas.heat_capacity,
            adiabat=inert * quenched.adiabatic_gradient + (1 - inert) * gas.adiabatic_gradient,
            condensates=clouds.for_one_of(particles),
        )

    def review(self, atmosphere: Atmosphere, importance: Array) -> list[Notice]:
        pressure, kelvin = atmosphere.pressure, atmosphere.temperature
        notices = list(self._base.review(atmosphere, importance)) if hasattr(self._base, "review") else []
        if len(self._eddies.kzz) > 1:
            span = (self._eddies.pressure[0], self._eddies.pressure[-1])
            notices += outside_range("chemistry.kzz", atmosphere, importance, pressure=span)
        gas = self._base.composition(pressure, kelvin)
        reactions = [reaction for reaction, needed in _REACTIONS.items() if needed in self._gases]
        places, too_deep = [], []
        for name, slowness in zip(reactions, self._slowness(pressure, kelvin, gas.mean_mass), strict=False):
            slow = np.flatnonzero(slowness > 0)
            if slowness[-1] > 0:
                too_deep.append(name)
            elif slow.size:
                level = slow[-1]
                along = slowness[level] / (slowness[level] - slowness[level + 1])
                bar = pressure[level] * (pressure[level + 1] / pressure[level]) ** along / BAR
                places.append(f"{name} at {bar:.3g} bar")
        if too_deep:
            text = (
                f"quench: {', '.join(too_deep)} would freeze below the bottom ({pressure[-1] / BAR:.3g} bar, "
                f"{kelvin[-1]:.0f} K), whose equilibrium is used instead. Raise grid.bottom, and check "
                "planet.internal_temperature."
            )
            notices.append(Notice(text))
        if places or not too_deep:
            notices.append(Notice(f"quench: mixing freezes {', '.join(places) or 'nothing'}.", warning=False))
        if gas.mixing_ratios["H2"][importance.argmax() * 2 + 1] < 0.5:
            notices.append(
                Notice("quench: its reaction times are fits for gas that is mostly H2; this is not.")
            )
        return notices


def _frozen(local: Array, slowness: Array) -> Array:
    """The logs of the gases' amounts in rising gas, from those in equilibrium at each level."""
    carbon, dioxide, nitrogen, cyanide = slowness
    logs = np.empty_like(local)
    logs[:4] = frozen_in(carbon, local[:4])
    logs[4] = frozen_in(dioxide, local[4:5] - _DIOXIDE @ local[:4])[0] + _DIOXIDE @ logs[:4]
    if len(local) > 5:
        hydrogen, logs[5], ammonia = frozen_in(nitrogen, local[[0, 5, 6]])
        logs[6] = ammonia + 1.5 * (logs[0] - hydrogen)
    if len(local) > 7:  # CO + NH3 = HCN + H2O
        logs[7] = frozen_in(cyanide, local[7:] + _CYANIDE @ (logs[:7] - local[:7]))[0]
    return logs
