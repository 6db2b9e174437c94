"""The statistics' Jacobian, and the bootstrap that gives their covariance."""

import numpy as np
import pytest

from fit.studies import searching, simulated
from myofit.fit.inference.bootstrap import bootstrap_of
from myofit.fit.inference.moments import simulate_moments
from myofit.model.rig import EFFECTS
from myofit.records.records import Records
from myofit.simulation.recording import Preparation
from myofit.support.seeds import Seed
from reference import RATES

VALUES = {"f0": 3.0, "noise_sd": 0.3, "motors_sd": 3.0, **RATES}
RIG = {effect.size: "none" for effect in EFFECTS} | {"motors_sd": "fit"}


@pytest.fixture(scope="module")
def records():
    """Four preparations in turn, with three long records each."""
    four = [Preparation(str(motors), motors, 1.0) for motors in (16, 19, 21, 24)]
    return list(simulated([25], records=12, duration_s=20, preparations=four)[25])


def test_the_jacobian_does_not_depend_on_the_order_of_the_records(records):
    def jacobian(ordered):
        method = searching({25.0: Records(ordered)}, rig=RIG)
        values = method.parameters.values(method.parameters.point(VALUES))
        bootstrap = bootstrap_of(method.problem, 1, Seed(0))
        return simulate_moments(method.likelihood, values, bootstrap, checked=True).jacobian

    grouped = sorted(records, key=lambda record: record.preparation)
    assert jacobian(grouped) == pytest.approx(jacobian(records), rel=1e-3, abs=0.05)


def test_more_records_of_the_same_preparations_say_no_more_of_their_scatter(records):
    def information(some):
        likelihood = searching({25.0: Records(some)}, rig=RIG).likelihood
        point, i = likelihood.parameters.point(VALUES), likelihood.parameters.index("motors_sd")
        return likelihood.derivatives(point, likelihood.jacobian_samples).information[i, i]

    assert information(records) == pytest.approx(information(records[:8]), rel=0.05)  # Not 1.5.
    # The logarithm of a normal SD has an information of 2 in each observation.
    assert information(records) == pytest.approx(2 * 4, rel=0.3)


def test_the_bootstrap_is_made_in_equal_parts(records):
    method = searching({25.0: Records(records)}, rig=RIG)
    parts = bootstrap_of(method.problem, 40, Seed(0)).parts(method.likelihood)
    assert np.array_equal(parts, np.arange(40).reshape(2, 20))
