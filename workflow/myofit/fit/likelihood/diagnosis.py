"""The warnings of a fit. That of a failed check names its likeliest cause."""

from collections.abc import Iterator, Sequence

from myofit.fit.findings import Intervals, RigFinding
from myofit.fit.likelihood.checks import Misfit, Verdict
from myofit.fit.likelihood.match import Match
from myofit.fit.settings import FitSettings
from myofit.model.laws import TEMPERATURE
from myofit.model.quantities import Q10_PREFIX, Parameter, is_rate, words
from myofit.model.rig import COUPLING, HIGHEST_TESTED_COUPLING, RIG_KINDS, TRAP
from myofit.records.concerns import Concern, Doubt

_FEWEST_PREPARATIONS = 3
_FORCE_LAW = Concern(
    "force_law",
    "The sizes of the force's steps contradict the scheme's force laws, or the rig's model, so the "
    "steps are not used. The estimates still rest on the mean and variance of those laws, and only "
    "the plateau force is resolved. Try another force law under 'schemes', and check 'instrument'.",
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
    f"The coupling is above {HIGHEST_TESTED_COUPLING}, as it is in position clamp. The fit has not "
    "been tested there, so nothing is resolved. Record in length clamp, or on a stiffer rig.",
    Doubt.EVERYTHING,
)
_UNBOUNDED_COUPLING = Concern(
    "unbounded_coupling",
    "These records set no upper limit on the coupling, and so none on f0. Measure the rig's "
    "compliance, and give the coupling under 'rig' as {value, sd}.",
    Doubt.MODEL,
)
_FEW_PREPARATIONS = Concern(
    "few_preparations",
    "The records come from one or two preparations, which cannot show how preparations differ. "
    "The intervals hold for these alone. Unless their motors were counted, give motors as "
    "{value, sd}.",
)

_FILTER = "a filter or a resonance that the config does not name. Check 'instrument'"
_CLAMP = f". If the force is read from a bead in a length clamp, first give {TRAP} under 'rig'"
# For each check: what it saw, and its likeliest cause.
_EVIDENCE = {
    "rise": ("the mean rise differs from the model's", "a wrong onset. Check onset_s"),
    "steadiness": (
        "the force does not stay on the model's plateau",
        "that the motors run down, or the zero creeps. End the records earlier with end_s",
    ),
    "noise": (
        "the fluctuations differ between the baseline, the rise and the plateau",
        "a resonance, or a noise that changes as motors attach. Check 'rig'",
    ),
    "whiteness": ("the force's correlation in time differs from the model's", _FILTER),
    "spectrum": ("the force's spectrum differs from the model's", _FILTER),
    "levels": (
        "the records' mean forces do not scatter as the model's do",
        "that records of one 'preparation' differ in their motors. Check that column",
    ),
    "histogram": (
        "the plateau histogram differs from the model's",
        "a wrong force law or number of motors. Compare schemes, and check 'motors'",
    ),
    "steps": ("the sizes of the force's steps differ from the model's", _FILTER),
}
# These groups have few causes, and make others fail with them. So each is blamed even if it has
# only this share of the worst one's excess distance.
_SPECIFIC = {"steadiness": 0.2, "noise": 0.4}
_OF_AN_IDEAL_RIG = ("whiteness", "spectrum", "levels", "noise")


def _likeliest(failures: list[Misfit]) -> Misfit:
    """The failed group that points best to the cause. The steps fail with almost any fault."""
    groups = [m for m in failures if not m.parameter and m.check.name != "steps"] or failures
    worst = max(groups, key=lambda misfit: misfit.excess)
    specific = (
        misfit
        for name, share in _SPECIFIC.items()
        for misfit in groups
        if misfit.check.name == name and misfit.excess > share * worst.excess
    )
    return next(specific, worst)


