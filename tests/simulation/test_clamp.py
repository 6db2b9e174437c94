"""The clamp, load and gamma forces, against routes that share no code with ours."""

import numpy as np
import pytest
from scipy import signal, stats

from myofit import Instrument, Model, simulate
from myofit.config.schemes import scheme_from
from myofit.model.clamp import Clamp
from myofit.model.loaded import plateau_under_load
from myofit.simulation.bead_equations import clamped_spectra
from reference import CLAMP, KT, RATES, WARM, euler_clamp, same_mean, z_scores

STEPS = {"k1": "D -> A", "km1": "A -> D"}


def two_states(force):
    return scheme_from({"states": {"D": "detached", "A": force}, "rates": STEPS})


def held(count, rig, rate_hz, records=60, duration_s=0.5):
    """The trap's force while `count` motors stay attached, less its mean."""
    model = Model(1.0, count, {"k1": 1e3, "km1": 1e-6}, two_states({"constant": 1}))
    force = simulate(model, records, duration_s + 0.1, rate_hz, 1, rig=rig).force_pn
    force = force[:, round(0.1 * rate_hz) :]
    return force - force.mean(axis=1, keepdims=True)


def spectrum(count, rig, frequencies_hz):
    """One-sided, in pN²/Hz. The loop hides the motors' stiffness at low frequencies."""
    s = 2j * np.pi * frequencies_hz
    trap = rig["trap_stiffness"]
    drag = trap / (2 * np.pi * rig["trap_hz"])
    loop = 2 * np.pi * rig["loop_hz"]
    motors = rig["motor_stiffness"] * count / (1 + rig["coupling"] * count)
    return 4 * drag * KT * np.abs(trap / (drag * s + trap + motors * s / (s + loop))) ** 2


def test_a_free_bead_has_the_variance_of_equipartition():
    records = simulate(WARM, 200, 1e-5, 1e6, 1, rig=CLAMP, baseline_s=0.02)
    baselines = np.array([record.baseline_pn for record in records])
    # A record's zero is the mean of its baseline, which takes away 1 % of the variance.
    assert np.mean(baselines**2) == pytest.approx(0.99 * KT * CLAMP["trap_stiffness"], rel=0.025)


@pytest.mark.parametrize("count", [1, 8])
def test_attached_motors_stiffen_the_trap_as_equipartition_says(count):
    rig = CLAMP | {"loop_hz": 1.5, "trap_hz": 100, "coupling": 0.1}  # Almost no feedback.
    trap = rig["trap_stiffness"]
    motors = rig["motor_stiffness"] * count / (1 + 0.1 * count)
    force = signal.detrend(held(count, rig, 100_000, 20, 0.4), bp=range(0, 40_000, 10_000))
    assert force.var() == pytest.approx(trap**2 * KT / (trap + motors), rel=0.06)


@pytest.mark.parametrize(("count", "rate_hz"), [(2, 1000), (11, 1000), (11, 20_000)])
def test_the_spectrum_at_a_fixed_number_attached(count, rate_hz):
    force = held(count, CLAMP, rate_hz, 100, 4096 / rate_hz)
    frequencies_hz, power = signal.welch(force, rate_hz, nperseg=1024, detrend=False)
    aliases = np.abs(frequencies_hz + rate_hz * np.arange(-200, 201)[:, None])
    expected = (spectrum(count, CLAMP, aliases) * np.sinc(aliases / rate_hz) ** 2).sum(axis=0)
    bands = np.split((power.mean(axis=0) / expected)[3:-1], [8, 32, 128, 256])
    assert [band.mean() for band in bands] == pytest.approx([1] * 5, rel=0.06)
    [ours] = clamped_spectra(Clamp.of(CLAMP), np.array([count]), 0, 2 * np.pi * frequencies_hz)
    assert 2 * ours == pytest.approx(spectrum(count, CLAMP, frequencies_hz))


FAST = Model(3.0, 6, {name: 8 * rate for name, rate in RATES.items()})
SOFT = {
    "trap_stiffness": 0.3,
    "trap_hz": 150,
    "loop_hz": 300,
    "motor_stiffness": 1,
    "coupling": 0.1,
}


def features(force):
    steps = np.diff(force[:, 30:])
    moments = [(force[:, 50:] ** 2), steps**2, steps**3, steps[:, 1:] * steps[:, :-1]]
    return np.column_stack([force[:, [3, 10, 30]], *(moment.mean(axis=1) for moment in moments)])


