"""The warnings of a fit. That of a failed check names its likeliest cause."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from myofit.fit.findings import Intervals, RigFinding
from myofit.fit.likelihood.estimate import StudyEstimate
from myofit.fit.likelihood.second_match import Checked, Verdict
from myofit.fit.settings import FitSettings
from myofit.inference.checks import Checks, Outcome
from myofit.inference.search import was_cut_short
from myofit.model.conditions import TEMPERATURE
from myofit.model.quantities import Q10_PREFIX, Parameter, is_rate, words
from myofit.model.rig import (
    COMPLIANCE,
    COUPLING,
    HIGHEST_TESTED_COUPLING,
    POSITION_CLAMP,
    RIG_KINDS,
    TRAP,
    coupling_of,
)
from myofit.records.measures.concerns import Concern, Doubt

_FEWEST_PREPARATIONS = 3  # Two have only one degree of freedom to show how they differ.
# A coupling counts as having no upper limit if its interval reaches this far.
_UNBOUNDED = 2 * HIGHEST_TESTED_COUPLING


_FORCE_LAW = Concern(
    "force_law",
    "The sizes of the force's steps contradict the scheme's force laws, or the rig's model, so the "
    "steps are not used. The estimates still rest on the mean and variance of those laws, and only "
    "the plateau force is resolved. Try another force law under 'schemes', check 'instrument', "
    "and look for glitches or a strong hum.",
    Doubt.MODEL,
)
_SKEWED = Concern(
    "skewed_forces",
    "Single forces have a longer tail than the scheme's force laws say. The fit allows for that "
    "only roughly, so only the plateau force is resolved. Give the pulling state a law such as "
    "{gamma: [0.55, force_sd]} under 'schemes'.",
    Doubt.MODEL,
)
_NO_MATCH = Concern(
    "no_match",
    "The fit did not converge: it found no parameters at which simulated records match yours. "
    "Check 'motors' and the values under 'rig', or add more starts.",
    Doubt.EVERYTHING,
)
_STRONG_COUPLING = Concern(
    "strong_coupling",
    f"The coupling is above {HIGHEST_TESTED_COUPLING}, where the fit has not been tested, so "
    "nothing is resolved. If this is a position clamp, such as a plain trap with no loop, write "
    "position under 'clamp' in the sheet. Otherwise record on a stiffer rig.",
    Doubt.EVERYTHING,
)
_UNBOUNDED_COUPLING = Concern(
    "unbounded_coupling",
    "These records set no upper limit on the coupling, and so none on f0. Measure the rig's "
    "compliance, and give series_compliance or the coupling under 'rig' as {value, sd}.",
    Doubt.MODEL,
)
_FEW_PREPARATIONS = Concern(
    "few_preparations",
    "The records come from one or two preparations, which cannot show how preparations differ. "
    "The intervals hold for these alone. Unless their motors were counted, give motors as "
    "{value, sd}.",
)


class _Explanation(NamedTuple):
    """Completes the warning "Poor fit: {symptom}. The likeliest cause is {cause}."."""

    symptom: str
    cause: str


_FILTER = "a filter or a resonance that the config does not name. Check 'instrument'"
_CLAMP = f". If the force is read from a bead in a length clamp, first give {TRAP} under 'rig'"
# For each group of statistics, what it means if its check fails.
_EXPLANATIONS = {
    "rise": _Explanation("the mean rise differs from the model's", "a wrong onset. Check onset_s"),
    "steadiness": _Explanation(
        "the force does not stay on the model's plateau",
        "that the motors run down, or the zero creeps. End the records earlier with end_s",
    ),
    "noise": _Explanation(
        "the fluctuations differ between the baseline, the rise and the plateau",
        "a noise that changes as motors attach, or one that no baseline shows. Check 'rig'",
    ),
    "whiteness": _Explanation("the force's correlation in time differs from the model's", _FILTER),
    "spectrum": _Explanation("the force's spectrum differs from the model's", _FILTER),
    "levels": _Explanation(
        "the records' mean forces do not scatter as the model's do",
        "that records of one 'preparation' differ in their motors. Check that column",
    ),
    "histogram": _Explanation(
        "the plateau histogram differs from the model's",
        "a wrong force law or number of motors. Compare schemes, and check 'motors'",
    ),
    "sliding": _Explanation(
        "the motors' response to the ramps or loads differs from the model's",
        "a rate that feels load otherwise than 'load' says. Give more rates a distance there, and "
        "check length_scale",
    ),
    "steps": _Explanation("the sizes of the force's steps differ from the model's", _FILTER),
}
# These groups have few possible causes, and those make other groups fail too. So each is blamed
# even if it has only this fraction of the worst group's excess distance.
_TELLING_GROUPS = {"steadiness": 0.2, "noise": 0.4}
# These groups fail if a real rig is fitted as an ideal one.
_GROUPS_OF_THE_RIG = ("whiteness", "spectrum", "levels", "noise")


def _most_telling(failures: list[Outcome]) -> Outcome:
    """Return the failure that points best to the cause.

    The steps fail with almost any fault, and so may a constraint. They are the last resort.
    """
    groups = [test for test in failures if not test.parameter and test.name != "steps"]
    candidates = groups or failures
    worst = max(candidates, key=lambda test: test.excess)
    for name, fraction in _TELLING_GROUPS.items():
        for test in candidates:
            if test.name == name and test.excess > fraction * worst.excess:
                return test
    return worst


def _cause_of_departure(name: str, covariate: str, settings: FitSettings) -> str:
    """Say why the quantity `name` might depart from the model along a covariate, and what to do."""
    if not covariate:
        return f"that it is not shared between the conditions. Add {name} to 'differ'"
    if covariate == TEMPERATURE:
        if settings.numbers.get(Q10_PREFIX + name) == "fit":
            return "that no one Q10 describes it. Fit fewer temperatures together"
        if Q10_PREFIX + name in settings.parameters.priors:
            return "a wrong Q10. Give the Q10 a larger sd, or write q10: fit"
        if is_rate(name):
            return "a wrong Q10. Give the Q10 as {value, sd}, or write q10: fit"
        return "that it changes with temperature. Fit each temperature as a study of its own"
    if any(law.parameter == name for law in settings.parameters.follows):
        return f"that {name} does not follow its law. Try another law under 'follows'"
    return f"that {name} depends on this concentration. Give {name} a law under 'follows'"


def _explain(test: Outcome, settings: FitSettings) -> _Explanation:
    """Say what a failed test of a group or of a constraint saw, and what its likeliest cause is."""
    parameter = test.parameter
    if not isinstance(parameter, Parameter):
        symptom, cause = _EXPLANATIONS[test.name]
        return _Explanation(f"at {test.part} {symptom}" if test.part else symptom, cause)
    if parameter.departure is None:
        return _Explanation(
            "the records ask for another number of motors",
            "that 'motors' is wrong. Give it as {value, sd}, or write motors: fit",
        )
    return _Explanation(
        f"the records ask for another {words(parameter.quantity)} {parameter.departure}",
        _cause_of_departure(parameter.quantity, parameter.departure.covariate, settings),
    )


def _poor_fit(checks: Checks, settings: FitSettings) -> Concern:
    """Return the warning for checks that have failures."""
    test = checks.cause or _most_telling(checks.failures)
    symptom, cause = _explain(test, settings)
    rig_is_ideal = set(settings.numbers).isdisjoint(RIG_KINDS)
    if rig_is_ideal and test.name in _GROUPS_OF_THE_RIG:
        cause = "that the rig is not ideal. Write rig: auto"
    if TRAP not in settings.numbers:  # A clamp that is left out can fail any check.
        cause += _CLAMP
    message = f"Poor fit: {symptom}. The likeliest cause is {cause}."
    # Even the plateau force is in doubt, since it is the model's and a misfit can move it.
    return Concern("poor_fit", message, Doubt.EVERYTHING)


def _minor_misfit(checked: Checked) -> Concern:
    """Return the note of what did not fit, where that hardly changes the motors' estimates."""
    symptoms = ", and ".join(_EXPLANATIONS[group].symptom for group in checked.at_fault)
    return Concern(
        "minor_misfit",
        f"A minor misfit: {symptoms}. A second fit without those statistics passes all checks and "
        "gives about the same estimates, so the intervals span both fits. The likeliest cause is "
        f"{_EXPLANATIONS[checked.at_fault[0]].cause}.",
    )


