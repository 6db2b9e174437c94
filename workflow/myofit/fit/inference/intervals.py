"""95 % intervals: from standard errors, and from profiles where the loss is far from quadratic.

See docs/theory.md, equations 15 and 19.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from myofit.fit import workers
from myofit.fit.findings import Intervals, Profile, widened
from myofit.fit.inference.estimate import Solution
from myofit.fit.inference.gmm import VAGUE_PRECISION, Estimator, Uncertainty
from myofit.fit.inference.profiles import Profiler
from myofit.fit.likelihood.objective import Likelihood, moved_points
from myofit.fit.problem import Problem
from myofit.model.parameters import Parameters
from myofit.model.quantities import Quantity, is_instrumental, kind
from myofit.model.rig import BETWEEN_PREPARATIONS

# Standard errors of a logarithm. Below the first the loss is as good as quadratic. Above the second
# a standard error means nothing, and only profiles give the interval.
_QUADRATIC_BELOW, HOPELESS_ERROR = 0.2, 1.0
_LARGEST_ERROR = 10  # Keeps the exponential finite.

Gradients = Mapping[Quantity, np.ndarray]


@dataclass(frozen=True, eq=False)
class Confidence:
    """Each quantity's interval, and what is behind it.

    Attributes
    ----------
    intervals
        The ends, in the quantity's unit.
    centres
        The values about which the intervals were made.
    uncertainties
        The linearised uncertainty of each quantity's logarithm.
    gradients
        Of each quantity's logarithm, along the coordinates of the estimator's moments.
    profiles
        Those that were walked.
    """

    intervals: Intervals
    centres: Mapping[Quantity, float]
    uncertainties: Mapping[Quantity, Uncertainty]
    gradients: Gradients
    profiles: list[Profile]


def log_gradients(
    problem: Problem, reported: Parameters, every: Parameters, point: np.ndarray
) -> dict[Quantity, np.ndarray]:
    """Differentiate the logarithm of each `reported` quantity along `every`'s coordinates."""
    points, moves = moved_points(every, point)
    here, *moved = (problem.quantities(reported, every.values(each)) for each in points)
    with np.errstate(all="ignore"):
        ratios = {q: np.array([each[q] for each in moved]) / value for q, value in here.items()}
        return {q: np.nan_to_num(np.log(each) / moves, posinf=0) for q, each in ratios.items()}


def _effect_interval(estimator: Estimator, name: str) -> tuple[float, float]:
    """Symmetric in the coordinate, which for an effect's size is not the logarithm."""
    parameters, uncertainty = estimator.moments.parameters, estimator.uncertainty_of(name)
    index = parameters.index(name)
    if name in BETWEEN_PREPARATIONS:  # An SD of P preparations has P − 1 degrees of freedom.
        freedom = max(len(estimator.moments.observed) - 1, 1)
        uncertainty = replace(uncertainty, degrees=min(uncertainty.degrees, freedom))
    ends = (
        estimator.point[index] + np.array([-1, 1]) * uncertainty.critical_value * uncertainty.error
    )
    low, high = ends.clip(parameters.lower[index], parameters.upper[index])
    return kind(name).value(low), kind(name).value(high)


def _about_stop(
    quantities: Mapping[Quantity, float], errors: Mapping[Quantity, float], room: float
) -> Iterator[dict[Quantity, float]]:
    """A profile's point, give or take `room` times the errors that remain there."""
    for side in (-room, room):
        yield {
            q: x * np.exp(side * errors[q] * (errors[q] < _QUADRATIC_BELOW))
            for q, x in quantities.items()
        }


def _errors_if_held(
    covariance: np.ndarray, index: int, gradients: Gradients
) -> dict[Quantity, float]:
    link = covariance[index] / np.sqrt(covariance[index, index])
    held = covariance - np.outer(link, link)
    return {q: abs(gradient @ held @ gradient) ** 0.5 for q, gradient in gradients.items()}


def find_intervals(
    problem: Problem, likelihood: Likelihood, solution: Solution, all_profiles: bool
) -> Confidence:
    """Give every reported quantity its interval.

    Parameters
    ----------
    problem
        The records and the settings.
    likelihood
        Over the reduced model's parameters.
    solution
        The estimate. The intervals are centred on its estimator's, which frees more parameters.
    all_profiles
        Whether to profile the well-determined parameters too, for a figure.

    Returns
    -------
    Confidence
    """
    parameters, estimator, best = likelihood.parameters, solution.estimator, solution.optima[0]
    optimum, centre = parameters.point(best.values), parameters.point(estimator.values)
    gradients = log_gradients(problem, parameters, estimator.moments.parameters, estimator.point)
    uncertainties = {q: estimator.uncertainty(gradient) for q, gradient in gradients.items()}
    of_motors = {n: estimator.uncertainty_of(n) for n in parameters.names if not is_instrumental(n)}
    weak = {name for name, each in of_motors.items() if each.error > _QUADRATIC_BELOW}

    def quantities_at(point: np.ndarray) -> dict[Quantity, float]:
        values = parameters.values(point.clip(parameters.lower, parameters.upper))
        return problem.quantities(parameters, values)

    intervals: Intervals = {}
    for quantity, value in quantities_at(centre).items():
        uncertainty, behind = uncertainties[quantity], parameters.free_behind(quantity)
        is_weak = len(behind) == 1 and behind <= weak and not quantity.ratio
        if is_instrumental(quantity.parameter):
            intervals[quantity] = _effect_interval(estimator, quantity.parameter)
        elif is_weak or (weak and uncertainty.error > HOPELESS_ERROR):
            intervals[quantity] = value, value  # The profiles widen it.
        else:
            factor = np.exp(uncertainty.critical_value * min(uncertainty.error, _LARGEST_ERROR))
            intervals[quantity] = (
                min(value / factor, value * factor),
                max(value / factor, value * factor),
            )

    walked = [name for name in of_motors if all_profiles or name in weak]
    walks = []
    if walked:
        profiler = Profiler(solution.objective, likelihood, best, centre - optimum)
        information = solution.objective.derivatives(
            optimum, likelihood.jacobian_samples
        ).information
        naive = np.diag(np.linalg.inv(information + VAGUE_PRECISION * np.eye(len(optimum))))
        tasks = [(parameters.index(n), of_motors[n], naive[parameters.index(n)]) for n in walked]
        walks = workers.each(lambda task: profiler.profile(*task), tasks)
    for name, (profile, stops) in zip(walked, walks, strict=True):
        index = parameters.index(name)
        errors = _errors_if_held(estimator.covariance, index, gradients)
        for point, root in stops if name in weak else ():
            room = max(0.0, profile.threshold - root**2) ** 0.5
            intervals = widened(intervals, _about_stop(quantities_at(point), errors, room))
    return Confidence(
        intervals,
        quantities_at(centre),
        uncertainties,
        gradients,
        [profile for profile, _ in walks],
    )
