"""Sandwich intervals, and profile intervals where the likelihood is far from quadratic.

The force is not Gaussian, so the inverse information understates the error and twice the
log-likelihood ratio is not χ². The scatter of the records' scores corrects both.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.special import stdtrit

from myofit.fit.findings import Findings, Fit, Intervals, Profile, widened
from myofit.fit.likelihood.objective import Likelihood
from myofit.fit.likelihood.scoring import maximise
from myofit.fit.likelihood.shape import sharpened
from myofit.model.parameters import Quantity
from myofit.records.checks import Concern
from myofit.records.summary import Summary

_QUADRATIC_BELOW = 0.15  # Standard error of the logarithm.
_ALL_INNOVATIONS = 1_000_000
_RIVAL_ERRORS = 1.645
_RIVAL = Concern(
    "rival_optimum",
    "Another set of parameters fits about as well, so the intervals span both. Fixing a fitted "
    "Q10 or the number of motors, or adding a temperature, may decide between them.",
)


@dataclass(frozen=True)
class Spread:
    """Of one logarithm: its standard error, its 95 % multiple, and sandwich over naive variance."""

    error: float
    multiple: float
    inflation: float


class Sandwich:
    """Each record's pull on the estimate, and the covariance that follows."""

    def __init__(self, likelihood: Likelihood, point: np.ndarray) -> None:
        here = likelihood.derivatives(point, keep=_ALL_INNOVATIONS)
        curvatures, axes = np.linalg.eigh(here.information)
        self.naive = axes / curvatures.clip(min=1e-8) @ axes.T
        _, self.stratum, sizes = np.unique(
            likelihood.strata, return_inverse=True, return_counts=True
        )
        self.freedom = np.maximum(sizes - 1, 1)
        # Fitting shrinks each temperature's scores, by up to one record's worth.
        small_sample = np.sqrt(sizes / self.freedom)[self.stratum, None]
        self.pulls = here.scores @ self.naive * small_sample

    @property
    def covariance(self) -> np.ndarray:
        return self.pulls.T @ self.pulls

    def spread(self, gradient: np.ndarray) -> Spread:
        """For the logarithm that has this gradient, with Satterthwaite's degrees of freedom."""
        parts = np.bincount(self.stratum, (self.pulls @ gradient) ** 2) + 1e-100
        freedom = min(parts.sum() ** 2 / (parts**2 / self.freedom).sum(), len(self.pulls) - 1)
        naive = gradient @ self.naive @ gradient + 1e-100
        inflation = max(1.0, parts.sum() / naive)
        return Spread(np.sqrt(naive * inflation), stdtrit(freedom, 0.975), inflation)


def _excess(likelihood: Likelihood, best: Fit, point: np.ndarray) -> tuple[float, float]:
    """The loss at `point` above the best, and its variance by the scatter between records."""
    here = likelihood.parameters.point(best.values)
    each = likelihood.record_losses(point) - likelihood.record_losses(here)
    return float(each.sum()), float(len(each) * each.var(ddof=1))


def _walk(
    likelihood: Likelihood, best: Fit, index: int, spread: Spread, direction: int
) -> list[tuple[np.ndarray, float]]:
    """Points and root statistics from the optimum outward, to past the threshold or to a bound."""
    parameters = likelihood.parameters
    limit = (parameters.upper if direction > 0 else parameters.lower)[index]

    def settle(guess: np.ndarray) -> tuple[np.ndarray, float]:
        fit = maximise(likelihood, guess, hold=index, tolerance=0.01)
        point = parameters.point(fit.values)
        excess, variance = _excess(likelihood, best, point)
        if excess <= 0:
            return point, 0.0
        # Near the optimum the two factors are equal. Far along a curved valley the second is right.
        inflation = max(spread.inflation, variance / (2 * excess))
        return point, np.sqrt(2 * excess / inflation)

    path, step = [(parameters.point(best.values), 0.0)], min(0.8 * spread.error, 0.4)
    while path[-1][1] < spread.multiple and (room := abs(limit - path[-1][0][index])) > 1e-6:
        guess = path[-1][0].copy()
        guess[index] += direction * min(step, room)
        path.append(settle(guess))
        step *= 2 if path[-1][1] - path[-2][1] < spread.multiple / 4 else 1
    for _ in range(4):  # Halve the last step while it is too coarse to interpolate across.
        outside = next((i for i, (_, root) in enumerate(path) if root >= spread.multiple), None)
        if outside is None or path[outside][1] - path[outside - 1][1] < spread.multiple / 2:
            break
        path.insert(outside, settle((path[outside - 1][0] + path[outside][0]) / 2))
    return path


