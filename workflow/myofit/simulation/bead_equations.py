"""The linear equations of a clamp's bead, with their spectra and the tables of their exact steps.

The bead is at x in a trap of stiffness K, and the motors' support is at p (docs/theory.md,
equations 1 and 2). If the support were level with the bead, the motors would pull with their
*balanced force*, which `filament.py` keeps. The bead's state is its distance from that, as two
forces in pN:

    slip   = κ (x − p), what a motor of stiffness κ loses because the support is behind
    excess = Kx − balanced force

Between events, with n motors attached and a coupling c, these follow linear equations:

    d excess / dt = −2π f_trap (excess + slip · n / (1 + cn)) + thermal noise
    d slip / dt   = (κ / K) (d excess / dt + 2π f_force · excess) − 2π f_loop · slip + push

They serve all three clamps, with a corner of zero for a loop that does not act. The *push* is the
part of −κ dp/dt that stays the same through a step. It is −κ times an imposed velocity, or in a
force clamp 2π f_force (κ / K) times (balanced force − command).

So a step of any length is a matrix product plus Gaussian noise. Each sample is divided into 64
*substeps*, and the matrices are tabulated for every n and every whole number of substeps.
"""

import math
from functools import lru_cache

import numpy as np
from scipy.linalg import expm

from myofit.model.clamp import Clamp

# An event is moved to the nearest substep. More would place it better, but enlarge the table.
SUBSTEP_BITS = 6
SUBSTEPS = 2**SUBSTEP_BITS

# A propagator's rows give the new slip, the new excess, and the excess's part in the sample's mean.
# Its columns multiply the old slip, the old excess, three standard normal numbers, and the push.
SLIP, EXCESS, MEAN = range(3)
KICK_1, KICK_2, KICK_3, PUSH = range(2, 6)

# The slip is forecast for at most 2³ samples. A longer forecast would seldom be needed before the
# next event, and would enlarge its table. With a shorter one, more would have to be made.
_FORECAST_DOUBLINGS = 3
FORECAST_SAMPLES = 2**_FORECAST_DOUBLINGS
# The columns of a forecast that follow those for the old slip and the old excess.
VARIANCE, FORECAST_PUSH = range(2, 4)

# One noise drives all three rows, so their covariance is nearly singular. Its diagonal is raised by
# this fraction, lest rounding make the Cholesky factorisation fail.
_JITTER = 1e-9

_TABLES_KEPT = 32  # For the variants of a fit's slopes, which every batch of records asks for.


def force_loop_rate(clamp: Clamp) -> float:
    """Return how fast a force clamp raises the slip for each pN above its command, in 1/s."""
    return 2 * math.pi * clamp.force_loop_hz * clamp.motor_stiffness / clamp.trap_stiffness


