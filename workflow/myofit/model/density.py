"""The three forms of the plateau's P(F), as bin probabilities.

Motors are independent, so the total force has the characteristic function (Σ pₛ φₛ)ᴺ, where φₛ
belongs to a part of a force law (`exact`) or to a Gaussian of equal mean and variance (`mixture`).
A row of `ranges_pn` is a part's low, high and SD. The mixture is the paper's sum of Gaussians
weighted by the multinomial, without the sum. Instrument noise is one more factor. A Fourier series
over a window that holds all the mass inverts it.
"""

import math

import numpy as np

from myofit.support.compiled import compiled, inlined, merged

DENSITIES = ("exact", "mixture", "van_kampen")
EXACT, MIXTURE, VAN_KAMPEN = range(3)

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)
_NODE_REACH_SD = 5.5


@compiled
def _series_cdf(transform: np.ndarray, low: float, high: float, edges: np.ndarray) -> np.ndarray:
    """The mass below each edge, from the characteristic function at multiples of 2π/(high−low)."""
    step = 2 * math.pi / (high - low)
    count = len(edges)
    cdf, cos, sin = np.empty(count), np.empty(count), np.empty(count)
    for e in range(count):
        force = min(max(edges[e], low), high)
        cdf[e] = transform[0].real * force / (high - low)
        cos[e], sin[e] = math.cos(step * force), math.sin(step * force)
    real, imag = np.zeros(count), np.zeros(count)
    for k in range(len(transform) - 1, 0, -1):  # Horner's rule in exp(−i·step·force).
        term = transform[k] * (1 / (math.pi * k))
        for e in range(count):
            a, b = real[e] + term.real, imag[e] + term.imag
            real[e], imag[e] = a * cos[e] + b * sin[e], b * cos[e] - a * sin[e]
    for e in range(count):
        cdf[e] -= imag[e]
    return cdf  # Up to a constant, which bin probabilities do not see.


@compiled
def _forceless(ranges_pn: np.ndarray, s: int) -> bool:
    return ranges_pn[s, 0] == 0 and ranges_pn[s, 1] == 0 and ranges_pn[s, 2] == 0


@compiled
def _variance(ranges_pn: np.ndarray, s: int) -> float:
    return (ranges_pn[s, 1] - ranges_pn[s, 0]) ** 2 / 12 + ranges_pn[s, 2] ** 2


@compiled
def _tail_limit(
    occupancy: np.ndarray,
    ranges_pn: np.ndarray,
    motors: float,
    noise_pn: float,
    log_odds: float,
    sign: float,
) -> float:
    """A value that sign × force exceeds with odds below exp(−log_odds), by Chernoff's bound."""
    best, tilt = math.inf, math.inf
    for s in range(len(occupancy)):
        tilt = min(tilt, 4 / max(abs(ranges_pn[s, 0]), abs(ranges_pn[s, 1]), abs(ranges_pn[s, 2])))
    for _ in range(10):
        moment = 0.0
        for s in range(len(occupancy)):
            mean = sign * (ranges_pn[s, 0] + ranges_pn[s, 1]) / 2
            moment += occupancy[s] * math.exp(tilt * mean + tilt**2 * _variance(ranges_pn, s) / 2)
        best = min(best, (motors * math.log(moment) + log_odds) / tilt + tilt * noise_pn**2 / 2)
        tilt /= 2
    return best


@compiled
def _normal_cdf(distance: float, sd: float) -> float:
    if abs(distance) >= 9 * sd:
        return 1.0 if distance > 0 else 0.0
    return math.erfc(-distance / (sd * math.sqrt(2))) / 2


@compiled
def _ramp(distance: float, sd: float) -> float:
    """The integral of `_normal_cdf` up to `distance`."""
    if abs(distance) >= 9 * sd:
        return max(distance, 0.0)
    bell = math.exp(-((distance / sd) ** 2) / 2) / math.sqrt(2 * math.pi)
    return distance * _normal_cdf(distance, sd) + sd * bell


