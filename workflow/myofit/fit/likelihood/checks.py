"""Test the fit against the replicas, which give each check its true rate of false alarms."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, ndtr

from myofit.fit.findings import Check
from myofit.fit.likelihood.estimator import Estimator
from myofit.fit.likelihood.moments import Column, Moments
from myofit.fit.settings import FitSettings
from myofit.model.quantities import is_instrumental, is_rate, plain, words
from myofit.model.rig import RIG_KINDS
from myofit.records.concerns import Concern, Doubt

_DRAWS = 4000
_FALSE_ALARMS, _FALSE_CONTRADICTIONS = 0.005, 0.01  # Each for all its tests together.

FORCE_LAW = Concern(
    "force_law",
    "The sizes of the force's steps contradict the scheme's force laws, or the rig's model. So the "
    "steps are not used, and the estimates rest on the force's mean and covariance alone. Try "
    "another force law under 'schemes'.",
)
_FILTER = "a filter or a resonance that the config does not name. Check 'instrument'"
# For each check: what it saw, and its likeliest cause.
_EVIDENCE = {
    "rise": ("the mean rise differs from the model's", "a wrong onset. Check onset_s"),
    "steadiness": (
        "the force does not stay on the model's plateau",
        "that the motors run down, or the zero creeps. End the records earlier with end_s",
    ),
    "noise": (
        "the fluctuations differ between the baseline, the rise and the plateau",
        "a noise that changes as motors attach, which the rig's model leaves out",
    ),
    "whiteness": ("the force is correlated in time as the model's is not", _FILTER),
    "spectrum": ("the force's spectrum differs from the model's", _FILTER),
    "levels": (
        "the records' mean forces do not scatter as the model's do",
        "that records of one 'preparation' differ in their motors. Check that column",
    ),
    "histogram": (
        "the plateau histogram differs from the model's",
        "a wrong force law or number of motors. Compare schemes, or write motors: fit",
    ),
}
_NEEDS_RIG = ("whiteness", "spectrum", "levels", "noise")


@dataclass(frozen=True)
class Verdict:
    """The checks, and the statistic that fails worst if the fit is poor."""

    checks: list[Check]
    worst: Column | None


def _drawn(moments: Moments, rows: np.ndarray, priors: np.ndarray, seed: int) -> np.ndarray:
    """The sums that studies of this size give: of replicas drawn by stratum, and of the priors."""
    random, replicas = np.random.default_rng(seed), moments.replicas
    sums = random.standard_normal((_DRAWS, len(priors))) @ priors
    for stratum in range(replicas.strata.max() + 1):
        own = replicas.strata == stratum
        count, size = round(replicas.weights[own].sum()), own.sum()
        sums += random.multinomial(count, np.full(size, 1 / size), _DRAWS) @ rows[own]
    return sums


def _p_value(observed: np.ndarray, drawn: np.ndarray) -> float:
    """Of the largest standardised statistic. Beyond all draws, a normal tail takes over."""
    largest = np.abs(observed).max()
    beyond = np.mean(np.abs(drawn).max(axis=1) >= largest)
    return float(beyond or min(1 / _DRAWS, 2 * len(observed) * ndtr(-largest)))


def steps_check(joint: Estimator, gaussian: Estimator) -> tuple[Check, bool]:
    """That the steps leave nothing unexplained, and move no estimate more than chance allows."""
    moments, seed = joint.moments, joint.moments.replicas.seed
    rows, priors = joint.whitened(moments.centred), joint.prior_rows[joint.rough]
    fresh = 1 / (1 - joint.leverages)[:, None]
    squares = (
        _drawn(moments, joint.surplus(rows) * np.sqrt(fresh), joint.surplus(priors), seed) ** 2
    )
    drawn, observed = squares.sum(axis=1), (joint.surplus(joint.sums) ** 2).sum()
    scale = drawn.var() / (2 * drawn.mean() + 1e-300) + 1e-300
    unexplained = max(np.mean(drawn >= observed), chdtrc(drawn.mean() / scale, observed / scale))

    own = [i for i in joint.free if not is_instrumental(moments.parameters.names[i])]
    shifts = joint.pulls(rows) * fresh - gaussian.pulls(gaussian.whitened(moments.centred))
    of_priors = joint.pulls(priors) - gaussian.pulls(gaussian.prior_rows[joint.rough])
    drawn = _drawn(moments, shifts[:, own], of_priors[:, own], seed)
    shift, errors = joint.pulls(joint.sums) - gaussian.pulls(gaussian.sums), drawn.std(axis=0)
    moved = _p_value(shift[own] / (errors + 1e-9), drawn / (errors + 1e-9)) if own else 1.0
    p_value = min(1.0, 2 * unexplained, 2 * moved)
    return Check("steps", None, float(p_value)), p_value < _FALSE_CONTRADICTIONS


def _name(column: Column) -> str:
    """A held parameter's score is a check of what it is held at."""
    if column.family != "score":
        return column.family
    if column.parameter == "motors":
        return "motors"
    return "temperature" if "°C" in column.parameter else "shared"


