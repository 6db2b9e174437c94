"""Force records as a rig gives them: the motors' force, the rig's noises, and its variations."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from myofit.model.ensemble import Model
from myofit.model.instrument import IDEAL, Instrument
from myofit.model.quantities import kind
from myofit.model.rig import LOAD_PREFIX, Rig, check_rig
from myofit.records.records import Record, Records
from myofit.simulation.draws import record_keys
from myofit.simulation.events import state_counts
from myofit.simulation.noise import Noise
from myofit.simulation.recorder import SAMPLES_AT_ONCE, PreparationFactors, Recorder
from myofit.simulation.sampling import Sampling

Seedlike = int | np.random.SeedSequence


def generator(seed: Seedlike) -> np.random.Generator:
    return np.random.Generator(np.random.SFC64(seed))


@dataclass(frozen=True, eq=False)
class Preparation:
    """What stays the same in all records of one preparation."""

    label: str
    motors: int
    gain: float
    rate_factors: tuple[float, ...] = ()  # On each of the scheme's rates; empty if all are one.

    @classmethod
    def draw(
        cls, label: str, motors: float, rig: Rig, random: np.random.Generator, rates: int = 0
    ) -> "Preparation":
        """Draw one with about `motors` motors, for a scheme that has so many `rates`."""
        own = PreparationFactors.of(np.array([motors]), rig, random.standard_normal((1, 2 + rates)))
        factors = own.rate_factors[0].tolist() if rig.get("rates_sd") else ()
        return cls(label, int(own.whole_motors[0]), float(own.gains[0]), tuple(factors))


def rig_noise(
    samples: int, sample_rate_hz: float, noise_sd_pn: float, rig: Rig, random: np.random.Generator
) -> np.ndarray:
    """Return one trace of what the rig records with no motors, in pN."""
    sampling = Sampling(sample_rate_hz, samples)
    return Noise(record_keys(random, 1), sampling).total(noise_sd_pn, rig, IDEAL)[0].astype(float)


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
    sizes = noise_sd_pn, redraw_rate, baseline_s, run_down, stiffening
    if not all(0 <= size < math.inf for size in sizes):
        raise ValueError(
            "noise_sd_pn (pN), redraw_rate (1/s), baseline_s, run_down and stiffening must be 0 or "
            "more"
        )
    if plateau and baseline_s:
        raise ValueError("a record with no rise has no baseline: leave out plateau or baseline_s")
    keywords = {"run_down": run_down, "stiffening": stiffening}
    check_rig(rig := {**(rig or {}), **{name: size for name, size in keywords.items() if size}})
    for name, distance_nm in (load or {}).items():
        low, high = kind(LOAD_PREFIX + name).bounds
        if name not in model.rates or not low <= distance_nm <= high:
            raise ValueError(f"load needs one of {list(model.rates)}, with {low} to {high} nm")
        rig[LOAD_PREFIX + name] = distance_nm

    random, rates = generator(seed), len(model.rates)
    keys = record_keys(random, records)
    pool = preparations or [
        Preparation.draw("", model.motors, rig, random, rates) for _ in range(records)
    ]
    used = [pool[i % len(pool)] for i in range(records)]
    samples, before = round(duration_s * sample_rate_hz), round(baseline_s * sample_rate_hz)
    sampling = Sampling(sample_rate_hz, samples, before, plateau=plateau)
    force, states = np.empty((records, before + samples)), len(model.generator)
    tally = np.empty((records, samples, states), np.int32) if counts else None
    at_once = math.ceil(SAMPLES_AT_ONCE / (before + samples))
    for part in (slice(first, first + at_once) for first in range(0, records, at_once)):
        own = PreparationFactors(
            np.array([each.motors for each in used[part]]),
            np.array([each.gain for each in used[part]]),
            np.array([each.rate_factors or (1.0,) * rates for each in used[part]]),
        )
        recorder = Recorder(keys[part], sampling, model, rig, redraw_rate=redraw_rate)
        force[part] = recorder.record(model, noise_sd_pn, rig, instrument, own)
        if tally is not None:
            events = recorder.events(model, rig, own)
            tally[part] = state_counts(events, own.motors, samples, sample_rate_hz, states)
    if not (before or preparations or plateau):
        return Records.from_matrix(force, sample_rate_hz, tally)
    rows = zip(force, used, strict=True)
    made = [_record(i, row, before, sample_rate_hz, own) for i, (row, own) in enumerate(rows)]
    return Records([replace(record, plateau=plateau) for record in made], tally)


def _record(index: int, force: np.ndarray, before: int, rate_hz: float, own: Preparation) -> Record:
    """With its zero taken from its baseline, as a measured one has."""
    record = Record(str(index + 1), force, float(rate_hz), preparation=own.label)
    if not before:
        return record
    force -= force[:before].mean()
    baseline = force[:before]
    sd_pn = float(baseline.std(ddof=1)) if before > 1 else math.nan
    return replace(record, force_pn=force[before:], baseline_pn=baseline, baseline_sd_pn=sd_pn)
