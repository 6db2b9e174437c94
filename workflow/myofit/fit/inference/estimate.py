"""Estimate the reduced model: find the optimum with the steps, and match the moments there.

Where the auxiliary model is exact, one step of the method of moments from that optimum gives the
estimate. Otherwise the statistics' means are simulated, and the step is repeated until it is small.
That is indirect inference. See docs/theory.md, equations 12 and 13.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from myofit.fit.findings import Fit
from myofit.fit.inference.bootstrap import bootstrap_of, replicate_count
from myofit.fit.inference.effects import Selection, eliminated_sizes
from myofit.fit.inference.gmm import Estimator
from myofit.fit.inference.moments import Moments, simulate_moments
from myofit.fit.inference.rivals import rival_starts
from myofit.fit.likelihood.scoring import Objective, bounded_step, maximise
from myofit.fit.likelihood.steps import Steps, WithSteps
from myofit.fit.problem import Problem
from myofit.model.laws import TEMPERATURE
from myofit.model.parameters import Parameters, Values
from myofit.model.quantities import Parameter, Where, is_instrumental
from myofit.model.rig import needs_simulation
from myofit.support.seeds import Seed

_FACTOR_BOUNDS, _MOTORS_BOUNDS = (1e-3, 1e3), (1.0, 1e5)  # Wide enough never to matter.
# The Jacobian is the auxiliary model's, and is good to about a fifth. A step of this many standard
# errors therefore ends within half a standard error of the match.
_MATCHED_ERRORS = 2.5
_MOST_ROUNDS = 4
_LONGEST_CORRECTION = 0.5  # In a coordinate.


@dataclass(frozen=True, eq=False)
class Solution:
    """The estimate, and all that its checks and intervals are made from.

    Attributes
    ----------
    objective
        The loss that was minimised, which profiles use.
    optima
        Its local optima, the best first.
    estimator
        At the last round's moments, with the eliminated effects' sizes free as well.
    constraints
        The parameters that the config holds, and that the checks test by their scores.
    values
        The estimate of the reduced model.
    converged
        Whether the simulated moments came to match the observed ones.
    """

    objective: Objective
    optima: list[Fit]
    estimator: Estimator
    constraints: list[Parameter]
    values: Values
    converged: bool = True


def _constraints(problem: Problem, parameters: Parameters) -> dict[str, tuple[float, float]]:
    """What the config takes as known or shared, as parameters that could be set free."""
    quantities = [n for n in ("f0", *parameters.scheme.rate_names) if n not in parameters.tied]
    places = [Where(TEMPERATURE, t) for t in problem.temperatures_c[:-1]]
    for column in dict.fromkeys(law.covariate for law in parameters.follows):
        tested = sorted({condition.covariates[column] for condition in problem.summaries})
        places += [Where(column, concentration) for concentration in tested]
    names = [Parameter(name, departure=where) for where in places for name in quantities]
    names += [
        Parameter(name, departure=Where("", label))
        for label in parameters.labels[1:]
        for name in quantities
        if Parameter(name, label) not in parameters.names
    ]
    bounds: dict[str, tuple[float, float]] = dict.fromkeys(names, _FACTOR_BOUNDS)
    return (
        bounds if "motors" in parameters.names else bounds | {Parameter("motors"): _MOTORS_BOUNDS}
    )


def _objective(selection: Selection, steps: Steps | None, inexact: bool) -> Objective:
    """The likelihood, with the step statistics as the pilot weighs and centres them."""
    if not (steps and selection.pilot):
        return selection.likelihood
    columns = selection.pilot.of_family("steps")
    expected = selection.pilot.expected[columns] * inexact
    return WithSteps(selection.likelihood, steps, selection.pilot.whitening(columns), expected)


def _less_bias(objective: Objective, values: Values, earlier: Moments) -> Values:
    """Move an optimum by the bias that `earlier` moments found in the scores, as a first guess."""
    parameters = objective.parameters
    point = parameters.point(values)
    biases = dict(zip(earlier.parameters.names, earlier.expected, strict=False))
    gradient = -np.array([biases.get(name, 0.0) for name in parameters.names])
    # The unit matrix keeps noise in the biases from moving what is hardly determined.
    information = objective.derivatives(point).information + np.eye(len(point))
    low = np.maximum(parameters.lower - point, -_LONGEST_CORRECTION)
    high = np.minimum(parameters.upper - point, _LONGEST_CORRECTION)
    return parameters.values(point + bounded_step(gradient, information, low, high))


def is_matched(estimator: Estimator) -> bool:
    """Tell whether the step to the estimate is short enough in every parameter of the motors."""
    moves = np.abs(estimator.point_within(np.inf) - estimator.moments.point)
    errors = np.sqrt(np.diag(estimator.covariance))
    names = estimator.moments.parameters.names
    return all(
        moves[i] <= _MATCHED_ERRORS * errors[i]
        for i in estimator.free
        if not is_instrumental(names[i])
    )


def match_moments(
    estimator_at: Callable[[Values], Estimator],
    parameters: Parameters,
    values: Values,
    exact: bool = False,
) -> tuple[Estimator, Values, bool]:
    """Step to the estimate, and simulate again there, until the step is short (equation 13).

    Parameters
    ----------
    estimator_at
        Simulates the moments at some values. Their first scores are those of `parameters`.
    parameters, values
        Those to estimate, and where to start.
    exact
        Whether the statistics' means are known without simulation, so that one step is enough.

    Returns
    -------
    tuple
        The last estimator, its estimate, and whether its step was short enough.
    """
    for _ in range(_MOST_ROUNDS):
        estimator = estimator_at(values)
        values = parameters.values(estimator.point[: len(parameters.names)])
        if converged := exact or is_matched(estimator):
            break
    return estimator, values, converged


def estimate(
    problem: Problem, selection: Selection, fits: Sequence[Fit], with_steps: bool, seed: Seed
) -> Solution:
    """Find the parameters at which simulated records give the observed statistics on average.

    Parameters
    ----------
    problem
        The records and the settings.
    selection
        The reduced model and its likelihood's optimum.
    fits
        The finished starts, the best first. Those that ended elsewhere are followed up too.
    with_steps
        Whether to use the step statistics.
    seed
        Of the bootstrap.

    Returns
    -------
    Solution
    """
    likelihood, parameters = selection.likelihood, selection.likelihood.parameters
    steps = selection.steps if with_steps else None
    inexact = needs_simulation(selection.optimum.values, ignoring=selection.eliminated)
    objective = _objective(selection, steps, inexact)
    starts = rival_starts(likelihood, selection.optimum, fits)
    optima = sorted((maximise(objective, s, tolerance=0.01) for s in starts), key=lambda f: f.loss)
    values = optima[0].values
    if inexact and selection.pilot:
        values = _less_bias(objective, values, selection.pilot)

    constraints = _constraints(problem, parameters)
    sizes = eliminated_sizes(problem, selection)
    profiled = {name: problem.settings.bounds_of(name) for name in selection.profiled}
    scored = likelihood.over(parameters.freeing(sizes | profiled | constraints))
    count = replicate_count(likelihood, selection.steps, inexact)
    bootstrap = bootstrap_of(problem, count, seed)

    def estimator_at(values: Values) -> Estimator:
        at = dict.fromkeys(constraints, 1.0) | dict(values)
        moments = simulate_moments(
            scored, at, bootstrap, steps, checked=True, simulated_mean=inexact
        )
        return Estimator(moments, parameters.names, bool(steps))

    reduced, stepped, converged = match_moments(estimator_at, parameters, values, not inexact)
    # Otherwise the optimum has solved the same equations already.
    if steps or parameters.priors or inexact:
        values = stepped
    tested = [name for name in scored.parameters.names if name in constraints]
    return Solution(objective, optima, reduced.freeing(list(sizes)), tested, values, converged)
