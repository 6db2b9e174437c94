"""P(F), the distribution of the plateau's force, as the probabilities of bins.

One motor's force is a mixture of *parts*, each a uniform force plus a normal one (`forces.py`).
With pₛ for the probability of part s and φₛ for its characteristic function, the force of N
independent motors has the characteristic function (Σ pₛ·φₛ)ᴺ. White noise is one more factor. A
Fourier series, over a window that holds all the mass, turns that into a cumulative distribution.

There are three forms (docs/model.md):

- `exact` is just that.
- `mixture` replaces each part by a Gaussian of the same mean and variance. This equals the paper's
  sum of Gaussians with multinomial weights, but needs no sum over the counts.
- `van_kampen` is that of the paper's Appendix B, in which the counts are Gaussian too.

Only `bin_probabilities` is for other modules. In the other kernels, `occupancy` has pₛ for each
part, and `parts_pn` is parts × (low, high, SD) in pN.
"""

import math

import numpy as np

from myofit.support.compiled import compiled, inlined, merged

DENSITIES = ("exact", "mixture", "van_kampen")
EXACT, MIXTURE, VAN_KAMPEN = range(len(DENSITIES))  # Compiled code takes a form by its number.

_LOW, _HIGH, _SD = range(3)  # The columns of `parts_pn`.
_STATE, _WEIGHT, _FIRST_FORCE = range(3)  # Those of `Model.force_parts_pn`, which has two more.

# Chernoff's bound holds at any tilt, and is tightest at one that falls as the motors grow in
# number. The tilts that are tried start at this value over the largest force, and then halve.
# A looser bound only widens the window, which makes the series longer.
_FIRST_TILT = 4
_TILTS = 10

# Beyond so many SDs a normal tail is about 1e-19, which is lost in rounding.
_NORMAL_REACH_SD = 9
# No side lobe of sin(x)/x is higher than this.
_HIGHEST_SIDE_LOBE = 0.22

# The Gauss–Legendre rule over each count of `van_kampen`, and how many SDs it spans on each side.
# The work grows as the nodes to the power of the attached parts. The tests hold the resulting
# bins to within 2e-5 of those from a fine grid.
_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(24)
_NODE_REACH_SD = 5.5
_LEAST_EXPECTED_COUNT = 1e-12  # An empty state would divide by zero.


@compiled
def _forceless(parts_pn: np.ndarray, part: int) -> bool:
    """Tell whether a part's force is exactly zero, as that of a detached motor is."""
    return parts_pn[part, _LOW] == 0 and parts_pn[part, _HIGH] == 0 and parts_pn[part, _SD] == 0


@compiled
def _variance(parts_pn: np.ndarray, part: int) -> float:
    """Return the variance of a part's force in pN²: (high − low)²/12 + SD²."""
    return (parts_pn[part, _HIGH] - parts_pn[part, _LOW]) ** 2 / 12 + parts_pn[part, _SD] ** 2


@inlined
def _polar(modulus: float, angle: float) -> complex:
    """Return modulus·exp(i·angle)."""
    return complex(modulus * math.cos(angle), modulus * math.sin(angle))


@inlined
def _power(base: complex, exponent: float) -> complex:
    """Return base^exponent. A whole exponent goes by squaring, which is several times faster."""
    bits = math.floor(exponent)
    if bits != exponent:
        return _polar(abs(base) ** exponent, math.atan2(base.imag, base.real) * exponent)
    result = 1 + 0j
    square = base
    while bits > 0:
        if bits & 1:
            result *= square
        square *= square
        bits >>= 1
    return result


@compiled
def _series_cdf(transform: np.ndarray, low: float, high: float, edges: np.ndarray) -> np.ndarray:
    """Return the mass below each edge, plus a constant that cancels in a bin's probability.

    All the mass must lie between `low` and `high`. With L = high − low and ω = 2π/L, `transform`
    has the characteristic function φₖ at the frequencies k·ω, from k = 0. The Fourier series of the
    density then has the integral φ₀·F/L − Σₖ Im[φₖ·exp(−i·k·ω·F)] / (π·k), summed from k = 1.
    """
    frequency_step = 2 * math.pi / (high - low)
    count = len(edges)
    cdf = np.empty(count)
    cos = np.empty(count)
    sin = np.empty(count)
    for edge in range(count):
        force = min(max(edges[edge], low), high)
        cdf[edge] = transform[0].real * force / (high - low)
        cos[edge] = math.cos(frequency_step * force)
        sin[edge] = math.sin(frequency_step * force)

    # The sum is a polynomial in exp(−i·ω·F), so Horner's rule gives it with no further sines.
    real = np.zeros(count)
    imag = np.zeros(count)
    for k in range(len(transform) - 1, 0, -1):
        coefficient = transform[k] * (1 / (math.pi * k))
        for edge in range(count):
            sum_real = real[edge] + coefficient.real
            sum_imag = imag[edge] + coefficient.imag
            real[edge] = sum_real * cos[edge] + sum_imag * sin[edge]
            imag[edge] = sum_imag * cos[edge] - sum_real * sin[edge]
    for edge in range(count):
        cdf[edge] -= imag[edge]
    return cdf


