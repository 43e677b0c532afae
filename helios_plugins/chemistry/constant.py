"""A composition that does not react."""

import attrs
import numpy as np

from helios_core import InputError
from helios_core.constants import BAR
from helios_core.plugin import Setup, option

from .._shared.species import formulas
from .moist import MoistAir
from .tabulated import Ratios, Tabulated, background_option

_KEY = "chemistry.mixing_ratios"


@attrs.frozen
class Constant:
    """Mixing ratios that you give; of them only water may change with temperature."""

    mixing_ratios: dict[str, float | tuple[float, ...]] = option(
        {},
        help="Each gas's share of all particles: one number, or one for each of `pressures`.",
        minimum=0,
    )
    background: str | dict[str, float] | None = background_option()
    pressures: tuple[float, ...] = option(
        (), help="Where lists of mixing ratios are given, in any order.", unit="bar", above=0
    )
    relative_humidity: float = option(
        0.0,
        help="Above 0, water is held to this share of saturation, with a cold trap and a moist adiabat. An ocean "
        "supplies it, unless H2O has a mixing ratio, which is then the most that there is.",
        minimum=0,
        maximum=1,
    )

    def prepare(self, setup: Setup) -> Tabulated | MoistAir:
        air = self._as_given()
        return MoistAir(air, self.relative_humidity) if self.relative_humidity else air

    def _as_given(self) -> Tabulated:
        if not self.mixing_ratios and self.background is None:
            raise InputError(f"The chemistry 'constant' needs gases. Give them like --set {_KEY}.CO2=1.")
        bar, order = np.unique(self.pressures or (1.0,), return_index=True)
        if len(bar) < len(self.pressures):
            raise InputError("chemistry.pressures has the same pressure twice. Remove one.")
        values = np.empty((1, len(bar), len(self.mixing_ratios)))
        for index, (name, given) in enumerate(self.mixing_ratios.items()):
            if isinstance(given, tuple) and (not given or len(given) != len(self.pressures)):
                raise InputError(
                    f"{_KEY}.{name} has {len(given)} values for {len(self.pressures)} chemistry.pressures. "
                    "Give one number, or one for each pressure."
                )
            values[0, :, index] = given
        ratios = Ratios(formulas(self.mixing_ratios, _KEY), values[:, order], bar * BAR)
        return Tabulated(_KEY, ratios, self.background)
