"""95 % intervals: the values at which the distance is no more than a threshold above its least.

The distance is linearised about the estimate, within the parameters' bounds. For a parameter that
the records determine poorly that is not enough, and it is followed outward by simulation.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy.optimize import brentq
from scipy.special import stdtrit

from myofit.fit.findings import Intervals, Profile, widened
from myofit.fit.likelihood.linear import Linear, bounded_solution
from myofit.fit.likelihood.match import Match
from myofit.fit.likelihood.space import differenced
from myofit.model.parameters import Values
from myofit.model.quantities import DERIVED, Quantity, is_instrumental
from myofit.model.rig import BETWEEN_PREPARATIONS

_WEAK = 3.0  # A parameter whose linearised interval spans a greater factor is followed.
_MOST_STOPS, _LONGEST_STRIDE = (
    7,
    0.5,
)  # On each side of a profile; its first stride, in a coordinate.
_OVERSHOOT = 1.4
_MANY_DEGREES = 1e6
_OFF_FLOOR = 25  # A stop that is this far above its least distance is simulated once more.


def log_gradients(match: Match) -> dict[Quantity, np.ndarray]:
    """Differentiate the logarithm of each quantity along the parameters' coordinates.

    For an effect of the rig, which may be zero, it is the effect's own coordinate instead.
    """
    parameters = match.parameters
    moved, steps = differenced(parameters, match.values)
    here, *there = (match.replicas.problem.quantities(parameters, values) for values in moved)
    gradients = {}
    for quantity, value in here.items():
        if is_instrumental(quantity.parameter):
            gradients[quantity] = np.eye(len(steps))[parameters.index(quantity.parameter)]
        else:
            gradients[quantity] = np.array([own[quantity] - value for own in there]) / steps
            gradients[quantity] /= value or 1.0
    return gradients


def degrees_of_freedom(match: Match, linear: Linear, gradients: np.ndarray) -> np.ndarray:
    """Return Satterthwaite's degrees of freedom for each row of `gradients`.

    An estimate's variance depends on how much preparations differ, which a few show only roughly.
    """

    def variances(covariance: np.ndarray) -> np.ndarray:
        return ((gradients @ covariance) * gradients).sum(axis=1)

    parameters = linear.parameters
    slopes = np.zeros((len(gradients), len(linear.point)))  # Of the variances, along each SD.
    for name in set(BETWEEN_PREPARATIONS) & set(parameters.names):
        squared = math.exp(2 * linear.point[index := parameters.index(name)])
        slopes[:, index] = 2 * squared * variances(match.weights.between(name, linear.influence))
    doubts = ((slopes @ linear.covariance) * slopes).sum(axis=1)
    doubts /= 2 * variances(linear.covariance).clip(min=1e-100) ** 2
    fewest = match.replicas.problem.preparations.degrees_of_freedom
    return 1 / doubts.clip(1 / _MANY_DEGREES, 1 / fewest)


def _farthest(linear: Linear, gradient: np.ndarray, critical: float) -> np.ndarray:
    """The step that goes farthest along `gradient`, and raises the distance by `critical` ** 2."""
    towards = linear.covariance @ gradient
    pull = linear.matrix @ towards * critical / math.sqrt(gradient @ towards or 1.0)

    @cache
    def pulled(strength: float) -> np.ndarray:
        return bounded_solution(linear.matrix, linear.target + strength * pull, *linear.limits)

    def excess(strength: float) -> float:
        return math.sqrt(max(linear.distance(pulled(strength)) - linear.least, 0)) - critical

    # A bound that stands in the way takes a stronger pull, or is the end.
    for weaker, strength in ((0.0, 1.001), (1.001, 1.5), (1.5, 4.0), (4.0, 100.0)):
        if excess(strength) > 0:
            return pulled(brentq(excess, weaker, strength, rtol=0.003))
    return pulled(100.0)


def _stop(match: Match, here: Linear, held: dict[int, float], simulate: bool) -> Linear:
    """Move a held parameter, and let the others follow. The result is about their best point."""
    step = here.step(held=held)
    for _ in range(2 * simulate):
        here = here.moved(step, match.residual_at(here.moved(step).values))
        step = here.step(held=dict.fromkeys(held, 0.0))
        if here.distance() - here.distance(step) < _OFF_FLOOR:
            break
    return here.moved(step)


def _walk(
    match: Match, index: int, side: int, critical: float, simulate: bool
) -> list[tuple[Linear, float]]:
    """Hold one parameter ever farther out, until the distance passes the threshold or a bound.

    Each stop is the problem about its best point, and the root of its excess distance.
    """
    start = match.linear
    stops, beyond = [(start, 0.0)], []
    stride = min(1.05 * math.sqrt(start.covariance[index, index]), _LONGEST_STRIDE)
    for _ in range(_MOST_STOPS):
        here, root = stops[-1]
        if root > critical or (room := abs(here.limits[side > 0][index])) < 1e-6:
            break
        stride = min(stride, room)
        there = _stop(match, here, {index: side * stride}, simulate)
        further = math.sqrt(max(there.distance() - start.distance(), 0))
        if further > _OVERSHOOT * critical:  # Too far out to interpolate from.
            beyond, stride = [(there, further)], stride / 2
        else:
            stops.append((there, further))
            growth = (1.1 * critical - further) / max(further - root, 1e-9)
            stride *= np.clip(growth, 0.3, 0.5 if beyond else 1.5)
    return stops + beyond * (stops[-1][1] <= critical)


def _profile(
    match: Match, name: str, critical: float, simulate: bool
) -> tuple[Profile, list[dict[Quantity, float]]]:
    """A parameter's profile, and the quantities along it as far as the interval's ends."""
    parameters, index = match.parameters, match.parameters.index(name)
    down, up = (_walk(match, index, side, critical, simulate) for side in (-1, 1))

    def quantities(values: Values) -> dict[Quantity, float]:
        found = match.replicas.problem.quantities(parameters, values)
        return {q: x for q, x in found.items() if not is_instrumental(q.parameter)}

    inside = []
    for stops, bound in zip((down, up), parameters.bounds[name], strict=True):
        inside += [quantities(stop.values) for stop, root in stops if root <= critical]
        (near, near_root), (far, far_root) = ([stops[0], *stops])[-2:]
        if far_root > critical:
            share = (critical - near_root) / (far_root - near_root)
            first, last = quantities(near.values), quantities(far.values)
            inside.append({q: x + share * (last[q] - x) for q, x in first.items()})
        else:  # The other parameters would have to follow it to the bound, for what is derived.
            at_bound = quantities({**far.values, name: bound})
            inside.append({q: x for q, x in at_bound.items() if q.parameter not in DERIVED})
    stops = [*down[:0:-1], *up]
    points, roots = [stop.values[name] for stop, _ in stops], [root for _, root in stops]
    return Profile(name, np.array(points), np.square(roots), critical**2), inside


@dataclass(frozen=True, eq=False)
class Confidence:
    """The uncertainty of what a match reports.

    Attributes
    ----------
    match
        The final one.
    """

    match: Match

    def _quantities(self, values: Values) -> dict[Quantity, float]:
        return self.match.replicas.problem.quantities(self.match.parameters, values)

    @cached_property
    def gradients(self) -> dict[Quantity, np.ndarray]:
        """Each quantity's `log_gradients`."""
        return log_gradients(self.match)

    @cached_property
    def degrees(self) -> dict[Quantity, float]:
        """The degrees of freedom of each quantity's t distribution."""
        match = self.match
        found = degrees_of_freedom(match, match.linear, np.array([*self.gradients.values()]))
        of_sd = match.replicas.problem.preparations.degrees_of_freedom
        return {
            quantity: of_sd if quantity.parameter in BETWEEN_PREPARATIONS else float(degrees)
            for quantity, degrees in zip(self.gradients, found, strict=True)
        }

    @cached_property
    def _linearised(self) -> Intervals:
        linear, intervals = self.match.linear, {}
        for quantity, value in self._quantities(self.match.values).items():
            gradient, critical = self.gradients[quantity], stdtrit(self.degrees[quantity], 0.975)
            steps = [_farthest(linear, side * gradient, critical) for side in (-1, 1)]
            if quantity.parameter in DERIVED:  # A step along a straight line leaves their valley.
                ends = [value * math.exp(np.clip(gradient @ step, -30, 30)) for step in steps]
            else:
                ends = [self._quantities(linear.moved(step).values)[quantity] for step in steps]
            intervals[quantity] = min(value, *ends), max(value, *ends)
        return intervals

    def _own(self, name: str) -> list[Quantity]:
        """The quantities that are this parameter times a known number."""
        parameters = self.match.parameters
        return [q for q in self.gradients if not q.ratio and parameters.free_behind(q) == {name}]

    @cached_property
    def _of_motors(self) -> dict[str, tuple[float, bool]]:
        """For each parameter of the motors: its critical value, and whether it is weak."""
        match, linear, found = self.match, self.match.linear, {}
        units = np.eye(len(linear.point))
        criticals = stdtrit(degrees_of_freedom(match, linear, units), 0.975)
        for name, unit, critical in zip(match.parameters.names, units, criticals, strict=True):
            if not is_instrumental(name):
                ends = (linear.moved(_farthest(linear, s * unit, critical)) for s in (-1, 1))
                low, high = (end.values[name] for end in ends)
                found[str(name)] = float(critical), high > _WEAK * low
        return found

    @cached_property
    def _followed(self) -> dict[str, tuple[Profile, list[dict[Quantity, float]]]]:
        weak = ((name, critical) for name, (critical, weak) in self._of_motors.items() if weak)
        worth_it = not self.match.hopeless
        return {name: _profile(self.match, name, critical, worth_it) for name, critical in weak}

    @cached_property
    def intervals(self) -> Intervals:
        """Each quantity's interval. It holds the quantity's values along every followed profile."""
        intervals, estimates = dict(self._linearised), self._quantities(self.match.values)
        for name in self._followed:
            intervals |= {quantity: (estimates[quantity],) * 2 for quantity in self._own(name)}
        return widened(intervals, (at for _, along in self._followed.values() for at in along))

    def profiles(self) -> Iterable[Profile]:
        """Yield the profile of every parameter of the motors."""
        for name, (critical, _) in self._of_motors.items():
            yield (self._followed.get(name) or _profile(self.match, name, critical, False))[0]
