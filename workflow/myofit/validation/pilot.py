"""Turn a pilot study's result into the guess that the planner needs.

A guess is a simulated study. Its truth is what the pilot estimated, its records are like the
pilot's, and its fit is told what the pilot's fit was told.
"""

from collections.abc import Mapping, Sequence
from statistics import median
from typing import Any

import numpy as np

from myofit.api.result import Result
from myofit.config.loading import study_from_python
from myofit.config.study import Study, central
from myofit.model.bell import distances_nm
from myofit.model.laws import Dependence, dependences_from
from myofit.model.quantities import Q10_PREFIX
from myofit.model.rig import FORCE_CLAMP, POSITION_CLAMP, RIG_KINDS
from myofit.records.measures.held import in_clamp
from myofit.records.pieces import force_velocity_points
from myofit.records.records import Record, Records
from myofit.support.errors import InputError

# The pilot's settings that a plan inherits whole.
_INHERITED = (
    "motors",
    "reference_temperature_c",
    "instrument",
    "rig",
    "steps",
    "analysis_rate_hz",
    "bounds",
)
# Those that have an entry for each parameter. A plan inherits the entries of the chosen scheme.
_INHERITED_BY_PARAMETER = ("q10", "fixed", "tied", "follows", "load")

# Whether the mains are at 50 or at 60 Hz hardly matters to the errors.
_MAINS_HZ = 50


def guess_from(pilot: Result) -> Study:
    """Return a simulated study whose truth is the pilot's estimates in its reference condition.

    Raises
    ------
    InputError
        If the pilot has no estimates by the likelihood method.
    """
    settings = pilot.settings
    estimates = pilot.reference.estimate.to_dict()
    if settings["method"] != "likelihood" or not np.isfinite(estimates["plateau_force"]):
        raise InputError(f"a plan needs a likelihood fit, which {pilot.name} has not. Fit it so.")

    records = [record for group in pilot.records.values() for record in group]
    simulation = _true_motors(pilot, estimates)
    simulation |= _true_rig(settings, estimates)
    simulation |= _design(pilot, records)
    laws = dependences_from(settings.get("follows", {}))
    constants = [name for law in laws for name in law.constants]
    if constants:
        simulation["concentrations"] = _tested_concentrations(laws, records)
        simulation["constants"] = {name: estimates[name] for name in constants if name in estimates}

    guess = {key: settings[key] for key in _INHERITED if key in settings}
    of_scheme = {"f0", *pilot.model.rates, *pilot.model.forces, *constants}
    for key in _INHERITED_BY_PARAMETER:
        entries = settings.get(key, {})
        guess[key] = {name: entry for name, entry in entries.items() if name in of_scheme}
    guess |= {"name": pilot.name, "scheme": pilot.scheme_name, "simulation": simulation}

    # A built-in scheme is stored as its name, and needs no definition.
    schemes = {
        name: definition
        for name, definition in pilot.own_schemes.items()
        if not isinstance(definition, str)
    }
    study, _ = study_from_python(guess, f"the plan from {pilot.name}", schemes)
    return study


def _true_motors(pilot: Result, estimates: Mapping[str, float]) -> dict[str, Any]:
    """Return the keys of `simulation` that describe the motors, as estimated or else as given."""
    model = pilot.model
    q10 = {}
    for rate in model.rates:
        given = central(pilot.settings["q10"][rate])
        q10[rate] = estimates.get(Q10_PREFIX + rate, given)
    motors = {
        "f0": model.f0,
        "rates": model.rates,
        "forces": model.forces,
        "motors": round(model.motors),
        "q10": q10,
    }
    given_load = {rate: central(given) for rate, given in pilot.settings.get("load", {}).items()}
    if given_load:
        load = given_load | distances_nm(estimates)
        motors["load"] = {rate: distance for rate, distance in load.items() if rate in model.rates}
    return motors


