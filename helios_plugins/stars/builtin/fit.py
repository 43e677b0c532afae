"""Fit the constants of the star `builtin`:  python -m helios_plugins.stars.builtin.fit FOLDER

FOLDER holds Kurucz's solar-metallicity models. The fit is also repeated without some of them, to measure it
by models that it has not seen.
"""

import functools
import itertools
import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import attrs
import click
import numpy as np

from helios_core.constants import MICRON, SECOND_RADIATION, SOLAR_RADIUS, STEFAN_BOLTZMANN
from helios_core.files import atomic_write
from helios_core.plugin import Array

from ..calibration import calibrate
from ..library import walk
from ..spectrum import integrate
from .form import CONSTANTS, SAMPLES, Form, black_body, polynomials

# µm. They crowd at the metals' edges, the Balmer jump, the bands of MgH and TiO, and those of CO.
KNOTS = np.array([
    0.12, 0.16, 0.164, 0.167, 0.175, 0.204, 0.209, 0.228, 0.233, 0.249, 0.26, 0.266, 0.272, 0.284, 0.29,
    0.303, 0.31, 0.331, 0.339, 0.354, 0.378, 0.386, 0.395, 0.404, 0.422, 0.431, 0.451, 0.492, 0.514, 0.526,
    0.613, 0.627, 0.655, 0.684, 0.7, 0.715, 0.747, 0.781, 0.834, 0.853, 0.891, 0.931, 0.995, 1.063, 1.086,
    1.213, 1.354, 1.478, 1.65, 1.88, 2.02, 2.28, 2.35, 2.62, 2.8, 4.25, 4.44, 5.07, 5.8, 6.75, 10.0, 80.0,
])  # fmt: skip
SHAPES = 8
_STEPS, _DAMPING = 20, 100.0
RESOLUTION = 20
FAINT = 1e-3  # of σT⁴: a bin with less carries no light to speak of
# Bins of that resolving power, starting every quarter of a bin, cm.
_STARTS = MICRON * np.exp(np.arange(np.log(0.11), np.log(75), 0.25 / RESOLUTION))
_BINS = np.column_stack([_STARTS, _STARTS * np.exp(1 / RESOLUTION)])
_INFRARED = (_BINS[:, 1] > MICRON) & (_BINS[:, 0] < 20 * MICRON)


class Target(NamedTuple):
    temperature: float
    log_g: float
    flux: Array
    """erg/s/cm² in each of the bins."""

    @property
    def share(self) -> Array:
        return self.flux / (STEFAN_BOLTZMANN * self.temperature**4)


def _in_bins(between: Callable[[Array], Array]) -> Array:
    """The bins overlap. `between` gives the flux between edges that do not."""
    edges = np.unique(_BINS)
    running = np.append(0, np.cumsum(between(edges)))
    return np.diff(running[edges.searchsorted(_BINS)])[:, 0]


def read_targets(path: Path) -> list[Target]:
    targets = []
    for model in walk(path):
        temperature, log_g, metallicity = model.parameters
        if metallicity == 0:
            spectrum, _ = calibrate(model.read(), temperature, SOLAR_RADIUS, None, None)
            flux = _in_bins(functools.partial(integrate, spectrum.wavelength, spectrum.flux))
            targets.append(Target(temperature, log_g, flux))
    return targets


def worst_errors(form: Form, target: Target) -> tuple[float, float]:
    """The largest relative errors: from 1 to 20 µm, and in the bluer bins that carry light."""
    flux = _in_bins(functools.partial(form.flux, target.temperature, target.log_g))
    error = np.abs(flux - target.flux) / np.maximum(target.flux, 1e-300)
    return error[_INFRARED].max(), error[(_BINS[:, 0] < MICRON) & (target.share > FAINT)].max()


