"""Draw a motor's path from a plain stream of random numbers: Gillespie's (1976) direct method.

A motor stays in a state for an exponential time, and then takes one of the exits, each with a
chance in proportion to its rate. Visit number v takes both from the v-th draw of the motor's key.

This is the quick and simple way, and the reference against which `clocks.py` is tested. A small
change of a rate moves all of a motor's later events, so it does not serve for slopes.
"""

from typing import NamedTuple

import numpy as np

from myofit.simulation.chain import Chain
from myofit.simulation.draws import exponential, subkey
from myofit.support.compiled import inlined

_CHOICE_BITS = 32  # Of a draw's 64 bits, the high ones choose the exit. The others give the stay.
_LEAST_RATE = 1e-100  # In 1/s. Stands for zero in a state that has no exit.


class Stream(NamedTuple):
    """A chain's rates, laid out for `next_event`.

    The state is the last index, since each step must wait for the state before it, and that index
    is the quickest to look up. There are at least two exits.

    Attributes
    ----------
    mean_stays_s
        Shape (records, states). One over the sum of the state's rates.
    choice_thresholds
        Shape (records, exits, states). The chance of taking this exit or an earlier one, times 2³².
    targets
        Shape (exits, states). The state that each exit leads to.
    """

    mean_stays_s: np.ndarray
    choice_thresholds: np.ndarray
    targets: np.ndarray

    @classmethod
    def of(cls, chain: Chain) -> "Stream":
        """Lay out a chain."""
        exits = np.arange(max(chain.targets.shape[1], 2))  # A single exit is listed twice.
        cumulative_rates = chain.rates.cumsum(axis=2).take(exits, axis=2, mode="clip")
        cumulative_rates = cumulative_rates.clip(min=_LEAST_RATE)
        total_rates = cumulative_rates[..., -1:]
        thresholds = cumulative_rates / total_rates * 2**_CHOICE_BITS
        return cls(
            mean_stays_s=1 / total_rates[..., 0],
            choice_thresholds=np.ascontiguousarray(thresholds.mT, np.int64),
            targets=np.ascontiguousarray(chain.targets.take(exits, axis=1, mode="clip").T),
        )


@inlined
def next_event(
    stream: Stream, record: int, motor_key: np.uint64, state: int, visit: int
) -> tuple[float, int]:
    """Return how long a motor's visit to a state lasts, in s, and the state that follows."""
    row = np.uint64(record)
    source = np.uint64(state)
    draw = subkey(motor_key, 2 * visit)
    stay_s = stream.mean_stays_s[row, source] * exponential(np.uint32(draw))

    # Most states have two exits. Both are read before the choice, which then needs no branch.
    choice = np.int64(draw >> np.uint64(_CHOICE_BITS))
    first_target = stream.targets[0, source]
    second_target = stream.targets[1, source]
    target = first_target if choice < stream.choice_thresholds[row, 0, source] else second_target
    exit_number = np.uint64(1)
    while choice >= stream.choice_thresholds[row, exit_number, source]:
        exit_number += np.uint64(1)
        target = stream.targets[exit_number, source]
    return stay_s, target