def _profile(
    likelihood: Likelihood, best: Fit, index: int, spread: Spread
) -> tuple[Profile, list[np.ndarray]]:
    """A parameter's profile, and its points within the threshold, the two crossings included."""
    down, up = (_walk(likelihood, best, index, spread, direction) for direction in (-1, 1))
    inside = []
    for path in (down, up):
        for (near, near_root), (far, far_root) in pairwise(path):
            if far_root >= spread.multiple:
                inside.append(
                    near + (far - near) * (spread.multiple - near_root) / (far_root - near_root)
                )
                break
            inside.append(far)
    points, roots = zip(*down[:0:-1], *up, strict=True)
    profile = Profile(
        likelihood.parameters.names[index],
        np.exp([point[index] for point in points]),
        np.square(roots),
        spread.multiple**2,
    )
    return profile, inside


def _quantities(likelihood: Likelihood, point: np.ndarray) -> dict[Quantity, float]:
    return likelihood.parameters.quantities(likelihood.parameters.values(point), likelihood.panels)


def _sandwich_intervals(likelihood: Likelihood, point: np.ndarray, sandwich: Sandwich) -> Intervals:
    """A weak parameter's interval is left to its profile, as is anything hopelessly wide."""
    parameters, found = likelihood.parameters, {}
    moved = [_quantities(likelihood, point + 1e-6 * unit) for unit in np.eye(len(point))]
    for quantity, value in _quantities(likelihood, point).items():
        spread = sandwich.spread(np.log([each[quantity] / value for each in moved]) / 1e-6)
        fitted = (
            quantity[0] in parameters.names and quantity[1] == parameters.reference_temperature_c
        )
        profiled = spread.error > (_QUADRATIC_BELOW if fitted else 1.0)
        factor = 1.0 if profiled else float(np.exp(spread.multiple * spread.error))
        found[quantity] = value / factor, value * factor
    return found


def _about(
    likelihood: Likelihood, optimum: Fit, all_profiles: bool, shapes: Sequence[Summary] = ()
) -> Findings:
    """The intervals around one optimum. Unless it is weak, the histograms `shapes` sharpen it."""
    point = likelihood.parameters.point(optimum.values)
    sandwich = Sandwich(likelihood, point)
    spreads = [sandwich.spread(unit) for unit in np.eye(len(point))]
    weak = [spread.error > _QUADRATIC_BELOW for spread in spreads]
    if shapes and not any(weak):
        point, sandwich.pulls = sharpened(likelihood, shapes, point, sandwich.pulls)
    found, profiles = _sandwich_intervals(likelihood, point, sandwich), []
    for index, spread in enumerate(spreads):
        if weak[index] or all_profiles:
            profile, inside = _profile(likelihood, optimum, index, spread)
            profiles.append(profile)
            found = widened(found, (_quantities(likelihood, at) for at in inside if weak[index]))
    values = likelihood.parameters.values(point)
    return Findings(found, [], sandwich.covariance, profiles=profiles, values=values)


def intervals(
    likelihood: Likelihood, fits: Sequence[Fit], all_profiles: bool, shapes: Sequence[Summary]
) -> Findings:
    """95 % intervals, the log-parameters' covariance, and profiles. The best fit comes first.

    Another optimum may be no worse than the scatter between records allows (Vuong's test). The
    intervals then hold its own intervals too.
    """
    best, *others = fits
    findings = _about(likelihood, best, all_profiles, shapes)
    for other in others:
        point = likelihood.parameters.point(other.values)
        values = _quantities(likelihood, point)
        if np.allclose(point, likelihood.parameters.point(best.values), atol=0.02) or all(
            low / 1.01 <= values[q] <= high * 1.01 for q, (low, high) in findings.intervals.items()
        ):
            continue
        excess, variance = _excess(likelihood, best, point)
        if excess < _RIVAL_ERRORS * np.sqrt(variance):
            rival = _about(likelihood, other, all_profiles=False).intervals
            ends = ({quantity: pair[end] for quantity, pair in rival.items()} for end in (0, 1))
            findings = replace(
                findings, intervals=widened(findings.intervals, ends), concerns=[_RIVAL]
            )
    return findings
