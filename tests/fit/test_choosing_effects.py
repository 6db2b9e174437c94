"""The tests that keep or drop an effect, on a loss that is exactly quadratic."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from scipy import stats

from myofit.fit.findings import Fit
from myofit.fit.inference.bootstrap import Bootstrap
from myofit.fit.inference.effects import _refit_if_eliminated
from myofit.fit.inference.gmm import Estimator
from myofit.fit.inference.intervals import _effect_interval
from myofit.fit.inference.moments import Column, Moments
from myofit.fit.likelihood.objective import Derivatives
from myofit.model.parameters import Parameters
from myofit.model.quantities import kind
from myofit.model.rig import EFFECTS
from myofit.support.seeds import Seed

[BEAD] = (effect for effect in EFFECTS if effect.size == "bead_sd")
VALUES = {"f0": 3.0, "bead_sd": 0.5, "bead_hz": 100.0}


def moments(values, information, variances, bias=0.0, preparations=6):
    """Independent scores with these variances. The second has a simulated mean of `bias`."""
    parameters = Parameters({name: kind(name).bounds or (1, 9) for name in values}, {}, 25)
    copies, count = Bootstrap.of([np.arange(preparations)], 3000, Seed(0)), len(values)
    simulated = np.random.default_rng(0).standard_normal((3000, count))
    simulated = (simulated - simulated.mean(axis=0)) * np.sqrt(np.array(variances) / preparations)
    simulated[:, 1] += bias / preparations
    columns = [Column("score", parameter=name) for name in values]
    observed, jacobian = np.zeros((preparations, count)), information * np.eye(count)
    point = parameters.point(values)
    return Moments(
        parameters, point, columns, observed, simulated, jacobian, np.zeros(count), copies, True
    )


@dataclass(frozen=True)
class Flat:
    """A likelihood whose loss is `loss` everywhere."""

    parameters: Parameters
    loss: float

    def over(self, parameters):
        return replace(self, parameters=parameters)

    def derivatives(self, point):
        zeros = np.zeros(len(point))
        return Derivatives(self.loss, zeros[None], zeros, np.eye(len(point)), np.empty(0))


def is_kept(gain, variances, bias=0.0):
    """Bead noise lies 4 standard errors from nothing, and lowers the loss by `gain`."""
    pilot = moments(VALUES, 64, variances, bias)
    fit = Fit("converged", 0.0, VALUES)
    return _refit_if_eliminated(BEAD, Flat(pilot.parameters, gain), fit, pilot) is None


def test_an_effect_must_gain_more_where_its_shape_gains_much_by_chance():
    assert is_kept(10, [64, 64, 64])
    assert not is_kept(10, [64, 64, 5 * 64])
    assert is_kept(30, [64, 64, 5 * 64])


def test_an_effect_that_simulation_shows_to_be_the_models_own_error_is_dropped():
    assert not is_kept(30, [64, 64, 64], bias=-2.1 * 64)


def test_an_sd_between_six_preparations_has_five_degrees_of_freedom():
    def reach(name):
        estimator = Estimator(moments({"f0": 3.0, name: 3.0}, 12, [12, 12]), [name], False)
        low, high = map(kind(name).coordinate, _effect_interval(estimator, name))
        return (high - low) / 2 / estimator.uncertainty_of(name).error

    assert reach("motors_sd") == pytest.approx(stats.t.ppf(0.975, 5))
    assert reach("drift") == pytest.approx(1.96, rel=0.01)
