"""One species' constants, by linear least squares."""

from collections.abc import Mapping

import numpy as np

from helios_core.plugin import Array

from ...heat_capacity import heat_capacities, is_estimated
from ...species import atoms
from ..form import TERMS, melting, terms
from .sources import Samples

# Allowed in G / RT, H / RT and c_p / R. A solid's changes of structure put jumps in the last two.
_GAS_ERRORS, _CONDENSATE_ERRORS = (0.001, 0.01, 0.03), (0.003, 0.1, 1.0)
_KELVIN = np.geomspace(50, 6000, 80)


def fit(name: str, samples: Samples, gases: Mapping[str, Array], is_gas: bool) -> tuple[Array, float]:
    """The constants, then the rises of S / R and c_p / R on melting; and the largest error in G / RT.

    `gases` has the constants of those that it is made of.
    """
    parents = sum((gases[parent] for parent in samples.made_of), np.zeros(TERMS + 2))
    design = _design(samples.kelvin, samples.melts)
    targets = (samples.energy + design[0] @ parents, samples.enthalpy, samples.capacity)
    apart = np.abs(samples.kelvin / (samples.melts or 1) - 1) > 0.005  # there only G is continuous
    errors = _GAS_ERRORS if is_gas else _CONDENSATE_ERRORS
    blocks = [(design[0] / errors[0], targets[0] / errors[0])]
    for rows, target, error in zip(design[1:], targets[1:], errors[1:], strict=True):
        if target is not None:
            blocks.append((rows[apart] / error, target[apart] / error))
    kelvin, capacity, error = _expected_capacity(name, samples, is_gas)
    kelvin, capacity = (v[np.abs(kelvin / (samples.melts or 1) - 1) > 0.005] for v in (kelvin, capacity))
    blocks.append((_design(kelvin, samples.melts)[2] / error, capacity / error))
    # A slight pull on the oscillators, so that they do not grow large and cancel.
    blocks.append((np.eye(TERMS + 2)[3:] * 0.02, np.zeros(TERMS - 1)))
    matrix, right = (np.concatenate(parts) for parts in zip(*blocks, strict=True))
    constants = np.linalg.lstsq(matrix, right)[0].round(6) + 0.0
    return constants, float(np.abs(design[0] @ constants - targets[0]).max())


def _design(kelvin: Array, melts: float) -> Array:
    """(3, temperatures, TERMS + 2)."""
    fusion = melting(kelvin, np.full((2, 1), melts), *np.eye(2)[:, :, None]).transpose(0, 2, 1) * (melts > 0)
    return np.concatenate([terms(kelvin), fusion], axis=2)


def _expected_capacity(name: str, samples: Samples, is_gas: bool) -> tuple[Array, Array, float]:
    """Temperatures, c_p / R and its error, where the samples give none."""
    count, coldest, hottest = atoms(name).total(), samples.kelvin[0], samples.kelvin[-1]
    if samples.capacity is None:  # a vibrating diatomic, or a solid at the limit of Dulong and Petit
        typical = np.full(_KELVIN.size, 4.5) if is_gas else 3 * count * _KELVIN / (_KELVIN + 200)
        return _KELVIN, typical, 3.0 if is_gas else 0.7 * count
    kelvin = _KELVIN[(_KELVIN < coldest) | (_KELVIN > hottest)]  # noqa: SIM300
    if is_gas and count > 1 and not is_estimated(name, count):
        return kelvin, heat_capacities([(name, count)])(kelvin)[:, 0], 0.01
    frozen = min(1.5 + count, 4.0, samples.capacity[0]) if is_gas and count else 2.5 * is_gas
    cold = frozen + (samples.capacity[0] - frozen) * kelvin / coldest
    return (
        kelvin,
        np.where(kelvin < coldest, cold, samples.capacity[-1]),
        0.04 * max(count, 1),
    )