def _true_rig(settings: Mapping[str, Any], estimates: Mapping[str, float]) -> dict[str, Any]:
    """Return the keys of `simulation` that describe the rig, as estimated or else as given."""
    rig = {
        name: central(given)
        for name, given in settings.get("rig", {}).items()
        if not isinstance(given, str)  # A word, such as "auto", gives no value.
    }
    for name, estimate in estimates.items():
        if name in RIG_KINDS and np.isfinite(estimate):
            rig[name] = estimate
    if rig.get("hum"):
        rig.setdefault("hum_hz", _MAINS_HZ)
    instrument = {key: central(given) for key, given in settings["instrument"].items()}
    if "cutoff_hz" in estimates:
        instrument["cutoff_hz"] = estimates["cutoff_hz"]
    return {"noise_sd": estimates["noise_sd"], "rig": rig, "instrument": instrument}


def _design(pilot: Result, records: Sequence[Record]) -> dict[str, Any]:
    """Return the keys of `simulation` that make its records like all of the pilot's `records`.

    The numbers of records and of preparations are those of the pilot's first condition and clamp.
    """
    candidates = pilot.records_of(pilot.temperatures_c[0], pilot.conditions[0])
    concentrations = candidates[0].concentrations
    of_all_clamps = Records([r for r in candidates if r.concentrations == concentrations])
    first_condition = list(in_clamp(of_all_clamps).values())
    records = list(in_clamp(Records(records)).values())
    if all(record.plateau for record in records):
        onsets = "plateau"
    elif any(record.onset_detected for record in records):
        onsets = "detected"
    else:
        onsets = "given"
    design = {
        "temperatures_c": pilot.temperatures_c,
        "records": len(first_condition),
        "duration_s": round(median(record.duration_s for record in records), 2),
        "sample_rate_hz": median(record.sample_rate_hz for record in records),
        "baseline_s": median(len(record.baseline_pn) / record.sample_rate_hz for record in records),
        "onsets": onsets,
        "counts": "given" if all(np.isfinite(record.motors) for record in records) else "unknown",
    }
    labels = {record.preparation for record in first_condition if record.preparation}
    if 0 < len(labels) < len(first_condition):  # Otherwise each record is its own preparation.
        design["preparations"] = len(labels)
    if pilot.clamps:
        design["clamps"] = pilot.clamps
    return design | _steps_and_ramps(of_all_clamps, pilot.reference.estimate["plateau_force"])


def _steps_and_ramps(records: Records, plateau_pn: float) -> dict[str, Any]:
    """Return the keys of `simulation` for loads and ramps like those of some of these records.

    A simulated record has them all in turn. So they are spread as the pilot's are, and are as many
    as one of its records has.
    """
    design: dict[str, Any] = {}
    durations_s = []
    for clamp, key in ((FORCE_CLAMP, "force_steps"), (POSITION_CLAMP, "ramps")):
        by_record = [force_velocity_points(record) for record in records if record.clamp == clamp]
        points = [point for of_record in by_record for point in of_record]
        if not points:
            continue
        count = max(map(len, by_record))
        quantiles = (np.arange(count) + 0.5) / count
        if clamp == FORCE_CLAMP:
            fractions = [point.force_pn / plateau_pn for point in points]
            design[key] = np.quantile(fractions, quantiles[::-1]).clip(0, 1).round(3)
        else:
            design[key] = np.quantile([point.velocity for point in points], quantiles)
        durations_s += [point.whole_s for point in points]
    if durations_s:
        design["step_s"] = round(median(durations_s), 3)
    return design


def _tested_concentrations(
    laws: Sequence[Dependence], records: Sequence[Record]
) -> dict[str, list[float]]:
    """Return the records' concentrations, from low to high, in each column that a law follows."""
    pairs = sorted({pair for record in records for pair in record.concentrations})
    return {
        followed: [concentration for column, concentration in pairs if column == followed]
        for followed in sorted({law.covariate for law in laws})
    }
