import numpy as np
import pytest

from myofit import InputError, simulate
from myofit.readers.trace import Trace
from myofit.records.cutting.all_traces import cut_traces
from myofit.records.cutting.entry import Entry
from myofit.records.from_traces import dataset_from_cuts
from reference import WARM

FORCES = simulate(WARM, 30, 2, 1000, seed=1).force_pn


def prepare(entries):
    """Cut traces that are known to be clean, with no search for glitches or stray releases."""
    return dataset_from_cuts(cut_traces(entries, "keep", screen=False))


def entries(baselines, zero_pn=0.0, noise_pn=0.3, **times):
    random = np.random.default_rng(0)
    padded = [np.pad(f, (n, 0)) for f, n in zip(FORCES, np.resize(baselines, 30), strict=True)]
    noisy = [force + random.normal(zero_pn, noise_pn, len(force)) for force in padded]
    return [
        Entry("a.csv", Trace(str(i), f, 1000.0, 0.0), 25.0, **times) for i, f in enumerate(noisy)
    ]


def test_a_baseline_gives_the_zero_and_the_noise():
    dataset, done = prepare(entries(400, zero_pn=7, onset_s=0.4))
    assert [t.zero_pn for t in done] == pytest.approx([7] * 30, abs=0.06)
    assert np.mean([t.baseline_sd_pn for t in done]) == pytest.approx(0.3, abs=0.01)
    assert (dataset[25].force_pn - FORCES).std() == pytest.approx(0.3, abs=0.01)
    assert {t.onset_from for t in done} == {"sheet"}


@pytest.mark.parametrize("noise_pn", [0, 0.3])
def test_a_detected_onset_is_the_first_attachment(noise_pn):
    baselines = np.arange(200, 800, 20)
    dataset, done = prepare(entries(baselines, noise_pn=noise_pn))
    first = (baselines + (FORCES != 0).argmax(axis=1) - 1) / 1000
    assert np.median(np.abs([t.onset_s for t in done] - first)) <= 0.005
    assert all(record.onset_detected for record in dataset[25])


@pytest.mark.parametrize("noise_pn", [0, 0.3])
def test_records_without_a_baseline_start_at_their_first_sample(noise_pn):
    _, done = prepare(entries(0, noise_pn=noise_pn))
    assert {(t.onset_s, t.onset_from, t.zero_pn) for t in done} == {(0, "first sample", 0)}


def test_an_onset_between_samples():
    dataset, _ = prepare(entries(400, onset_s=0.39975))
    assert dataset[25][0].first_time_s == pytest.approx(0.00025)


def test_end_and_gaps_are_accounted_for():
    given = entries(100, onset_s=0.1, end_s=1.1)
    given[0].trace.force_pn[500:530] = np.nan
    _, done = prepare(given)
    assert [(t.samples, t.missing_samples) for t in done[:2]] == [(970, 30), (1000, 0)]


def test_a_dead_record_is_left_out_with_its_reason():
    dead = Trace("dead", np.random.default_rng(1).normal(0, 0.3, 2000), 1000.0, 0.0)
    dataset, done = prepare([*entries(300), Entry("b.csv", dead, 25.0)])
    assert len(dataset[25]) == 30
    assert (done[-1].record, done[-1].used) == ("dead", False)
    assert "no rise" in done[-1].note


def test_an_onset_in_milliseconds_is_refused():
    with pytest.raises(InputError, match=r"onset_s is 400 s.*a\.csv.*in seconds"):
        prepare(entries(400, onset_s=400))