@compiled
def _one_motor_cdf(force: float, low: float, high: float, noise_pn: float, form: int) -> float:
    if form == EXACT and low < high:
        return (_ramp(force - low, noise_pn) - _ramp(force - high, noise_pn)) / (high - low)
    return _normal_cdf(force - (low + high) / 2, math.sqrt((high - low) ** 2 / 12 + noise_pn**2))


@inlined
def _polar(size: float, angle: float) -> complex:
    return complex(size * math.cos(angle), size * math.sin(angle))


@inlined
def _power(base: complex, exponent: float) -> complex:
    """By squaring if the exponent is whole, which is several times faster."""
    whole, result, square = math.floor(exponent), 1 + 0j, base
    if whole != exponent:
        return _polar(abs(base) ** exponent, math.atan2(base.imag, base.real) * exponent)
    while whole > 0:
        if whole & 1:
            result *= square
        square *= square
        whole >>= 1
    return result


@merged
def _independent_cdf(
    occupancy: np.ndarray,
    ranges_pn: np.ndarray,
    motors: float,
    noise_pn: float,
    form: int,
    edges: np.ndarray,
    tolerance: float,
    most_terms: int,
) -> np.ndarray:
    """The exact or the mixture form.

    No motor attached is a point mass, and one attached has sharp edges. A series converges slowly
    on both, so they are taken out of it and added in closed form.
    """
    high = _tail_limit(occupancy, ranges_pn, motors, noise_pn, -math.log(tolerance), 1.0)
    low = -_tail_limit(occupancy, ranges_pn, motors, noise_pn, -math.log(tolerance), -1.0)
    detached = 0.0
    for s in range(len(occupancy)):
        detached += occupancy[s] * _forceless(ranges_pn, s)
    none, one = detached**motors, motors * detached ** (motors - 1)

    transform = np.empty(most_terms, np.complex128)
    for k in range(most_terms):
        frequency = k * 2 * math.pi / (high - low)
        attached, envelope = 0j, 0.0
        for s in range(len(occupancy)):
            angle = frequency * (ranges_pn[s, 1] - ranges_pn[s, 0]) / 2
            if _forceless(ranges_pn, s):
                continue
            size = bound = math.exp(-(angle**2) / 6)
            if form == EXACT and angle > 0:
                size, bound = math.sin(angle) / angle, max(bound, min(0.22, 1 / angle))
            share = occupancy[s]
            if ranges_pn[s, 2] > 0:
                share *= math.exp(-((frequency * ranges_pn[s, 2]) ** 2) / 2)
            attached += _polar(share * size, frequency * ranges_pn[s, 0] + angle)
            envelope += share * bound
        blur = math.exp(-((frequency * noise_pn) ** 2) / 2)
        transform[k] = blur * (_power(detached + attached, motors) - none - one * attached)
        if (
            blur * (_power(detached + envelope + 0j, motors).real - none - one * envelope)
            < tolerance
        ):
            break

    cdf = _series_cdf(transform[: k + 1], low, high, edges)
    for e in range(len(edges)):
        cdf[e] += none * _normal_cdf(edges[e], noise_pn)
        for s in range(len(occupancy)):
            least, most = ranges_pn[s, 0], ranges_pn[s, 1]
            if not _forceless(ranges_pn, s):
                blur_pn = math.sqrt(noise_pn**2 + ranges_pn[s, 2] ** 2)
                cdf[e] += one * occupancy[s] * _one_motor_cdf(edges[e], least, most, blur_pn, form)
    return cdf