def check_fit(estimator: Estimator, suspects: Sequence[str]) -> Verdict:
    """`suspects` are held parameters, whose scores show whether they are wrong.

    Each statistic is taken at the estimate, for the replicas as for the records.
    """
    moments, replicas = estimator.moments, estimator.moments.replicas
    tested = [
        i
        for i, column in enumerate(moments.columns)
        if column.parameter in suspects or column.family not in ("score", "steps")
    ]
    slopes = moments.slopes[tested].T

    def at_estimate(rows: np.ndarray) -> np.ndarray:
        return rows[:, tested] + estimator.pulls(estimator.whitened(rows)) @ slopes

    observed = moments.observed[:, tested].sum(axis=0) + estimator.pulls(estimator.sums) @ slopes
    observed -= replicas.weights @ at_estimate(moments.simulated)
    # The replicas' own mean is uncertain too.
    scales = np.sqrt(1 + replicas.weights) / (1 - estimator.leverages)
    priors = estimator.pulls(estimator.prior_rows[estimator.rough]) @ slopes
    drawn = _drawn(moments, at_estimate(moments.centred) * scales[:, None], priors, replicas.seed)
    errors = np.hypot(drawn.std(axis=0), moments.forgiven[tested])
    # What a free parameter takes up entirely tests nothing.
    unfitted = np.sqrt(replicas.weights @ moments.centred[:, tested] ** 2)
    testable = drawn.std(axis=0) > 0.02 * unfitted + 1e-3
    errors[~testable] = np.inf
    observed, drawn = observed / errors, drawn / (drawn.std(axis=0) + 1e-300) * testable

    groups: dict[Check, list[int]] = {}
    for i in np.flatnonzero(testable).tolist():
        column = moments.columns[tested[i]]
        groups.setdefault(Check(_name(column), column.condition, 0), []).append(i)
    checks = [
        Check(key.name, key.condition, _p_value(observed[own], drawn[:, own]))
        for key, own in groups.items()
    ]
    poor = _p_value(observed, drawn) < _FALSE_ALARMS
    return Verdict(checks, moments.columns[tested[np.abs(observed).argmax()]] if poor else None)


def _suspicion(parameter: str) -> tuple[str, str]:
    name, where = plain(parameter), parameter.partition("@")[2].removesuffix("@")
    if not where:
        return (
            "the records ask for another number of motors",
            "that 'motors' is wrong. Give it as {value, sd}, or write motors: fit",
        )
    seen = f"the records ask for another {words(name)} {'at' if '°C' in where else 'in'} {where}"
    if "°C" not in where:
        return seen, f"that it is not shared between the conditions. Add {name} to 'differ'"
    if is_rate(name):
        return seen, "a wrong Q10. Give the Q10 as {value, sd}, or write q10: fit"
    return seen, "that it changes with temperature. Fit each temperature as a study of its own"


def poor_fit(worst: Column, settings: FitSettings) -> Concern:
    """The warning, with the one cause that the evidence points to."""
    if worst.family == "score":
        seen, cause = _suspicion(worst.parameter)
    else:
        seen, cause = _EVIDENCE[worst.family]
        seen = f"at {worst.condition} {seen}"
    if worst.family in _NEEDS_RIG and not set(settings.numbers) & set(RIG_KINDS):
        cause = "that the rig is not ideal. Write rig: auto"
    return Concern("poor_fit", f"Poor fit: {seen}. The likeliest cause is {cause}.", Doubt.MODEL)
