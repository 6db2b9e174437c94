"""Fit one simulated data set of the calibration, and compare what is found with its truth.

The fit is the one that a user would get. The truth is used only afterwards, to score it.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any, NamedTuple

import numpy as np

from myofit.fit.assessment import Assessment, assess
from myofit.fit.problem import Effort, Problem
from myofit.fit.ratio_tests import ratio_tests
from myofit.fit.scheme_comparison import Candidate, compare_schemes
from myofit.fit.settings import FitSettings
from myofit.fit.starts import method_for, run_start
from myofit.model.parameters import Given, Parameters
from myofit.model.quantities import is_instrumental
from myofit.model.rig import EFFECTS
from myofit.records.measures.summary import Summary
from myofit.records.records import Dataset
from myofit.results.storage.batch_rows import Row, Rows, join_rows
from myofit.simulation.truth import Truth
from myofit.support.seeds import Seed

# A resolved estimate whose interval misses the truth counts as misleading only if it is off by more
# than this fraction. It is a judgement of the error that would change no biological conclusion.
_HARMLESS_ERROR = 0.1


class _SchemeFit(NamedTuple):
    """The parameters that were searched under one scheme, and the assessment of the fit."""

    parameters: Parameters
    assessment: Assessment


def trial(
    dataset: Dataset,
    summaries: Sequence[Summary],
    fit: Mapping[str, Any],
    effort: Mapping[str, Any],
    truth: Truth,
    seed: Seed,
) -> Rows:
    """Fit one data set by each method and under each scheme, and score the fits.

    Parameters
    ----------
    dataset, summaries
        The simulated records, and each condition's summary of them.
    fit
        The study's `fit`, as `FitSettings.from_config` takes it.
    effort
        The names of the `methods`, the number of `starts`, and that of resamples, `bootstrap`.
    truth
        What the records were simulated from.
    seed
        The data set's seed.

    Returns
    -------
    Rows
        `trials` has a row for each method and parameter. Of several schemes, its estimates are
        those of the true one, or else of the first. `outcomes` has a row for each method and each
        event that the calibration counts, such as "warned poor_fit".
    """
    true_schemes = [name for name, scheme in fit["schemes"].items() if scheme == truth.scheme]
    scored_scheme = true_schemes[0] if true_schemes else next(iter(fit["schemes"]))
    parts = []
    for method in effort["methods"]:
        fits = {}
        for scheme in fit["schemes"]:
            settings = FitSettings.from_config({**fit, "method": method}, scheme)
            problem = Problem.of(as_a_lab_knows(settings, seed), summaries, dataset)
            fits[scheme] = _fit_scheme(problem, effort, seed)

        verdicts = _scheme_outcomes(fits) if len(fits) > 1 else []
        parts.append(scored(method, *fits[scored_scheme], truth, verdicts))
    return join_rows(parts)


def scored(
    method: str,
    parameters: Parameters,
    assessment: Assessment,
    truth: Truth,
    verdicts: Sequence[str] = (),
) -> Rows:
    """Return the rows of one method's fit of some `parameters`. See `trial`."""
    warning_codes = dict.fromkeys(concern.code for concern in assessment.concerns)
    of_whole_fit = {
        "method": method,
        "reached_optimum": _reached_optimum(assessment, truth),
        "warnings": " ".join(warning_codes),
    }
    estimates = list(_estimate_rows(parameters, assessment, truth))
    outcomes = [*_outcomes(assessment, estimates), *_claims(assessment, truth), *verdicts]
    return {
        "trials": [of_whole_fit | row for row in estimates],
        "outcomes": [{"method": method, "outcome": outcome} for outcome in dict.fromkeys(outcomes)],
    }


def as_a_lab_knows(settings: FitSettings, seed: Seed) -> FitSettings:
    """Move each value that is known to within an SD off the truth, by about that much.

    A prior that was centred on the truth would make the intervals look better than they are.
    """
    random = seed.child("known").generator()
    numbers = dict(settings.numbers)
    for name, given in settings.numbers.items():
        if isinstance(given, Given) and given.sd and given.value:
            factor = random.lognormal(0, given.sd / abs(given.value))
            numbers[name] = Given(given.value * factor, given.sd * factor)
    return replace(settings, numbers=numbers)


