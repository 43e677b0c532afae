"""How far one result lies from another, on other layers or bins."""

import attrs
import numpy as np

from helios_core import Result
from helios_core.plugin import Array

KELVIN_ALLOWED, FLUX_ALLOWED = 10.0, 0.02
_BRIGHT = 0.02  # of the peak of λF; fainter bins carry too little light to count


@attrs.frozen(kw_only=True)
class Change:
    """The fields are the keys of `helios check --json`."""

    temperature_K: float
    """The largest change of any layer or of the surface."""
    pressure_bar: float
    """Where that is."""
    flux: float
    """The rms of the relative change, over the bright bins."""
    worst_flux: float
    """The largest of those."""
    wavelength_um: float
    """Where that is."""
    transit_ppm: float | None
    """The largest change of the transit depth, if there is one."""

    @property
    def matters(self) -> bool:
        return not (self.temperature_K <= KELVIN_ALLOWED and self.flux <= FLUX_ALLOWED)


def change(old: Result, new: Result) -> Change:
    """Measured on the layers and bins of `old`."""
    bar = old.pressure_bar
    kelvin = (
        np.exp(np.interp(np.log(bar), np.log(new.pressure_bar), np.log(new.temperature))) - old.temperature
    )
    if old.surface_temperature and new.surface_temperature:
        bar = np.append(bar, old["interface_pressure"][-1])
        kelvin = np.append(kelvin, new.surface_temperature - old.surface_temperature)

    light = old.flux * old.wavelength_um
    bright = light >= _BRIGHT * light.max()
    before, after = old.flux[bright], _on_bins(old, new, "flux")[bright]
    relative = np.abs(after - before) / np.maximum(before, 1e-300)
    transit = None
    if "transit_depth" in old and "transit_depth" in new:
        transit = float(1e6 * np.abs(_on_bins(old, new, "transit_depth") - old["transit_depth"]).max())
    return Change(
        temperature_K=float(np.abs(kelvin).max()),
        pressure_bar=float(bar[np.abs(kelvin).argmax()]),
        flux=float(np.sqrt(np.mean(relative**2))),
        worst_flux=float(relative.max()),
        wavelength_um=float(old.wavelength_um[bright][relative.argmax()]),
        transit_ppm=transit,
    )


def _on_bins(old: Result, new: Result, name: str) -> Array:
    """The mean of a spectrum of `new` in each bin of `old`."""
    edges, wanted = new.wavelength_edges_um, old.wavelength_edges_um
    integral = np.append(0, np.cumsum(new[name] * np.diff(edges)))
    return np.diff(np.interp(wanted, edges, integral)) / np.diff(wanted)
