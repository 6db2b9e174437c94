"""Make the records of a simulated study, from its truth and its design.

The seeds' labels, and the order of the draws, decide every record.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import cycle, islice, product
from typing import Any

import numpy as np

from myofit.config.concentrations import combinations
from myofit.model.bell import load_sensitivities
from myofit.model.conditions import Condition, concentrations_text
from myofit.model.instrument import Instrument
from myofit.model.loaded import plateau_under_load
from myofit.model.rig import FORCE_CLAMP, POSITION_CLAMP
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
    clamps
        Each gets all those records, of the same preparations. Without any, no clamp is stated.
    force_steps, ramps, step_s
        A force clamp's loads, as fractions of each preparation's plateau; the velocities of
        shortening in nm/s that follow a position clamp's `duration_s`; and how long each lasts.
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
    clamps: Sequence[str] = ()
    force_steps: Sequence[float] = ()
    ramps: Sequence[float] = ()
    step_s: float = 0.0


def simulate_design(
    truth: Truth, design: Design, temperature_c: float, seed: Seed, counts: bool = False
) -> Records:
    """Return one data set's records at one temperature, of all labels, concentrations and clamps.

    `seed` is the data set's. With `counts`, only the first condition is simulated, and its records
    are returned uncut and unlabelled, with the numbers of motors in each state.
    """
    plateau = design.onsets == "plateau"
    all_records: list[Record] = []
    groups = product(truth.labels, combinations(truth.concentrations), design.clamps or [""])
    for label, concentrations, clamp in groups:
        condition = Condition(temperature_c, label, concentrations)
        condition_names = list(filter(None, [label, concentrations_text(concentrations), clamp]))
        condition_seed = seed.child("records", temperature_c, *condition_names)
        preparations = _draw_preparations(truth, design, label, seed, condition_seed)
        model = truth.model(temperature_c, label, concentrations)
        records = simulate(
            model,
            design.records,
            sample_rate_hz=design.sample_rate_hz,
            seed=condition_seed.sequence(),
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
            **_imposed(truth, design, condition, clamp, preparations),
        )
        if counts:
            return records

        labelled = list(records)
        if condition_names or design.counts == "given":
            for index, record in enumerate(records):
                preparation = preparations[index % len(preparations)]
                motors = preparation.motors if design.counts == "given" else math.nan
                labelled[index] = replace(
                    record,
                    name=f"{clamp} {record.name}".strip(),
                    condition=label,
                    concentrations=concentrations,
                    motors=motors,
                )

        if design.onsets == "cut":
            raw_traces = _raw_traces(truth, design, condition, preparations, condition_seed)
            all_records += _cut_from(raw_traces, labelled, design, temperature_c, condition_seed)
        else:
            all_records += as_measured(labelled, design, temperature_c, condition_seed)
    return Records(all_records)


def _imposed(
    truth: Truth, design: Design, condition: Condition, clamp: str, preparations: list[Preparation]
) -> dict[str, Any]:
    """Return the arguments of `simulate` that give a clamp's records their length and drive."""
    rate_hz = design.sample_rate_hz
    step_samples = round(design.step_s * rate_hz)
    if clamp == FORCE_CLAMP:
        fractions = np.repeat(design.force_steps, step_samples)
        model = truth.model(*condition)
        rig = truth.parameters.rig_in(truth.values, condition)
        plateau_pn = plateau_under_load(model, load_sensitivities(rig))["plateau_force"]
        # A lab scales the loads to the plateau that it has measured of each preparation.
        of_records = islice(cycle(preparations), design.records)
        plateaus_pn = [plateau_pn * own.gain * own.motors / model.motors for own in of_records]
        command_pn = np.outer(plateaus_pn, fractions)
        return {"duration_s": len(fractions) / rate_hz, "clamp": clamp, "command_pn": command_pn}
    if clamp == POSITION_CLAMP and design.ramps:
        hold = np.zeros(round(design.duration_s * rate_hz))
        length_nm = -np.append(hold, np.repeat(design.ramps, step_samples)).cumsum() / rate_hz
        return {"duration_s": len(length_nm) / rate_hz, "clamp": clamp, "length_nm": length_nm}
    return {"duration_s": design.duration_s, "clamp": clamp}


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
