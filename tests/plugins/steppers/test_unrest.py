"""A column that cannot settle says so soon, and names the cause."""

import attrs
import numpy as np
import pytest
from support.models import WIDE, small
from support.steep_physics import MASS

from helios_core import NotConvergedWarning
from helios_core.constants import BOLTZMANN
from helios_core.plugin import Composition, Step
from helios_plugins.steppers._unrest import cycle_start

DWARF = WIDE | {"planet.redistribution": 0, "planet.internal_temperature": 500, "grid.bottom": 10}


@attrs.frozen
class Thermostat:
    """Blankets the bottom, and clears as that passes 1000 K."""

    width: float

    def opacity(self, atmosphere):
        hot = np.tanh((atmosphere.temperature[-2] - 1000) / self.width)
        return np.full((atmosphere.pressure.size, 1), 10 ** (-2.5 - hot))


@attrs.frozen
class Flat:
    """An adiabat that flattens as the bottom passes 1400 K."""

    width: float

    def composition(self, pressure, temperature):
        ones, hot = np.ones(pressure.size), np.tanh((temperature[-2] - 1400) / self.width)
        return Composition({"H2": ones}, MASS * ones, BOLTZMANN / MASS / (0.14 - 0.1 * hot) * ones)


def failure(model):
    with pytest.warns(NotConvergedWarning, match="no stable equilibrium"):
        result = model.solve()
    assert result.iterations < 150
    return next(note for note in result.notes if "keep moving" in note)


def test_an_opacity_that_jumps_is_named_and_a_gentler_one_converges():
    assert "'Thermostat' changes the opacity" in failure(small(DWARF, opacity=Thermostat(1e-20)))
    assert small(DWARF, opacity=Thermostat(1)).solve().converged


def test_an_adiabat_that_jumps_is_named_and_a_smooth_one_converges():
    settings = DWARF | {"convection.enabled": True, "opacity.kappa": 0.1}
    assert "The adiabat at" in failure(small(settings, chemistry=Flat(1e-20)))
    assert small(settings, chemistry=Flat(5)).solve().converged


def test_round_off_is_named_and_the_advice_works():
    settings = WIDE | {"opacity.kappa": 1e6, "opacity.kappa_star": 1e5, "surface.enabled": True}
    model = small(settings | {"grid.layers": 30, "grid.top": 1e-9, "grid.bottom": 1e7, "planet.gravity": 300})
    with pytest.warns(NotConvergedWarning):
        (note,) = (note for note in model.solve().notes if "round-off" in note)
    bottom = float(note.split("grid.bottom = ")[1].split()[0])
    assert model.replace(settings={"grid.bottom": bottom}).solve().converged


def test_a_front_that_travels_is_no_cycle_until_it_comes_round():
    front = 1000 + 400 * np.tanh(np.linspace(0, 30, 200)[:, None] - np.arange(30))
    assert all(cycle_start(front[:steps]) is None for steps in range(1, 201))
    assert cycle_start(np.vstack([front, front[:10]])) is not None


def test_any_stepper_can_give_its_reason():
    class Tired:
        def iterate(self, problem, start):
            yield Step(problem.evaluate(problem.first_guess() / 2), 1.0)
            return "it is late"

    with pytest.warns(NotConvergedWarning, match="it is late; the layer"):
        small(stepper=Tired()).solve()
