"""Priority queues for compiled code: which motor is the next, of any number of them.

Each queue is a tournament tree, and is one row of an array. Its leaves hold a value for each motor,
and every other node holds the lower of its two children. Node 1 is the root, and node i has the
children 2i and 2i + 1. So the least value is read at once. Changing a value, or finding the motor
that has the least, takes a time in proportion to log(motors).
"""

import math

import numpy as np

from myofit.support.compiled import inlined

_ROOT = 1


def empty_queues(queues: int, motors: int) -> np.ndarray:
    """Make so many queues of up to so many motors. `clear` them before they are used."""
    leaves = 2 ** (motors - 1).bit_length()  # A power of two, so that all are equally deep.
    return np.empty((queues, 2 * leaves))


@inlined
def clear(queues: np.ndarray) -> None:
    """Give every motor an infinite value in every queue."""
    for queue in range(len(queues)):
        for node in range(queues.shape[1]):
            queues[queue, node] = math.inf


@inlined
def least_value(queues: np.ndarray, queue: int) -> float:
    """Return the least value in a queue."""
    return queues[np.uint64(queue), _ROOT]


@inlined
def first_motor(queues: np.ndarray, queue: int) -> np.uint64:
    """Return the motor that has the least value in a queue."""
    row = np.uint64(queue)
    first_leaf = np.uint64(queues.shape[1] // 2)
    node = np.uint64(_ROOT)
    while node < first_leaf:
        left = node + node
        node = left + np.uint64(queues[row, left] > queues[row, _ROOT])
    return node - first_leaf


@inlined
def put(queues: np.ndarray, queue: int, motor: np.uint64, value: float) -> None:
    """Replace a motor's value in a queue."""
    row = np.uint64(queue)
    one = np.uint64(1)
    node = np.uint64(queues.shape[1] // 2) + motor
    queues[row, node] = value
    while node > _ROOT:
        value = min(value, queues[row, node ^ one])  # That is the node's sibling.
        node >>= one
        queues[row, node] = value


@inlined
def shift_and_scale(queues: np.ndarray, queue: int, shift: float, factor: float) -> None:
    """Turn every value v of a queue into (v + `shift`) · `factor`, which keeps their order."""
    for node in range(queues.shape[1]):
        queues[queue, node] = (queues[queue, node] + shift) * factor