@compiled
def _tail_limit(
    occupancy: np.ndarray,
    parts_pn: np.ndarray,
    motors: float,
    noise_pn: float,
    tolerance: float,
    sign: float,
) -> float:
    """Return a value in pN that sign × force exceeds with a probability below `tolerance`.

    By Chernoff's bound, (log E[exp(t·sign·F)] − log tolerance) / t is one for any tilt t > 0. A
    part's E[exp(t·force)] is at most that of a Gaussian with the same mean and variance.
    """
    tilt = math.inf
    for part in range(len(occupancy)):
        largest_pn = max(
            abs(parts_pn[part, _LOW]), abs(parts_pn[part, _HIGH]), abs(parts_pn[part, _SD])
        )
        tilt = min(tilt, _FIRST_TILT / largest_pn)

    log_odds = -math.log(tolerance)
    tightest = math.inf
    for _ in range(_TILTS):
        moment = 0.0  # One motor's moment-generating function at this tilt.
        for part in range(len(occupancy)):
            mean = sign * (parts_pn[part, _LOW] + parts_pn[part, _HIGH]) / 2
            exponent = tilt * mean + tilt**2 * _variance(parts_pn, part) / 2
            moment += occupancy[part] * math.exp(exponent)
        limit = (motors * math.log(moment) + log_odds) / tilt + tilt * noise_pn**2 / 2
        tightest = min(tightest, limit)
        tilt /= 2
    return tightest


@compiled
def _normal_cdf(distance: float, sd: float) -> float:
    """Return the probability that a normal number of mean 0 is below `distance`. `sd` may be 0."""
    if abs(distance) >= _NORMAL_REACH_SD * sd:
        return 1.0 if distance > 0 else 0.0
    return math.erfc(-distance / (sd * math.sqrt(2))) / 2


@compiled
def _normal_cdf_integral(distance: float, sd: float) -> float:
    """Return the integral of `_normal_cdf` up to `distance`, which is a ramp with a round foot."""
    if abs(distance) >= _NORMAL_REACH_SD * sd:
        return max(distance, 0.0)
    standard_density = math.exp(-((distance / sd) ** 2) / 2) / math.sqrt(2 * math.pi)
    return distance * _normal_cdf(distance, sd) + sd * standard_density


@compiled
def _one_motor_cdf(force: float, low: float, high: float, sd: float, form: int) -> float:
    """Return the probability that a uniform force plus a normal one is below `force`, all in pN."""
    if form == EXACT and low < high:
        from_low = _normal_cdf_integral(force - low, sd)
        from_high = _normal_cdf_integral(force - high, sd)
        return (from_low - from_high) / (high - low)
    total_sd = math.sqrt((high - low) ** 2 / 12 + sd**2)
    return _normal_cdf(force - (low + high) / 2, total_sd)


@inlined
def _attached_transform(
    occupancy: np.ndarray, parts_pn: np.ndarray, form: int, frequency: float
) -> tuple[complex, float]:
    """Return Σ pₛ·φₛ over the parts that bear a force, at a frequency in rad/pN, and its envelope.

    The envelope bounds the modulus at this frequency and at all higher ones. The modulus itself
    cannot tell when to end the series, because a uniform force's sin(x)/x passes through zero.
    """
    transform = 0j
    envelope = 0.0
    for part in range(len(occupancy)):
        if _forceless(parts_pn, part):
            continue
        half_angle = frequency * (parts_pn[part, _HIGH] - parts_pn[part, _LOW]) / 2
        # This is the Gaussian with the uniform force's variance. It also bounds the main lobe.
        amplitude = math.exp(-(half_angle**2) / 6)
        bound = amplitude
        if form == EXACT and half_angle > 0:
            amplitude = math.sin(half_angle) / half_angle
            bound = max(bound, min(_HIGHEST_SIDE_LOBE, 1 / half_angle))
        weight = occupancy[part]
        if parts_pn[part, _SD] > 0:
            weight *= math.exp(-((frequency * parts_pn[part, _SD]) ** 2) / 2)
        transform += _polar(weight * amplitude, frequency * parts_pn[part, _LOW] + half_angle)
        envelope += weight * bound
    return transform, envelope


