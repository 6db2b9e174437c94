"""Rates that feel load, where the shared factor and the queues are stretched."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from myofit import Model, simulate
from myofit.config.schemes import scheme_from
from myofit.simulation import queues
from reference import KT, same_mean, z_scores

TWO_STATES = scheme_from(
    {"states": {"D": "detached", "A": {"constant": 1}}, "rates": {"k1": "D -> A", "km1": "A -> D"}}
)


@pytest.mark.parametrize(("distance_nm", "km1"), [(1, 10), (-1, 10), (-12, 1e-4), (12, 1e6)])
@pytest.mark.parametrize("motors", [1, 50])
def test_one_force_gives_bells_rate(distance_nm, km1, motors):
    """In the last two, load changes the rate a hundred thousandfold."""
    model = Model(4.0, motors, {"k1": 20, "km1": km1}, TWO_STATES)
    force = simulate(model, 400, 1, 10, 1, load={"km1": distance_nm}).force_pn
    loaded = km1 * np.exp(-4 * distance_nm / KT)
    assert abs(z_scores(force[:, 5:].mean(axis=1), motors * 4 * 20 / (20 + loaded))) < 3.5


def springs_under_load(model, coupling, distance_nm, times_s, random):
    """Gillespie's direct method, with every motor's rate worked out afresh after each event."""
    attached = np.zeros(model.motors, bool)
    anchors = np.zeros(model.motors)
    slide = 0.0
    times = [0.0]
    totals = [0.0]
    while times[-1] <= times_s[-1]:
        own_pn = np.where(attached, model.f0 + anchors - slide, 0)
        leaving = model.rates["km1"] * np.exp(-own_pn * distance_nm / KT)
        odds = np.where(attached, leaving, model.rates["k1"]).cumsum()
        motor = np.searchsorted(odds, random.random() * odds[-1])
        attached[motor] = not attached[motor]
        anchors[motor] = slide
        force_pn = (model.f0 + anchors[attached]).sum() / (1 + coupling * attached.sum())
        slide = coupling * force_pn
        times.append(times[-1] + random.exponential(1 / odds[-1]))
        totals.append(force_pn)
    return np.take(totals, np.searchsorted(times, times_s, side="right") - 1)


def test_a_slide_that_changes_the_rates_by_many_powers_of_ten():
    """The slide reaches about 20 pN, at which the shared factor is e²⁰, and falls back at times."""
    model = Model(8.0, 6, {"k1": 30, "km1": 1000}, TWO_STATES)
    times_s = np.arange(10) / 20
    random = np.random.default_rng(0)
    theirs = [springs_under_load(model, 0.8, 4, times_s, random)[1:] for _ in range(600)]

    def ours(distance_nm):
        options = {"rig": {"coupling": 0.8}, "load": {"km1": distance_nm}}
        return simulate(model, 6000, 0.5, 20, 1, **options).force_pn[:, 1:]

    assert np.max(theirs) * 0.8 * 4 / KT > 16
    assert same_mean(ours(4), theirs) < 3.5 < same_mean(ours(3.7), theirs)


def test_a_motor_on_a_quick_bead_feels_the_mean_of_bells_factor():
    """A lone motor's force has the variance κ²kT/(K + κ) by equipartition, with a loop this slow.

    It attaches where the free bead happens to be, which spreads the mean of its force.
    """
    trap, stiffness, distance_nm, km1 = 2.0, 2.0, 2.0, 200
    model = Model(0.1, 1, {"k1": 200, "km1": km1}, TWO_STATES)
    rig = {"trap_stiffness": trap, "trap_hz": 1e4, "loop_hz": 1.5, "motor_stiffness": stiffness}
    records = simulate(model, 400, 2, 1000, 1, rig=rig, load={"km1": distance_nm}, counts=True)

    beta = distance_nm / KT
    kept = trap / (
        trap + stiffness
    )  # The share of its force that the motor keeps as the bead moves.
    of_anchors = (kept * stiffness) ** 2 * KT / trap
    thermal = stiffness**2 * KT / (trap + stiffness)
    stay_s = np.exp(beta * kept * 0.1 + beta**2 * (of_anchors - thermal) / 2) / km1
    assert records.n1[:, 100:].mean() == pytest.approx(stay_s / (stay_s + 1 / 200), rel=0.02)


@given(st.lists(st.tuples(st.integers(0, 10), st.floats(-9, 9) | st.just(np.inf)), min_size=1))
def test_a_queue_gives_the_least_value_and_its_motor(changes):
    queue = queues.empty_queues(2, 11)
    queues.clear(queue)
    values = np.full(11, np.inf)
    for motor, value in changes:
        queues.put(queue, 1, np.uint64(motor), value)
        values[motor] = value
        assert queues.least_value(queue, 1) == values.min() == values[queues.first_motor(queue, 1)]
    assert queues.least_value(queue, 0) == np.inf