def _rival(settings: FitSettings) -> Concern:
    """Return the warning of a rival optimum. Its advice names only what the config leaves free."""
    fitted = [name for name, setting in settings.numbers.items() if setting == "fit"]
    remedies = ["Adding a temperature"]
    if any(name.startswith(Q10_PREFIX) for name in fitted):
        remedies.append("fixing a Q10")
    if "motors" in fitted:
        remedies.append("fixing the number of motors")
    return Concern(
        "rival_optimum",
        "Another set of parameters fits about as well, so the intervals span both. "
        f"{' or '.join(remedies)} may decide between them.",
    )


def _coupling_concerns(estimate: StudyEstimate, intervals: Intervals) -> Iterator[Concern]:
    """Yield a warning if the coupling is, or may be, stronger than any that was tested."""
    coupling = estimate.problem.settings.central(COUPLING, coupling_of(estimate.values))
    highest_couplings = [
        coupling_of(estimate.values | {q.parameter: high})
        for q, (_, high) in intervals.items()
        if q.parameter in (COUPLING, COMPLIANCE)
    ]
    if coupling > HIGHEST_TESTED_COUPLING:
        yield _STRONG_COUPLING
    elif max(highest_couplings, default=0.0) > _UNBOUNDED:
        yield _UNBOUNDED_COUPLING


def concerns_of(
    checked: Checked, intervals: Intervals, rig: Sequence[RigFinding], *, has_rival: bool
) -> Iterator[Concern]:
    """Yield the warnings about a final estimate.

    Parameters
    ----------
    checked, intervals
        The fit with its tests, and its intervals.
    rig
        What was found of each effect.
    has_rival
        Whether another optimum fits about as well.
    """
    estimate = checked.estimate
    problem = estimate.problem
    settings = problem.settings
    # In a position clamp the trap's own compliance is far larger, and the fit is made for that.
    if problem.clamps != {POSITION_CLAMP}:
        yield from _coupling_concerns(estimate, intervals)

    fits_poorly = checked.verdict is Verdict.POOR_FIT
    if fits_poorly:
        yield _poor_fit(checked.checks, settings)
    elif checked.verdict is Verdict.MINOR_MISFIT:
        yield _minor_misfit(checked)
    elif checked.verdict is Verdict.FORCE_LAW:
        yield _FORCE_LAW
    # A poor fit may itself be why a tail is found, or why the search stalls short of converging.
    has_tail = any(finding.effect == "tail" and finding.status == "found" for finding in rig)
    if has_tail and not fits_poorly:
        yield _SKEWED
    if not estimate.match.converged and (not fits_poorly or was_cut_short(estimate.match)):
        yield _NO_MATCH

    records = sum(len(of_condition) for of_condition in problem.records.values())
    if len(problem.preparations) < min(_FEWEST_PREPARATIONS, records):
        yield _FEW_PREPARATIONS
    if has_rival:
        yield _rival(settings)
