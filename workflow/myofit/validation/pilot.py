"""A pilot study's result as the guess for a plan."""

from statistics import median

import numpy as np

from myofit.api.result import Result
from myofit.config.loading import study_from_python
from myofit.config.study import Study, central
from myofit.model.laws import dependences_from
from myofit.model.quantities import Q10_PREFIX
from myofit.model.rig import RIG_KINDS, distances_nm
from myofit.support.errors import InputError

_KEPT = "motors reference_temperature_c q10 instrument rig steps analysis_rate_hz bounds"


def guess_from(pilot: Result) -> Study:
    """A simulated study whose truth is the pilot's estimates in its reference condition.

    It knows what the pilot's fit was told, and its records are like the pilot's.
    """
    found, settings = pilot.reference.estimate.to_dict(), pilot.settings
    if settings["method"] != "likelihood" or not np.isfinite(found["plateau_force"]):
        raise InputError(f"a plan needs a likelihood fit, which {pilot.name} has not. Fit it so.")
    model, records = pilot.model, [r for own in pilot.records.values() for r in own]
    first = pilot.records_of(pilot.temperatures_c[0], pilot.conditions[0])
    first = [record for record in first if record.concentrations == first[0].concentrations]
    given_rig = {
        n: central(x) for n, x in settings.get("rig", {}).items() if not isinstance(x, str)
    }
    rig = given_rig | {n: x for n, x in found.items() if n in RIG_KINDS and np.isfinite(x)}
    if rig.get("hum"):
        rig.setdefault("hum_hz", 50)  # Which of the two it is hardly matters to the errors.
    instrument = {key: central(x) for key, x in settings["instrument"].items()}
    simulation = {
        "f0": model.f0,
        "rates": model.rates,
        "forces": model.forces,
        "motors": round(model.motors),
        "q10": {n: found.get(Q10_PREFIX + n, central(settings["q10"][n])) for n in model.rates},
        "noise_sd": found["noise_sd"],
        "rig": rig,
        "instrument": instrument | {n: found[n] for n in ["cutoff_hz"] if n in found},
        "temperatures_c": pilot.temperatures_c,
        "records": len(first),
        "duration_s": round(median(r.duration_s for r in records), 2),
        "sample_rate_hz": median(r.sample_rate_hz for r in records),
        "baseline_s": median(len(r.baseline_pn) / r.sample_rate_hz for r in records),
        "onsets": "detected" if any(r.onset_detected for r in records) else "given",
        "counts": "given" if all(np.isfinite(r.motors) for r in records) else "unknown",
    }
    if load := {name: central(x) for name, x in settings.get("load", {}).items()}:
        simulation["load"] = {
            n: x for n, x in (load | distances_nm(found)).items() if n in model.rates
        }
    if all(record.plateau for record in records):
        simulation["onsets"] = "plateau"
    if 0 < (preparations := len({r.preparation for r in first} - {""})) < len(first):
        simulation["preparations"] = preparations
    constants = [n for law in dependences_from(settings.get("follows", {})) for n in law.constants]
    if constants:
        pairs = sorted({pair for record in records for pair in record.concentrations})
        followed = {law.covariate for law in dependences_from(settings["follows"])}
        simulation["concentrations"] = {
            c: [x for k, x in pairs if k == c] for c in sorted(followed)
        }
        simulation["constants"] = {name: found[name] for name in constants if name in found}
    own = {"f0", *model.rates, *model.forces, *constants}
    guess = {key: settings[key] for key in _KEPT.split() if key in settings}
    guess["q10"] = {n: x for n, x in settings["q10"].items() if n in own}
    guess |= {
        k: {n: x for n, x in settings.get(k, {}).items() if n in own}
        for k in ("fixed", "tied", "follows", "load")
    }
    guess |= {"name": pilot.name, "scheme": pilot.scheme_name, "simulation": simulation}
    own_schemes = {n: d for n, d in pilot.own_schemes.items() if not isinstance(d, str)}
    return study_from_python(guess, f"the plan from {pilot.name}", own_schemes)[0]
