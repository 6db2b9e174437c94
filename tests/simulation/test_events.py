"""The two ways to draw a motor's path, against the rates and against each other."""

import numpy as np
import pytest
from scipy import stats

from myofit import Instrument, Model, simulate
from myofit.config.schemes import scheme_from
from myofit.simulation import events as events_module
from myofit.simulation.draws import exponential, record_keys
from myofit.simulation.preparations import PreparationFactors
from myofit.simulation.recorder import Recorder, records_at_once
from myofit.simulation.sampling import Sampling
from reference import CLAMP, RATES, WARM, same_mean

# A has three ways out, one of which draws its force again. B has only one.
BRANCHED = Model(
    f0=1.0,
    motors=10,
    rates={"k1": 40, "km1": 30, "k2": 90, "k3": 25, "again": 50},
    scheme=scheme_from(
        {
            "states": {
                "D": "detached",
                "A": {"uniform": [0, 1], "redrawn": "again"},
                "B": {"uniform": [1, 2]},
            },
            "rates": {"k1": "D -> A", "km1": "A -> D", "k2": "A -> B", "k3": "B -> D"},
        }
    ),
)
on_either = pytest.mark.parametrize("on_clocks", [False, True], ids=["stream", "clocks"])


def recorder_and_setup(model, records, seconds, on_clocks, rig, nominal=None, seed=0):
    keys = record_keys(np.random.default_rng(seed), records)
    sampling = Sampling(1000, round(1000 * seconds))
    recorder = Recorder(keys, sampling, nominal or model, rig, on_clocks=on_clocks)
    deviations = np.zeros((records, 3 + len(model.rates)))
    return recorder, PreparationFactors.of(np.full(records, model.motors), {}, deviations)


def recorded(model, records, seconds, on_clocks, rig, **options):
    recorder, preparations = recorder_and_setup(model, records, seconds, on_clocks, rig, **options)
    return recorder.record(model, 0.0, rig, Instrument(), preparations).force_pn


def visits(model, on_clocks):
    """The state, the length and the next state of each finished visit."""
    recorder, preparations = recorder_and_setup(model, 1, 200, on_clocks, {})
    events = recorder.events(model, {}, Instrument("average"), preparations)
    same_motor = np.diff(events.motors) == 0
    assert (events.sources[1:] == events.targets[:-1])[same_motor].all()
    columns = events.targets[:-1], np.diff(events.times_s), events.targets[1:]
    return [column[same_motor] for column in columns]


@on_either
def test_stays_are_exponential_and_exits_go_by_their_rates(on_clocks):
    states, stays_s, exits = visits(BRANCHED, on_clocks)
    for state, rates in enumerate([{1: 40}, {0: 30, 1: 50, 2: 90}, {0: 25}]):
        total = sum(rates.values())
        for target, rate in rates.items():
            taken = (states == state) & (exits == target)
            assert stats.binomtest(taken.sum(), np.sum(states == state), rate / total).pvalue > 1e-4
            # Which exit is taken says nothing of how long the visit was.
            assert stats.kstest(stays_s[taken] * total, "expon").pvalue > 1e-4
    waits_s = stays_s[states == 0]
    assert abs(np.corrcoef(waits_s[1:], waits_s[:-1])[0, 1]) < 4 / np.sqrt(len(waits_s))


def test_the_table_of_exponential_numbers_is_the_logarithm():
    bits = np.unique(np.geomspace(1, 2**32 - 1, 5000).astype(np.uint32))
    ours = np.array([exponential(number) for number in bits])
    assert ours == pytest.approx(-np.log((bits + 0.5) / 2**32), abs=5e-4)
    assert ours.min() > 0


@pytest.mark.parametrize(
    "rig", [{}, {"attached": 0.5, "run_down": 2, "stopping": 1}, {"load_k3": 2}]
)
def test_the_clocks_give_the_streams_records(rig):
    def features(force):
        steps = np.diff(force)
        moments = [(steps**power).mean(axis=1) for power in (2, 3, 4)]
        return np.column_stack([force[:, [0, 5, 50, 499]], force[:, -1] ** 2, *moments])[:, 1:]

    plain = features(recorded(WARM, 3000, 0.5, False, rig, seed=1))
    assert same_mean(features(recorded(WARM, 3000, 0.5, True, rig)), plain) < 4
    faster = Model(3.0, 20, RATES | {"km2": 11})
    assert same_mean(features(recorded(faster, 3000, 0.5, True, rig)), plain) > 4


@pytest.mark.parametrize("rig", [{}, {"load_k3": 1}], ids=["free", "loaded"])
@pytest.mark.parametrize("name", RATES)
def test_on_clocks_a_small_change_of_a_rate_changes_little_of_a_record(name, rig):
    nudged = Model(3.0, 20, RATES | {name: 1.002 * RATES[name]})
    before, after = (recorded(model, 40, 5, True, rig, nominal=WARM) for model in (WARM, nudged))
    assert 0 < np.mean((before - after) ** 2) < 0.01 * before[:, 1000:].var()


@pytest.mark.parametrize("factor", [0.03, 30])
def test_clocks_that_were_laid_out_for_other_rates_are_as_exact(factor):
    nominal = Model(3.0, 20, {name: factor * rate for name, rate in RATES.items()})
    force = recorded(WARM, 600, 0.4, True, {}, nominal=nominal)[:, [10, 30, 390]]
    errors = force.std(axis=0) / np.sqrt(600)
    assert np.abs((force.mean(axis=0) - WARM.mean_force([0.01, 0.03, 0.39])) / errors).max() < 4


@pytest.mark.parametrize("options", [{}, {"plateau": True}, {"rig": {"attached": 0.5}}])
def test_leaving_out_the_visits_between_two_samples_changes_no_sample(options):
    """Those of 20 Hz are among those of 4 kHz, which miss few visits."""
    coarse, fine = (simulate(WARM, 5, 3, hz, 1, counts=True, **options) for hz in (20, 4000))
    assert np.array_equal(coarse.force_pn, fine.force_pn[:, ::200])
    assert np.array_equal(coarse.counts, fine.counts[:, ::200])


def test_more_motors_are_simulated_in_smaller_batches_of_the_same_records(monkeypatch):
    many = Model(3.0, 2000, RATES)
    assert (
        records_at_once(many, Sampling(1000, 5000))
        < records_at_once(WARM, Sampling(1000, 5000)) / 10
    )
    options = {"rig": CLAMP | {"motors_sd": 3}, "noise_sd_pn": 0.3}
    together = simulate(WARM, 5, 1, 1000, 1, **options).force_pn
    monkeypatch.setattr("myofit.simulation.recorder._EVENTS_AT_ONCE", 1)
    assert np.array_equal(simulate(WARM, 5, 1, 1000, 1, **options).force_pn, together)


@on_either
@pytest.mark.parametrize("rig", [{}, {"load_k3": 1, "attached": 1}], ids=["free", "loaded"])
def test_too_little_room_for_the_events_changes_nothing(monkeypatch, on_clocks, rig):
    roomy = recorded(WARM, 3, 1, on_clocks, rig)
    monkeypatch.setattr(events_module, "_ROOM_MARGIN", 0.001)
    monkeypatch.setattr(events_module, "_SPARE_ROOM_PER_MOTOR", 0)
    assert np.array_equal(recorded(WARM, 3, 1, on_clocks, rig), roomy)
