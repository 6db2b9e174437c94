"""95 % intervals: the values at which the distance is at most t² above its least.

An estimand's interval is found in three steps (docs/theory.md, "What is reported"):

1. `margins` gives the critical value t: how many standard errors the interval must reach.
2. `farthest_step` finds the ends at which the linearised distance has risen by t², within the
   parameters' bounds. Away from the bounds they are t standard errors from the estimate.
3. If that leaves a parameter poorly determined, its profile is followed by simulation (`profiles`).
   Its interval is then read from the profile, and the other intervals are widened to hold the
   values that their estimands take along the way.

A derived estimand's interval is then cut to what the parameters' own intervals allow. One that
the statistics measure almost directly takes none of these steps (see `direct`).
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import pairwise
from typing import Generic, NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import stdtrit

from myofit.inference.direct import DirectEstimate, direct_estimates
from myofit.inference.estimands import Estimands, Key, Profile, widened
from myofit.inference.linearisation import Linearisation, bounded_least_squares
from myofit.inference.margins import QUANTILE, margins
from myofit.inference.match import Match
from myofit.inference.problem import Values, neighbours
from myofit.inference.profiles import ProfilePoint, half_profile

# A parameter is poorly determined if its linearised interval spans more than this factor. Over a
# narrower range the linearisation is good enough, and saves the simulations of a profile.
_POORLY_DETERMINED = 3.0
# The multipliers between which an interval's end is sought. With no bound in the way it is at 1, so
# the first bracket nearly always holds it. Beyond the last, the bounds themselves are the end.
_MULTIPLIERS = (0.0, 1.001, 1.5, 4.0, 100.0)
_END_TOLERANCE = 0.003  # Of an end, as a fraction of its distance from the estimate.
_LARGEST_EXPONENT = 30  # Keeps the ends of an undetermined estimand finite.
# The search for a curved estimand's end turns at most so often, and stops once the end moves by
# less than the fraction `_SETTLED`. Each turn takes a gradient with this step in a coordinate.
_TURNS = 4
_SETTLED = 0.02
_TURN_STEP = 1e-5


def farthest_step(
    linearisation: Linearisation, gradient: np.ndarray, critical: float
) -> np.ndarray:
    """Return the step that maximises gradient·step while the distance rises by `critical`².

    By Lagrange's method, that step minimises distance − λ·gradient·step within the bounds for some
    multiplier λ. This is the same least-squares problem with its target shifted in proportion to λ.
    λ is scaled to be 1 if no bound is in the way, and is found by Brent's method. If the bounds
    stop the step before the distance has risen that far, the step ends at them.
    """
    direction = linearisation.covariance @ gradient
    standard_error = math.sqrt(gradient @ direction or 1.0)
    shift = linearisation.design @ direction * critical / standard_error

    @cache
    def step_for(multiplier: float) -> np.ndarray:
        """Return the best step within the bounds, for this multiplier."""
        target = linearisation.target + multiplier * shift
        return bounded_least_squares(linearisation.design, target, *linearisation.step_limits)

    def excess(multiplier: float) -> float:
        """Return by how much the root of that step's rise in distance exceeds `critical`."""
        rise = linearisation.distance(step_for(multiplier)) - linearisation.least_distance
        return math.sqrt(max(rise, 0)) - critical

    for low, high in pairwise(_MULTIPLIERS):
        if excess(high) > 0:
            return step_for(brentq(excess, low, high, rtol=_END_TOLERANCE))
    return step_for(_MULTIPLIERS[-1])


class _TwoSidedProfile(NamedTuple):
    """A parameter's profile below and above the estimate, each from the estimate outward."""

    below: list[ProfilePoint]
    above: list[ProfilePoint]


