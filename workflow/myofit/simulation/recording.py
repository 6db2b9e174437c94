"""The public `simulate`: check its arguments, run the recorder, and return `Records`."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from myofit.model.effect import Rig
from myofit.model.ensemble import Model
from myofit.model.instrument import IDEAL, Instrument
from myofit.model.quantities import kind
from myofit.model.rig import (
    CLAMP_PARAMETERS,
    FORCE_CLAMP,
    LENGTH_CLAMP,
    LOAD_PREFIX,
    POSITION_CLAMP,
    check_rig,
)
from myofit.records.records import Record, Records
from myofit.simulation.draws import record_keys
from myofit.simulation.drive import Drive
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
    clamp: str = "",
    length_nm: ArrayLike | None = None,
    command_pn: ArrayLike | None = None,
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
    clamp
        "length", "position" or "force". The last two need a trap in `rig`. By default it is a
        length clamp if `rig` has a trap, and otherwise the motors are held rigidly.
    length_nm
        In a position clamp, where the support is at each sample. It falls as the motors shorten.
        By default the support stays put. Give one row for all records, or one for each.
    command_pn
        In a force clamp, the force to hold at each sample, in the same form.

    Returns
    -------
    Records

    Raises
    ------
    ValueError
        If a size is negative, a key of `rig` or `load` is unknown, there would be no sample, or
        the clamp lacks what it needs.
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
    samples = round(duration_s * sample_rate_hz)
    drive = _drive(clamp, length_nm, command_pn, shape=(records, samples))
    rig = _whole_rig(model, rig or {}, run_down, stiffening, load or {}, drive.clamp)

    sampling = Sampling(
        sample_rate_hz,
        samples=samples,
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
    lengths_nm: list[np.ndarray] = []
    motor_counts = np.empty((records, sampling.samples, states), np.int32) if counts else None
    batch_size = records_at_once(model, sampling)
    for first in range(0, records, batch_size):
        batch = slice(first, first + batch_size)
        factors = PreparationFactors.stacked(of_records[batch], rates)
        of_batch = drive if drive.values is None else Drive(clamp, drive.values[batch])
        recorder = Recorder(
            keys[batch], sampling, model, rig, redraw_rate=redraw_rate, drive=of_batch
        )
        channels = recorder.record(model, noise_sd_pn, rig, instrument, factors)
        force_pn[batch] = channels.force_pn
        if channels.length_nm is not None:
            lengths_nm.extend(channels.length_nm)
        if motor_counts is not None:
            events = recorder.events(model, rig, instrument, factors)
            motor_counts[batch] = state_counts(
                events, factors.motors, sampling.samples, sample_rate_hz, states
            )

    if not (sampling.before or preparations or plateau or clamp):  # There is nothing but a force.
        return Records._of_rows(force_pn, float(sample_rate_hz), motor_counts)
    measured = [
        _as_measured(str(index + 1), force_pn[index], sampling, preparation.label)
        for index, preparation in enumerate(of_records)
    ]
    if clamp:
        measured = [_in_clamp(r, row, drive, lengths_nm) for row, r in enumerate(measured)]
    return Records(measured, motor_counts)


def _drive(
    clamp: str, length_nm: ArrayLike | None, command_pn: ArrayLike | None, shape: tuple[int, int]
) -> Drive:
    """Join these arguments of `simulate` into a drive, or raise ValueError if they do not agree."""
    if clamp and clamp not in CLAMP_PARAMETERS:
        raise ValueError(f"clamp must be one of {', '.join(CLAMP_PARAMETERS)}, not {clamp!r}")
    if length_nm is not None and clamp != POSITION_CLAMP:
        raise ValueError("length_nm is imposed only with clamp='position'")
    if (command_pn is not None) != (clamp == FORCE_CLAMP):
        raise ValueError("clamp='force' and command_pn must be given together")
    given = command_pn if length_nm is None else length_nm
    if given is None:
        return Drive(clamp or LENGTH_CLAMP)
    values = np.asarray(given, float)
    if values.shape not in ((), shape[1:], shape) or not np.isfinite(values).all() or shape[1] < 2:
        raise ValueError(f"length_nm or command_pn needs a number for each of {shape[1]} samples")
    return Drive(clamp, np.broadcast_to(values, shape))


def _in_clamp(record: Record, row: int, drive: Drive, lengths_nm: list[np.ndarray]) -> Record:
    """Give the record in this row its clamp, and any channels beside the force."""
    if drive.values is None:
        return replace(record, clamp=drive.clamp)
    command_pn = drive.values[row] if drive.clamp == FORCE_CLAMP else record.command_pn
    return replace(record, clamp=drive.clamp, length_nm=lengths_nm[row], command_pn=command_pn)


def _whole_rig(
    model: Model,
    rig: Rig,
    run_down: float,
    stiffening: float,
    load: Mapping[str, float],
    clamp: str,
) -> Rig:
    """Join these arguments of `simulate` into one rig, or raise ValueError if one is not valid."""
    whole_rig = dict(rig)
    if run_down:
        whole_rig["run_down"] = run_down
    if stiffening:
        whole_rig["stiffening"] = stiffening
    check_rig(whole_rig, [clamp])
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