class _Misfit:
    """The errors in ln flux, each over what is tolerated there, by target and bin."""

    def __init__(self, targets: Sequence[Target]) -> None:
        from scipy import sparse

        self._kelvin = np.array([target.temperature for target in targets])
        self._terms = np.array([polynomials(target.temperature, target.log_g) for target in targets])
        lines = [np.interp(np.log(SAMPLES / MICRON), np.log(KNOTS), one) for one in np.eye(KNOTS.size)]
        self._lines = sparse.csr_array(np.column_stack(lines))  # from knots to samples
        cells = np.concatenate([SAMPLES[:1], (SAMPLES[1:] + SAMPLES[:-1]) / 2, SAMPLES[-1:]])
        self._widths = sparse.csr_array(
            np.diff(np.clip(cells, _BINS[:, :1], _BINS[:, 1:]))
        )  # samples to bins
        self._by_knot = sparse.vstack([self._widths * line for line in lines], format="csr")
        self._by_knot.eliminate_zeros()
        darkest = black_body(SAMPLES, 0.6 * self._kelvin[:, None]) @ self._widths.T  # the files have zeros
        self._wanted = np.maximum([target.flux for target in targets], darkest)
        shares = np.array([target.share for target in targets])
        blue = 0.06 * np.maximum(1, 0.5 * FAINT / np.maximum(shares, 1e-12)) ** 0.6
        self._tolerance = np.where(_BINS[:, 1] > MICRON, 0.014, np.minimum(blue, 3))
        self._weights = np.ones(shares.shape)
        self._quoted = _INFRARED | (shares > FAINT)

    def _linearised(self, at_knots: Array) -> tuple[Array, Array, Array]:
        """At ln(T_brightness / T_eff) by target and knot: the errors, and each target's JᵀJ and Jᵀr."""
        brightness = self._kelvin[:, None] * np.exp(at_knots @ self._lines.T)
        x = SECOND_RADIATION / (SAMPLES * brightness)
        density = black_body(SAMPLES, brightness)
        flux = density @ self._widths.T
        errors = np.log(flux / self._wanted) / self._tolerance
        growth = density * x / -np.expm1(-x)  # d density / d ln T
        by_knot = (self._by_knot @ growth.T).reshape(KNOTS.size, len(_BINS), -1)
        slopes = np.ascontiguousarray(by_knot.T)  # by target, bin and knot
        slopes *= (self._weights / (flux * self._tolerance))[..., None]
        return errors, slopes.mT @ slopes, np.einsum("tbk,tb->tk", slopes, errors * self._weights)

    def start(self) -> Form:
        """Fit each star's own values at the knots, and keep their principal components."""
        at_knots = np.zeros((self._kelvin.size, KNOTS.size))
        for _ in range(6):
            _, curvature, gradient = self._linearised(at_knots)
            at_knots -= np.linalg.solve(curvature + _DAMPING * np.eye(KNOTS.size), gradient[..., None])[
                ..., 0
            ]
        shapes = np.linalg.svd(at_knots)[2][:SHAPES].T
        return Form(KNOTS, shapes, np.linalg.lstsq(self._terms, at_knots @ shapes)[0].T)

    def improved(self, form: Form) -> Form:
        """One damped step of Gauss and Newton. Errors that stay large gain weight, to bring the worst down."""
        amounts = self._terms @ form.amplitudes.T
        errors, curvature, gradient = self._linearised(amounts @ form.shapes.T)
        self._weights *= np.where(self._quoted, np.clip(np.abs(errors), 0.9, 1.1) / 0.9, 1)
        # How each target's values at the knots change with the constants: by target, knot and constant.
        by_shapes = np.kron(np.eye(KNOTS.size), amounts[:, None])
        chain = np.concatenate([by_shapes, np.kron(form.shapes, self._terms[:, None])], axis=2)
        stacked = chain.reshape(gradient.size, -1)
        normal = stacked.T @ (curvature @ chain).reshape(stacked.shape)
        step = np.linalg.solve(normal + _DAMPING * np.eye(len(normal)), -gradient.ravel() @ stacked)
        shapes, amplitudes = np.split(0.7 * step, [form.shapes.size])
        return Form(
            KNOTS,
            form.shapes + shapes.reshape(form.shapes.shape),
            form.amplitudes + amplitudes.reshape(form.amplitudes.shape),
        )


def fit(targets: Sequence[Target]) -> Form:
    misfit = _Misfit(targets)
    form = misfit.start()
    for _ in range(_STEPS):
        form = misfit.improved(form)
    return Form(KNOTS, form.shapes.round(4), form.amplitudes.round(5))


def unseen_errors(targets: Sequence[Target]) -> Array:
    """`worst_errors` of each model from 4000 to 7250 K, in a fit made without every third diagonal of them."""
    errors = []
    for third in range(3):
        left_out = [
            4000 <= kelvin <= 7250 and (round(kelvin / 250) + round(2 * log_g)) % 3 == third
            for kelvin, log_g, _ in targets
        ]
        form = fit([target for target, out in zip(targets, left_out, strict=True) if not out])
        errors += [worst_errors(form, target) for target in itertools.compress(targets, left_out)]
    return np.array(errors)


def _as_json(form: Form) -> str:
    parts = []
    for name, values in attrs.asdict(form).items():
        rows = ",\n  ".join(json.dumps(row) for row in values.tolist())
        parts.append(f'"{name}": [\n  {rows}\n]' if values.ndim > 1 else f'"{name}": {values.tolist()}')
    return "{\n" + ",\n".join(parts) + "\n}\n"


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, path_type=Path))
@click.option("--write", is_flag=True, help="Replace the package's constants.")
def main(folder: Path, write: bool) -> None:
    targets = read_targets(folder)
    if len(targets) < 40:
        raise click.UsageError(f"{folder} has {len(targets)} solar-metallicity models. The fit needs 40.")
    form = fit(targets)
    own = np.array([worst_errors(form, target) for target in targets])
    for name, errors in (("fitted", own), ("unseen", unseen_errors(targets))):
        for band, column in zip(("1 to 20 µm", "below 1 µm"), errors.T, strict=True):
            click.echo(
                f"{len(column)} {name}, {band}: median {np.median(column):.2%}, worst {column.max():.2%}"
            )
    if write:
        with atomic_write(CONSTANTS) as draft:
            draft.write_text(_as_json(form), encoding="utf-8")


if __name__ == "__main__":
    main()
