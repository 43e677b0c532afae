"""The gas that a premixed table was made of, and whether a run's chemistry is that gas."""

import functools
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from helios_core import HeliosError, InputError, component
from helios_core.constants import ATOMIC_MASS, BAR
from helios_core.files import checksum
from helios_core.plugin import Array, Composition, Interpolator, Setup

from .._shared.formats.mixture import Mixture

_SOLAR = {"metallicity": 1.0, "c_to_o": 0.5}
_BLIND_TO_CHEMISTRY = {"Premixed", "Grey", "Extra", "Deck", "FixedScattering", "Mie", "Rayleigh"}
_MASS_RATIO = 1.25  # the recipes for a solar gas differ by 10%
_OTHER_TABLES = "use per-gas tables (--opacity FOLDER), or a table made for it"


def is_followed(setup: Setup) -> bool:
    """Whether the opacity of any source depends on the chemistry."""
    return any(type(source).__name__ not in _BLIND_TO_CHEMISTRY for source in setup.opacity)


class StoredChemistry:
    """Interpolated as the opacity is, so that it is the very gas that absorbs."""

    def __init__(self, mixture: Mixture) -> None:
        record, axes = mixture.record, mixture.absorption
        assert record is not None and mixture.mean_mass is not None
        self._mean_mass, self._record = mixture.mean_mass, record
        self._interpolate = Interpolator(axes.temperatures, axes.pressures)

    def composition(self, pressure: Array, temperature: Array) -> Composition:
        rows, weights, _ = self._interpolate(pressure, temperature)
        record = self._record

        def at_levels(values: Array) -> Array:
            return np.einsum("lc,lc->l", values.take(rows), weights)

        return Composition(
            {gas: at_levels(ratio) for gas, ratio in record.mixing_ratios.items()},
            at_levels(self._mean_mass),
            at_levels(record.heat_capacity),
            None if record.adiabat is None else at_levels(record.adiabat),
            {name: at_levels(amount) for name, amount in record.condensates.items()},
        )


