"""Test the fit against the replicas, which give each check its true rate of false alarms."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, ndtr

from myofit.fit.findings import Check
from myofit.fit.likelihood.estimator import Estimator
from myofit.fit.likelihood.moments import Column, Moments
from myofit.fit.likelihood.residuals import CHECKS
from myofit.fit.settings import FitSettings
from myofit.model.quantities import Condition, is_instrumental, is_rate, plain, words
from myofit.model.rig import RIG_KINDS
from myofit.records.concerns import Concern, Doubt

_DRAWS = 4000
_FALSE_ALARMS, _FALSE_CONTRADICTIONS = 0.005, 0.002  # Each for all its tests together.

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
_NEEDS_RIG = ("whiteness", "spectrum", "levels")
# These make others fail with them. Each is blamed from this share of the worst failure on.
_TELLING = {"score": 0.8, "steadiness": 0.6, "noise": 0.6}


@dataclass(frozen=True)
class Verdict:
    """The checks, and the warning if the fit is poor."""

    checks: list[Check]
    poor_fit: Concern | None


def _drawn(moments: Moments, rows: np.ndarray, priors: np.ndarray) -> np.ndarray:
    """The sums that studies of this size give: of replicas drawn by stratum, and of the priors."""
    random, replicas = np.random.default_rng(moments.replicas.seed), moments.replicas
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
    moments = joint.moments
    rows, priors = joint.whitened(moments.centred), joint.prior_rows[joint.rough]
    fresh = 1 / (1 - joint.leverages)[:, None]
    squares = _drawn(moments, joint.surplus(rows) * np.sqrt(fresh), joint.surplus(priors)) ** 2
    drawn, observed = squares.sum(axis=1), (joint.surplus(joint.sums) ** 2).sum()
    scale = drawn.var() / (2 * drawn.mean() + 1e-300) + 1e-300
    unexplained = max(np.mean(drawn >= observed), chdtrc(drawn.mean() / scale, observed / scale))

    own = [i for i in joint.free if not is_instrumental(moments.parameters.names[i])]
    shifts = joint.pulls(rows) * fresh - gaussian.pulls(gaussian.whitened(moments.centred))
    of_priors = joint.pulls(priors) - gaussian.pulls(gaussian.prior_rows[joint.rough])
    drawn = _drawn(moments, shifts[:, own], of_priors[:, own])
    shift, errors = joint.pulls(joint.sums) - gaussian.pulls(gaussian.sums), drawn.std(axis=0)
    moved = _p_value(shift[own] / (errors + 1e-9), drawn / (errors + 1e-9)) if own else 1.0
    p_value = min(1.0, 2 * unexplained, 2 * moved)
    return Check("steps", None, float(p_value)), p_value < _FALSE_CONTRADICTIONS


def explains(joint: Estimator, suspects: Sequence[str]) -> bool:
    """Whether setting these free would leave little of what the steps contradict."""
    estimators = joint, joint.freeing(suspects)
    before, after = ((each.surplus(each.sums) ** 2).sum() for each in estimators)
    expected = [(each.leverages / (1 - each.leverages)).sum() for each in estimators]
    by_chance = 2 * np.sqrt(2 * expected[1])
    return bool(after - expected[1] < max(by_chance, (before - expected[0]) / 5))


def _name(column: Column) -> str:
    """A held parameter's score is a check of what it is held at."""
    if column.family != "score":
        return column.family
    if column.parameter == "motors":
        return "motors"
    return "temperature" if "°C" in column.parameter else "shared"


def _pooling(columns: Sequence[Column]) -> tuple[list[Column], np.ndarray]:
    """Each statistic, and then each check's sum over the conditions, which share the rig."""
    own, unit = [i for i, c in enumerate(columns) if c.family != "score"], np.eye(len(columns))
    if len(own) == len(CHECKS):
        return list(columns), unit
    sums = unit[own].reshape(-1, len(CHECKS), len(columns)).sum(axis=0)
    return [*columns, *map(Column, CHECKS)], np.vstack([unit, sums])


