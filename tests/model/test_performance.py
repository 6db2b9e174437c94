"""The predicted force, velocity and power of a large array, against independent routes."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from myofit import Model
from myofit.config.schemes import scheme_from
from myofit.model.bell import load_sensitivities
from myofit.model.loaded import plateau_under_load
from myofit.model.performance import performance_of
from myofit.validation.dragged import DraggedTruth
from reference import FAST, KT

RIG = {"motor_stiffness": 0.6, "load_k3": 1.8}
ON_AND_OFF = scheme_from(
    {"states": {"D": "detached", "A": {"constant": 1}}, "rates": {"k1": "D -> A", "k3": "A -> D"}}
)


@pytest.mark.parametrize(
    ("velocity", "force_pn", "cycle_rate"),
    [
        (0, 1.407, 9.881),
        (50, 0.8821, 11.27),
        (150, 0.4777, 12.64),
        (300, 0.2217, 13.70),
        (500, 0.0585, 14.49),
    ],
)
def test_the_reference_curve(velocity, force_pn, cycle_rate):
    assert performance_of(FAST, RIG).at(velocity) == pytest.approx((force_pn, cycle_rate), rel=3e-3)


def test_the_reference_velocity_and_power():
    performance = performance_of(FAST, RIG)
    assert performance.unloaded_velocity == pytest.approx(616, rel=2e-3)
    assert performance.greatest_power_zw == pytest.approx(73.65, rel=2e-3)


def dragged_truth(rate):
    rig = {"motor_stiffness": 0.6, "trap_stiffness": 0.3, "trap_hz": 1500, "loop_hz": 1500}
    q10 = dict.fromkeys(FAST.rates, 2)
    fields = FAST.f0, 16, FAST.rates, q10, 0.1, 24
    truth = DraggedTruth(*fields, rig=rig, load={"k3": 1.8}, dragged_rate=rate)
    return {q.parameter: value for q, value in truth.quantities([24]).items()}


def test_a_differential_equation_gives_the_same_velocity_and_power():
    truth = dragged_truth(0)
    assert (truth["v0"], truth["max_power"]) == pytest.approx((616, 73.65), rel=3e-3)


def test_motors_that_let_go_when_dragged_are_faster():
    assert dragged_truth(1000)["v0"] > 1.2 * 616


@settings(max_examples=20)
@given(st.floats(1, 10), st.floats(1, 500), st.floats(1, 500), st.floats(0.2, 3))
def test_motors_that_feel_no_load_have_a_straight_curve(f0, on, off, stiffness):
    """A motor stays for 1 / off on average, and so has lost stiffness × velocity / off."""
    model = Model(f0, 1, {"k1": on, "k3": off}, ON_AND_OFF)
    performance = performance_of(model, {"motor_stiffness": stiffness, "load_k3": 0.0})
    fastest = f0 * off / stiffness
    assert performance.unloaded_velocity == pytest.approx(fastest, rel=2e-3)
    isometric_pn = f0 * on / (on + off)
    assert performance.greatest_power_zw == pytest.approx(isometric_pn * fastest / 4, rel=2e-3)


@pytest.mark.parametrize("distance_nm", [-0.5, 1.0, 3.0])
def test_bells_law_against_a_sum_over_ages(distance_nm):
    f0, on, off, stiffness, velocity = 5.0, 30.0, 200.0, 1.0, 400.0
    ages_s, step_s = np.linspace(0, 0.2, 200_001, retstep=True)
    forces_pn = f0 - stiffness * velocity * ages_s
    rates = off * np.exp(-forces_pn * distance_nm / KT) + 50  # The 50 is a second way out.
    surviving = np.exp(-rates.cumsum() * step_s)
    expected_pn = (surviving @ forces_pn) * step_s / (surviving.sum() * step_s + 1 / on)

    two_ways = scheme_from(
        {
            "states": {"D": "detached", "A": {"constant": 1}, "E": "detached"},
            "rates": {"k1": "D -> A", "km1": "A -> D", "k3": "A -> E", "k4": "E -> D"},
        }
    )
    model = Model(f0, 1, {"k1": on, "km1": 50, "k3": off, "k4": 1e7}, two_ways)
    performance = performance_of(model, {"motor_stiffness": stiffness, "load_k3": distance_nm})
    assert performance.at(velocity).force_pn == pytest.approx(expected_pn, rel=3e-3)


def test_at_rest_it_is_the_plateau_under_load():
    rig = RIG | {"load_km2": -0.7, "load_k2": 0.4}
    plateau = plateau_under_load(FAST, load_sensitivities(rig))
    expected = plateau["plateau_force"] / FAST.motors, plateau["cycle_rate"]
    assert performance_of(FAST, rig).at(0) == pytest.approx(expected, rel=2e-3)
