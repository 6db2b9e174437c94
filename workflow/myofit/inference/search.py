"""Find the parameters at which simulated data give the observed statistics on average.

Each start is followed by rough `rounds` until one gains little, and the best start then by fine
ones.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from myofit.inference.match import Match
from myofit.inference.problem import (
    MomentProblem,
    ParameterSpace,
    SeedTree,
    Values,
)
from myofit.inference.rounds import (
    FINE,
    ROUGH,
    RoundPlan,
    greatest_of_interest,
    is_noisy,
    one_round,
)

# A start near a fit of its own has a plausible residual after one round. So one that has none after
# this many is given up, provided that an earlier start has found such a fit.
_ROUNDS_TO_CATCH_UP = 2
# The round tolerance counts at least so many parameters, so that it stays above the mean's noise.
_FEWEST_COUNTED = 10
# The errors come from the Jacobian where a round began. They are taken again if it has moved a
# parameter of interest by more than both of these, however little that gained. Along a curved
# valley they could otherwise be several times too large.
_FAR_MOVE = 0.4
_FAR_STANDARD_ERRORS = 2
# With a noisy Jacobian a round goes only part of the way along a valley. Both are then lowered by
# this factor, or the search would stop on the side from which it came.
_NEARER_IF_NOISY = 2.5
# An inflated distance is small by design, and so is any gain in it. Such a round is followed by
# another if it has lowered the inflation that the residual needs to below this fraction.
_STILL_CLOSING_IN = 0.6
# Two matches fit about equally well if their distances are within this of each other. The 95 %
# threshold is about 4, and the rest allows for a match that is only rough.
RIVAL_DISTANCE = 15.0


class Round(NamedTuple):
    """A round that is about to begin, and what is known of those that will follow it.

    Attributes
    ----------
    plan, number
        Its kind, and how many of that kind have gone before it from the same start.
    later_starts
        How many further starts will get rough rounds.
    final_plan
        The kind of the rounds that end the search.
    """

    plan: RoundPlan
    number: int
    later_starts: int
    final_plan: RoundPlan


Announce = Callable[[Round], object]


def _gained_little(match: Match, plan: RoundPlan) -> bool:
    """Tell whether a match's round lowered the distance by less than the plan's tolerance."""
    return match.improvement < plan.round_tolerance * max(len(match.space.names), _FEWEST_COUNTED)


def was_cut_short(match: Match) -> bool:
    """Tell whether a search ended while it was still gaining, so that a better fit lies beyond."""
    return not (match.converged or _gained_little(match, FINE))


def _is_last_round(match: Match, start: Values, plan: RoundPlan) -> bool:
    """Tell whether a further round would change too little after one that began at `start`."""
    space = match.space
    moves = np.abs(match.linearisation.point - space.point(start))
    is_inflated = match.weights.inflation > 0
    if match.needed_inflation < _STILL_CLOSING_IN * match.weights.inflation:
        return False
    if plan.gives_errors and not is_inflated:
        standard_errors = np.sqrt(np.diag(match.linearisation.covariance))
        far = np.maximum(_FAR_MOVE, _FAR_STANDARD_ERRORS * standard_errors)
        if is_noisy(match.problem, match.linearisation):
            far /= _NEARER_IF_NOISY
        if greatest_of_interest(match.problem, space, moves / far) > 1:
            return False
    if _gained_little(match, plan):
        # Inflated weights point to a wrong model, which no number of rounds would make converge.
        return match.converged or is_inflated
    if not match.converged or match.is_implausible or (is_inflated and plan.gives_errors):
        return False
    return bool(moves.max(initial=0) < plan.short_move)


def _rounds(
    problem: MomentProblem,
    space: ParameterSpace,
    values: Values,
    plan: RoundPlan,
    seed: SeedTree,
    announce: Announce | None,
    later_starts: int = 0,
    has_to_catch_up: bool = False,
) -> Match:
    """Repeat rounds of one plan, each from the end of the one before, until one gains little."""
    for number in range(plan.most_rounds):
        if announce:
            announce(Round(plan, number, later_starts, FINE))
        match = one_round(problem, space, values, plan, seed.child(plan.name, number))
        is_hopeless = has_to_catch_up and number + 1 >= _ROUNDS_TO_CATCH_UP and match.is_implausible
        if is_hopeless or _is_last_round(match, values, plan):
            break
        values = match.values
    return match


def rough_match(
    problem: MomentProblem,
    space: ParameterSpace,
    start: Values,
    seed: SeedTree,
    announce: Announce | None = None,
    later_starts: int = 0,
    has_to_catch_up: bool = False,
) -> Match:
    """Go from a first guess to near the estimate.

    `later_starts` is only passed on in `Round`. A start that `has_to_catch_up` with an earlier one
    is given up if its residual stays implausible.
    """
    return _rounds(problem, space, start, ROUGH, seed, announce, later_starts, has_to_catch_up)


def fine_match(rough: Match, seed: SeedTree, announce: Announce | None = None) -> Match:
    """Go from a rough match to the estimate."""
    return _rounds(rough.problem, rough.space, rough.values, FINE, seed, announce)


class Search(NamedTuple):
    """The outcome of following several starts.

    Attributes
    ----------
    match
        The best fine match.
    winner
        The number of the start that led to it.
    ends
        By the start's number, the values at which it ended.
    """

    match: Match
    winner: int
    ends: dict[int, Values]


def best_match(
    problem: MomentProblem,
    space: ParameterSpace,
    starts: Mapping[int, Values],
    seed: SeedTree,
    announce: Announce | None = None,
) -> Search:
    """Follow each numbered start to a rough match, and the best of those to the estimate.

    Rough matches have weights of their own, so their distances cannot be compared. The one whose
    residual needs the least inflation is refined first. Its weights then judge the others, and one
    that is clearly better is refined in its place.
    """
    roughs: dict[int, Match] = {}
    for number, values in starts.items():
        roughs[number] = rough_match(
            problem,
            space,
            values,
            seed.child(number),
            announce,
            later_starts=len(starts) - len(roughs) - 1,
            has_to_catch_up=any(rough.needed_inflation == 0 for rough in roughs.values()),
        )
    ends: dict[int, Values] = {number: rough.values for number, rough in roughs.items()}
    winner = min(roughs, key=lambda number: roughs[number].needed_inflation)
    match = fine_match(roughs[winner], seed, announce)
    ends[winner] = match.values

    distances = {number: match.distance(ends[number]) for number in roughs if number != winner}
    if min(distances.values(), default=np.inf) < match.distance() - RIVAL_DISTANCE / 2:
        winner = min(distances, key=lambda number: distances[number])
        match = fine_match(roughs[winner], seed, announce)
        ends[winner] = match.values
    return Search(match, winner, ends)
