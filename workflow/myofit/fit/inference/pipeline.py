"""Run the stages of the inference in order. Each draws from a random stream of its own."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from myofit.fit.findings import Check, Findings, Fit, RigFinding, widened
from myofit.fit.inference import confounding
from myofit.fit.inference.budget import error_budget
from myofit.fit.inference.checks import check_fit, check_steps, constraints_explain
from myofit.fit.inference.curves import fitted_curves
from myofit.fit.inference.effects import Selection, choose_effects, describe_effects
from myofit.fit.inference.estimate import Solution, estimate
from myofit.fit.inference.filters import undeclared_filter
from myofit.fit.inference.intervals import find_intervals
from myofit.fit.inference.law_curves import law_points, temperature_curves
from myofit.fit.inference.rivals import rival_ends
from myofit.fit.likelihood.objective import Likelihood
from myofit.fit.likelihood.search_space import SearchSpace
from myofit.fit.problem import Effort, Problem
from myofit.model.quantities import Quantity, kind
from myofit.model.rig import COUPLING, HIGHEST_TESTED_COUPLING
from myofit.records.concerns import Concern, Doubt
from myofit.support.seeds import Seed

_FEWEST_PREPARATIONS = 3
_HINT_ERRORS = 1.0  # Less evidence of a coupling than this cannot be why a check failed.

_FORCE_LAW = Concern(
    "force_law",
    "The sizes of the force's steps contradict the scheme's force laws, or the rig's model. So the "
    "steps are not used, and the estimates rest on the force's mean and covariance alone. Try "
    "another force law under 'schemes'.",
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
_RIVAL = Concern(
    "rival_optimum",
    "Another set of parameters fits about as well, so the intervals span both. Fixing a fitted "
    "Q10 or the number of motors, or adding a temperature, may decide between them.",
)
_FEW_PREPARATIONS = Concern(
    "few_preparations",
    "The records come from one or two preparations, which cannot show how preparations differ. "
    "The intervals hold for these alone. Unless their motors were counted, give motors as "
    "{value, sd}.",
)


@dataclass(frozen=True, eq=False)
class _Tested:
    """An estimate with its checks, and the warning if one of them failed."""

    selection: Selection
    solution: Solution
    checks: list[Check]
    failure: Concern | None
    contradicted: bool  # The steps contradict the model, and no failed constraint explains that.
    coupling: confounding.CouplingProfile | None = None


def _estimate_and_test(
    problem: Problem, selection: Selection, fits: Sequence[Fit], with_steps: bool, seed: Seed
) -> _Tested:
    solution = estimate(problem, selection, fits, with_steps, seed.child("estimate"))
    estimator, constraints = solution.estimator.freeing(selection.profiled), solution.constraints
    verdict = check_fit(estimator, constraints, problem.settings, seed.child("checks"))
    if not with_steps:
        return _Tested(selection, solution, verdict.checks, verdict.poor_fit, False)
    check, contradicted = check_steps(estimator, seed.child("steps"))
    # A wrong Q10 contradicts the steps too, and an estimate without them would hide that.
    if contradicted and verdict.poor_fit and constraints_explain(estimator, constraints):
        contradicted = False
    return _Tested(selection, solution, [*verdict.checks, check], verdict.poor_fit, contradicted)


def _at_coupling(
    problem: Problem, selection: Selection, fits: Sequence[Fit], with_steps: bool, seed: Seed
) -> _Tested:
    """Estimate and test. An unknown coupling is profiled first, and then held.

    Under `auto` it is held at zero, unless the records show one or only a fit with one passes.
    """
    if not confounding.is_unknown(selection):
        return _estimate_and_test(problem, selection, fits, with_steps, seed)
    profile = confounding.profile_coupling(problem, selection, with_steps, seed.child("coupling"))
    couplings = [profile.estimate]
    if problem.settings.numbers[COUPLING] == "auto" and profile.evidence < confounding.FOUND_ERRORS:
        couplings = [0.0, profile.estimate] if profile.evidence > _HINT_ERRORS else [0.0]
    attempts = []
    for coupling in couplings:
        held = confounding.holding_coupling(selection, profile, coupling)
        attempts.append(_estimate_and_test(problem, held, fits, with_steps, seed))
        if not (attempts[-1].failure or attempts[-1].contradicted):
            return replace(attempts[-1], coupling=profile)
    return replace(attempts[0], coupling=profile)


def _with_or_without_steps(
    problem: Problem, selection: Selection, fits: Sequence[Fit], seed: Seed
) -> _Tested:
    """With the steps, unless the config leaves them out, or the model cannot give their sizes."""
    if failure := undeclared_filter(selection.likelihood, selection.optimum):
        return replace(_at_coupling(problem, selection, fits, False, seed), failure=failure)
    tested = _at_coupling(problem, selection, fits, bool(selection.steps), seed)
    if not tested.contradicted:
        return tested
    again = _at_coupling(problem, selection, fits, False, seed.child("without steps"))
    checks = [*again.checks, tested.checks[-1]]
    return replace(again, checks=checks, failure=again.failure or _FORCE_LAW)


def _with_coupling(
    findings: Findings, profile: confounding.CouplingProfile, automatic: bool
) -> Findings:
    """Report a profiled coupling: as an estimate, or else as the most that there may be."""
    parameters, (low, high) = findings.parameters, profile.interval
    if automatic and not findings.values[COUPLING]:
        limit = f"one of up to {high:.2g}" if high < np.inf else "one of any size"
        doubt, hint = (
            (" beyond doubt", f" The likeliest coupling is {profile.estimate:.2g}.")
            if low
            else ("", "")
        )
        sentence = (
            f"No sign{doubt} of a compliance that couples the motors, so the estimates take the "
            f"coupling as zero. But the records cannot exclude {limit}, and the intervals allow "
            f"for that.{hint}"
        )
        finding = RigFinding(COUPLING, "not_found", sentence)
        return replace(findings, rig=[finding if r.effect == COUPLING else r for r in findings.rig])
    quantity = Quantity(COUPLING, parameters.reference_temperature_c, parameters.labels[0])
    return replace(
        findings,
        parameters=parameters.freeing({COUPLING: kind(COUPLING).bounds}),
        intervals=findings.intervals | {quantity: (low, high)},
    )


def _held_out_losses(selection: Selection) -> np.ndarray:
    """Each preparation's loss under a fit to the others, to first order (equation 24)."""
    likelihood, parameters = selection.likelihood, selection.likelihood.parameters
    point = parameters.point(selection.optimum.values)
    here = likelihood.derivatives(point, likelihood.jacobian_samples)
    inside = ~np.isin(parameters.names, parameters.at_bound(point))
    scores = here.scores[:, inside]
    information = here.information[np.ix_(inside, inside)] + np.eye(inside.sum())
    optimism = (scores.T * np.linalg.solve(information, scores.T)).sum(axis=0)
    return likelihood.losses([point])[:, 0] + optimism


