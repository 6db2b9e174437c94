"""Random numbers that are looked up by a key, and not taken in turn from a stream.

A draw belongs to a record, a motor or a noise, and stays the same whatever else is drawn. Two
simulations with nearly the same parameters therefore give nearly the same records (common random
numbers). The hash is the output function of Steele, Lea and Flood's SplitMix64.
"""

import math
from functools import cache
from statistics import NormalDist

import numpy as np

from myofit.support.compiled import compiled, inlined

_GOLDEN, _FIRST, _SECOND = map(
    np.uint64, (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB)
)
_16, _27, _30, _31, _32 = map(np.uint64, (16, 27, 30, 31, 32))
_LOW_16, _LOW_32 = np.uint64(2**16 - 1), np.uint64(2**32 - 1)
_TAIL = 4.17  # Where the outermost of 2¹⁶ equally likely slices of a normal distribution begin.


def record_keys(random: np.random.Generator, records: int) -> np.ndarray:
    """Return a key for each record, from which all of its draws follow."""
    return random.integers(2**64, size=records, dtype=np.uint64)


@inlined
def subkey(key: np.uint64, number: int | np.integer) -> np.uint64:
    """Return the key of the draw with this number. It is also 64 random bits."""
    word = key + np.uint64(np.int64(number)) * _GOLDEN
    word = (word ^ (word >> _30)) * _FIRST
    word = (word ^ (word >> _27)) * _SECOND
    return word ^ (word >> _31)


@inlined
def uniforms(word: np.uint64) -> tuple[float, float]:
    """Return two independent numbers between 0 and 1, from the halves of a key."""
    high, low = np.int64(word >> _32), np.int64(word & _LOW_32)
    return (high + 0.5) * 2.0**-32, (low + 0.5) * 2.0**-32


@cache
def normal_quantiles() -> np.ndarray:
    """Return the middles of 2¹⁶ equally likely slices of the standard normal distribution."""
    inverse = NormalDist().inv_cdf
    return np.array([inverse((i + 0.5) / 2**16) for i in range(2**16)], np.float32)


@compiled
def _fill_normal(keys: np.ndarray, source: int, quantiles: np.ndarray, out: np.ndarray) -> None:
    for record in range(len(keys)):
        key, row = subkey(keys[record], -1 - source), out[record]
        for block in range(len(row) // 4):
            word = subkey(key, block)
            for part in range(4):
                draw = quantiles[word & _LOW_16]
                if abs(draw) > _TAIL:  # The outermost slices are drawn from the normal's tail.
                    share, _ = uniforms(subkey(key, -1 - 4 * block - part))
                    draw = math.copysign(math.sqrt(_TAIL**2 - 1.9 * math.log(share)), draw)
                row[np.uint64(4 * block + part)] = draw
                word >>= _16


def normals(keys: np.ndarray, source: int, count: int) -> np.ndarray:
    """Return records × `count` standard normal numbers. Each `source` of noise has its own."""
    out = np.empty((len(keys), 4 * math.ceil(count / 4)), np.float32)
    _fill_normal(keys, source, normal_quantiles(), out)
    return out[:, :count]
