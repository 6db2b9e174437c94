"""The warnings that both methods share: about the records, the search and stray preparations.

`assessment.assess` joins them with the method's own warnings. Each `Concern` says how far it puts
the estimates in doubt.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from myofit.config.methods import TRAITS
from myofit.fit.findings import Findings, Fit
from myofit.fit.problem import Method, Problem
from myofit.model.conditions import Condition
from myofit.model.parameters import Values
from myofit.model.quantities import is_instrumental, plain, words
from myofit.model.rig import coupling_of
from myofit.protocols.table import protocol_of
from myofit.records.measures.concerns import Concern, Doubt
from myofit.records.measures.held import in_clamp
from myofit.records.measures.outliers import Agreement
from myofit.records.measures.preparations import measure_preparations
from myofit.records.measures.screening import record_concerns
from myofit.records.measures.summary import summarise
from myofit.records.records import Records

# By the code of each warning of a misfit: what it has seen, without its guess at the cause.
MISFIT_SYMPTOMS = {
    "poor_fit": "Poor fit: the records differ from the model by more than chance allows.",
    "minor_misfit": "A minor misfit: a check fails, but the estimates are about the same without "
    "its statistics, and the intervals span both fits.",
    "force_law": "The sizes of the force's steps contradict the model, so they are not used, and "
    "only the plateau force is resolved.",
    "skewed_forces": "Single forces have a longer tail than the scheme says, so only the plateau "
    "force is resolved.",
}


def widest_doubt(concerns: Sequence[Concern]) -> Doubt:
    """Return the widest doubt that any of the warnings casts."""
    return max((concern.doubt for concern in concerns), default=Doubt.NOTHING)


def screening_concerns(problem: Problem, values: Values) -> list[Concern]:
    """Screen each condition's records, and keep the warnings that the fitted values leave open."""
    follows_protocols = TRAITS[problem.settings.method].follows_protocols
    concerns = []
    for condition, summary in problem.summaries.items():
        records = Records(list(in_clamp(problem.records[condition]).values()))
        for concern in record_concerns(records, summary):
            is_expected = follows_protocols and _is_expected(concern, records, condition)
            if not (is_expected or _is_modelled(concern, values)):
                concerns.append(concern)
    return concerns


def _is_expected(concern: Concern, records: Records, condition: Condition) -> bool:
    """Whether a warning is due only to records whose protocol expects it."""
    others = [r for r in records if concern.code not in protocol_of(r).expected_warnings]
    if len(others) == len(records):
        return False
    if not others:
        return True
    summary = summarise(Records(others), condition.temperature_c)
    return all(other.code != concern.code for other in record_concerns(Records(others), summary))


def _is_modelled(concern: Concern, values: Values) -> bool:
    """Whether the fit has found, and allows for, what the screening of the records warns of."""
    if concern.code == "offset":
        # Motors that are attached at the onset explain a force that starts above zero. But only a
        # baseline can show that the zero itself is right, and without one the doubt is wider.
        return values.get("attached", 0) > 0 and concern.doubt == Doubt.RATES
    if concern.code in ("drift", "no_plateau"):
        # Coupled motors creep up to their plateau, and motors that run down leave it.
        return coupling_of(values) > 0 or values.get("run_down", 0) > 0
    return False


def search_concerns(method: Method, fits: Sequence[Fit], findings: Findings) -> Iterator[Concern]:
    """Yield the signs that the search may have missed the best fit.

    `fits` are the finished starts, the best first.
    """
    parameters = findings.parameters
    at_bound = parameters.at_bound(parameters.point(findings.values))
    # That a noise is absent, or too fast to have a colour, is no fault.
    names = [name for name in at_bound if not is_instrumental(name)]
    if names:
        # Every other quantity is scaled by f0.
        doubt = Doubt.EVERYTHING if "f0" in map(plain, names) else Doubt.NOTHING
        yield Concern(
            "at_bound",
            f"An estimate is at a bound of the search: {', '.join(map(words, names))}. Either the "
            "data do not pin it down, the force's unit is wrong, or the bounds are too narrow.",
            doubt,
        )
    best = fits[0]
    if best.status != "converged":
        yield Concern("not_converged", "The best start stopped before it had converged.")
    if len(fits) > 1 and fits[1].loss > method.tie_limit(best.loss):
        yield Concern(
            "lone_optimum",
            "Only one of the searches reached the best fit, so a better one may exist. Add more "
            "starts.",
        )


def with_outlier_warnings(problem: Problem, concerns: Sequence[Concern]) -> list[Concern]:
    """Put first a warning of each preparation that disagrees with the others, if any does.

    The model has no place for such a preparation, so any check may fail, in any condition. Each
    warning of a misfit therefore names it as the likeliest cause, in place of its own guess.
    """
    agreement = Agreement(measure_preparations(problem.records, problem.summaries))
    outliers = agreement.outliers
    if not outliers:
        return list(concerns)
    cause = (
        f"The likeliest cause is the disagreement of preparation {' and '.join(outliers)}. Settle "
        "that before you change the model."
    )
    reworded = [agreement.warning(name) for name in outliers]
    for concern in concerns:
        if concern.code in MISFIT_SYMPTOMS:
            concern = replace(concern, message=f"{MISFIT_SYMPTOMS[concern.code]} {cause}")
        reworded.append(concern)
    return reworded