def infer(
    problem: Problem,
    space: SearchSpace,
    searched: Likelihood,
    fits: Sequence[Fit],
    seed: Seed,
    effort: Effort,
) -> Findings:
    """Go from a likelihood's starts to the estimate, its checks and its intervals.

    Parameters
    ----------
    problem
        The records and the settings.
    space
        What the records could show.
    searched
        The likelihood that the starts searched.
    fits
        The finished starts, the best first.
    seed
        Every stage's stream derives from it.
    effort
        Whether to add the curves and profiles that only figures show.

    Returns
    -------
    Findings
    """
    selection = choose_effects(problem, space, searched, fits[0], seed.child("effects"))
    tested = _with_or_without_steps(problem, selection, fits, seed)
    selection, solution, profile = tested.selection, tested.solution, tested.coupling
    likelihood, values = selection.likelihood, solution.values
    parameters, coupling = likelihood.parameters, values.get(COUPLING, 0.0)

    confidence = find_intervals(problem, likelihood, solution, all_profiles=effort.full)
    intervals = confidence.intervals
    if profile:
        intervals = profile.spanned(
            intervals, confidence.centres, confidence.uncertainties, coupling
        )
    rivals = list(rival_ends(problem, likelihood, solution.optima, intervals))

    sections = profile.sections if profile else []
    records = sum(map(len, problem.records.values()))
    strong = problem.settings.central(COUPLING, coupling) > HIGHEST_TESTED_COUPLING
    warnings = {
        _STRONG_COUPLING: strong,
        tested.failure: True,
        _NO_MATCH: not (solution.converged and all(section.converged for section in sections)),
        _UNBOUNDED_COUPLING: bool(profile and profile.interval[1] == np.inf and not strong),
        _FEW_PREPARATIONS: len(problem.preparations) < min(_FEWEST_PREPARATIONS, records),
        _RIVAL: bool(rivals),
    }
    free = len(parameters.names)
    findings = Findings(
        parameters,
        values,
        intervals=widened(intervals, [problem.quantities(parameters, values), *rivals]),
        covariance=solution.estimator.covariance[:free, :free],
        checks=tested.checks,
        concerns=[concern for concern, applies in warnings.items() if concern and applies],
        profiles=confidence.profiles,
        rig=list(describe_effects(problem, space, selection.eliminated, values)),
        held_out=_held_out_losses(selection),
        degrees={quantity: each.degrees for quantity, each in confidence.uncertainties.items()},
    )
    if profile:
        findings = _with_coupling(findings, profile, problem.settings.numbers[COUPLING] == "auto")
    if not effort.full:
        return findings
    curves = fitted_curves(problem, likelihood, values, solution.estimator.moments.bootstrap)
    return replace(
        findings,
        curves=[*curves, *temperature_curves(problem, solution)],
        budget=error_budget(solution.estimator, confidence, intervals),
        laws=list(law_points(problem, solution)),
    )
