"""The fit of an alkali's wings.

A wing falls steadily, so the k-distribution of even a very wide band traces its shape.
"""

import attrs
import numpy as np

from helios_core.plugin import Array

from ..alkali import Alkali
from .sources import Spectra

_SAMPLES = 1500  # in each band
_LEEWAY = {"satellite_centre": 30.0, "satellite_width": 30.0}  # cm⁻¹; 0.5 for the others
_PULL = 0.015  # in the rms misfit, for a constant that strays by its leeway


def fit_wings(start: Alkali, table: Spectra, floor: Array) -> tuple[Alkali, float]:
    """The best model and its rms misfit in ln k. The table's `floor`, (T, P), is not part of the wings."""
    from scipy.optimize import least_squares

    # Exo-FMS has four Gauss points below g = 0.95, which are those of the wings.
    nodes = 0.95 * (np.polynomial.legendre.leggauss(4)[0] + 1) / 2
    nodes = np.append(nodes, 0.95 + nodes[:3] / 19)
    places = (nodes * _SAMPLES).astype(int)
    wavenumber = (
        table.low + (table.high - table.low) * (np.arange(_SAMPLES)[:, None] + 0.5) / _SAMPLES
    ).T.ravel()
    wanted = np.log(table.k[..., : nodes.size])
    origin = np.array(list(start.shared.values()))
    leeway = np.array([_LEEWAY.get(name, 0.5) for name in start.shared])

    def model_at(shift: Array) -> Alkali:
        return attrs.evolve(
            start, shared=dict(zip(start.shared, (origin + shift * leeway).tolist(), strict=True))
        )

    def residuals(shift: Array) -> Array:
        model, found = model_at(shift), []
        for kelvin in table.temperature:
            log_k = model.moments(wavenumber, kelvin, table.pressure, model.fields(wavenumber, kelvin))[0]
            found.append(np.sort(log_k.reshape(table.pressure.size, -1, _SAMPLES))[..., places])
        misfit = (np.logaddexp(found, np.log(floor)[:, :, None, None]) - wanted).ravel()
        return np.append(misfit, _PULL * np.sqrt(misfit.size) * shift)

    best = least_squares(
        residuals, np.zeros(origin.size), loss="soft_l1", f_scale=0.3, max_nfev=30, ftol=1e-4
    )
    return model_at(best.x), float(np.sqrt(np.mean(best.fun[: wanted.size] ** 2)))
