"""Equilibrium by chemcat's minimisation of the Gibbs energy."""

import contextlib
import importlib.util
import io
import re
import threading
from typing import Any, ClassVar

import attrs
import numpy as np

from helios_core import InputError
from helios_core.plugin import Array, Setup, option

from .._shared.species import atoms, formulas
from .lattice import Lattice
from .solar_options import c_to_o_option, metallicity_option

# No Ti, V or other metals: without condensation they would stay aloft in cold air.
_SPECIES = """H2 He H H2O CO CO2 CH4 C2H2 C2H4 CH3 OH O2 N2 NH3 HCN NO H2S SH SO SO2 S2 OCS CS HCl
    NaH NaOH NaCl KH KOH KCl e- H- H+ Na+ K+ Cl-""".split()  # noqa: SIM905
# These give most electrons above 2500 K. Their neutral atoms are not passed on, for the same reason.
_DONORS = ("Mg", "Ca", "Al", "Fe", "Si")
_THEIR_NAMES = {"OCS": "COS", "SH": "HS"}
_TEMPERATURES = (200.0, 6000.0)  # K, of its thermochemical data
_PRINTING = threading.Lock()  # chemcat reports by printing, and sys.stdout is the whole process's


@attrs.frozen
class Chemcat:
    """Gas-phase equilibrium of H, He, C, N, O, S, Cl, Na and K with ions, at any metallicity, by chemcat."""

    metallicity: float = metallicity_option()
    c_to_o: float | None = c_to_o_option()
    extra_species: tuple[str, ...] = option(
        (),
        help="More gases of chemcat's data, such as TiO, TiO2. The atoms of their elements come with them.",
    )

    citations: ClassVar[tuple[str, ...]] = (
        "@article{Cubillos2026, author = {Cubillos, Patricio and Blecic, Jasmina and Shulyak, Denis and "
        "Fossati, Luca}, title = {Pyrat Bay 2.0: an Upgraded Framework for Exoplanet Atmosphere "
        "Modeling in the JWST Era}, journal = {MNRAS}, year = {2026}}",
    )

    @classmethod
    def unavailable(cls) -> str | None:
        return None if importlib.util.find_spec("chemcat") else "needs chemcat: pip install chemcat"

    def prepare(self, setup: Setup) -> Lattice:
        return setup.cached(self, self._lattice)

    def _lattice(self) -> Lattice:
        import chemcat

        extra = formulas(self.extra_species, "chemistry.extra_species")
        spelling = {name: _THEIR_NAMES.get(name, name) for name in (*_SPECIES, *extra)}
        spelling |= {element: element for name in tuple(spelling) for element in atoms(name)}
        spelling |= {f"{metal}+": f"{metal}+" for metal in _DONORS}
        names = tuple(spelling)
        spelling |= {metal: metal for metal in _DONORS}
        with _PRINTING, contextlib.redirect_stdout(io.StringIO()):
            network = chemcat.Network(
                np.ones(1),
                np.full(1, 1000.0),
                list(spelling.values()),
                metallicity=np.log10(self.metallicity),
                e_ratio={} if self.c_to_o is None else {"C_O": self.c_to_o},
            )
        if lacking := [name for name, theirs in spelling.items() if theirs not in network.species]:
            raise InputError(
                f"chemistry.extra_species: chemcat has no data for {', '.join(lacking)}. Remove it."
            )

        def solve(bar: Array, kelvin: Array) -> Array:
            ratios = _solve(network, bar, kelvin)[:, : len(names)]
            return ratios / ratios.sum(axis=1, keepdims=True)

        return Lattice("chemcat", names, solve, _TEMPERATURES)


def _solve(network: Any, bar: Array, kelvin: Array) -> Array:
    ratios = _sweep(network, bar, kelvin)
    # chemcat may stop early and say nothing. Each layer goes on from the last, so repeats finish the job.
    for repeats in (4, 40, 400):
        for point in np.flatnonzero(np.isnan(ratios[:, 0])):
            ratios[point] = _sweep(network, np.full(repeats, bar[point]), np.full(repeats, kelvin[point]))[0]
            if repeats == 400 and np.isnan(ratios[point, 0]):
                break
    return ratios


def _sweep(network: Any, bar: Array, kelvin: Array) -> Array:
    network.pressure = bar
    with _PRINTING, contextlib.redirect_stdout(io.StringIO()) as printed, np.errstate(all="ignore"):
        ratios = network.thermochemical_equilibrium(kelvin)
        ratios = ratios / ratios.sum(axis=1, keepdims=True)  # chemcat leaves the electrons out of its total
        wanted = network.element_rel_abundance
        found = (ratios @ network.stoich_vals)[:, wanted > 0] / wanted[wanted > 0]
        conserved = found.max(axis=1) < found.min(axis=1) * (1 + 1e-4)
        charge = network.stoich_vals[:, wanted == 0][:, 0]
        neutral = np.abs(ratios @ charge) <= 1e-4 * (ratios @ np.abs(charge)) + 1e-20
    ratios[~(conserved & neutral)] = np.nan
    ratios[[int(layer) for layer in re.findall(r"failed at layer (\d+)", printed.getvalue())]] = np.nan
    return ratios
