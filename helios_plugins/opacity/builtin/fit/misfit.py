"""How far a model of bands is from its data at one temperature, with derivatives by its constants."""

from typing import Any

import attrs
import numpy as np

from helios_core.constants import ATOMIC_MASS, BAR, SECOND_RADIATION
from helios_core.plugin import Array, SpectralGrid

from ..bands import Bands, Floats
from ..distribution import Intervals, normal_scores
from ..molecule import Molecule

_STEP = 1e-6
# The default 20 Gauss points, with the weak ones merged.
_G_WEIGHTS = np.add.reduceat(SpectralGrid.even().g_weights, [0, 3, 5, 7, 9, 11, 13, 15, 16, 17, 18, 19])
_SCORES = normal_scores(_G_WEIGHTS).astype(np.float32)
_G_WEIGHTS = _G_WEIGHTS.astype(np.float32)
_ABSORPTANCES = np.array([0.03, 0.2, 0.55, 0.9])  # at which the columns of gas are compared
_COLUMN = 1 / (2.3 * ATOMIC_MASS * 2000)  # molecules/cm² for each dyn/cm², at a gravity of 2000 cm/s²


def constants(model: Any) -> Array:
    """The constants that are fitted, as one vector."""
    return np.concatenate([model.bands.T.ravel(), list(getattr(model, "shared", {}).values())])


def with_constants(model: Any, vector: Array) -> Any:
    bands, shared = np.split(vector, [model.bands.size])
    model = attrs.evolve(model, bands=bands.reshape(model.bands.T.shape).T)
    return (
        attrs.evolve(model, shared=dict(zip(model.shared, shared.tolist(), strict=True)))
        if shared.size
        else model
    )


def chain(model: Bands, temperature: float) -> Array:
    """The derivatives of the state by the constants. The state, of which a misfit gives derivatives, is the
    five `shapes` of each band at this temperature, and then those constants that do not act through them."""
    count, columns = len(model.bands), len(Bands.COLUMNS)
    rest = constants(model).size - columns * count
    matrix = np.zeros((5 * count + rest, columns * count + rest))
    matrix[5 * count :, columns * count :] = np.eye(rest)
    shapes, rows = model.shapes(temperature), np.arange(5 * count)
    for column, nudge in enumerate(_STEP * np.eye(model.bands.shape[1])[:columns]):
        change = attrs.evolve(model, bands=model.bands + nudge).shapes(temperature) - shapes
        matrix[rows, column * count + rows % count] = change.ravel() / _STEP
    return matrix


def _by_shapes(model: Bands, wavenumber: Array, temperature: float, shares: Array) -> Array:
    """The derivatives of ln of the bands' sum by the `shapes`; (5, band, wavenumber)."""
    _, centre, red, blue, slope = model.shapes(temperature)[:, :, None]
    reddish = wavenumber < centre
    width = np.where(reddish, red, blue)
    distance = (wavenumber - centre) / width
    root = np.sqrt(slope**2 + distance**2)
    by_centre = slope * distance / (root * width)
    by_width = by_centre * distance
    by_slope = -((root - slope) ** 2) / root
    return shares * np.stack([root**0, by_centre, by_width * reddish, by_width * ~reddish, by_slope])


def _single(values: Array) -> Floats:
    return np.where(np.abs(values) < 1e-9, 0, values).astype(np.float32)  # denormal products are slow


def relevance(low: Array, high: Array, temperature: float) -> Array:
    """Each bin's part in the gas's own glow, in starlight, and in a plot of the spectrum, together."""
    wavenumber, width = (low + high) / 2, high - low

    def light(nu: Array) -> Array:
        x = SECOND_RADIATION * nu / np.array([[max(temperature, 150)], [4500]])
        octaves = 1 / (nu + 500) / (1 + (nu / 12000) ** 4)
        return np.vstack([x**3 * np.exp(-x) / -np.expm1(-x), octaves])

    everywhere = np.arange(10.0, 40000, 20)
    return np.array([0.3, 0.2, 0.5]) / (20 * light(everywhere).sum(axis=1)) @ light(wavenumber) * width


class Means:
    """The misfit in the logarithm of each bin's mean, to which `faint` is added.

    With `detail`, only the shape counts: what is smooth over that share of the wavenumber is taken out.
    """

    def __init__(
        self, model: Bands, low: Array, high: Array, temperature: float, means: Array, faint: float,
        weight: float, detail: float = 0.0,
    ) -> None:  # fmt: skip
        self.temperature, self._cut = temperature, Intervals.of(model, low, high, np.float64)
        self._faint, self._wanted = faint, np.log(means + faint)
        self.weights = weight * np.sqrt(relevance(low, high, temperature))
        self._smooth = None
        if detail:
            place = np.log(low + high + 2000)
            kernel = np.exp(-(((place[:, None] - place) / detail) ** 2) / 2)
            self._smooth = kernel / kernel.sum(axis=1, keepdims=True)

    def __call__(self, model: Bands) -> tuple[Array, Floats]:
        """The residuals, and their derivatives by the state as (state, residual); it may end early."""
        cut = self._cut
        shares, mean = model.profiles(cut.wavenumber, self.temperature)
        values = np.exp(mean)
        total = cut.mean(values) + self._faint
        by_shapes = _by_shapes(model, cut.wavenumber, self.temperature, shares * values)
        residual, jacobian = np.log(total) - self._wanted, cut.mean(by_shapes).reshape(-1, total.size) / total
        if self._smooth is not None:
            residual, jacobian = residual - self._smooth @ residual, jacobian - jacobian @ self._smooth.T
        return residual, _single(jacobian)


