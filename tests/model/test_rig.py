"""The simulator's rig and the law of the force's steps, against the tests' own simulators."""

import numpy as np
import pytest
from scipy import stats

from myofit import Instrument, Model, Scheme, State, Transition, simulate
from myofit.model.compiled import compiled
from myofit.model.differences import HARMONICS, motor_transforms, noise_variances
from myofit.model.forces import ForceLaw
from myofit.model.rig import lag_poles
from myofit.model.state_space import Sampling, noise_space
from myofit.simulation import draws
from reference import RATES, RIG, WARM, lagged_products, rig_records, same_mean, z_scores

WINDOWS, FREQUENCIES = (1, 4), np.array([0.4, 0.2])


def steps(force, window):
    means = force[:, : force.shape[1] // window * window].reshape(len(force), -1, window).mean(2)
    return np.diff(means)


def waves(force):
    """Each record's means of cos(u·d) and sin(u·d)."""
    each = [
        np.exp(1j * h * u * steps(force, w)).mean(axis=1)
        for w, u in zip(WINDOWS, FREQUENCIES, strict=True)
        for h in HARMONICS
    ]
    return np.ascontiguousarray(np.transpose(each)).view(float)


def features(force):
    baseline, plateau = force[:, :500], force[:, 1500:]
    noise = lagged_products(baseline, 0, [0, 1, 2, 5, 10, 20])
    rise = force[:, [510, 530, 600, 900]]
    spread = (plateau.mean(axis=1) - WARM.plateau_force) ** 2
    return np.column_stack([noise, np.diff(noise), rise, spread, waves(plateau)])


def test_the_rig_is_that_of_an_independent_simulator():
    random = np.random.default_rng(0)
    theirs = rig_records(RATES, random.normal(20, 3, 200).round().astype(int), 2, random)

    def ours(rig):
        records = simulate(WARM, 1500, 2, 1000, 1, noise_sd_pn=0.3, rig=rig, baseline_s=0.5)
        return features(np.array([np.append(r.baseline_pn, r.force_pn) for r in records]))

    assert same_mean(ours(RIG), features(theirs)) < 4
    for effect in ("motors_sd", "lag_hz", "bead_sd", "drift", "hum"):
        without = {name: size for name, size in RIG.items() if name != effect}
        assert same_mean(ours(without), features(theirs)) > 3.5, effect


def test_motors_attached_at_the_onset_and_a_varying_calibration():
    force = simulate(WARM, 4000, 0.002, 1000, 1, rig={"attached": 0.5}).force_pn[:, :1]
    assert abs(z_scores(force, WARM.plateau_force / 2)) < 4
    plain, scaled = (
        simulate(WARM, 2000, 0.1, 1000, 1, rig=rig).force_pn[:, -1:] ** 2
        for rig in ({}, {"calibration_sd": 0.4})
    )
    assert same_mean(plain * (1 + 0.4**2), scaled) < 4 < same_mean(plain, scaled) + 1


def test_the_steps_of_a_telegraph_have_their_closed_form():
    states = State("D"), State("A", law=ForceLaw("constant", (1.0,)))
    scheme = Scheme(states, (Transition("k1", "D", "A"), Transition("km1", "A", "D")))
    model = Model(2.0, 1, {"k1": 300, "km1": 100}, scheme)
    recording = Instrument(), (), Sampling(1000)
    [found] = motor_transforms(model, (1, 2), recording, (1,), np.array([0.4]))
    changed = 2 * 0.75 * 0.25 * (1 - np.exp(-0.4))
    assert found == pytest.approx(1 - changed + changed * np.cos(0.8 * np.array(HARMONICS)))


@pytest.mark.parametrize(
    ("instrument", "rig", "block"),
    [
        (Instrument(), {}, 1),
        (Instrument(), {"lag_hz": 2000, "hum": 0.5, "hum_hz": 60}, 1),
        (Instrument("bessel", 4, 300, "before"), {"lag_hz": 80, "bead_sd": 1, "bead_hz": 90}, 1),
        (Instrument("average"), {"drift": 5}, 3),
        (Instrument(), {"lag_hz": 300}, 20),
    ],
)
def test_the_law_of_the_steps_is_the_simulators(instrument, rig, block):
    options = {"noise_sd_pn": 0.3, "instrument": instrument, "rig": rig}
    force = simulate(WARM, 200, 3, 1000 * block, 2, **options).force_pn
    force = force.reshape(200, -1, block).mean(axis=2)[:, 1000:]
    sampling = Sampling(1000 * block, block=block)
    recording = instrument, lag_poles(rig), sampling
    motor = motor_transforms(WARM, (1, 3), recording, WINDOWS, FREQUENCIES)
    noise = noise_variances(noise_space(sampling, 0.3, instrument, rig), WINDOWS)
    expected = motor**20 * np.exp(-np.outer(noise * FREQUENCIES**2, np.square(HARMONICS)) / 2)
    assert np.abs(z_scores(waves(force), expected.ravel().view(float))).max() < 4


@pytest.mark.parametrize("lag_hz", [1000, 10_000])
def test_a_fast_lag_does_to_blocks_what_it_does_to_windows_of_their_length(lag_hz):
    def effect(block):
        lagging, plain = (
            motor_transforms(
                WARM,
                (2, 5),
                (Instrument(), lag_poles(rig), Sampling(1000, block=block)),
                (4 // block,),
                np.array([0.3]),
            )
            for rig in ({"lag_hz": lag_hz}, {})
        )
        return lagging - plain

    assert effect(block=4) == pytest.approx(effect(block=1), rel=0.01)


@compiled
def drawn(seed, count):
    stream = seed[0], seed[1], seed[2], seed[3]
    words, waits = np.empty(count, np.uint64), np.empty(count)
    for i in range(count):
        words[i], stream = draws.bits(stream)
    for i in range(count):
        waits[i], stream = draws.exponential(stream)
    return words, waits


def test_the_random_numbers_are_numpys_stream_and_exponential():
    generator = np.random.SFC64(5)
    words, waits = drawn(generator.state["state"]["state"], 2_000_000)
    assert np.array_equal(words, generator.random_raw(len(words)))
    edges = np.append(np.linspace(0, 10, 501), np.inf)
    expected = -len(waits) * np.diff(np.exp(-edges))
    assert stats.chisquare(np.histogram(waits, edges)[0], expected).pvalue > 0.001