@merged
def _independent_cdf(
    occupancy: np.ndarray,
    parts_pn: np.ndarray,
    motors: float,
    noise_pn: float,
    form: int,
    edges: np.ndarray,
    tolerance: float,
    most_terms: int,
) -> np.ndarray:
    """Return the mass below each edge in the exact or the mixture form, plus a constant.

    With d for the probability that a motor is detached, and a for `_attached_transform`, the force
    has the transform (d + a)ᴺ = dᴺ + N·dᴺ⁻¹·a + …. The first term has no motor attached, and is a
    point mass. The second has one, and sharp edges. A series converges slowly on both, so they are
    taken out of it and added in closed form.
    """
    high = _tail_limit(occupancy, parts_pn, motors, noise_pn, tolerance, 1.0)
    low = -_tail_limit(occupancy, parts_pn, motors, noise_pn, tolerance, -1.0)
    detached = 0.0
    for part in range(len(occupancy)):
        if _forceless(parts_pn, part):
            detached += occupancy[part]
    weight_of_none = detached**motors
    weight_of_one = motors * detached ** (motors - 1)

    # Two or more motors attached.
    transform = np.empty(most_terms, np.complex128)
    for k in range(most_terms):
        frequency = k * 2 * math.pi / (high - low)
        attached, envelope = _attached_transform(occupancy, parts_pn, form, frequency)
        of_noise = math.exp(-((frequency * noise_pn) ** 2) / 2)
        of_motors = _power(detached + attached, motors)
        transform[k] = of_noise * (of_motors - weight_of_none - weight_of_one * attached)
        bound = _power(detached + envelope + 0j, motors).real
        if of_noise * (bound - weight_of_none - weight_of_one * envelope) < tolerance:
            break
    cdf = _series_cdf(transform[: k + 1], low, high, edges)

    # No motor attached, and one.
    for edge in range(len(edges)):
        cdf[edge] += weight_of_none * _normal_cdf(edges[edge], noise_pn)
        for part in range(len(occupancy)):
            if not _forceless(parts_pn, part):
                sd_pn = math.sqrt(noise_pn**2 + parts_pn[part, _SD] ** 2)
                below = _one_motor_cdf(
                    edges[edge], parts_pn[part, _LOW], parts_pn[part, _HIGH], sd_pn, form
                )
                cdf[edge] += weight_of_one * occupancy[part] * below
    return cdf


