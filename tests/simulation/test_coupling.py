"""The coupling, run-down and varying rates, against routes that share no code with ours."""

import numpy as np
import pytest

from myofit import Model, simulate
from myofit.config.schemes import scheme_from
from myofit.simulation.preparations import Preparation
from reference import RATES, WARM, coupled_records, same_mean, z_scores

FOUR_STATES = scheme_from(
    {
        "states": {
            "D": "detached",
            "A": {"uniform": [0, 1]},
            "B": {"constant": 0.8},
            "R": "detached",
        },
        "rates": {"k1": "D -> A", "k2": "A -> B", "k3": "B -> R", "k4": "R -> D", "k5": "R -> A"},
    }
)


@pytest.mark.parametrize(
    ("coupling", "expected"),
    [
        (0.02, (8.5, 14.5, 16.65, 4.05)),
        (0.1, (6.8, 11.4, 16.01, 2.72)),
        (0.3, (4.7, 7.7, 15.31, 1.73)),
    ],
)
def test_the_rise_and_the_plateau_of_the_reference_case(coupling, expected):
    """The values are from another simulator's 1,500 records, and good to 0.1 pN."""
    force = simulate(WARM, 1500, 6, 100, 1, rig={"coupling": coupling}).force_pn
    measured = force[:, 10].mean(), force[:, 30].mean(), force[:, 400:].mean(), force[:, 400:].std()
    assert measured == pytest.approx(expected, abs=0.25)
    assert measured[2:] == pytest.approx(expected[2:], abs=0.1)


def features(force):
    steps = np.diff(force[:, 30:])
    late = force[:, 50:]
    return np.column_stack(
        [force[:, [5, 20, 60]], (late**2).mean(1), (steps**2).mean(1), (steps**3).mean(1)]
    )


@pytest.mark.parametrize(
    ("model", "forces"),
    [
        (Model(3.0, 6, RATES), [None, (-3, 3), (0.3, 3)]),
        (
            Model(2.0, 5, {"k1": 20, "k2": 50, "k3": 15, "k4": 30, "k5": 10}, FOUR_STATES),
            [None, (0, 2), (1.6, 1.6), None],
        ),
    ],
)
def test_against_a_balance_of_springs(model, forces):
    random = np.random.default_rng(0)
    times_s = np.arange(100) / 100
    theirs = features(
        coupled_records(model.generator, forces, [model.motors] * 300, 0.4, times_s, random)
    )

    def ours(coupling):
        return features(simulate(model, 3000, 1, 100, 1, rig={"coupling": coupling}).force_pn)

    assert same_mean(ours(0.4), theirs) < 3.5 < same_mean(ours(0.3), theirs)


def test_the_coupling_acts_before_the_lag():
    rig = {"coupling": 0.2}
    fine = simulate(WARM, 3, 0.5, 100_000, 1, rig=rig).force_pn
    lagged = simulate(WARM, 3, 0.5, 100_000, 1, rig=rig | {"lag_hz": 80}).force_pn
    response = np.exp(-2 * np.pi * 80 * np.arange(3000) / 100_000)
    expected = [np.convolve(row, response / response.sum())[: len(row)] for row in fine]
    assert np.abs(lagged - expected).max() < 0.02 < np.abs(lagged - fine).max() / 10


def test_a_coupled_record_with_no_rise_starts_as_a_long_one_ends():
    rig = {"coupling": 0.3}
    first = simulate(WARM, 600, 0.01, 100, 1, rig=rig, plateau=True).force_pn
    last = simulate(WARM, 600, 12, 1, 2, rig=rig).force_pn[:, -1:]
    assert same_mean(*(np.hstack([f, (f - 15.4) ** 2]) for f in (first, last))) < 3.5


def test_fading_shrinks_the_steps_and_stopping_thins_them():
    def late(stopping):
        rig = {"run_down": 0.1, "stopping": stopping}
        return simulate(WARM, 400, 8, 1000, 1, rig=rig).force_pn[:, 7000:]

    steady = simulate(WARM, 400, 8, 1000, 1).force_pn[:, 7000:]
    fading = late(stopping=0)
    stopping = late(stopping=1)
    left = np.exp(-0.75)
    assert [fading.mean(), stopping.mean()] == pytest.approx([left * steady.mean()] * 2, rel=0.04)
    squares = [np.mean(np.diff(force) ** 2) for force in (steady, fading, stopping)]
    assert squares[1:] == pytest.approx([left**2 * squares[0], left * squares[0]], rel=0.06)


def test_a_preparation_has_rates_of_its_own():
    doubled = Preparation("a", 20, 1.0, (1, 1, 1, 1, 2))
    records = simulate(WARM, 400, 1, 10, 1, preparations=[Preparation("b", 20, 1.0), doubled])
    for first, model in enumerate((WARM, Model(3.0, 20, RATES | {"k3": 6}))):
        expected = model.mean_force(records.times_s[1:])
        assert np.abs(z_scores(records.force_pn[first::2, 1:], expected)).max() < 3.5
    random = np.random.default_rng(0)
    drawn = [
        Preparation.draw("", 20, {"rates_sd": 0.2}, random, 5).rate_factors for _ in range(500)
    ]
    assert np.cov(np.log(drawn).T) == pytest.approx(0.04 * np.eye(5), abs=0.008)