@dataclass(frozen=True, eq=False)
class Confidence(Generic[Key]):
    """The uncertainty of the estimands at a fine match.

    Attributes
    ----------
    match
        The last one of the search.
    estimands
        What is reported.
    follows_profiles
        Without it, every interval is the linearised one, and nothing is simulated.
    """

    match: Match
    estimands: Estimands[Key]
    follows_profiles: bool = True

    @cached_property
    def direct(self) -> dict[Key, DirectEstimate]:
        """The estimands that the statistics measure almost directly."""
        return direct_estimates(self.match, self.estimands)

    @cached_property
    def estimates(self) -> dict[Key, float]:
        """Each estimand at the estimate, or a direct one from its own measurement."""
        measured = {key: estimate.value for key, estimate in self.direct.items()}
        return self.estimands.evaluate(self.match.values) | measured

    def _is_nuisance(self, key: Key) -> bool:
        """Tell whether an estimand is a nuisance parameter."""
        name = self.estimands.parameter_of.get(key)
        return name is not None and self.match.problem.is_nuisance(name)

    @cached_property
    def gradients(self) -> dict[Key, np.ndarray]:
        """The gradient of each estimand's logarithm along the coordinates, of shape (P,).

        A nuisance parameter may be zero, so it gets the gradient of its own coordinate instead.
        """
        space = self.match.space
        centre, shifted, steps = neighbours(space, self.match.values)
        at_shifted = [self.estimands.evaluate(values) for values in shifted]
        gradients = {}
        for key, value in self.estimands.evaluate(centre).items():
            if self._is_nuisance(key):
                gradients[key] = np.eye(len(steps))[space.index(self.estimands.parameter_of[key])]
            else:
                changes = np.array([moved[key] - value for moved in at_shifted])
                gradients[key] = changes / steps / (value or 1.0)
        return gradients

    @cached_property
    def _margins(self) -> dict[Key, tuple[float, float]]:
        """Each estimand's critical value and degrees of freedom.

        A random effect's SD is itself the units' scatter, and simply has their degrees of freedom.
        """
        match = self.match
        gradients = np.array(list(self.gradients.values()))
        found = margins(match, match.linearisation, gradients)
        pairs = zip(found.criticals.tolist(), found.degrees.tolist(), strict=True)
        by_key = dict(zip(self.gradients, pairs, strict=True))
        degrees = match.problem.unit_degrees_of_freedom
        for key, name in self.estimands.parameter_of.items():
            if name in match.weights.random_effects:
                by_key[key] = float(stdtrit(degrees, QUANTILE)), degrees
        return by_key

    @cached_property
    def degrees(self) -> dict[Key, float]:
        """The degrees of freedom of each estimand's interval."""
        of_direct = {key: estimate.degrees for key, estimate in self.direct.items()}
        return {key: degrees for key, (_, degrees) in self._margins.items()} | of_direct

    def linearised_interval(self, key: Key) -> tuple[float, float]:
        """Return an estimand's interval under the linearised distance. It holds the estimate."""
        if key in self.direct:
            return self.direct[key].low, self.direct[key].high
        ends = [self.estimates[key], *self._towards_end(key, -1), *self._towards_end(key, 1)]
        return min(ends), max(ends)

    def _towards_end(self, key: Key, side: int) -> Iterator[float]:
        """Yield values that an estimand takes on its interval's threshold, on one side (−1 or 1).

        The farthest step follows the estimand's gradient. But a ratio to a value near zero has all
        its gradient along that value, until the step has raised it. So where the estimand has
        several parameters, the step is made again with the gradient at its end.
        """
        linearisation = self.match.linearisation
        critical, _ = self._margins[key]
        gradient = self.gradients[key]
        step = farthest_step(linearisation, side * gradient, critical)
        if key in self.estimands.derived:
            exponent = np.clip(gradient @ step, -_LARGEST_EXPONENT, _LARGEST_EXPONENT)
            yield self.estimates[key] * math.exp(exponent)
            return

        def value_after(step: np.ndarray) -> float:
            """Return the estimand at the end of a step."""
            return self.estimands.evaluate(linearisation.moved(step).values)[key]

        value = value_after(step)
        yield value
        involved = np.flatnonzero(gradient)
        for _ in range(_TURNS if len(involved) > 1 else 0):
            shifts = _TURN_STEP * np.eye(len(step))[involved]
            turned = np.zeros(len(step))
            turned[involved] = [value_after(step + shift) - value for shift in shifts]
            step = farthest_step(linearisation, side * turned, critical)
            last_value, value = value, value_after(step)
            yield value
            if math.isclose(value, last_value, rel_tol=_SETTLED):
                return

    @cached_property
    def _critical_values(self) -> dict[str, float]:
        """The critical value of each free parameter that is not a nuisance."""
        match = self.match
        along_each = np.eye(len(match.space.names))
        criticals = margins(match, match.linearisation, along_each).criticals
        return {
            str(name): float(critical)
            for name, critical in zip(match.space.names, criticals, strict=True)
            if not match.problem.is_nuisance(name)
        }

    def _is_poorly_determined(self, name: str) -> bool:
        """Tell whether a parameter's linearised interval is too wide to be trusted."""
        linearisation = self.match.linearisation
        gradient = np.eye(len(linearisation.point))[linearisation.space.index(name)]
        down = farthest_step(linearisation, -gradient, self._critical_values[name])
        up = farthest_step(linearisation, gradient, self._critical_values[name])
        low = linearisation.moved(down).values[name]
        high = linearisation.moved(up).values[name]
        return high > _POORLY_DETERMINED * low

    def _profile(self, name: str, simulate: bool) -> _TwoSidedProfile:
        """Profile a parameter both ways, by simulation or on the linearised distance."""
        critical = self._critical_values[name]
        return _TwoSidedProfile(
            below=half_profile(self.match, name, -1, critical, simulate),
            above=half_profile(self.match, name, 1, critical, simulate),
        )

    @cached_property
    def _followed(self) -> dict[str, _TwoSidedProfile]:
        """The profiles of the poorly determined parameters."""
        # No interval of a model that plainly misfits is worth the time of simulations.
        simulate = not self.match.is_implausible
        return {
            name: self._profile(name, simulate)
            for name in self._critical_values
            if self.follows_profiles and self._is_poorly_determined(name)
        }

    def _of_interest(self, values: Values) -> dict[Key, float]:
        """Return the estimands that a profile may widen: all but the nuisance and direct ones."""
        return {
            key: value
            for key, value in self.estimands.evaluate(values).items()
            if not (self._is_nuisance(key) or key in self.estimands.direct)
        }

    def _within_interval(
        self, name: str, points: list[ProfilePoint], bound: float
    ) -> Iterator[dict[Key, float]]:
        """Yield the estimands along half of a parameter's profile, as far as its interval's end.

        That end is interpolated between the last two points. If the profile never passes the
        threshold, the end is the parameter's `bound`.
        """
        critical = self._critical_values[name]
        for point in points:
            if point.root <= critical:
                yield self._of_interest(point.values)
        if points[-1].root > critical:
            inside, outside = points[-2:]
            fraction = (critical - inside.root) / (outside.root - inside.root)
            first = self._of_interest(inside.values)
            last = self._of_interest(outside.values)
            yield {key: value + fraction * (last[key] - value) for key, value in first.items()}
        else:
            # The other parameters have not been adjusted to the bound, so what is derived from them
            # all would be wrong there.
            at_bound = self._of_interest({**points[-1].values, name: bound})
            yield {key: x for key, x in at_bound.items() if key not in self.estimands.derived}

    @cached_property
    def intervals(self) -> dict[Key, tuple[float, float]]:
        """The lower and the upper end of each estimand's 95 % interval."""
        intervals = {}
        for key, estimate in self.estimates.items():
            if self.estimands.parameter_of.get(key) in self._followed:
                intervals[key] = estimate, estimate  # Its profile widens this below.
            else:
                intervals[key] = self.linearised_interval(key)
        for name, profile in self._followed.items():
            lowest, highest = self.match.space.bounds[name]
            intervals = widened(intervals, self._within_interval(name, profile.below, lowest))
            intervals = widened(intervals, self._within_interval(name, profile.above, highest))
        return intervals | self._within_reach(intervals)

    def _within_reach(
        self, intervals: dict[Key, tuple[float, float]]
    ) -> dict[Key, tuple[float, float]]:
        """Cut each derived estimand's interval to the values that its parameters can give it.

        Its extremes are taken to lie at the two corners of the parameters' intervals to which its
        gradient points.
        """
        space = self.match.space
        ranges = dict(space.bounds)
        for key, name in self.estimands.parameter_of.items():
            if self.estimates[key] == self.match.values[name]:  # The estimand is the parameter.
                ranges[name] = intervals[key]

        cut = {}
        for key in set(self.estimands.derived) - set(self.estimands.direct):
            ends = [self.estimates[key]]
            for side in (-1, 1):
                corner = dict(self.match.values)
                for name, slope in zip(space.names, side * self.gradients[key], strict=True):
                    if slope:
                        corner[name] = max(ranges[name]) if slope > 0 else min(ranges[name])
                ends.append(self.estimands.evaluate(corner)[key])
            low, high = intervals[key]
            cut[key] = max(low, min(ends)), min(high, max(ends))
        return cut

    def profiles(self) -> Iterator[Profile]:
        """Yield the profile of every parameter that is not a nuisance, for a figure.

        Those of well determined parameters are taken on the linearised distance.
        """
        for name, critical in self._critical_values.items():
            profile = self._followed.get(name) or self._profile(name, simulate=False)
            # Both halves begin with the estimate.
            points = [*reversed(profile.below[1:]), *profile.above]
            yield Profile(
                parameter=name,
                points=np.array([point.values[name] for point in points]),
                statistics=np.square([point.root for point in points]),
                threshold=critical**2,
            )