@merged
def _van_kampen_gaussians(
    occupancy: np.ndarray, parts_pn: np.ndarray, motors: float, noise_pn: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Write the van Kampen form as a sum of Gaussians, and return their weights, means, variances.

    There is one Gaussian for each node of a grid over the counts nₛ of the attached parts, with
    0 ≤ nₛ ≤ N. The Lyapunov equation gives those counts the multinomial covariance. So their
    density is proportional to exp(−χ²/2), with χ² = Σ (nₛ − N·pₛ)² / (N·pₛ), in which the detached
    motors are one more term.
    """
    nodes = 1
    for part in range(len(occupancy)):
        if not _forceless(parts_pn, part):
            nodes *= len(_NODES)
    weights = np.empty(nodes)
    means = np.zeros(nodes)
    variances = np.empty(nodes)
    chi_squares = np.zeros(nodes)
    excess_attached = np.zeros(nodes)  # The attached motors, less their expected number.
    for node in range(nodes):
        weights[node] = 1.0
        variances[node] = noise_pn**2

    # The grid is stored flat. Each attached part is one axis, along which nodes are `stride` apart.
    stride = 1
    expected_detached = 0.0
    for part in range(len(occupancy)):
        expected = max(motors * occupancy[part], _LEAST_EXPECTED_COUNT)
        if _forceless(parts_pn, part):
            expected_detached += expected
            continue
        reach = _NODE_REACH_SD * math.sqrt(expected * (1 - occupancy[part]))
        fewest = max(0.0, expected - reach)
        most = min(motors, expected + reach)
        for index in range(len(_NODES)):
            count = fewest + (most - fewest) * (_NODES[index] + 1) / 2
            chi_square = (count - expected) ** 2 / expected
            mean = count * (parts_pn[part, _LOW] + parts_pn[part, _HIGH]) / 2
            variance = count * _variance(parts_pn, part)
            for first in range(index * stride, nodes, stride * len(_NODES)):
                for node in range(first, first + stride):
                    weights[node] *= _NODE_WEIGHTS[index]
                    chi_squares[node] += chi_square
                    excess_attached[node] += count - expected
                    means[node] += mean
                    variances[node] += variance
        stride *= len(_NODES)

    least_chi_square = math.inf  # It is subtracted, so that not every weight can underflow.
    for node in range(nodes):
        chi_squares[node] += excess_attached[node] ** 2 / expected_detached
        least_chi_square = min(least_chi_square, chi_squares[node])
    total_weight = 0.0
    for node in range(nodes):
        weights[node] *= math.exp((least_chi_square - chi_squares[node]) / 2)
        total_weight += weights[node]
    for node in range(nodes):
        weights[node] /= total_weight
    return weights, means, variances


@merged
def _gaussians_cdf(
    weights: np.ndarray,
    means: np.ndarray,
    variances: np.ndarray,
    edges: np.ndarray,
    tolerance: float,
    most_terms: int,
) -> np.ndarray:
    """Return the mass of a weighted sum of Gaussians below each edge, plus a constant.

    A Gaussian's transform at the frequency k·ω is exp(i·k·ω·mean)·q^(k²), with the decay
    q = exp(−variance·ω²/2). The ratio of each term to the one before shrinks by q² a step, so two
    multiplications give the next term.
    """
    # The window reaches to where each weighted Gaussian has fallen to the tolerance.
    low = math.inf
    high = -math.inf
    for node in range(len(weights)):
        if weights[node] > tolerance:
            reach = math.sqrt(2 * variances[node] * math.log(weights[node] / tolerance))
            low = min(low, means[node] - reach)
            high = max(high, means[node] + reach)
    frequency_step = 2 * math.pi / (high - low)

    transform = np.zeros(most_terms, np.complex128)
    terms = 0
    for node in range(len(weights)):
        if weights[node] > tolerance:
            decay = math.exp(-variances[node] * frequency_step**2 / 2)
            ratio = _polar(decay, frequency_step * means[node])
            term = complex(weights[node])
            k = 0
            while k < most_terms and abs(term.real) + abs(term.imag) > tolerance:
                transform[k] += term
                term = term * ratio
                ratio = ratio * (decay * decay)
                k += 1
            terms = max(terms, k)
    return _series_cdf(transform[:terms], low, high, edges)


@compiled
def bin_probabilities(
    state_occupancy: np.ndarray,
    force_parts_pn: np.ndarray,
    motors: float,
    noise_pn: float,
    form: int,
    edges: np.ndarray,
    tolerance: float,
    most_terms: int,
) -> np.ndarray:
    """Return P(left ≤ F < right) for each bin of the plateau's force F.

    Parameters
    ----------
    state_occupancy
        The probability that a motor is in each state.
    force_parts_pn
        Parts × (state, weight, low, high, SD), as `Model.force_parts_pn` has them.
    motors
        Their number, which may be fractional.
    noise_pn
        The SD of the Gaussian noise that is added to the force.
    form
        EXACT, MIXTURE or VAN_KAMPEN.
    edges
        The bins' edges in pN, finite and increasing.
    tolerance
        The mass that the window may miss, and the size of term at which the series ends.
    most_terms
        The series ends at so many terms in any case.
    """
    parts = len(force_parts_pn)
    occupancy = np.empty(parts)
    parts_pn = np.empty((parts, 3))
    for part in range(parts):
        state = int(force_parts_pn[part, _STATE])
        occupancy[part] = state_occupancy[state] * force_parts_pn[part, _WEIGHT]
        for column in range(3):
            parts_pn[part, column] = force_parts_pn[part, _FIRST_FORCE + column]

    if form == VAN_KAMPEN:
        weights, means, variances = _van_kampen_gaussians(occupancy, parts_pn, motors, noise_pn)
        cdf = _gaussians_cdf(weights, means, variances, edges, tolerance, most_terms)
    else:
        cdf = _independent_cdf(
            occupancy, parts_pn, motors, noise_pn, form, edges, tolerance, most_terms
        )

    probabilities = np.empty(len(edges) - 1)
    for left in range(len(probabilities)):
        # The ripple of a series that was cut off can make an empty bin slightly negative.
        probabilities[left] = max(cdf[left + 1] - cdf[left], 0.0)
    return probabilities
