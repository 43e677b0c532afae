"""The chemistry `quench`: vertical mixing that outruns the reactions of any other."""

from pathlib import Path
from typing import Any, ClassVar

import attrs
import numpy as np

from helios_core import InputError, PluginError, component
from helios_core.constants import BAR
from helios_core.plugin import Setup, option, suggest

from .analytic import Analytic
from .eddies import eddies, kzz_columns_option
from .gibbs.column import EquilibriumColumn
from .nitrogen import WithNitrogen
from .quenched import ALL_GASES, CARBON_GASES, NITROGEN_GASES, Quenched


@attrs.frozen
class Quench:
    """An equilibrium chemistry with CO/CH4, CO2 and NH3/N2 frozen where mixing is faster than they react."""

    kzz: float | Path = option(
        help="The eddy diffusion coefficient, or a text table with columns P and Kzz and their units.",
        unit="cm2/s",
        minimum=0,
    )
    equilibrium: str = option("analytic", help="The chemistry to quench. `analytic` is given N2 and NH3.")
    metallicity: float = option(1.0, help="Of that chemistry, as a multiple of solar.", minimum=1e-6)
    c_to_o: float | None = option(None, help="Of that chemistry; else its default.", minimum=1e-6)
    equilibrium_options: dict[str, Any] = option({}, help="Its other options.")
    kzz_columns: str | None = kzz_columns_option()

    citations: ClassVar[tuple[str, ...]] = Quenched.citations

    def prepare(self, setup: Setup) -> Quenched:
        mixing = eddies(self.kzz, self.kzz_columns, setup)
        base = self._base(setup)
        gases = base.composition(np.array([1, 2, 3]) * BAR, np.full(3, 1000.0)).mixing_ratios
        if lacking := [name for name in CARBON_GASES if name not in gases]:
            raise InputError(
                f"chemistry.equilibrium: '{self.equilibrium}' gives no {', '.join(lacking)}, which quenching "
                "needs. Choose analytic, gibbs, chemcat or fastchem."
            )
        quenched: tuple[str, ...] = CARBON_GASES + (
            NITROGEN_GASES if set(NITROGEN_GASES) <= set(gases) else ()
        )
        quenched = ALL_GASES if isinstance(base, EquilibriumColumn) else quenched
        return Quenched(base, quenched, setup.planet.gravity, self.metallicity, mixing)

    def _base(self, setup: Setup) -> Any:
        kind = component("chemistry", self.equilibrium)
        if kind is Quench:
            raise InputError(
                "chemistry.equilibrium cannot be quench. Choose analytic, gibbs, chemcat or fastchem."
            )
        if reason := getattr(kind, "unavailable", lambda: None)():
            raise PluginError(f"The chemistry '{self.equilibrium}' cannot run here: {reason}")
        fields = attrs.fields_dict(kind) if attrs.has(kind) else {}
        for key in self.equilibrium_options:
            if key in ("metallicity", "c_to_o", "kzz", "kzz_columns"):
                raise InputError(f"chemistry.equilibrium_options.{key}: set chemistry.{key} instead.")
            if key not in fields:
                raise InputError(
                    f"chemistry.equilibrium_options: there is no option '{key}'. {suggest(key, fields)}"
                )
        options = dict(self.equilibrium_options)
        if "metallicity" in fields:  # if not, it still sets the rates
            options["metallicity"] = self.metallicity
        if self.c_to_o is not None:
            if "c_to_o" not in fields:
                raise InputError(f"chemistry.c_to_o: '{self.equilibrium}' has no such option. Leave it out.")
            options["c_to_o"] = self.c_to_o
        for key, field in fields.items():
            if field.init and field.default is attrs.NOTHING and key not in options:
                raise InputError(f"'{self.equilibrium}' needs chemistry.equilibrium_options.{key}. Set it.")
        try:
            base = kind(**options)
        except InputError as error:
            raise InputError(f"chemistry.equilibrium '{self.equilibrium}', option {error}") from None
        if isinstance(base, Analytic):
            if base.paper_recipe:
                raise InputError("Quenching needs ratios that sum to 1. Leave paper_recipe out.")
            return WithNitrogen(base)
        return base.prepare(setup) if hasattr(base, "prepare") else base