@pytest.mark.slow
@pytest.mark.parametrize("load", [{}, {"k3": 2.0, "k2": -1.0}])
def test_against_small_steps_in_time(load):
    random = np.random.default_rng(0)
    theirs = features(euler_clamp(FAST, SOFT, 400, 100, 1e-5, random, load))

    def ours(rig=SOFT, load=load):
        return features(simulate(FAST, 4000, 0.1, 1000, 1, rig=rig, load=load).force_pn)

    assert same_mean(ours(), theirs) < 3.5
    assert same_mean(ours(rig=SOFT | {"motor_stiffness": 1.5}), theirs) > 3.5
    assert not load or same_mean(ours(load={}), theirs) > 3.5


def test_a_clamp_with_a_quick_loop_is_a_coupling():
    rig = {"trap_stiffness": 0.003, "trap_hz": 1e5, "loop_hz": 1e6, "motor_stiffness": 0.015}
    averaged = Instrument("average")
    plain = simulate(WARM, 3, 1, 1000, 1, rig={"coupling": 0.2}, instrument=averaged).force_pn
    clamped = simulate(WARM, 3, 1, 1000, 1, rig=rig | {"coupling": 0.2}).force_pn
    assert np.std(clamped - plain) < 0.2 < np.std(plain) / 10


def test_a_filter_follows_the_clamp():
    bessel = Instrument("bessel", 4, 500)
    plain, smooth = (
        simulate(WARM, 3, 0.3, 20_000, 1, rig=CLAMP, baseline_s=0.01, **options).force_pn
        for options in ({}, {"instrument": bessel})
    )
    design = signal.bessel(4, 500, norm="mag", fs=20_000)
    error = (smooth - signal.lfilter(*design, plain))[:, 100:]  # SciPy has no baseline before.
    assert error.std(axis=1).max() < 0.02 < np.std(smooth - plain) / 5


@pytest.mark.parametrize("options", [{"rig": CLAMP}, {"load": {"k3": 2}}])
def test_a_record_with_no_rise_starts_as_a_long_one_ends(options):
    first = simulate(WARM, 1500, 0.001, 1000, 1, plateau=True, **options).force_pn
    last = simulate(WARM, 1500, 3, 1000, 2, **options).force_pn[:, -1:]
    assert same_mean(*(np.hstack([f, (f - 18) ** 2]) for f in (first, last))) < 3.5


def test_a_record_with_no_rise_has_settled_under_a_load_that_slows_it():
    model = Model(2.0, 50, {"k1": 1, "km1": 10}, two_states({"constant": 2}))
    first = simulate(model, 200, 0.1, 10, 1, load={"km1": 2.0}, plateau=True).force_pn[:, 0]
    assert abs(z_scores(first, 50 * 4 / (1 + 10 * np.exp(-4 * 2.0 / KT)))) < 3.5


def test_the_reported_plateau_is_that_under_load():
    load = {"k3": 1.5, "k2": 0.5}
    records = simulate(WARM, 300, 5, 10, 1, load=load, counts=True)
    expected = plateau_under_load(WARM, {rate: nm / KT for rate, nm in load.items()})
    attached = (records.n1 + records.n2)[:, 25:].mean(axis=1) / 20
    means = np.column_stack([records.force_pn[:, 25:].mean(axis=1), attached])
    assert np.abs(z_scores(means, [expected["plateau_force"], expected["duty_ratio"]])).max() < 3.5
    assert expected["plateau_force"] > 1.1 * WARM.plateau_force
    unloaded = {name: getattr(WARM, name) for name in expected}
    assert plateau_under_load(WARM, {"k3": 0}) == pytest.approx(unloaded)


def test_load_needs_a_rate_of_the_scheme():
    with pytest.raises(ValueError, match="load needs one of"):
        simulate(WARM, 1, 1, 10, 1, load={"k4": 1})


def single_forces(force, **options):
    model = Model(2.0, 1, {"k1": 1e3, "km1": 1e-6}, two_states(force))
    return simulate(model, 40_000, 0.2, 10, 1, **options).force_pn[:, 1] / 2


@pytest.mark.parametrize(("mean", "sd"), [(0.55, 0.385), (1, 0.1), (0.5, 0.6)])
def test_gamma_forces(mean, sd):
    law = stats.gamma((mean / sd) ** 2, scale=sd**2 / mean)
    assert stats.kstest(single_forces({"gamma": [mean, sd]}), law.cdf).pvalue > 1e-3
    model = Model(1.0, 1, {"k1": 1, "km1": 1}, two_states({"gamma": [mean, sd]}))
    assert (model.state_means_pn[1], model.state_variances_pn2[1]) == pytest.approx(law.stats())


def test_a_tail_makes_a_share_of_the_forces_exponential():
    def cdf(force):
        return 0.7 * stats.uniform(0.1, 0.9).cdf(force) + 0.3 * stats.expon(scale=0.55).cdf(force)

    assert stats.kstest(single_forces({"uniform": [0.1, 1]}, rig={"tail": 0.3}), cdf).pvalue > 1e-3
