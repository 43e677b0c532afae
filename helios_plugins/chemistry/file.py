"""A composition that another code has computed."""

from pathlib import Path

import attrs
import numpy as np

from helios_core import InputError
from helios_core.plugin import Array, Setup, option

from .._shared.species import formulas, molecular_mass
from .ratio_files import files_of, read_ratios
from .tabulated import SUM_TOLERANCE, Ratios, Tabulated, background_option, background_shares

_KEY = "chemistry.mixing_ratios"


@attrs.frozen
class File:
    """Mixing ratios from VULCAN, FastChem or plain columns, along pressure or on a T-P grid."""

    path: Path = option(
        help="A text table with a column of pressure and one for each gas, or a folder of FastChem's output "
        "as HELIOS reads it."
    )
    pressure_unit: str | None = option(None, help="The unit of pressure, for a file that does not state it.")
    background: str | dict[str, float] | None = background_option()
    columns: str | None = option(None, help='What its columns are, such as "P [bar]=1, H2O [ppm]=water".')
    mixing_ratios: dict[str, float] = option(
        {}, help="Further gases, each with one share of all particles at every level.", minimum=0, maximum=1
    )

    def prepare(self, setup: Setup) -> Tabulated:
        paths = files_of(self.path)
        key = ("mixing ratios", self.pressure_unit, self.columns, *paths, *map(setup.use_file, paths))
        ratios, notices = setup.cached(key, lambda: read_ratios(paths, self.pressure_unit, self.columns))
        setup.notices.extend(notices)
        constant = dict(zip(formulas(self.mixing_ratios, _KEY), self.mixing_ratios.values(), strict=True))
        filling = background_shares(self.background)
        for setting, gases in ((_KEY, constant), ("chemistry.background", filling)):
            if replaced := [name for name in gases if name in ratios.names]:
                own = ratios.values[..., [ratios.names.index(name) for name in replaced]].sum(axis=2)
                trace_to_main = gases is filling and own.max() < 0.5
                tell = setup.warn if trace_to_main else setup.note
                tell(f"{setting} takes the place of the {' and '.join(replaced)} in {self.path.name}.")
        if ratios.by_mass:
            setup.note(f"The mass fractions in {self.path.name} are converted to mixing ratios by number.")
            ratios = _by_number(ratios, constant, filling)
        kept = [index for index, name in enumerate(ratios.names) if name not in constant | filling]
        added = np.broadcast_to(list(constant.values()), (*ratios.values.shape[:2], len(constant)))
        ratios = attrs.evolve(
            ratios,
            names=(*(ratios.names[index] for index in kept), *constant),
            values=np.concatenate([ratios.values[..., kept], added], axis=2),
        )
        return Tabulated(str(self.path), ratios, self.background, replaceable=True)


def _by_number(ratios: Ratios, constant: dict[str, float], filling: dict[str, float]) -> Ratios:
    """From mass fractions. The `constant` gases, and the background `filling`, are shares by number."""
    particles = ratios.values / [molecular_mass(name) for name in ratios.names]  # in a gram of air
    kept = [name not in constant | filling for name in ratios.names]
    mass, count = (values[..., kept].sum(axis=2, keepdims=True) for values in (ratios.values, particles))
    fixed, total = sum(constant.values()), ratios.values.sum(axis=2, keepdims=True)
    if not filling or fixed >= 1:  # they keep their sum, so that a wrong one is still found
        shares = particles / np.maximum(particles.sum(axis=2, keepdims=True), 1e-300) * total
        return attrs.evolve(ratios, values=shares, by_mass=False)
    # A gram of N particles: mass + N m(constant) + (N (1 - fixed) - count) m(background) = 1.
    rest = _mass_of(filling)
    in_a_gram: Array = (1 - mass + count * rest) / (_mass_of(constant) + (1 - fixed) * rest)
    if mass.max() > 1 + SUM_TOLERANCE:
        raise InputError(
            f"chemistry.path: the mass fractions sum to {mass.max():.4g}, not 1. Check their unit."
        )
    return attrs.evolve(ratios, values=particles / np.maximum(in_a_gram, count), by_mass=False)


def _mass_of(shares: dict[str, float]) -> float:
    return sum(share * molecular_mass(name) for name, share in shares.items())