@attrs.frozen(eq=False, slots=False)
class TableGas:
    """What is known of a table's gas."""

    path: Path
    mixture: Mixture
    elements: Mapping[str, float]
    """`metallicity` and `c_to_o`, where the file or the user states them."""
    made_with: Any
    """The chemistry of `helios ktable mix`, if that made the table and the class is installed."""

    @classmethod
    def of(cls, path: Path, mixture: Mixture, stated: Mapping[str, float]) -> "TableGas":
        for key, value in stated.items():
            if not math.isclose(value, held := mixture.composition.get(key, value), rel_tol=1e-3):
                raise InputError(f"opacity.{key} is {value:g}, but {path} says {held:g}. Leave it out.")
        options = dict(mixture.chemistry)
        try:
            made_with = component("chemistry", options.pop("name"))(**options) if options else None
            made_with = made_with if attrs.has(type(made_with)) else None
        except (HeliosError, TypeError, ValueError):
            made_with = None
        return cls(path, mixture, mixture.composition | dict(stated), made_with)

    @functools.cached_property
    def _runs_here(self) -> bool:
        """Whether the table's chemistry has all that it needs on this machine."""
        if self.made_with is None or getattr(self.made_with, "unavailable", lambda: None)():
            return False
        return not self._differences(self.made_with)

    @property
    def is_known(self) -> bool:
        return self.mixture.record is not None or self._runs_here

    def settings(self) -> dict[str, Any]:
        """Those of the chemistry that a run has, unless the user chooses one."""
        if self._runs_here:
            return dict(self.mixture.chemistry)
        return {"name": "premixed"} | dict(self.elements) if self.mixture.record else dict(self.elements)

    def stand_in(self, setup: Setup) -> Any:
        """What takes the place of the run's chemistry, if that is the table's own."""
        if not (self.is_known and self._is_own(setup.chemistry)):
            return None
        if self.mixture.record:
            return setup.cached(("premixed gas", self.path), lambda: StoredChemistry(self.mixture))
        return self.made_with

    def _is_own(self, chemistry: Any) -> bool:
        if getattr(chemistry, "follows_table", False):
            return True
        return type(chemistry) is type(self.made_with) and not self._differences(chemistry)

    def _differences(self, chemistry: Any) -> list[str]:
        names = [field.name for field in attrs.fields(type(chemistry)) if field.init]
        return [
            name for name in names if not self._same(getattr(chemistry, name), getattr(self.made_with, name))
        ]

    def _same(self, value: Any, own: Any) -> bool:
        """Files are the same by their content, wherever they are."""
        if isinstance(value, Path):
            known = self.mixture.inputs.values()
            return checksum(value) in known if value.is_file() else value == own and value.exists()
        if isinstance(value, tuple) and isinstance(own, tuple) and len(value) == len(own):
            return all(map(self._same, value, own))
        return bool(value == own)

    def check(self, setup: Setup) -> None:
        """Refuse a chemistry that the table contradicts, and say what any other one does."""
        if (chemistry := setup.chemistry) is None:
            return
        self._check_elements(chemistry)
        if self.is_known and self._is_own(chemistry):
            return
        name, file = type(chemistry).__name__.lower(), self.path.name
        if self.is_known and not is_followed(setup):
            raise InputError(
                f"{self._contrast(chemistry)}. Leave the chemistry out or choose "
                f"--chemistry premixed; or else {_OTHER_TABLES}."
            )
        if name == "quench" and not is_followed(setup):
            raise InputError(
                f"The gas in {self.path} cannot be quenched. Use per-gas tables (--opacity FOLDER)."
            )
        self._check_mass(setup, name)
        if not self.is_known and name == "analytic":  # the usual stand-in for a gas of hydrogen
            if chemistry.helium != type(chemistry)().helium:
                setup.warn(f"The gases premixed in {file} do not follow chemistry.helium.")
        elif self.is_known or is_followed(setup):
            setup.warn(f"The gases premixed in {file} do not follow the chemistry '{name}'.")
        else:
            setup.note(
                f"{file} is taken to hold the gas of the chemistry '{name}', which sets the adiabat and the "
                "result's mixing ratios. It cannot change the table's opacity."
            )

    def _contrast(self, chemistry: Any) -> str:
        if type(chemistry) is type(self.made_with):
            key = self._differences(chemistry)[0]
            wanted, held = getattr(chemistry, key), getattr(self.made_with, key)
            return f"chemistry.{key} is {wanted}, but {self.path} was mixed with " + (
                "another file" if isinstance(held, Path) else str(held)
            )
        held, wanted = self.mixture.chemistry["name"], type(chemistry).__name__.lower()
        return f"{self.path} was mixed with the chemistry '{held}', and cannot follow '{wanted}' or its keys"

    def _check_elements(self, chemistry: Any) -> None:
        for key, solar in _SOLAR.items():
            if (wanted := getattr(chemistry, key, None)) is None:
                continue
            held = self.elements.get(key)
            if held is not None and not math.isclose(wanted, held, rel_tol=1e-3):
                raise InputError(
                    f"chemistry.{key} is {wanted:g}, but {self.path} is for {held:g}. Set it to {held:g}, or "
                    f"{_OTHER_TABLES}."
                )
            # A table of ours is compared in full, and only the chemistry `premixed` leaves that out.
            compared = self.is_known and not getattr(chemistry, "follows_table", False)
            if held is None and not compared and not math.isclose(wanted, solar, rel_tol=1e-3):
                raise InputError(
                    f"chemistry.{key} is {wanted:g}, but the composition of {self.path} is fixed. If it was made "
                    f"for that, say so with opacity.premixed.{key}={wanted:g}; or else {_OTHER_TABLES}."
                )

    def _check_mass(self, setup: Setup, name: str) -> None:
        """Near 1 bar and 1000 K, where little has dissociated and little of weight has condensed."""
        if self.mixture.mean_mass is None or name == "quench":
            return
        axes = self.mixture.absorption
        row, column = np.abs(axes.temperatures - 1000).argmin(), np.abs(np.log(axes.pressures / BAR)).argmin()
        state = axes.pressures[column] * np.array([0.99, 1, 1.01]), np.full(3, axes.temperatures[row])
        chemistry = setup.chemistry.prepare(setup) if hasattr(setup.chemistry, "prepare") else setup.chemistry
        given = chemistry.composition(*state).mean_mass[1] / ATOMIC_MASS
        held = self.mixture.mean_mass[row, column] / ATOMIC_MASS
        if 1 / _MASS_RATIO < given / held < _MASS_RATIO:
            return
        text = f"{self.path} is of a gas of mean mass {held:.3g} u, but the chemistry '{name}' gives {given:.3g} u"
        mend = "Choose --chemistry premixed" if self.is_known else "State the table's gas with --chemistry"
        if name != "analytic" or self.is_known:
            raise InputError(f"{text}. {mend}, or {_OTHER_TABLES}.")
        setup.warn(f"{text}, so the adiabat and the result's mixing ratios are another gas's. {mend}.")
