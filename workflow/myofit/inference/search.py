"""Find the parameters at which simulated data give the observed statistics on average.

Each start is followed by rough `rounds` until one gains little, and the best start then by fine
ones.
"""

from collections.abc import Callable, Iterator, Mapping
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
    one_round,
)

# The round tolerance counts at least so many parameters, so that it stays above the mean's noise.
_FEWEST_COUNTED = 10
# A round finds the best fit by the Jacobian where it began, and takes its errors from there too.
# So another follows if it has moved a parameter of interest by more than both this and a standard
# error, however little that gained. The search would otherwise stop part way along a curved valley.
_FAR_MOVE = 0.25
# An inflated distance is small by design, and so is any gain in it. Such a round is followed by
# another if it has lowered the inflation that the residual needs to below this fraction.
_STILL_CLOSING_IN = 0.6
# A rough match lies elsewhere if a parameter of interest differs by more than both of these. The
# noise of rough rounds alone seldom takes it so far.
_ELSEWHERE = 0.7
_ELSEWHERE_STANDARD_ERRORS = 3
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
        far = np.maximum(_FAR_MOVE, standard_errors)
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
    covariance: np.ndarray | None = None,
) -> Iterator[Match]:
    """Yield rounds of one plan, each from the end of the one before, until one gains little.

    `covariance` is that of any round that went before the first.
    """
    for number in range(plan.most_rounds):
        if announce:
            announce(Round(plan, number, later_starts, FINE))
        match = one_round(
            problem, space, values, plan, seed.child(plan.name, number), covariance=covariance
        )
        yield match
        if _is_last_round(match, values, plan):
            break
        values = match.values
        covariance = match.linearisation.covariance


def rough_match(
    problem: MomentProblem, space: ParameterSpace, start: Values, seed: SeedTree
) -> Match:
    """Go from one first guess to near the estimate."""
    *_, last = _rounds(problem, space, start, ROUGH, seed, announce=None)
    return last


def _rough_matches(
    problem: MomentProblem,
    space: ParameterSpace,
    starts: Mapping[int, Values],
    seed: SeedTree,
    announce: Announce | None,
) -> dict[int, Match]:
    """Take each numbered start to near the estimate, or give it up.

    A start is given up if its residual is still implausible after one round more than an earlier
    start needed to make its own plausible.
    """
    roughs: dict[int, Match] = {}
    allowed_rounds = ROUGH.most_rounds
    for number, values in starts.items():
        later_starts = len(starts) - len(roughs) - 1
        rounds = _rounds(problem, space, values, ROUGH, seed.child(number), announce, later_starts)
        for count, match in enumerate(rounds, start=1):
            roughs[number] = match
            if not match.needed_inflation:
                allowed_rounds = min(allowed_rounds, count + 1)
            if count >= allowed_rounds and match.is_implausible:
                break
    return roughs


def fine_match(rough: Match, seed: SeedTree, announce: Announce | None = None) -> Match:
    """Go from a rough match to the estimate."""
    covariance = rough.linearisation.covariance
    *_, last = _rounds(
        rough.problem, rough.space, rough.values, FINE, seed, announce, covariance=covariance
    )
    return last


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
    distances
        Of the starts that were refined to a fit, each by its own weights.
    """

    match: Match
    winner: int
    ends: dict[int, Values]
    distances: dict[int, float]


def _misfit(match: Match) -> tuple[float, float, float]:
    """Order matches by inflation first, since the distance by inflated weights is always small."""
    return match.needed_inflation, match.weights.inflation, match.distance()


def _fits_elsewhere(rough: Match, fine: Match) -> bool:
    """Tell whether a rough match is plausible, and too far from a fine one to lead to it."""
    linearisation = fine.linearisation
    moves = np.abs(fine.space.point(rough.values) - linearisation.point)
    standard_errors = np.sqrt(np.diag(linearisation.covariance))
    far = np.maximum(_ELSEWHERE, _ELSEWHERE_STANDARD_ERRORS * standard_errors)
    is_far = greatest_of_interest(fine.problem, fine.space, moves / far) > 1
    return is_far and not rough.needed_inflation


def best_match(
    problem: MomentProblem,
    space: ParameterSpace,
    starts: Mapping[int, Values],
    seed: SeedTree,
    announce: Announce | None = None,
) -> Search:
    """Follow each numbered start to a rough match, and the best of those to the estimate.

    The one that fits best is refined first. But rough matches are noisy and have weights of their
    own, so they compare only roughly. One other is therefore refined too, if the fine weights show
    it to be clearly better, or if it is a fit of its own.
    """
    roughs = _rough_matches(problem, space, starts, seed, announce)
    first = min(roughs, key=lambda number: _misfit(roughs[number]))
    match = fine_match(roughs[first], seed, announce)
    refined = {first: match}

    distances = {n: match.distance(rough.values) for n, rough in roughs.items() if n != first}
    challengers = [
        number
        for number, distance in distances.items()
        if distance < match.distance() - RIVAL_DISTANCE / 2
        or _fits_elsewhere(roughs[number], match)
    ]
    if challengers:
        second = min(challengers, key=lambda number: _misfit(roughs[number]))
        refined[second] = fine_match(roughs[second], seed, announce)

    winner = min(refined, key=lambda number: _misfit(refined[number]))
    ends: dict[int, Values] = {number: end.values for number, end in (roughs | refined).items()}
    own_distances = {
        n: fine.distance() for n, fine in refined.items() if not fine.weights.inflation
    }
    return Search(refined[winner], winner, ends, own_distances)
