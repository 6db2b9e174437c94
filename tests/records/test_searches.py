"""The searches in a trace: for a trigger's steps, releases, glitches and saturation."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import binom, poisson

from myofit import simulate
from myofit.readers.trace import Trace
from myofit.records.cutting.gaps import find_glitches, find_saturation
from myofit.records.cutting.releases import Course
from myofit.records.cutting.trigger import find_edges
from myofit.simulation.traces import simulate_trace
from reference import WARM

RIG = {"lag_hz": 80, "bead_sd": 0.5, "bead_hz": 100, "drift": 0.1}
QUICK = settings(derandomize=True, deadline=None, database=None, max_examples=60)


def find_steps(channel):
    return [(edge.start_s, edge.end_s) for edge in find_edges(channel)]


@QUICK
@given(
    rate_hz=st.sampled_from([500, 1000, 5000, 20_000]),
    ramp_s=st.floats(0, 0.01),
    sizes=st.lists(st.sampled_from([-1.0, -0.5, 1.0, 3.0]), min_size=1, max_size=4),
    noise=st.sampled_from([0, 0.002, 0.005]),
)
def test_every_step_of_a_trigger_is_placed_within_a_sample(rate_hz, ramp_s, sizes, noise):
    ramp = max(1, round(ramp_s * rate_hz))
    starts = rate_hz // 4 * np.arange(1, len(sizes) + 1) + 3
    samples = np.arange(starts[-1] + rate_hz // 4)
    channel = np.random.default_rng(0).normal(0, noise, len(samples))
    for start, size in zip(starts, sizes, strict=True):
        channel += size * ((samples - start) / ramp).clip(0, 1)
    found = (np.array(find_steps(Trace("", channel, rate_hz, -2.0))) + 2) * rate_hz
    assert found == pytest.approx(np.column_stack([starts, starts + ramp]), abs=1.001)


def test_a_pulse_has_two_edges_and_a_slow_movement_none():
    channel = np.linspace(0, 1, 3000)
    assert find_steps(Trace("", channel, 1000, 0)) == []
    channel = np.zeros(3000)
    channel[1000:1005] = 5
    assert find_steps(Trace("", channel, 1000, 0)) == [(0.999, 1.0), (1.004, 1.005)]


@pytest.mark.parametrize("rig", [{}, RIG])
def test_releases_are_found_in_the_force(rig):
    trace = simulate_trace(WARM, [3] * 201, 1000, seed=5, release_s=0.006, rig=rig)
    ends_s = np.array([fall.end for fall in Course(trace.force_pn, 1000).falls]) / 1000
    matches = np.abs(ends_s[:, None] - trace.onsets_s[1:]) < 0.025
    assert matches.any(axis=0).sum() >= binom.ppf(0.001, 200, 0.9)
    assert (~matches.any(axis=1)).sum() <= poisson.isf(0.001, 200 / 40)


@QUICK
@given(
    force=st.lists(st.floats(-50, 50) | st.just(np.nan), min_size=1, max_size=80),
    rate_hz=st.sampled_from([1, 30, 1000, 20_000]),
)
def test_any_short_trace_can_be_searched(force, rate_hz):
    force = np.array(force)
    assert all(0 <= fall.start < fall.end <= len(force) for fall in Course(force, rate_hz).falls)
    assert find_glitches(force, rate_hz).shape == find_saturation(force).shape == force.shape
    assert all(start < end for start, end in find_steps(Trace("", force, rate_hz, 0)))


@pytest.mark.parametrize(("rate_hz", "rig", "size_pn"), [(1000, RIG, 8), (5000, {}, 14)])
def test_glitches_are_masked_and_the_motors_steps_are_not(rate_hz, rig, size_pn):
    forces = simulate(WARM, 100, 5, rate_hz, seed=6, noise_sd_pn=0.3, rig=rig).force_pn
    assert np.mean([find_glitches(force, rate_hz) for force in forces]) < 1e-4
    glitches = np.zeros(forces.shape[1])
    for at_s, sign in (1, 1), (3, -1):
        glitches[at_s * rate_hz :][: 3 * rate_hz // 1000] = sign * size_pn
    masks = np.array([find_glitches(force + glitches, rate_hz) for force in forces])
    assert masks[:, glitches != 0].mean() >= binom.ppf(0.001, 200, 0.97) / 200
    assert masks.mean() < 2.2 * np.mean(glitches != 0)


def test_only_clipped_samples_are_saturated():
    clean = simulate(WARM, 1, 5, 1000, seed=7, baseline_s=0.2)[0]
    assert not find_saturation(np.append(clean.baseline_pn, clean.force_pn) + 3).any()
    noisy = clean.force_pn + np.random.default_rng(0).normal(0, 0.3, 5000)
    assert not find_saturation(noisy.round(1)).any()
    assert (find_saturation(noisy.round(1).clip(max=23)) == (noisy.round(1) >= 23)).all()
