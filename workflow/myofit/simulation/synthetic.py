"""The records of a simulated study."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

from myofit.config.concentrations import combinations
from myofit.model.instrument import Instrument
from myofit.model.quantities import concentrations_text
from myofit.readers.trace import Trace
from myofit.records.prepare import Entry, prepare
from myofit.records.records import Record, Records
from myofit.simulation.recording import Preparation, simulate
from myofit.simulation.truth import Truth
from myofit.support.seeds import Seed


@dataclass(frozen=True)
class Protocol:
    """How records are taken in each condition. The config's schema describes each field."""

    records: int
    duration_s: float
    sample_rate_hz: float
    instrument: Mapping[str, Any]
    redraw_rate: float = 0.0
    baseline_s: float = 0.0
    onsets: str = "detected"
    preparations: int | None = None
    counts: str = "unknown"
    # Recipes stored by earlier versions have these here, and not in the truth's rig.
    run_down: float = 0.0
    stiffening: float = 0.0


def _preparations(
    truth: Truth, protocol: Protocol, seed: Seed, own_seed: Seed
) -> list[Preparation]:
    """Labelled ones are the same in every condition. Without labels, each record has its own."""
    if protocol.preparations:
        labels, random = [str(i + 1) for i in range(protocol.preparations)], seed.generator()
    else:
        labels, random = [""] * protocol.records, own_seed.generator()
    rates = len(truth.rates)
    return [Preparation.draw(label, truth.motors, truth.rig, random, rates) for label in labels]


def _detected(records: list[Record], temperature_c: float, seed: Seed) -> list[Record]:
    """As a lab has them: after baselines of unknown length, with onsets to be detected."""
    random, entries = seed.generator(), []
    for record in records:
        skipped = random.integers(len(record.baseline_pn) // 2 + 1)
        force = np.append(record.baseline_pn[skipped:], record.force_pn)
        entry = Entry(
            "simulated",
            Trace(record.name, force, record.sample_rate_hz, 0.0),
            temperature_c,
            preparation=record.preparation,
            motors=record.motors,
            condition=record.condition,
            concentrations=record.concentrations,
        )
        entries.append(entry)
    return list(prepare(entries)[0][temperature_c])


def run_protocol(
    truth: Truth, protocol: Protocol, temperature_c: float, seed: Seed, counts: bool = False
) -> Records:
    """One data set's records at one temperature, of all conditions. `seed` is the data set's.

    With `counts` they are those of the first condition, with the numbers of motors in each state.
    """
    every: list[Record] = []
    for label, concentrations in product(truth.labels, combinations(truth.concentrations)):
        place = filter(None, [label, concentrations_text(concentrations)])
        own_seed = seed.child("records", temperature_c, *place)
        pool = _preparations(truth, protocol, seed.child("motors"), own_seed.child("motors"))
        records = simulate(
            truth.model(temperature_c, label, concentrations),
            protocol.records,
            protocol.duration_s,
            protocol.sample_rate_hz,
            own_seed.sequence(),
            counts=counts,
            noise_sd_pn=truth.noise_sd,
            instrument=Instrument(**protocol.instrument),
            redraw_rate=protocol.redraw_rate,
            rig=truth.rig,
            load=truth.load,
            baseline_s=protocol.baseline_s * (protocol.onsets != "plateau"),
            preparations=pool,
            run_down=protocol.run_down,
            stiffening=protocol.stiffening,
            plateau=protocol.onsets == "plateau",
        )
        if counts:
            return records
        counted = [own.motors if protocol.counts == "given" else math.nan for own in pool]
        labelled = [
            replace(
                record,
                condition=label,
                concentrations=concentrations,
                motors=counted[i % len(pool)],
            )
            for i, record in enumerate(records)
        ]
        hidden = protocol.baseline_s and protocol.onsets == "detected"
        every += _detected(labelled, temperature_c, own_seed) if hidden else labelled
    return Records(every)
