"""Random numbers that are looked up by a key, and not taken in turn from a stream.

A draw belongs to a record, a motor or a noise, and stays the same whatever else is drawn. Two
simulations with nearly the same parameters therefore give nearly the same records (common random
numbers), and the difference between them is a slope and not noise.

Keys form a tree. A record has a key, its motors have the subkeys numbered from 0 upwards, and its
sources of noise have those from −1 downwards. Each of these has subkeys for its own draws.

The compiled code of this package casts to `np.uint64` for two reasons. Arithmetic on keys must be
unsigned throughout, because numba gives a signed or floating-point result where signed and unsigned
integers meet. And an unsigned index spares numba its test for a negative one, which takes time in
an inner loop and can keep the compiler from using vector instructions.
"""

import math
from functools import cache
from statistics import NormalDist

import numpy as np

from myofit.support.compiled import in_place, inlined

# The constants of Steele, Lea and Flood's generator SplitMix64.
_INCREMENT = np.uint64(0x9E3779B97F4A7C15)
_FIRST_MULTIPLIER = np.uint64(0xBF58476D1CE4E5B9)
_SECOND_MULTIPLIER = np.uint64(0x94D049BB133111EB)

# A normal number is read from a table by 16 random bits, so one key gives four. A finer table would
# give fewer for each key, and would take more of the processor's cache.
QUANTILE_BITS = np.uint64(16)
_QUANTILES = 2**16
_NORMALS_PER_KEY = 4

# The table's outermost slices begin at this many SDs, and a draw in one of them is made afresh.
# Out there, x² − _TAIL_START² is nearly exponential, with a mean of about 2 / (1 + 1/x²).
_TAIL_START = 4.17
_TAIL_MEAN_EXCESS = 1.9

# An exponential number is −log(u), which is interpolated in this table, since that is several times
# quicker than the logarithm. In the first slices the curve bends too much, and the logarithm is
# taken. Elsewhere the error is below 5e-4, and on average it is 5e-6.
_LOG_SLICE_BITS = 10
_FIRST_TABULATED_SLICE = 16
_WITHIN_SLICE_BITS = 32 - _LOG_SLICE_BITS
_SLICE_EDGES = np.arange(2**_LOG_SLICE_BITS + 1) * 2.0**_WITHIN_SLICE_BITS
_AT_EDGES = -np.log(_SLICE_EDGES.clip(min=1) * 2.0**-32)
_SLOPES = np.diff(_AT_EDGES) / np.diff(_SLICE_EDGES)
_INTERCEPTS = _AT_EDGES[:-1] - _SLOPES * _SLICE_EDGES[:-1]


def record_keys(random: np.random.Generator, records: int) -> np.ndarray:
    """Return a random 64-bit key for each record, from which all of its draws follow."""
    return random.integers(2**64, size=records, dtype=np.uint64)


@inlined
def subkey(key: np.uint64, number: int | np.integer) -> np.uint64:
    """Return the subkey with this number, which may be negative. It also serves as 64 random bits.

    It is the output that SplitMix64 gives `number` steps after the state `key`.
    """
    bits = key + np.uint64(np.int64(number)) * _INCREMENT
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST_MULTIPLIER
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND_MULTIPLIER
    return bits ^ (bits >> np.uint64(31))


@inlined
def uniforms(bits: np.uint64) -> tuple[float, float]:
    """Return two independent numbers strictly between 0 and 1, from the halves of 64 bits."""
    high_half = np.int64(bits >> np.uint64(32))
    low_half = np.int64(bits & np.uint64(2**32 - 1))
    return (high_half + 0.5) * 2.0**-32, (low_half + 0.5) * 2.0**-32


@inlined
def exponential(bits: np.uint32) -> float:
    """Return an exponential number with a mean of 1, from 32 random bits."""
    whole = np.int64(bits)
    slice_number = whole >> _WITHIN_SLICE_BITS
    if slice_number < _FIRST_TABULATED_SLICE:
        return -math.log((whole + 0.5) * 2.0**-32)
    return _INTERCEPTS[slice_number] + _SLOPES[slice_number] * whole


@cache
def normal_quantiles() -> np.ndarray:
    """Return the medians of 2¹⁶ equally likely slices of the standard normal distribution."""
    inverse_cdf = NormalDist().inv_cdf
    return np.array([inverse_cdf((i + 0.5) / _QUANTILES) for i in range(_QUANTILES)], np.float32)


@in_place
def _fill_normals(keys: np.ndarray, source: int, quantiles: np.ndarray, out: np.ndarray) -> None:
    """Fill `out`, of shape (records, a multiple of 4), with standard normal numbers."""
    for record in range(len(keys)):
        source_key = subkey(keys[record], -1 - source)
        row = out[record]
        for group in range(len(row) // _NORMALS_PER_KEY):
            bits = subkey(source_key, group)
            for member in range(_NORMALS_PER_KEY):
                column = _NORMALS_PER_KEY * group + member
                draw = quantiles[bits & np.uint64(_QUANTILES - 1)]
                if abs(draw) > _TAIL_START:
                    uniform, _ = uniforms(subkey(source_key, -1 - column))
                    square = _TAIL_START**2 - _TAIL_MEAN_EXCESS * math.log(uniform)
                    draw = math.copysign(math.sqrt(square), draw)
                row[np.uint64(column)] = draw
                bits >>= QUANTILE_BITS


def normals(keys: np.ndarray, source: int, count: int) -> np.ndarray:
    """Return standard normal numbers as float32, of shape (records, count).

    Each `source` of noise, numbered from 0, has draws of its own. A greater `count` adds to the end
    of each row, and changes nothing before that.
    """
    columns = _NORMALS_PER_KEY * math.ceil(count / _NORMALS_PER_KEY)
    out = np.empty((len(keys), columns), np.float32)
    _fill_normals(keys, source, normal_quantiles(), out)
    return out[:, :count]