def _equations(clamp: Clamp, attached: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Write the module's equations as d(slip, excess)/dt = A · (slip, excess) + b · white noise.

    That leaves out the push.

    Returns
    -------
    drift
        A in 1/s for each of the numbers `attached`, of shape (numbers, 2, 2).
    kick
        b in pN/√s, of shape (2,). It gives a free bead's Kx the variance kT·K of equipartition.
    """
    trap_rate = 2 * math.pi * clamp.trap_hz
    loop_rate = 2 * math.pi * clamp.loop_hz
    # How fast the slip and the excess change, for each pN of net force on the bead.
    mobility = np.array([trap_rate * clamp.motor_stiffness / clamp.trap_stiffness, trap_rate])
    # The force that pulls the bead back, for each pN of slip and of excess.
    restoring = np.ones((len(attached), 1, 2))
    restoring[:, 0, SLIP] = attached / (1 + clamp.coupling * attached)
    drift = -mobility[:, None] * restoring
    drift[:, SLIP, SLIP] -= loop_rate
    drift[:, SLIP, EXCESS] += force_loop_rate(clamp)
    kick = mobility * math.sqrt(2 * clamp.thermal_pn_nm * clamp.trap_stiffness / trap_rate)
    return drift, kick


def clamped_spectra(
    clamp: Clamp, attached: np.ndarray, spectra: np.ndarray, angular: np.ndarray
) -> np.ndarray:
    """Return the spectra of the trap's force, if the motors' stiffness did not fluctuate.

    With s = iω and G = (s − A)⁻¹, the excess answers to the balanced force by −s·G[1, 1], and to
    the thermal noise by (G·b)[1]. The trap's force is the balanced force plus the excess.

    Parameters
    ----------
    clamp
        The numbers of a length clamp or a position clamp.
    attached
        Shape (cases,). The number of attached motors, which may be fractional.
    spectra
        Shape (cases, frequencies). Two-sided spectra of the motors' balanced force, in pN²/Hz.
    angular
        Shape (frequencies,). ω in rad/s.

    Returns
    -------
    numpy.ndarray
        Two-sided spectra in pN²/Hz, thermal noise included, of shape (cases, frequencies).
    """
    drift, kick = _equations(clamp, attached)
    (a, b), (c, d) = drift.transpose(1, 2, 0)[..., None]  # The entries of A, each (cases, 1).
    # Each is |numerator|² / |det(s − A)|², written in real numbers, which is twice as quick.
    squares = angular**2
    determinant = a * d - b * c  # Of A.
    from_motors = determinant**2 + d**2 * squares
    from_noise = (c * kick[SLIP] - a * kick[EXCESS]) ** 2 + kick[EXCESS] ** 2 * squares
    denominator = (determinant - squares) ** 2 + (a + d) ** 2 * squares
    return (spectra * from_motors + from_noise) / denominator


def _short_step(
    drift: np.ndarray, kick: np.ndarray, interval_s: float, halvings: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return the exact step of (slip, excess, mean, push) over a substep, halved so many times.

    This is Van Loan's method. A and b are extended by d mean / dt = excess / `interval_s`, and by a
    push that does not change. The exponential of [[A, b·bᵀ], [0, −Aᵀ]] · t then has the transition
    matrix Φ at its upper left, and the noise's covariance times Φ⁻ᵀ at its upper right.

    Returns
    -------
    transition, covariance
        Each of shape (numbers attached, 1, 4, 4).
    """
    blocks = np.zeros((len(drift), 8, 8))
    blocks[:, :2, :2] = drift
    blocks[:, MEAN, EXCESS] = 1 / interval_s
    blocks[:, SLIP, 3] = 1.0  # The push.
    blocks[:, 4:, 4:] = -blocks[:, :4, :4].mT
    blocks[:, :2, 4:6] = np.outer(kick, kick)
    exponential = expm(blocks * (interval_s / SUBSTEPS) / 2**halvings)[:, None]
    transition = exponential[..., :4, :4]
    return transition, exponential[..., :4, 4:] @ transition.mT


def _after_longest(
    transitions: np.ndarray, covariances: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """From steps of 1 to m units along axis 1, make those of m + 1 to 2m: the last, then each."""
    return (
        transitions @ transitions[:, -1:],
        covariances + transitions @ covariances[:, -1:] @ transitions.mT,
    )


def _doubled(
    transitions: np.ndarray, covariances: np.ndarray, doublings: int
) -> tuple[np.ndarray, np.ndarray]:
    """From steps of 1 to m units along axis 1, make those of 1 to m · 2 ** `doublings` units."""
    for _ in range(doublings):
        longer_transitions, longer_covariances = _after_longest(transitions, covariances)
        transitions = np.hstack([transitions, longer_transitions])
        covariances = np.hstack([covariances, longer_covariances])
    return transitions, covariances


@lru_cache(maxsize=_TABLES_KEPT)
def tabulate_propagators(clamp: Clamp, interval_s: float, most_attached: int) -> np.ndarray:
    """Tabulate the bead's exact steps, for samples that are `interval_s` apart.

    Returns
    -------
    numpy.ndarray
        Shape (0 to `most_attached` motors, 0 to 64 substeps, 3, 6). The rows and columns of each
        matrix are named at the top of the module.
    """
    drift, kick = _equations(clamp, np.arange(most_attached + 1.0))

    # Van Loan's exponential grows as fast as the bead relaxes, and loses its digits over a step
    # that is long beside that. So a short enough step is doubled until it lasts one substep.
    substep_s = interval_s / SUBSTEPS
    halvings = max(0, math.ceil(math.log2(np.abs(drift).max() * substep_s)))
    transitions, covariances = _short_step(drift, kick, interval_s, halvings)
    for _ in range(halvings):
        transitions, covariances = _after_longest(transitions, covariances)
    transitions, covariances = _doubled(transitions, covariances, SUBSTEP_BITS)

    propagators = np.zeros((len(drift), SUBSTEPS + 1, 3, 6))
    propagators[:, 0, :2, :2] = np.eye(2)  # A step of no length changes nothing.
    propagators[:, 1:, :, :2] = transitions[..., :3, :2]
    jittered = covariances[..., :3, :3] * (1 + _JITTER * np.eye(3))
    propagators[:, 1:, :, KICK_1:PUSH] = np.linalg.cholesky(jittered)
    propagators[:, 1:, :, PUSH] = transitions[..., :3, 3]
    return propagators


@lru_cache(maxsize=_TABLES_KEPT)
def tabulate_slip_forecasts(clamp: Clamp, interval_s: float, most_attached: int) -> np.ndarray:
    """Tabulate what the slip is expected to be, on average over the next so many substeps.

    Returns
    -------
    numpy.ndarray
        Shape (0 to `most_attached` motors, 0 to 512 substeps, 4). The last axis has the mean's
        factors on the old slip and the old excess, the variance in pN², and the factor on the push.
    """
    of_state = tabulate_propagators(clamp, interval_s, most_attached)[:, 1:, :MEAN]
    # These steps are of (slip, excess, push).
    transitions = np.zeros((*of_state.shape[:2], 3, 3))
    transitions[..., :2, :] = of_state[..., [SLIP, EXCESS, PUSH]]
    transitions[..., 2, 2] = 1.0
    covariances = np.zeros_like(transitions)
    kicks = of_state[..., KICK_1:PUSH]
    covariances[..., :2, :2] = kicks @ kicks.mT
    transitions, covariances = _doubled(transitions, covariances, _FORECAST_DOUBLINGS)

    of_slip = transitions[:, :, SLIP]
    at_substeps = np.dstack([of_slip[..., :2], covariances[:, :, SLIP, SLIP], of_slip[..., 2]])
    substeps = at_substeps.shape[1]
    forecasts = np.empty((most_attached + 1, substeps + 1, 4), np.float32)
    forecasts[:, 0] = (1, 0, 0, 0)  # With no time to pass, it is the old slip.
    forecasts[:, 1:] = at_substeps.cumsum(axis=1) / np.arange(1, substeps + 1)[:, None]
    return forecasts
