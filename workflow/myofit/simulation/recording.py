"""The public `simulate`: check its arguments, run the recorder, and return `Records`."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from myofit.model.effect import Rig
from myofit.model.ensemble import Model
from myofit.model.instrument import IDEAL, Instrument
from myofit.model.quantities import kind
from myofit.model.rig import LOAD_PREFIX, check_rig
from myofit.records.records import Record, Records
from myofit.simulation.draws import record_keys
from myofit.simulation.events import state_counts
from myofit.simulation.preparations import Preparation, PreparationFactors
from myofit.simulation.recorder import Recorder, records_at_once
from myofit.simulation.sampling import Sampling

Seedlike = int | np.random.SeedSequence


def generator(seed: Seedlike) -> np.random.Generator:
    """Return the stream of a seed. The records of every seed depend on this choice of algorithm."""
    return np.random.Generator(np.random.SFC64(seed))


def simulate(
    model: Model,
    records: int,
    duration_s: float,
    sample_rate_hz: float,
    seed: Seedlike,
    *,
    counts: bool = False,
    noise_sd_pn: float = 0.0,
    instrument: Instrument = IDEAL,
    redraw_rate: float = 0.0,
    rig: Rig | None = None,
    baseline_s: float = 0.0,
    preparations: list[Preparation] | None = None,
    run_down: float = 0.0,
    stiffening: float = 0.0,
    plateau: bool = False,
    load: Mapping[str, float] | None = None,
) -> Records:
    """Simulate force records exactly, as a rig would give them.

    Parameters
    ----------
    model
        The motors. Their number must be whole.
    records
        How many records to make.
    duration_s
        Each record's length in s. Its first sample is at the onset, t = 0.
    sample_rate_hz
        Samples a second.
    seed
        The same seed gives the same records.
    counts
        Whether the result also has the numbers of motors in each state (`counts`, `n1`, `n2`).
    noise_sd_pn
        The SD of white noise in the samples, in pN.
    instrument
        The transducer's filter.
    redraw_rate
        How often, in 1/s, an attached motor draws its force again while it stays in its state.
    rig
        The sizes of a real rig's effects, such as {"coupling": 0.1, "lag_hz": 80}.
    baseline_s
        The seconds at rest before each onset, from which the record's zero is taken.
    preparations
        The records are taken from these in turn. By default each is a preparation of its own.
    run_down, stiffening
        The same as those keys of `rig`.
    plateau
        Whether the records start in the steady state, with no rise and no baseline.
    load
        Bell's distance in nm of each rate that feels a motor's own force, such as {"k3": 0.8}.

    Returns
    -------
    Records

    Raises
    ------
    ValueError
        If a size is negative, a key of `rig` or `load` is unknown, or there would be no sample.
    """
    if model.motors != round(model.motors):
        raise ValueError(f"motors must be a whole number to simulate, not {model.motors}")
    if not (records >= 1 and sample_rate_hz > 0 and 1 <= duration_s * sample_rate_hz < math.inf):
        raise ValueError("records, duration_s and sample_rate_hz must give at least one sample")
    sizes = noise_sd_pn, redraw_rate, baseline_s, run_down
    if not all(0 <= size < math.inf for size in sizes):
        raise ValueError(
            "noise_sd_pn (pN), redraw_rate (1/s), baseline_s and run_down must be 0 or more"
        )
    if plateau and baseline_s:
        raise ValueError("a record with no rise has no baseline: leave out plateau or baseline_s")
    rig = _whole_rig(model, rig or {}, run_down, stiffening, load or {})

    sampling = Sampling(
        sample_rate_hz,
        samples=round(duration_s * sample_rate_hz),
        before=round(baseline_s * sample_rate_hz),
        plateau=plateau,
    )
    rates = len(model.rates)
    random = generator(seed)
    keys = record_keys(random, records)
    if preparations:
        of_records = [preparations[index % len(preparations)] for index in range(records)]
    else:
        of_records = Preparation.draw_each([""] * records, model.motors, rig, random, rates)

    states = len(model.scheme.states)
    force_pn = np.empty((records, sampling.width))
    motor_counts = np.empty((records, sampling.samples, states), np.int32) if counts else None
    batch_size = records_at_once(model, sampling)
    for first in range(0, records, batch_size):
        batch = slice(first, first + batch_size)
        factors = PreparationFactors.stacked(of_records[batch], rates)
        recorder = Recorder(keys[batch], sampling, model, rig, redraw_rate=redraw_rate)
        force_pn[batch] = recorder.record(model, noise_sd_pn, rig, instrument, factors)
        if motor_counts is not None:
            events = recorder.events(model, rig, instrument, factors)
            motor_counts[batch] = state_counts(
                events, factors.motors, sampling.samples, sample_rate_hz, states
            )

    if not (sampling.before or preparations or plateau):  # The records have nothing but a force.
        return Records._of_rows(force_pn, float(sample_rate_hz), motor_counts)
    measured = [
        _as_measured(str(index + 1), force_pn[index], sampling, preparation.label)
        for index, preparation in enumerate(of_records)
    ]
    return Records(measured, motor_counts)


def _whole_rig(
    model: Model, rig: Rig, run_down: float, stiffening: float, load: Mapping[str, float]
) -> Rig:
    """Join these arguments of `simulate` into one rig, or raise ValueError if one is not valid."""
    whole_rig = dict(rig)
    if run_down:
        whole_rig["run_down"] = run_down
    if stiffening:
        whole_rig["stiffening"] = stiffening
    check_rig(whole_rig)
    for name, distance_nm in load.items():
        low, high = kind(LOAD_PREFIX + name).bounds
        if name not in model.rates or not low <= distance_nm <= high:
            raise ValueError(f"load needs one of {list(model.rates)}, with {low} to {high} nm")
        whole_rig[LOAD_PREFIX + name] = distance_nm
    return whole_rig


def _as_measured(name: str, force_pn: np.ndarray, sampling: Sampling, preparation: str) -> Record:
    """Make a record of one row of samples. Like a measured one, it is zeroed on any baseline.

    The row is changed in place, so that a large data set is not held twice.
    """
    record = Record(
        name, force_pn, float(sampling.rate_hz), preparation=preparation, plateau=sampling.plateau
    )
    if not sampling.before:
        return record
    baseline_pn = force_pn[: sampling.before]
    force_pn -= baseline_pn.mean()  # This zeroes the baseline too, which is a view of the row.
    return replace(
        record,
        force_pn=force_pn[sampling.before :],
        baseline_pn=baseline_pn,
        baseline_sd_pn=float(baseline_pn.std(ddof=1)) if sampling.before > 1 else math.nan,
    )