@merged
def _van_kampen_nodes(
    occupancy: np.ndarray, ranges_pn: np.ndarray, motors: float, noise_pn: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Weight, force mean and force variance at quadrature nodes over 0 ≤ nₛ ≤ N, s attached.

    The Lyapunov equation gives the counts the multinomial covariance, whose quadratic form is
    Σ (nₛ − N·pₛ)² / (N·pₛ), with the detached motors as one more term.
    """
    total = 1
    for s in range(len(occupancy)):
        total *= 1 if _forceless(ranges_pn, s) else len(_NODES)
    weight, distance, excess = np.empty(total), np.zeros(total), np.zeros(total)
    mean, variance = np.zeros(total), np.empty(total)
    for node in range(total):
        weight[node], variance[node] = 1.0, noise_pn**2
    stride, detached, nearest = 1, 0.0, math.inf
    for s in range(len(occupancy)):
        low, high, expected = ranges_pn[s, 0], ranges_pn[s, 1], max(motors * occupancy[s], 1e-12)
        if _forceless(ranges_pn, s):
            detached += expected
            continue
        reach = _NODE_REACH_SD * math.sqrt(expected * (1 - occupancy[s]))
        least, most = max(0.0, expected - reach), min(motors, expected + reach)
        for index in range(len(_NODES)):
            count = least + (most - least) * (_NODES[index] + 1) / 2
            square, own = (count - expected) ** 2 / expected, count * _variance(ranges_pn, s)
            for first in range(index * stride, total, stride * len(_NODES)):
                for node in range(first, first + stride):
                    weight[node] *= _WEIGHTS[index]
                    distance[node] += square
                    excess[node] += count - expected
                    mean[node] += count * (low + high) / 2
                    variance[node] += own
        stride *= len(_NODES)
    for node in range(total):
        distance[node] += excess[node] ** 2 / detached
        nearest = min(nearest, distance[node])
    mass = 0.0
    for node in range(total):
        weight[node] *= math.exp((nearest - distance[node]) / 2)
        mass += weight[node]
    for node in range(total):
        weight[node] /= mass
    return weight, mean, variance


@merged
def _gaussians_cdf(
    weight: np.ndarray,
    mean: np.ndarray,
    variance: np.ndarray,
    edges: np.ndarray,
    tolerance: float,
    most_terms: int,
) -> np.ndarray:
    """A weighted sum of Gaussians, whose transforms are added by a two-term recurrence."""
    low, high = math.inf, -math.inf
    for node in range(len(weight)):
        if weight[node] > tolerance:
            reach = math.sqrt(2 * variance[node] * math.log(weight[node] / tolerance))
            low, high = min(low, mean[node] - reach), max(high, mean[node] + reach)
    step = 2 * math.pi / (high - low)
    transform, terms = np.zeros(most_terms, np.complex128), 0
    for node in range(len(weight)):
        if weight[node] > tolerance:
            decay = math.exp(-variance[node] * step**2 / 2)
            term, ratio, k = complex(weight[node]), _polar(decay, step * mean[node]), 0
            while k < most_terms and abs(term.real) + abs(term.imag) > tolerance:
                transform[k] += term
                term, ratio, k = term * ratio, ratio * (decay * decay), k + 1
            terms = max(terms, k)
    return _series_cdf(transform[:terms], low, high, edges)


@compiled
def bin_probabilities(
    state_occupancy: np.ndarray,
    parts_pn: np.ndarray,
    motors: float,
    noise_pn: float,
    form: int,
    edges: np.ndarray,
    tolerance: float,
    most_terms: int,
) -> np.ndarray:
    """P(left ≤ F < right) for each bin. The series stops at `tolerance` or at `most_terms`."""
    occupancy, ranges_pn = np.empty(len(parts_pn)), np.empty((len(parts_pn), 3))
    for part in range(len(parts_pn)):
        occupancy[part] = state_occupancy[int(parts_pn[part, 0])] * parts_pn[part, 1]
        for column in range(3):
            ranges_pn[part, column] = parts_pn[part, 2 + column]
    if form == VAN_KAMPEN:
        weight, mean, variance = _van_kampen_nodes(occupancy, ranges_pn, motors, noise_pn)
        cdf = _gaussians_cdf(weight, mean, variance, edges, tolerance, most_terms)
    else:
        cdf = _independent_cdf(
            occupancy, ranges_pn, motors, noise_pn, form, edges, tolerance, most_terms
        )
    probabilities = np.empty(len(edges) - 1)
    for e in range(len(probabilities)):
        probabilities[e] = max(cdf[e + 1] - cdf[e], 0.0)
    return probabilities