class Absorptance:
    """The misfit in the absorptance A of a k-table's bins, as ln(A / (1 − A)) softened at both ends.

    Each bin is taken at the columns of gas at which the table has the _ABSORPTANCES, so that windows count as
    bands do. A column counts less as it passes that of a giant planet with this `abundance`, and ends at 1000
    times that.
    """

    def __init__(
        self, model: Molecule, low: Array, high: Array, temperature: float, pressure: Array, k: Array,
        g_weights: Array, abundance: float, weight: float,
    ) -> None:  # fmt: skip
        self.temperature, self._pressure = temperature, pressure
        self._cut = Intervals.of(model, low, high, np.float64)
        typical = abundance * _COLUMN * pressure[:, None, None]

        def absorbed(columns: Array) -> Array:
            return -np.expm1(-k[:, None] * columns[..., None]) @ g_weights  # (P, absorptances, bins)

        columns = np.broadcast_to(1000 * typical, (pressure.size, _ABSORPTANCES.size, low.size))
        for factor in np.exp(-16 / 2.0 ** np.arange(9)):
            columns = np.where(absorbed(columns * factor) > _ABSORPTANCES[:, None], columns * factor, columns)
        self._wanted = self._logit(absorbed(columns))[0].ravel()
        self._columns = columns.repeat(self._cut.counts, axis=-1)[..., None].astype(np.float32)
        photosphere = 0.4 + 0.6 * np.exp(-((np.log10(pressure / BAR) + 0.3) ** 2) / 6)
        weights = photosphere[:, None, None] * (1 + columns / (3 * typical)) ** -0.15
        weights = weights * np.sqrt(relevance(low, high, temperature) / (pressure.size * _ABSORPTANCES.size))
        self.weights = 2 * weight * weights.ravel()

    @staticmethod
    def _logit(absorbed: Array) -> tuple[Array, Array]:
        dark, clear = absorbed + 0.01, 1.08 - absorbed
        return np.log(dark / clear), 1 / dark + 1 / clear

    def __call__(self, model: Molecule) -> tuple[Array, Floats]:
        """The residuals, and their derivatives by the state as (state, residual)."""
        cut = self._cut
        axes = cut.wavenumber, self.temperature, self._pressure
        fields = model.fields(*axes[:2])
        moments = np.array(model.moments(*axes, fields))
        mean, deviation = moments.astype(np.float32)[:, :, :, None, :, None]
        k = np.exp(np.maximum(mean + deviation * _SCORES, -70))
        depths = k * self._columns  # (part, P, absorptance, interval, g)
        through = np.exp(-np.minimum(depths.sum(axis=0), 30))
        value, slope = self._logit(cut.mean(1 - through @ _G_WEIGHTS).astype(float))
        depths *= through
        by_moments = np.stack([depths @ _G_WEIGHTS, depths @ (_G_WEIGHTS * _SCORES)])
        by_moments *= (slope / cut.counts).repeat(cut.counts, axis=-1)

        def response(nudged: Molecule, nudged_fields: Array) -> Floats:
            change = (np.array(nudged.moments(*axes, nudged_fields)) - moments) / _STEP
            return (by_moments * change.astype(np.float32)[:, :, :, None]).sum(axis=(0, 1))

        by_fields = np.stack([response(model, fields + nudge[:, None]) for nudge in _STEP * np.eye(3)])
        outer = _single(by_fields.reshape(3, -1, cut.wavenumber.size).transpose(2, 0, 1))
        inner = self._fields_by_bands(model, fields)
        by_bands = np.empty((inner.shape[-1], outer.shape[-1], cut.counts.size), np.float32)
        for index, (start, count) in enumerate(zip(cut.starts, cut.counts, strict=True)):
            part = slice(start, start + count)
            by_bands[:, :, index] = inner[part].reshape(3 * count, -1).T @ outer[part].reshape(3 * count, -1)
        responses = [
            response(attrs.evolve(model, shared=model.shared | {name: constant + _STEP}), fields)
            for name, constant in model.shared.items()
        ]
        by_shared = np.add.reduceat(responses, cut.starts, axis=-1).reshape(-1, value.size)
        jacobian = np.vstack([by_bands.reshape(-1, value.size), by_shared])
        jacobian[np.abs(jacobian) < 1e-9] = 0
        return value.ravel() - self._wanted, jacobian

    def _fields_by_bands(self, model: Molecule, fields: Array) -> Floats:
        """(interval, field, the bands' part of the state)."""
        nu = self._cut.wavenumber
        shares = model.profiles(nu, self.temperature)[0]
        by_shapes = _single(_by_shapes(model, nu, self.temperature, shares))
        inner = np.zeros((3, 7, *shares.shape), np.float32)
        inner[0, :5] = by_shapes
        for field in (1, 2):
            inner[field, :5] = by_shapes * (model.bands[:, field - 3, None] - fields[field]).astype(
                np.float32
            )
            inner[field, 4 + field] = _single(shares)
        return np.ascontiguousarray(inner.reshape(3, -1, nu.size).transpose(2, 0, 1))
