"""Make the records of a simulated study, from its truth and its design.

The seeds' labels, and the order of the draws, decide every record.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from myofit.config.concentrations import combinations
from myofit.model.conditions import Condition, concentrations_text
from myofit.model.instrument import Instrument
from myofit.records.records import Record, Records
from myofit.simulation.measuring import cut_records, entry_of_raw_trace, entry_of_record
from myofit.simulation.preparations import Preparation
from myofit.simulation.recording import simulate
from myofit.simulation.traces import RawTrace, simulate_trace
from myofit.simulation.truth import Truth
from myofit.support.seeds import Seed


@dataclass(frozen=True)
class Design:
    """How the records of each condition are taken. The fields' names are a stored format.

    Attributes
    ----------
    records, duration_s, sample_rate_hz, redraw_rate, baseline_s
        As for `simulate`.
    instrument
        The arguments of an `Instrument`.
    onsets
        "given" to the fit, "detected" in the force, or "cut" from one trace for each preparation by
        its length channel. With "plateau", the records have no rise or baseline.
    preparations
        How many share the records of a condition. By default each record has its own.
    paired
        With "true", every label has the same preparations. With "false", each has others.
    counts
        Whether each preparation's number of motors is "given" to the fit, or "unknown".
    glitches
        How many each trace gets.
    run_down, stiffening
        As for `simulate`. Recipes of earlier versions have them here, and not in the truth's rig.
    """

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
    run_down: float = 0.0
    stiffening: float = 0.0
    paired: str = "true"


def simulate_design(
    truth: Truth, design: Design, temperature_c: float, seed: Seed, counts: bool = False
) -> Records:
    """Return one data set's records at one temperature, of all labels and concentrations.

    `seed` is the data set's. With `counts`, only the first condition is simulated, and its records
    are returned uncut and unlabelled, with the numbers of motors in each state.
    """
    plateau = design.onsets == "plateau"
    all_records: list[Record] = []
    for label, concentrations in product(truth.labels, combinations(truth.concentrations)):
        condition_names = [name for name in (label, concentrations_text(concentrations)) if name]
        condition_seed = seed.child("records", temperature_c, *condition_names)
        preparations = _draw_preparations(truth, design, label, seed, condition_seed)
        model = truth.model(temperature_c, label, concentrations)
        records = simulate(
            model,
            design.records,
            design.duration_s,
            design.sample_rate_hz,
            condition_seed.sequence(),
            counts=counts,
            noise_sd_pn=truth.noise_sd,
            instrument=Instrument(**design.instrument),
            redraw_rate=design.redraw_rate,
            rig=truth.rig_of(label, temperature_c),
            load=truth.load_of(label),
            baseline_s=0.0 if plateau else design.baseline_s,
            preparations=preparations,
            run_down=design.run_down,
            stiffening=design.stiffening,
            plateau=plateau,
        )
        if counts:
            return records

        labelled = list(records)
        if condition_names or design.counts == "given":
            for index, record in enumerate(records):
                preparation = preparations[index % len(preparations)]
                motors = preparation.motors if design.counts == "given" else math.nan
                labelled[index] = replace(
                    record, condition=label, concentrations=concentrations, motors=motors
                )

        if design.onsets == "cut":
            condition = Condition(temperature_c, label, concentrations)
            raw_traces = _raw_traces(truth, design, condition, preparations, condition_seed)
            all_records += _cut_from(raw_traces, labelled, design, temperature_c, condition_seed)
        else:
            all_records += as_measured(labelled, design, temperature_c, condition_seed)
    return Records(all_records)


def _draw_preparations(
    truth: Truth, design: Design, label: str, dataset_seed: Seed, condition_seed: Seed
) -> list[Preparation]:
    """Draw a condition's preparations.

    If the design has a number of them, they are named, and the same at every temperature and
    concentration. Otherwise each record has one of its own.
    """
    if design.preparations:
        group = [label] if label and design.paired == "false" else []
        labels = [" ".join([*group, str(index + 1)]) for index in range(design.preparations)]
        random = dataset_seed.child("motors", *group).generator()
    else:
        labels = [""] * design.records
        random = condition_seed.child("motors").generator()
    motors = truth.values[truth.parameters.own_name("motors", label)]
    return Preparation.draw_each(labels, motors, truth.rig, random, len(truth.rates))


def _raw_traces(
    truth: Truth,
    design: Design,
    condition: Condition,
    preparations: list[Preparation],
    seed: Seed,
) -> list[RawTrace]:
    """Simulate a trace for each preparation, with a rise for each of its records."""
    model = truth.model(condition.temperature_c, condition.label, condition.concentrations)
    raw_traces = []
    for index, preparation in enumerate(preparations):
        rises = len(range(index, design.records, len(preparations)))  # Records are dealt in turn.
        raw_trace = simulate_trace(
            model,
            [design.duration_s] * rises,
            design.sample_rate_hz,
            seed.child(index).sequence(),
            baseline_s=design.baseline_s,
            noise_sd_pn=truth.noise_sd,
            rig=truth.rig_of(condition.label, condition.temperature_c),
            preparation=preparation,
            load=truth.load_of(condition.label),
        )
        raw_traces.append(raw_trace)
    return raw_traces


def _cut_from(
    raw_traces: list[RawTrace],
    labelled: list[Record],
    design: Design,
    temperature_c: float,
    seed: Seed,
) -> list[Record]:
    """Return the records that the cutting finds in the preparations' traces.

    `labelled` begins with one record of each preparation, whose labels its trace takes.
    """
    entries = [
        entry_of_raw_trace(raw_trace, temperature_c, labelled_like=record)
        for raw_trace, record in zip(raw_traces, labelled, strict=False)
    ]
    return cut_records(entries, design.glitches, seed.generator())


def as_measured(
    records: list[Record], design: Design, temperature_c: float, seed: Seed
) -> list[Record]:
    """Pass records through the cutting, if it has their onsets to detect or glitches to mask."""
    # Without a baseline, a record begins at its onset, and there is nothing to detect.
    onsets_hidden = design.baseline_s > 0 and design.onsets == "detected"
    if not (onsets_hidden or design.glitches):
        return records
    random = seed.generator()
    entries = [
        entry_of_record(record, temperature_c, onset_given=not onsets_hidden, random=random)
        for record in records
    ]
    return cut_records(entries, design.glitches, random)
