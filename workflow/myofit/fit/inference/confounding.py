"""Bound a coupling that is not known, by inverting a simulated score test.

Coupled motors look much like independent ones with a smaller f0 and a higher duty ratio. So the
records bound the coupling only loosely, and the estimates change far from linearly with it. At each
of a few couplings, the other parameters are therefore matched by simulation, and the coupling's
score is tested. The intervals then span every coupling that passes. See docs/theory.md, eq. 21.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from myofit.fit.findings import Intervals, widened
from myofit.fit.inference.bootstrap import bootstrap_of
from myofit.fit.inference.effects import Selection, eliminated_sizes
from myofit.fit.inference.estimate import match_moments
from myofit.fit.inference.gmm import Estimator, Uncertainty
from myofit.fit.inference.intervals import HOPELESS_ERROR
from myofit.fit.inference.moments import simulate_moments
from myofit.fit.likelihood.scoring import maximise
from myofit.fit.problem import Problem
from myofit.model.parameters import Values
from myofit.model.quantities import Quantity, is_instrumental, kind
from myofit.model.rig import COUPLING, HIGHEST_TESTED_COUPLING, needs_simulation
from myofit.support.seeds import Seed

# Stricter than for other effects, since a coupling found by chance moves f0 by a third or more.
FOUND_ERRORS = 3.0
_CRITICAL = 1.96
_KNOWN_WITHIN = 0.25  # A prior with a smaller relative SD keeps the problem linear.
_HIGHEST = 2 * HIGHEST_TESTED_COUPLING  # Where the walk gives up.
# These give one statistic's SD to 8 %. Their mean's noise adds a fifth to its variance at most.
_FEWEST_REPLICATES, _SIMULATED_STUDIES = 72, 5
# Strides in the coupling's coordinate, along which the others change almost linearly.
_SHORTEST_STRIDE, _LONGEST_STRIDE, _OVERSHOOT = 0.05, 0.7, 1.2
_LONGEST_MOVE = 1.0  # Of another coordinate in one stride.
_GRID = 200

_KIND = kind(COUPLING)


@dataclass(frozen=True, eq=False)
class Section:
    """The fit at one coupling.

    Attributes
    ----------
    coordinate
        The coupling's.
    values
        Of the parameters that match the moments there.
    score
        The standard errors by which the records ask for a higher coupling.
    error
        The coordinate's standard error, linearised here.
    tangent
        How far each free parameter's coordinate moves with the coupling's.
    quantities
        All that is reported, with the eliminated effects set free.
    converged
        Whether the simulated moments came to match the observed ones.
    """

    coordinate: float
    values: Values
    score: float
    error: float
    tangent: np.ndarray
    quantities: Mapping[Quantity, float]
    converged: bool = True


@dataclass(frozen=True, eq=False)
class CouplingProfile:
    """Sections in order of rising coupling, and what follows from interpolating between them."""

    sections: list[Section]

    def _along(self, numbers: list[float], coordinates: np.ndarray) -> np.ndarray:
        return np.interp(coordinates, [section.coordinate for section in self.sections], numbers)

    @cached_property
    def _grid(self) -> np.ndarray:
        return np.linspace(self.sections[0].coordinate, self.sections[-1].coordinate, _GRID)

    @cached_property
    def _statistics(self) -> np.ndarray:
        """The squared score less its lowest value, which allows for the bound at zero."""
        squares = self._along([section.score for section in self.sections], self._grid) ** 2
        return squares - squares.min()

    @property
    def estimate(self) -> float:
        """The coupling at which the score is nearest to zero."""
        return _KIND.value(self._grid[self._statistics.argmin()])

    @property
    def interval(self) -> tuple[float, float]:
        """The couplings that pass. The upper end is infinite if the walk met none that fails."""
        passing = np.flatnonzero(self._statistics <= _CRITICAL**2)
        high = np.inf if passing[-1] == _GRID - 1 else _KIND.value(self._grid[passing[-1]])
        return _KIND.value(self._grid[passing[0]]), high

    @property
    def evidence(self) -> float:
        """The standard errors by which the records reject the lowest coupling tried."""
        return self.sections[0].score

    def nearest(self, coupling: float) -> Section:
        """Return the section that is closest to a coupling."""
        return min(self.sections, key=lambda s: abs(s.coordinate - _KIND.coordinate(coupling)))

    def spanned(
        self,
        intervals: Intervals,
        centres: Mapping[Quantity, float],
        uncertainties: Mapping[Quantity, Uncertainty],
        coupling: float,
    ) -> Intervals:
        """Widen `intervals`, which hold at `coupling` about `centres`, to all that pass."""
        passing = self._statistics <= _CRITICAL**2
        room = np.sqrt(1 - self._statistics[passing] / _CRITICAL**2)
        lows, highs = {}, {}
        for quantity, centre in centres.items():
            values = [section.quantities[quantity] for section in self.sections]
            if is_instrumental(quantity.parameter) or not min(values) > 0:
                continue
            logs, uncertainty = np.log(values).tolist(), uncertainties[quantity]
            path = self._along(logs, self._grid[passing])
            path -= self._along(logs, np.array([_KIND.coordinate(coupling)]))
            # The profile of a hopeless parameter has given it its range already.
            error = uncertainty.error if uncertainty.error < HOPELESS_ERROR else 0.0
            reach = room * uncertainty.critical_value * error
            lows[quantity] = centre * np.exp((path - reach).min())
            highs[quantity] = centre * np.exp((path + reach).max())
        return widened(intervals, [lows, highs])


def is_unknown(selection: Selection) -> bool:
    """Tell whether the coupling is free, with no prior that is narrow enough to linearise."""
    parameters = selection.likelihood.parameters
    prior = parameters.priors.get(COUPLING)
    return COUPLING in parameters.names and not (prior and prior.sd <= _KNOWN_WITHIN * prior.value)


def _section(
    problem: Problem, selection: Selection, with_steps: bool, values: Values, seed: Seed
) -> Section:
    """Match the other parameters by simulation, starting from `values`, and test the coupling."""
    parameters, sizes = selection.likelihood.parameters, eliminated_sizes(problem, selection)
    scored = selection.likelihood.over(parameters.freeing(sizes))
    others = [name for name in parameters.names if name != COUPLING]
    steps = selection.steps if with_steps else None
    count = max(_FEWEST_REPLICATES, _SIMULATED_STUDIES * len(problem.preparations))
    bootstrap = bootstrap_of(problem, count, seed)
    inexact = needs_simulation(values, ignoring=selection.eliminated)

    def estimator_at(values: Values) -> Estimator:
        moments = simulate_moments(scored, values, bootstrap, steps, simulated_mean=inexact)
        if steps and selection.pilot:
            moments = moments.reduced(selection.pilot.whitening(selection.pilot.of_family("steps")))
        return Estimator(moments, others, with_steps=False)

    matched, values, converged = match_moments(estimator_at, scored.parameters, values)
    held = matched.freeing(list(sizes))
    freed, index = held.freeing([COUPLING]), parameters.index(COUPLING)
    uncertainty = freed.uncertainty_of(COUPLING)
    return Section(
        coordinate=matched.moments.point[index],
        values=values,
        score=freed.step[index] / uncertainty.error * _CRITICAL / uncertainty.critical_value,
        error=uncertainty.error,
        tangent=(freed.covariance[index] / freed.covariance[index, index])[: len(parameters.names)],
        quantities=problem.quantities(parameters, held.values),
        converged=converged,
    )


def _moved(selection: Selection, section: Section, coordinate: float) -> Values:
    """A first guess of the values at another coupling."""
    parameters = selection.likelihood.parameters
    moves = (section.tangent * (coordinate - section.coordinate)).clip(
        -_LONGEST_MOVE, _LONGEST_MOVE
    )
    point = parameters.point(section.values) + moves
    point[parameters.index(COUPLING)] = coordinate
    return parameters.values(point.clip(parameters.lower, parameters.upper))


def profile_coupling(
    problem: Problem, selection: Selection, with_steps: bool, seed: Seed
) -> CouplingProfile:
    """Walk down and up from the likelihood's optimum, until the records reject the coupling.

    Parameters
    ----------
    problem
        The records and the settings.
    selection
        The reduced model, which has the coupling free.
    with_steps
        Whether to use the step statistics.
    seed
        Of the bootstrap. All sections use the same random numbers, so that their noise cancels.

    Returns
    -------
    CouplingProfile
    """
    values = dict(selection.optimum.values)
    values[COUPLING] = min(values[COUPLING], _HIGHEST)
    first = _section(problem, selection, with_steps, values, seed)

    def walk(direction: int, limit: float, target: float) -> Iterator[Section]:
        last = first
        while (room := direction * (limit - last.coordinate)) > 1e-9:
            if (missing := target + direction * last.score) <= 0:
                return
            stride = np.clip(_OVERSHOOT * missing * last.error, _SHORTEST_STRIDE, _LONGEST_STRIDE)
            guess = _moved(selection, last, last.coordinate + direction * min(stride, room))
            yield (last := _section(problem, selection, with_steps, guess, seed))

    below = list(walk(-1, _KIND.coordinate(0.0), FOUND_ERRORS))
    # If even zero is too high a coupling, the test is of the excess over the score there.
    at_zero = min(0.0, max(section.score for section in (first, *below)))
    above = list(walk(1, _KIND.coordinate(_HIGHEST), float(np.hypot(_CRITICAL, at_zero))))
    return CouplingProfile([*below[::-1], first, *above])


def holding_coupling(selection: Selection, profile: CouplingProfile, coupling: float) -> Selection:
    """Return `selection` with the coupling held at this value, and fitted again there."""
    guess = _moved(selection, profile.nearest(coupling), _KIND.coordinate(coupling))
    held = selection.likelihood.over(selection.likelihood.parameters.holding({COUPLING: coupling}))
    tolerance = 0.05 if selection.steps else 1e-3  # With the steps, another search follows.
    optimum = maximise(held, held.parameters.point(guess), tolerance=tolerance)
    return replace(selection, likelihood=held, optimum=optimum, profiled=(COUPLING,))
