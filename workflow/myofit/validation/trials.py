"""Fit one simulated data set, and hold what is found against its truth."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from myofit.fit.assessment import Assessment, assess
from myofit.fit.comparison import Candidate, verdicts
from myofit.fit.contrasts import changes
from myofit.fit.problem import Effort, Method, Problem
from myofit.fit.settings import FitSettings
from myofit.fit.starts import method_for, run_start
from myofit.model.parameters import Given
from myofit.model.quantities import is_instrumental
from myofit.model.rig import EFFECTS
from myofit.records.records import Dataset
from myofit.records.summary import Summary
from myofit.results.rows import Row, Rows
from myofit.simulation.truth import Truth
from myofit.support.seeds import Seed

_HARMLESS = 0.1  # An error this small misleads nobody, even outside its interval.


def _as_a_lab_knows(settings: FitSettings, seed: Seed) -> FitSettings:
    """A value that is known to within an SD is off by about that much."""
    random, numbers = seed.child("known").generator(), dict(settings.numbers)
    for name, given in numbers.items():
        if isinstance(given, Given) and given.sd and given.value:
            factor = random.lognormal(0, given.sd / abs(given.value))
            numbers[name] = Given(given.value * factor, given.sd * factor)
    return replace(settings, numbers=numbers)


def _reached_optimum(assessment: Assessment, truth: Truth) -> bool:
    """A yardstick for the search: the truth fits no better. It plays no part in the estimate."""
    true = {e.size: e.kinds[e.size].absent for e in EFFECTS} | truth.values
    fitted = assessment.findings.values
    return not assessment.findings.is_beaten_by({n: true.get(n, x) for n, x in fitted.items()})


def _estimate_rows(method: Method, assessment: Assessment, truth: Truth) -> Iterator[Row]:
    """What the truth has and the fit looks for gets a row, but an effect only if it is found."""
    parameters, found = method.parameters, {e.quantity: asdict(e) for e in assessment.estimates}
    sought = parameters.quantities(parameters.values((parameters.lower + parameters.upper) / 2), [])
    true = truth.quantities([])
    for quantity in sought:
        name = parameters.short_name(quantity)
        if name and quantity in true and (quantity in found or not is_instrumental(name)):
            own = {
                key: x
                for key, x in found.get(quantity, {}).items()
                if key not in ("quantity", "degrees")
            }
            yield {"parameter": name, "truth": true[quantity], **own}


def _outcomes(assessment: Assessment, rows: Sequence[Row]) -> Iterator[str]:
    yield from (f"warned {concern.code}" for concern in assessment.concerns)
    yield from (f"found {r.effect}" for r in assessment.findings.rig if r.status == "found")
    for quantity, (_, changed) in changes(assessment).items():
        yield from [f"changed {quantity.parameter}", "changed anything"] * changed
    for row in rows:
        if row.get("resolved") and not is_instrumental(row["parameter"]):
            covered = row["ci_low"] <= row["truth"] <= row["ci_high"]
            if not (covered or np.isclose(row["estimate"], row["truth"], rtol=_HARMLESS)):
                yield "misled"


def trial(
    dataset: Dataset,
    summaries: Sequence[Summary],
    fit: Mapping[str, Any],
    effort: Mapping[str, Any],
    truth: Truth,
    seed: Seed,
) -> Rows:
    """`trials` has a row for each method and parameter, and `outcomes` for each thing that befell.

    `effort` has the methods, and the numbers of starts and of resamples. Of several schemes, the
    estimates are those of the true one if it is among them.
    """
    rows: Rows = {"trials": [], "outcomes": []}
    for name in effort["methods"]:
        done = {}
        for scheme in fit["schemes"]:
            settings = _as_a_lab_knows(
                FitSettings.from_config({**fit, "method": name}, scheme), seed
            )
            method = method_for(Problem.of(settings, summaries, dataset))
            fits = [run_start(method, start, seed) for start in range(effort["starts"])]
            done[scheme] = method, assess(method, fits, seed, Effort(effort["bootstrap"], False))
        judged = verdicts([Candidate.of(scheme, own[1]) for scheme, own in done.items()])
        true = (scheme for scheme in done if fit["schemes"][scheme] == truth.scheme)
        method, assessment = done[next(true, next(iter(done)))]
        shared = {
            "method": name,
            "reached_optimum": _reached_optimum(assessment, truth),
            "warnings": " ".join(dict.fromkeys(concern.code for concern in assessment.concerns)),
        }
        estimates = list(_estimate_rows(method, assessment, truth))
        outcomes = [*_outcomes(assessment, estimates)]
        outcomes += [f"{verdict.verdict} {verdict.scheme}" for verdict in judged] * (len(done) > 1)
        rows["trials"] += [shared | row for row in estimates]
        rows["outcomes"] += [{"method": name, "outcome": each} for each in dict.fromkeys(outcomes)]
    return rows
