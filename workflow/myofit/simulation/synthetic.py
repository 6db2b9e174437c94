"""The records of a simulated study."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from myofit.model.instrument import Instrument
from myofit.readers.trace import Trace
from myofit.records.prepare import Entry, prepare
from myofit.records.records import Records
from myofit.simulation.gillespie import instrument_noise, simulate
from myofit.simulation.truth import Truth
from myofit.support.seeds import Seed


@dataclass(frozen=True)
class Protocol:
    """How records are taken at each temperature. The config's schema describes each field."""

    records: int
    duration_s: float
    sample_rate_hz: float
    instrument: Mapping[str, Any]
    redraw_rate: float = 0.0
    baseline_s: float = 0.0


def run_protocol(
    truth: Truth, protocol: Protocol, temperature_c: float, seed: Seed, counts: bool = False
) -> Records:
    """One data set's records at one temperature. `seed` is the data set's."""
    seed, instrument = seed.child("records", temperature_c), Instrument(**protocol.instrument)
    if protocol.baseline_s and not counts:
        return _with_baselines(truth, protocol, temperature_c, seed)
    return simulate(
        truth.model(temperature_c),
        protocol.records,
        protocol.duration_s,
        protocol.sample_rate_hz,
        seed.sequence(),
        counts=counts,
        noise_sd_pn=truth.noise_sd,
        instrument=instrument,
        redraw_rate=protocol.redraw_rate,
    )


def _with_baselines(truth: Truth, protocol: Protocol, temperature_c: float, seed: Seed) -> Records:
    """Records as a lab has them: after baselines of unknown length, with onsets to be detected."""
    quiet, rate_hz = replace(truth, noise_sd=0.0), protocol.sample_rate_hz
    force = run_protocol(quiet, replace(protocol, baseline_s=0.0), temperature_c, seed).force_pn
    longest, random = round(protocol.baseline_s * rate_hz), seed.generator()
    force = np.pad(force, ((0, 0), (longest, 0)))
    noise = instrument_noise(Instrument(**protocol.instrument), force.shape, rate_hz, random)
    skipped = random.integers(longest // 2 + 1, size=len(force))
    entries = [
        Entry("simulated", Trace(str(i + 1), row[skip:], rate_hz, 0.0), temperature_c)
        for i, (row, skip) in enumerate(zip(force + truth.noise_sd * noise, skipped, strict=True))
    ]
    return prepare(entries)[0][temperature_c]
