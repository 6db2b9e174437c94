"""Faults of real recordings that are no protocol: wander, dips, ringing, glitches and copies."""

from itertools import product

import numpy as np
import pytest

from myofit import InputError, Records, simulate
from myofit.readers.trace import Trace
from myofit.records.cutting.all_traces import cut_traces
from myofit.records.cutting.entry import Entry
from myofit.records.cutting.gaps import find_glitches
from myofit.records.from_traces import dataset_from_cuts
from reference import RIG, WARM

TIMES = np.arange(3000) / 1000
MADE = simulate(WARM, 30, 3, 1000, seed=1, noise_sd_pn=0.3, rig=RIG, baseline_s=0.5)
RAW = [np.append(record.baseline_pn, record.force_pn) for record in MADE]


@pytest.mark.parametrize("share", [0.01, 0.02, 0.04, 0.06])
def test_a_rest_that_wanders_is_still_a_rest(share):
    random = np.random.default_rng(0)
    for period_s, noise_pn, phase in product([0.5, 0.9, 2], [0, 0.02], [0, 2, 4]):
        wander = share * np.sin(2 * np.pi * TIMES / period_s + phase)
        force = 2 + 5 * (wander - np.expm1(-(TIMES - 1).clip(0) / 0.02))
        entry = Entry("a", Trace("f", random.normal(force, noise_pn), 1000, 0), 25)
        [done] = dataset_from_cuts(cut_traces([entry], "mask"))[1]
        assert done.onset_s == pytest.approx(1, abs=0.03)
        assert done.zero_pn == pytest.approx(force[:900].mean(), abs=0.02)


@pytest.mark.parametrize("depth_pn", [1, 3, 5])
@pytest.mark.parametrize("length_s", [0.02, 0.04, 0.3])
def test_dips_that_do_not_reach_zero_leave_a_plateau_whole(depth_pn, length_s):
    force = np.random.default_rng(0).normal(11 - depth_pn * (length_s > (TIMES + 0.5) % 1), 0.3)
    [record] = Records.from_arrays(force, 1000, onset_s="plateau")
    assert record.plateau and not record.may_hold_releases
    np.testing.assert_array_equal(record.force_pn, force)


@pytest.mark.parametrize("rate_hz", [1000, 10_000])
@pytest.mark.parametrize("rise_s", [0.004, 0.017, 0.03])
def test_a_change_that_stays_is_no_glitch_and_nor_is_its_ringing(rate_hz, rise_s):
    random, times = np.random.default_rng(0), np.arange(-rate_hz, 5 * rate_hz) / rate_hz
    after = (times - rise_s).clip(0)
    for share, ring_hz, decay_s in product([0.1, 0.3, 0.6], [30, 100, 250], [0.005, 0.02, 0.1]):
        ringing = share * np.exp(-after / decay_s) * np.sin(2 * np.pi * ring_hz * after)
        force = random.normal(10 * ((times / rise_s).clip(0, 1) + ringing), 0.05)
        assert not find_glitches(force, rate_hz).any()


# A glitch of 10 pN over 11 ms is no more than three motors do by chance, and mostly stays.
@pytest.mark.parametrize(
    ("size_pn", "samples"), [(10, 1), (10, 4), *product([-14, 20, -40], [1, 4, 11])]
)
def test_smooth_glitches_are_masked_anywhere(size_pn, samples):
    random, left_pn, masked = np.random.default_rng(samples), [], []
    for force in RAW:
        glitches = np.zeros(len(force))
        for at in random.integers(490), random.integers(600, len(force) - samples):
            glitches[at : at + samples] = size_pn * np.hanning(samples + 2)[1:-1]
        mask = find_glitches(force + glitches, 1000)
        left_pn.append(np.abs(glitches[~mask]).max())
        masked.append(mask.sum())
    assert np.mean(np.array(left_pn) < WARM.f0) >= 0.9
    assert np.median(masked) <= 2 * (samples + 4)


def test_smooth_glitches_are_masked_to_the_foot_of_their_flanks():
    force = simulate(WARM, 1, 2, 10_000, seed=2, noise_sd_pn=0.3).force_pn[0]
    glitch = 40 * np.exp(-(((np.arange(len(force)) - 10_000) / 18) ** 2) / 2)
    assert glitch[~find_glitches(force + glitch, 10_000)].max() < WARM.f0


def test_a_glitch_in_the_baseline_stays_out_of_the_zero_and_the_noise():
    force = RAW[0].copy()
    force[200:209] += 40 * np.hanning(11)[1:-1]
    clean, glitched = (Records.from_arrays(f, 1000, onset_s=0.5)[0] for f in (RAW[0], force))
    assert glitched.baseline_sd_pn == pytest.approx(clean.baseline_sd_pn, rel=0.02)
    assert glitched.force_pn == pytest.approx(clean.force_pn, abs=0.02)


@pytest.mark.parametrize("decimals", [0, 1, 3])
@pytest.mark.parametrize("kept", [slice(None), slice(1, None), slice(-1), slice(-500)])
def test_a_record_that_was_exported_twice_is_refused(decimals, kept):
    with pytest.raises(InputError, match=r"record 4 is a copy of record 2.*Remove one"):
        Records.from_arrays([*RAW[:3], RAW[1][kept].round(decimals)], 1000)


def test_sweeps_that_differ_only_in_their_noise_are_no_copies():
    rise = 10 * -np.expm1(-(TIMES - 0.5).clip(0) / 0.1)
    sweeps = np.random.default_rng(0).normal(rise, 0.02, (20, len(rise)))
    assert len(Records.from_arrays(sweeps, 1000, onset_s=0.5)) == 20
