"""The records of a simulated study."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from myofit.config.concentrations import combinations
from myofit.model.ensemble import Model
from myofit.model.instrument import Instrument
from myofit.model.quantities import concentrations_text
from myofit.records.records import Record, Records
from myofit.simulation.measuring import cut_records, single_entry, whole_entry
from myofit.simulation.recording import Preparation, simulate
from myofit.simulation.traces import RawTrace, simulate_trace
from myofit.simulation.truth import Truth
from myofit.support.seeds import Seed


@dataclass(frozen=True)
class Design:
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
    glitches: int = 0
    # Recipes stored by earlier versions have these here, and not in the truth's rig.
    run_down: float = 0.0
    stiffening: float = 0.0


def _preparations(truth: Truth, design: Design, seed: Seed, own_seed: Seed) -> list[Preparation]:
    """Labelled ones are the same in every condition. Without labels, each record has its own."""
    if design.preparations:
        labels, random = [str(i + 1) for i in range(design.preparations)], seed.generator()
    else:
        labels, random = [""] * design.records, own_seed.generator()
    rates = len(truth.rates)
    return [Preparation.draw(label, truth.motors, truth.rig, random, rates) for label in labels]


def _whole_traces(
    truth: Truth, design: Design, model: Model, pool: list[Preparation], seed: Seed
) -> list[RawTrace]:
    """A trace for each preparation, in which releases part its records."""
    return [
        simulate_trace(
            model,
            [design.duration_s] * len(range(i, design.records, len(pool))),
            design.sample_rate_hz,
            seed.child(i).sequence(),
            baseline_s=design.baseline_s,
            noise_sd_pn=truth.noise_sd,
            rig=truth.rig,
            preparation=own,
            load=truth.load,
        )
        for i, own in enumerate(pool)
    ]


def simulate_design(
    truth: Truth, design: Design, temperature_c: float, seed: Seed, counts: bool = False
) -> Records:
    """One data set's records at one temperature, of all conditions. `seed` is the data set's.

    With `counts` they are those of the first condition, with the numbers of motors in each state.
    """
    every: list[Record] = []
    for label, concentrations in product(truth.labels, combinations(truth.concentrations)):
        place = filter(None, [label, concentrations_text(concentrations)])
        own_seed = seed.child("records", temperature_c, *place)
        pool = _preparations(truth, design, seed.child("motors"), own_seed.child("motors"))
        records = simulate(
            model := truth.model(temperature_c, label, concentrations),
            design.records,
            design.duration_s,
            design.sample_rate_hz,
            own_seed.sequence(),
            counts=counts,
            noise_sd_pn=truth.noise_sd,
            instrument=Instrument(**design.instrument),
            redraw_rate=design.redraw_rate,
            rig=truth.rig,
            load=truth.load,
            baseline_s=design.baseline_s * (design.onsets != "plateau"),
            preparations=pool,
            run_down=design.run_down,
            stiffening=design.stiffening,
            plateau=design.onsets == "plateau",
        )
        if counts:
            return records
        counted = [own.motors if design.counts == "given" else math.nan for own in pool]
        labelled = [
            replace(
                record,
                condition=label,
                concentrations=concentrations,
                motors=counted[i % len(pool)],
            )
            for i, record in enumerate(records)
        ]
        random, entries = own_seed.generator(), []
        hidden = design.baseline_s > 0 and design.onsets == "detected"
        if design.onsets == "cut":
            raws = zip(labelled, _whole_traces(truth, design, model, pool, own_seed), strict=False)
            entries = [whole_entry(record, temperature_c, raw) for record, raw in raws]
        elif hidden or design.glitches:
            entries = [single_entry(r, temperature_c, not hidden, random) for r in labelled]
        every += cut_records(entries, design.glitches, random) if entries else labelled
    return Records(every)
