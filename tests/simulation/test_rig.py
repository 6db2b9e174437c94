"""The simulator's rig, against the tests' own simulator and closed forms."""

import numpy as np
import pytest
from scipy import signal, stats

from myofit import Instrument, Model, Scheme, State, Transition, simulate
from myofit.model.forces import ForceLaw
from myofit.simulation.draws import normals, record_keys
from myofit.simulation.noise import Noise
from myofit.simulation.sampling import Sampling
from reference import RATES, RIG, WARM, lagged_products, rig_records, same_mean, z_scores

WINDOWS = (1, 4)  # In samples.
FREQUENCIES = np.array([0.4, 0.2])  # In 1/pN, for each window's steps.


def steps(force, window):
    means = force[:, : force.shape[1] // window * window].reshape(len(force), -1, window).mean(2)
    return np.diff(means)


@pytest.mark.parametrize("stiffening", [3, -0.75])
def test_the_noises_variance_on_the_plateau_is_that_at_rest_over_one_plus_stiffening(stiffening):
    many = Model(0.03, 2000, RATES)  # Their force stays close to its mean.
    clean, noisy = (
        simulate(many, 2, 2, 1000, 1, noise_sd_pn=sd, stiffening=stiffening, plateau=True).force_pn
        for sd in (0, 0.5)
    )
    assert (noisy - clean).var() == pytest.approx(0.25 / (1 + stiffening), rel=0.08)


def waves(force):
    """Each record's means of cos(u·d) and sin(u·d)."""
    means = [
        np.exp(1j * h * u * steps(force, w)).mean(axis=1)
        for w, u in zip(WINDOWS, FREQUENCIES, strict=True)
        for h in (1, 2, 4)
    ]
    return np.ascontiguousarray(np.transpose(means)).view(float)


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
    force = simulate(Model(2.0, 1, {"k1": 300, "km1": 100}, scheme), 200, 1, 1000, 1).force_pn
    changed = (np.diff(force[:, 50:]) != 0).mean(axis=1, keepdims=True)
    assert abs(z_scores(changed, 2 * 0.75 * 0.25 * (1 - np.exp(-0.4)))) < 4


KEYS = record_keys(np.random.default_rng(0), 400)


@pytest.mark.parametrize(
    ("instrument", "block"),
    [
        (Instrument(), 1),
        (Instrument(), 5),
        (Instrument("average"), 1),
        (Instrument("bessel", 4, 200), 1),
        (Instrument("bessel", 2, 150, "before"), 3),
    ],
)
def test_the_noises_pass_the_filter_and_the_blocks_as_on_a_fine_grid(instrument, block):
    random = np.random.default_rng(0)
    fine = 20
    times_s = np.arange(600 * fine) / (1000 * fine)
    keep = np.exp(-2 * np.pi * 90 / (1000 * fine))
    kicks = random.normal(0, np.sqrt(1 - keep**2), (300, len(times_s)))
    theirs = signal.lfilter([1], [1, -keep], kicks)
    theirs += 0.8 * np.sin(2 * np.pi * (60 * times_s + random.random((300, 1))))
    white = random.normal(0, 1, theirs.shape)
    if instrument.analogue:
        design = signal.bessel(
            instrument.order, instrument.cutoff_hz, norm="mag", fs=1000 * fine, output="sos"
        )
        theirs = signal.sosfilt(design, theirs)
        white = signal.sosfilt(design, white) if instrument.noise == "before" else white
    elif instrument.filter == "average":
        theirs = signal.lfilter(np.ones(fine) / fine, 1, theirs)
    theirs = (theirs + 0.7 * white / white.std())[:, 150 * fine :: fine]
    theirs = theirs.reshape(300, -1, block).mean(axis=2)

    rig = {"bead_sd": 1.0, "bead_hz": 90, "hum": 0.8, "hum_hz": 60}
    noise = Noise(KEYS, Sampling(1000, theirs.shape[1], block=block))

    def differs(size):
        ours = noise.total(0.7, rig | {"bead_sd": size}, instrument)
        changes = (
            [np.mean((f[:, n:] - f[:, :-n]) ** 2, axis=1) for n in (1, 2, 16)]
            for f in (ours, theirs)
        )
        return same_mean(*map(np.transpose, changes))

    assert differs(1.0) < 4 < differs(1.3)


def test_a_zero_that_was_measured_earlier_has_drifted_since():
    drift = Noise(KEYS, Sampling(100, 101), zero_ages_s=3.0).total(0, {"drift": 2}, Instrument())
    assert np.abs(z_scores(drift[:, [0, 100]] ** 2, [4 * 3, 4 * 4])).max() < 4


def test_the_normal_numbers_are_normal_into_their_tails_and_independent():
    draws = normals(KEYS, 0, 10_000)
    edges = np.r_[-np.inf, -4.5, np.linspace(-4, 4, 81), 4.5, np.inf]
    expected = draws.size * np.diff(stats.norm.cdf(edges))
    assert stats.chisquare(np.histogram(draws, edges)[0], expected).pvalue > 0.001
    for other in (np.roll(draws, 1, axis=1), np.roll(draws, 1, axis=0), normals(KEYS, 1, 10_000)):
        assert abs(np.mean(draws * other)) < 4 / np.sqrt(draws.size)
