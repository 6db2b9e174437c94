"""A day's trace under each protocol that labs use, with the truth about it."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from myofit import InputError, Model, simulate
from myofit.readers.trace import Trace
from myofit.records.cutting.all_traces import cut_traces
from myofit.records.cutting.entry import Entry
from myofit.records.cutting.trigger import Trigger
from myofit.records.from_traces import dataset_from_cuts
from myofit.records.measures.screening import record_concerns
from myofit.records.measures.summary import summarise

RATES = {"k1": 5, "km1": 15, "k2": 150, "km2": 10, "k3": 3}
PROTOCOLS = """steps starts_on_plateau partial_releases relaxations stimulus_train restretch
ttl_pulse missing_pulse""".split()  # noqa: SIM905


@dataclass
class Day:
    force: np.ndarray
    trigger: np.ndarray | None
    rate_hz: int
    onsets_s: np.ndarray
    ends_s: np.ndarray  # When the motors are next disturbed.
    waits_s: list[float]  # From each onset until a motor first pulls clearly.
    zero_pn: float
    model: Model
    partial: bool = False  # Whether motors stay attached in every release but the first.


def draw_model(random):
    speed = np.exp(random.uniform(np.log(0.5), np.log(5)))
    rates = {name: speed * rate * random.lognormal(0, 0.3) for name, rate in RATES.items()}
    return Model(random.uniform(2, 7), int(random.integers(12, 33)), rates)


def draw_day(protocol, seed, model=None, rate_hz=None, lag_hz=None, noise_pn=None):
    """Four rises, with the motors, rig, lengths and trigger drawn from the seed."""
    random = np.random.default_rng([seed, PROTOCOLS.index(protocol)])
    model = model or draw_model(random)
    rate_hz = rate_hz or int(random.choice([1000, 2000, 5000]))
    lag_hz = random.choice([0, 150]) if lag_hz is None else lag_hz
    unit = rate_hz * np.clip(5 / model.rates["k1"], 0.4, 1.6)  # Slower motors get more time.
    lengths = (unit * random.uniform(2, 3.5, 4)).astype(int)
    ramp, pause = (int(rate_hz * random.uniform(0.003, 0.009)),) * 2
    fall = np.linspace(1, 0, ramp + 1)[:-1]
    if protocol in ("relaxations", "stimulus_train"):
        decay = unit * random.uniform(*((0.1, 0.5) if protocol == "relaxations" else (0.02, 0.3)))
        pause = int(decay * random.uniform(3.5, 6) + 0.4 * unit)
        fall = np.exp(-np.arange(pause) / decay)
    onsets = int(rate_hz * random.uniform(0.3, 1)) + np.append(0, np.cumsum(lengths[:-1] + pause))
    ends = onsets + lengths
    rises = simulate(model, 4, 2 * lengths.max() / rate_hz, rate_hz, seed).force_pn
    waits_s = [np.argmax(np.abs(rise) > model.f0 / 2) / rate_hz for rise in rises]
    force, left = np.zeros(ends[-1]), random.uniform(0.35, 0.75) * (protocol == "partial_releases")
    for rise, onset, end in zip(rises, onsets, ends, strict=True):
        before = force[onset - pause - 1]
        if left and before:  # The motors go on from a moment at which they had that force.
            rise = rise[np.argmax(rise[: lengths.max()] >= left * before) :]
        force[onset:end] = rise[: end - onset]
        if before:
            force[onset - pause : onset] = rise[0] + (before - rise[0]) * fall
    if lag_hz:
        keep = np.exp(-2 * np.pi * lag_hz / rate_hz)
        force = lfilter([1 - keep], [1, -keep], force)

    samples, size = np.arange(len(force)), random.choice([-1, 1]) * 10 ** random.uniform(-2, 3)

    def steps(starts, over=ramp):
        return sum(((samples - start) / over).clip(0, 1) for start in starts)

    trigger = steps(onsets - ramp)
    if protocol == "missing_pulse":
        trigger = steps(np.delete(onsets, random.integers(1, 4)) - ramp)
    elif protocol == "restretch":
        ends = onsets + (lengths * random.uniform(0.5, 0.8)).astype(int)
        trigger -= steps(ends)
    elif protocol == "ttl_pulse":
        width = int(unit * 10 ** random.uniform(-2, -0.6))
        trigger = steps(onsets - ramp, 1) - steps(onsets - ramp + width, 1)
    elif protocol == "stimulus_train":
        period = rate_hz // random.integers(20, 201)
        trigger = np.zeros(len(force))
        for onset, end in zip(onsets, ends, strict=True):
            trigger[onset:end] = samples[: end - onset] % period < max(1, period // 8)
    trigger = size * (trigger + random.normal(3, random.choice([0, 0.003]), len(force)))

    first, zero_pn = 0, random.uniform(-10, 10)
    if protocol == "starts_on_plateau":
        first = ends[0] - int(rate_hz * 10 ** random.uniform(-1.5, -0.2))
        onsets, ends, zero_pn = onsets[1:], ends[1:], zero_pn * random.integers(2)
    force += random.normal(zero_pn, noise_pn or model.f0 * random.uniform(0.05, 0.15), len(force))
    trigger = None if protocol == "relaxations" else trigger[first:]
    times_s = (onsets - first) / rate_hz, (ends - first) / rate_hz
    return Day(
        force[first:],
        trigger,
        rate_hz,
        *times_s,
        waits_s[-len(onsets) :],
        zero_pn,
        model,
        partial=bool(left),
    )


def entry_of(day, meaning=None, **sheet):
    if day.trigger is None:
        sheet = {"rises": "all"} | sheet
    else:
        sheet["trigger"] = Trigger.of(Trace("", day.trigger, day.rate_hz, 0), meaning)
    return Entry("a", Trace("force", day.force, day.rate_hz, 0), 25, **sheet)


def verdict(day, meaning=None, **sheet):
    """Whether the day is cut "right", "asked" about or "warned" of; or else what is wrong."""
    try:
        dataset, done = dataset_from_cuts(cut_traces([entry_of(day, meaning, **sheet)], "mask"))
    except InputError:
        return "asked"
    records, used = dataset[25], [row for row in done if row.used]
    concerns = {concern.code for concern in record_concerns(records, summarise(records, 25))}
    if concerns & {"releases", "no_rise"}:
        return "warned"
    if len(used) != len(day.onsets_s):
        return f"{len(used)} records"
    plateau_pn, rise_s = day.model.plateau_force, 0.7 / day.model.rates["k1"]
    for i, (record, row) in enumerate(zip(records, used, strict=True)):
        late_s, early_s = row.onset_s - day.onsets_s[i], day.ends_s[i] - row.end_s
        if record.plateau != (day.partial and i > 0):
            return f"record {i} is a {'plateau' if record.plateau else 'rise'}"
        # Motors do not remember how long they have waited, so any moment of that wait is an onset.
        most_s = day.waits_s[i] + (rise_s if record.onset_detected else 0.003)
        least_s = -0.02 if record.onset_detected else -0.003
        if not (late_s > rise_s if record.plateau else least_s <= late_s <= most_s):
            return f"onset {i} is {late_s:.4f} s late"
        if not -0.05 < early_s < 0.2 * (day.ends_s[i] - day.onsets_s[i]):
            return f"end {i} is {early_s:.3f} s early"
        if abs(row.zero_pn - day.zero_pn) > 0.02 * plateau_pn:
            if "give baseline_s" in row.note:
                return "warned"
            return f"zero {i} is off by {(row.zero_pn - day.zero_pn) / plateau_pn:.2f} plateaus"
    return "right"