@dataclass(frozen=True, eq=False)
class _Residuals:
    """The statistics that are tested, as `weights` on the columns of the estimator's moments."""

    estimator: Estimator
    weights: np.ndarray

    def shift(self, whitened: np.ndarray) -> np.ndarray:
        return self.estimator.pulls(whitened) @ (self.weights @ self.estimator.moments.slopes).T

    def at_estimate(self, rows: np.ndarray) -> np.ndarray:
        return rows @ self.weights.T + self.shift(self.estimator.whitened(rows))

    @property
    def observed(self) -> np.ndarray:
        """Less what the replicas give on average."""
        moments = self.estimator.moments
        own = self.weights @ moments.observed.sum(axis=0) + self.shift(self.estimator.sums)
        return own - moments.replicas.weights @ self.at_estimate(moments.simulated)

    @property
    def drawn(self) -> np.ndarray:
        estimator, moments = self.estimator, self.estimator.moments
        # The replicas' own mean is uncertain too.
        scales = np.sqrt(1 + moments.replicas.weights) / (1 - estimator.leverages)
        rows = self.at_estimate(moments.centred) * scales[:, None]
        return _drawn(moments, rows, self.shift(estimator.prior_rows[estimator.rough]))


def _likeliest(columns: Sequence[Column], sizes: np.ndarray, has_rig: bool) -> Column:
    """Of the statistics that fail nearly as badly as the worst, the one with the fewest causes."""
    ranked = [(columns[i], sizes[i] / sizes.max()) for i in np.argsort(-sizes)]
    for family, least in (_TELLING | dict.fromkeys(_NEEDS_RIG * (not has_rig), 0.3)).items():
        for column, share in ranked:
            if column.family == family and share >= least:
                return column
    return ranked[0][0]


def check_fit(estimator: Estimator, suspects: Sequence[str], settings: FitSettings) -> Verdict:
    """`suspects` are held parameters that may be wrong.

    Each statistic is taken at the estimate, for the replicas as for the records.
    """
    moments = estimator.moments
    tested = [
        i
        for i, column in enumerate(moments.columns)
        if column.parameter in suspects or column.family not in ("score", "steps")
    ]
    columns, pooling = _pooling([moments.columns[i] for i in tested])
    weights = np.eye(len(moments.columns))
    for name in suspects:  # The best test of one is its estimate, were it set free.
        freed, index = estimator.freeing([name]), moments.parameters.names.index(name)
        own = freed.pulls(freed.whitened(np.eye(len(weights))))[:, index]
        weights[index] = own / np.sqrt(freed.covariance[index, index])
    residuals = _Residuals(estimator, pooling @ weights[tested])
    drawn = residuals.drawn
    # What a free parameter takes up entirely tests nothing.
    unfitted = np.sqrt(moments.replicas.weights @ (moments.centred @ residuals.weights.T) ** 2)
    testable = drawn.std(axis=0) > 0.02 * unfitted + 1e-3
    errors = np.hypot(drawn.std(axis=0), residuals.weights @ moments.forgiven)
    errors[~testable] = np.inf
    observed, drawn = residuals.observed / errors, drawn / (drawn.std(axis=0) + 1e-300) * testable

    groups: dict[tuple[str, Condition | None], list[int]] = {}
    for i in np.flatnonzero(testable).tolist():
        groups.setdefault((_name(columns[i]), columns[i].condition), []).append(i)
    checks = [Check(*key, _p_value(observed[own], drawn[:, own])) for key, own in groups.items()]
    if _p_value(observed, drawn) >= _FALSE_ALARMS:
        return Verdict(checks, None)
    has_rig = bool(set(settings.numbers) & set(RIG_KINDS))
    return Verdict(checks, _poor_fit(_likeliest(columns, np.abs(observed), has_rig), has_rig))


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


def _poor_fit(worst: Column, has_rig: bool) -> Concern:
    """The warning, with the one cause that the evidence points to."""
    if worst.family == "score":
        seen, cause = _suspicion(worst.parameter)
    else:
        seen, cause = _EVIDENCE[worst.family]
        seen = f"at {worst.condition} {seen}" if worst.condition else seen
    if worst.family in _NEEDS_RIG and not has_rig:
        cause = "that the rig is not ideal. Write rig: auto"
    # Even the plateau force is the model's here, and a misfit can move it.
    message = f"Poor fit: {seen}. The likeliest cause is {cause}."
    return Concern("poor_fit", message, Doubt.EVERYTHING)