def _broken_constraint(parameter: Parameter, settings: FitSettings) -> tuple[str, str]:
    name, where = parameter.quantity, parameter.departure
    if where is None:
        return (
            "the records ask for another number of motors",
            "that 'motors' is wrong. Give it as {value, sd}, or write motors: fit",
        )
    seen = f"the records ask for another {words(name)} {where}"
    if not where.covariate:
        return seen, f"that it is not shared between the conditions. Add {name} to 'differ'"
    if where.covariate == TEMPERATURE:
        if settings.numbers.get(Q10_PREFIX + name) == "fit":
            return seen, "that no one Q10 describes it. Fit fewer temperatures together"
        if Q10_PREFIX + name in settings.parameters.priors:
            return seen, "a wrong Q10. Give the Q10 a larger sd, or write q10: fit"
        if is_rate(name):
            return seen, "a wrong Q10. Give the Q10 as {value, sd}, or write q10: fit"
        return seen, "that it changes with temperature. Fit each temperature as a study of its own"
    if any(law.parameter == name for law in settings.parameters.follows):
        return seen, f"that {name} does not follow its law. Try another law under 'follows'"
    return seen, f"that {name} depends on this concentration. Give {name} a law under 'follows'"


def _poor_fit(verdict: Verdict, settings: FitSettings) -> Concern:
    check, _, parameter = verdict.cause or _likeliest(verdict.failures)
    if parameter:
        seen, cause = _broken_constraint(parameter, settings)
    else:
        seen, cause = _EVIDENCE[check.name]
        seen = f"at {check.condition} {seen}" if check.condition else seen
    if check.name in _OF_AN_IDEAL_RIG and not set(settings.numbers) & set(RIG_KINDS):
        cause = "that the rig is not ideal. Write rig: auto"
    if TRAP not in settings.numbers:  # A clamp that is left out can fail any check.
        cause += _CLAMP
    # Even the plateau force is the model's here, and a misfit can move it.
    return Concern(
        "poor_fit", f"Poor fit: {seen}. The likeliest cause is {cause}.", Doubt.EVERYTHING
    )


def _rival(settings: FitSettings) -> Concern:
    """Its advice names only what the config leaves to the fit."""
    fitted = [name for name, setting in settings.numbers.items() if setting == "fit"]
    remedies = ["Adding a temperature"]
    remedies += ["fixing a Q10"] * any(name.startswith(Q10_PREFIX) for name in fitted)
    remedies += ["fixing the number of motors"] * ("motors" in fitted)
    return Concern(
        "rival_optimum",
        "Another set of parameters fits about as well, so the intervals span both. "
        f"{' or '.join(remedies)} may decide between them.",
    )


def concerns_of(
    match: Match,
    verdict: Verdict,
    intervals: Intervals,
    rig: Sequence[RigFinding],
    steps_dropped: bool,
    has_rival: bool,
) -> Iterator[Concern]:
    """Yield the warnings about a final match."""
    problem, coupling = match.replicas.problem, match.values.get(COUPLING, 0.0)
    highest = max((high for q, (_, high) in intervals.items() if q[0] == COUPLING), default=0.0)
    if problem.settings.central(COUPLING, coupling) > HIGHEST_TESTED_COUPLING:
        yield _STRONG_COUPLING
    elif highest > 2 * HIGHEST_TESTED_COUPLING:
        yield _UNBOUNDED_COUPLING
    if verdict.failures:
        yield _poor_fit(verdict, problem.settings)
    records = sum(map(len, problem.records.values()))
    others = {
        _FORCE_LAW: steps_dropped,
        _SKEWED: not verdict.failures
        and any((r.effect, r.status) == ("tail", "found") for r in rig),
        _NO_MATCH: not (match.converged or verdict.failures),
        _FEW_PREPARATIONS: len(problem.preparations) < min(_FEWEST_PREPARATIONS, records),
        _rival(problem.settings): has_rival,
    }
    yield from (concern for concern, applies in others.items() if applies)