def _fit_scheme(problem: Problem, effort: Mapping[str, Any], seed: Seed) -> _SchemeFit:
    """Run the starts and assess them, without what only a report would show."""
    method = method_for(problem)
    starts = [run_start(method, start, seed) for start in range(effort["starts"])]
    assessment = assess(method, starts, seed, Effort(effort["bootstrap"], full=False))
    return _SchemeFit(method.parameters, assessment)


def _reached_optimum(assessment: Assessment, truth: Truth) -> bool:
    """Whether the true values fit no better than the estimate, which would show a failed search.

    An effect that was not simulated is truly absent. Any other parameter that the truth lacks keeps
    its estimate.
    """
    absent_effects = {effect.size: effect.kinds[effect.size].absent for effect in EFFECTS}
    true_values = absent_effects | truth.values
    findings = assessment.findings
    values = {name: true_values.get(name, fitted) for name, fitted in findings.values.items()}
    return not findings.is_beaten_by(values)


def _estimate_rows(parameters: Parameters, assessment: Assessment, truth: Truth) -> Iterator[Row]:
    """Yield a row for each quantity that the fit looks for and the truth has.

    A quantity of the motors gets one even if the fit failed, so that the failure counts against the
    coverage. An effect of the rig gets one only if it was found.
    """
    estimates = {estimate.quantity: estimate for estimate in assessment.estimates}
    true_values = truth.quantities([])
    # Only the quantities' names are wanted, so any values within the bounds will do.
    any_values = parameters.values((parameters.lower + parameters.upper) / 2)
    for quantity in parameters.quantities(any_values, []):
        name = parameters.short_name(quantity)
        if not name or quantity not in true_values:
            continue
        row = {"parameter": name, "truth": true_values[quantity]}
        if quantity in estimates:
            fields = asdict(estimates[quantity])
            del fields["quantity"]
            del fields["degrees"]
            yield row | fields
        elif not is_instrumental(name):
            yield row


def _outcomes(assessment: Assessment, estimates: Sequence[Row]) -> Iterator[str]:
    """Yield the events of one fit that the calibration counts. Some may come more than once."""
    for concern in assessment.concerns:
        yield f"warned {concern.code}"
    for finding in assessment.findings.rig:
        if finding.status == "found":
            yield f"found {finding.effect}"
    if any(map(_is_misleading, estimates)):
        yield "misled"


def _claims(assessment: Assessment, truth: Truth) -> Iterator[str]:
    """Yield the changes that are claimed by default, and those claimed under the case's `compare`.

    A change is false if the true ratio is one.
    """
    true_values = truth.quantities({e.quantity.temperature_c for e in assessment.estimates})
    for quantity, test in ratio_tests(replace(assessment, planned=None)).items():
        if test.changed:
            yield f"changed {quantity.parameter}"
            yield "changed anything"
            if np.isclose(true_values.get(quantity, 1), 1):
                yield "changed falsely"
    if assessment.planned:
        for quantity, test in ratio_tests(assessment).items():
            if test.changed:
                yield f"changed {quantity.parameter} as planned"


def _is_misleading(row: Row) -> bool:
    """Whether a quantity of the motors is resolved, and yet both uncovered and far off."""
    if not row.get("resolved") or is_instrumental(row["parameter"]):
        return False
    is_covered = row["ci_low"] <= row["truth"] <= row["ci_high"]
    is_close = np.isclose(row["estimate"], row["truth"], rtol=_HARMLESS_ERROR)
    return not (is_covered or is_close)


def _scheme_outcomes(fits: Mapping[str, _SchemeFit]) -> list[str]:
    """Return each scheme's verdict as an event, such as "chosen paper"."""
    candidates = [Candidate.of(scheme, fit.assessment) for scheme, fit in fits.items()]
    return [f"{compared.verdict} {compared.scheme}" for compared in compare_schemes(candidates)]
