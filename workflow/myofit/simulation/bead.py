"""The bead of a clamp, stepped exactly from one event or sample to the next.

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
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm

from myofit.model.clamp import Clamp
from myofit.simulation.draws import QUANTILE_BITS, normal_quantiles, normals
from myofit.simulation.noise import THERMAL_SOURCE
from myofit.simulation.sampling import Sampling
from myofit.support.compiled import inlined

# An event is moved to the nearest substep. More would place it better, but enlarge the table.
_SUBSTEP_BITS = 6
_SUBSTEPS = 2**_SUBSTEP_BITS

# A propagator's rows give the new slip, the new excess, and the excess's part in the sample's mean.
# Its columns multiply the old slip, the old excess, three standard normal numbers, and the push.
_SLIP, _EXCESS, _MEAN = range(3)
_KICK_1, _KICK_2, _KICK_3, _PUSH = range(2, 6)
_NOTHING_IMPOSED = np.empty((0, 0))

# The slip is forecast for at most 2³ samples. A longer forecast would seldom be needed before the
# next event, and would enlarge its table. With a shorter one, more would have to be made.
_FORECAST_DOUBLINGS = 3
_FORECAST_SAMPLES = 2**_FORECAST_DOUBLINGS
# Motors that slide keep changing their rates all through a forecast, so theirs is shorter.
_SLIDING_FORECAST_SAMPLES = 2
# The columns of a forecast that follow those for the old slip and the old excess.
_VARIANCE, _FORECAST_PUSH = range(2, 4)
_NO_FORECASTS = np.empty((0, 0, 0), np.float32)

# One noise drives all three rows, so their covariance is nearly singular. Its diagonal is raised by
# this fraction, lest rounding make the Cholesky factorisation fail.
_JITTER = 1e-9

_TABLES_KEPT = 32  # For the variants of a fit's slopes, which every batch of records asks for.


class Trap(NamedTuple):
    """All that the beads of some records depend on, apart from the motors.

    Attributes
    ----------
    clamp, sampling
        The clamp's numbers, and when the samples are taken.
    kicks
        From `thermal_kicks`.
    imposed
        From `drive.imposed_on_bead`, with as many samples as the kicks have.
    """

    clamp: Clamp
    sampling: Sampling
    kicks: np.ndarray
    imposed: np.ndarray | None = None


class Beads(NamedTuple):
    """A `Trap` laid out for compiled code, with room for the samples.

    Attributes
    ----------
    propagators
        From `_propagators`.
    slip_forecasts, forecast_samples
        From `_slip_forecasts`, and how far they may reach. Only motors under load need them.
    imposed, push_per_imposed, push_per_balanced
        The push is the sum of what is imposed and of the balanced force, each times its factor.
        If nothing is imposed, the array is empty and there is no push.
    substeps_per_s, substep_at_zero
        A time t in s falls on the substep `substep_at_zero` + t × `substeps_per_s`.
    kicks
        From `thermal_kicks`, for the step that ends each sample.
    quantiles
        The `normal_quantiles`, from which a step that ends at an event draws its noise.
    force_pn
        Shape (records, the kicks' samples), to be filled with the mean of Kx over each sample.
    """

    propagators: np.ndarray
    slip_forecasts: np.ndarray
    forecast_samples: int
    imposed: np.ndarray
    push_per_imposed: float
    push_per_balanced: float
    substeps_per_s: float
    substep_at_zero: float
    kicks: np.ndarray
    quantiles: np.ndarray
    force_pn: np.ndarray

    @classmethod
    def of(cls, trap: Trap, most_motors: int, forecast: bool = False) -> "Beads":
        """Lay out a trap for at most so many motors. `expected_slip` needs `forecast`."""
        clamp, sampling, kicks, imposed = trap
        records, samples, _ = kicks.shape
        most_attached = 2 ** most_motors.bit_length()  # Rounded up, so that batches share a table.
        # Time zero is the first of the converter's samples in the first block after the onset.
        samples_before_zero = samples - sampling.samples + 1 / sampling.block
        table_for = clamp, sampling.interval_s, most_attached
        push_per_balanced = _force_loop_rate(clamp)
        return cls(
            propagators=_propagators(*table_for),
            slip_forecasts=_slip_forecasts(*table_for) if forecast else _NO_FORECASTS,
            forecast_samples=_FORECAST_SAMPLES if clamp.loop_hz else _SLIDING_FORECAST_SAMPLES,
            imposed=_NOTHING_IMPOSED if imposed is None else imposed,
            push_per_imposed=-float(push_per_balanced or clamp.motor_stiffness),
            push_per_balanced=push_per_balanced,
            substeps_per_s=_SUBSTEPS / sampling.interval_s,
            substep_at_zero=_SUBSTEPS * samples_before_zero,
            kicks=kicks,
            quantiles=normal_quantiles(),
            force_pn=np.empty((records, samples), np.float32),
        )


class BeadState(NamedTuple):
    """One bead at one time.

    Attributes
    ----------
    substep
        The time, in substeps from the start of the bead's first sample.
    slip_pn, excess_pn
        As in the module's docstring.
    partial_mean_pn
        The integral of Kx over the present sample so far, divided by the sample's whole length.
    """

    substep: int
    slip_pn: float
    excess_pn: float
    partial_mean_pn: float


def thermal_kicks(
    keys: np.ndarray, sampling: Sampling, onsets_s: np.ndarray, clamp: Clamp | None
) -> np.ndarray:
    """Draw the beads' noise, as standard normal numbers of shape (records, samples, 3).

    The samples end with the records, but begin before both the baseline and the motors' onsets. A
    bead starts at rest, and so has the time to forget that, by 2π time constants of this `clamp`.
    """
    forgetting_s = 1 / min(clamp.trap_hz, clamp.loop_hz or math.inf) if clamp else 0.0
    needed_before_s = max(sampling.before * sampling.interval_s, -onsets_s.min())
    samples_before = math.ceil((needed_before_s + forgetting_s) / sampling.interval_s) + 1
    # `normals` makes its numbers in fours. Using them all keeps the array contiguous.
    samples = 4 * math.ceil((samples_before + sampling.samples) / 4)
    return normals(keys, THERMAL_SOURCE, 3 * samples).reshape(len(keys), samples, 3)


def _force_loop_rate(clamp: Clamp) -> float:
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
    restoring[:, 0, _SLIP] = attached / (1 + clamp.coupling * attached)
    drift = -mobility[:, None] * restoring
    drift[:, _SLIP, _SLIP] -= loop_rate
    drift[:, _SLIP, _EXCESS] += _force_loop_rate(clamp)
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
    from_noise = (c * kick[_SLIP] - a * kick[_EXCESS]) ** 2 + kick[_EXCESS] ** 2 * squares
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
    blocks[:, _MEAN, _EXCESS] = 1 / interval_s
    blocks[:, _SLIP, 3] = 1.0  # The push.
    blocks[:, 4:, 4:] = -blocks[:, :4, :4].mT
    blocks[:, :2, 4:6] = np.outer(kick, kick)
    exponential = expm(blocks * (interval_s / _SUBSTEPS) / 2**halvings)[:, None]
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
def _propagators(clamp: Clamp, interval_s: float, most_attached: int) -> np.ndarray:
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
    substep_s = interval_s / _SUBSTEPS
    halvings = max(0, math.ceil(math.log2(np.abs(drift).max() * substep_s)))
    transitions, covariances = _short_step(drift, kick, interval_s, halvings)
    for _ in range(halvings):
        transitions, covariances = _after_longest(transitions, covariances)
    transitions, covariances = _doubled(transitions, covariances, _SUBSTEP_BITS)

    propagators = np.zeros((len(drift), _SUBSTEPS + 1, 3, 6))
    propagators[:, 0, :2, :2] = np.eye(2)  # A step of no length changes nothing.
    propagators[:, 1:, :, :2] = transitions[..., :3, :2]
    jittered = covariances[..., :3, :3] * (1 + _JITTER * np.eye(3))
    propagators[:, 1:, :, _KICK_1:_PUSH] = np.linalg.cholesky(jittered)
    propagators[:, 1:, :, _PUSH] = transitions[..., :3, 3]
    return propagators


@lru_cache(maxsize=_TABLES_KEPT)
def _slip_forecasts(clamp: Clamp, interval_s: float, most_attached: int) -> np.ndarray:
    """Tabulate what the slip is expected to be, on average over the next so many substeps.

    Returns
    -------
    numpy.ndarray
        Shape (0 to `most_attached` motors, 0 to 512 substeps, 4). The last axis has the mean's
        factors on the old slip and the old excess, the variance in pN², and the factor on the push.
    """
    of_state = _propagators(clamp, interval_s, most_attached)[:, 1:, :_MEAN]
    # These steps are of (slip, excess, push).
    transitions = np.zeros((*of_state.shape[:2], 3, 3))
    transitions[..., :2, :] = of_state[..., [_SLIP, _EXCESS, _PUSH]]
    transitions[..., 2, 2] = 1.0
    covariances = np.zeros_like(transitions)
    kicks = of_state[..., _KICK_1:_PUSH]
    covariances[..., :2, :2] = kicks @ kicks.mT
    transitions, covariances = _doubled(transitions, covariances, _FORECAST_DOUBLINGS)

    of_slip = transitions[:, :, _SLIP]
    at_substeps = np.dstack([of_slip[..., :2], covariances[:, :, _SLIP, _SLIP], of_slip[..., 2]])
    substeps = at_substeps.shape[1]
    forecasts = np.empty((most_attached + 1, substeps + 1, 4), np.float32)
    forecasts[:, 0] = (1, 0, 0, 0)  # With no time to pass, it is the old slip.
    forecasts[:, 1:] = at_substeps.cumsum(axis=1) / np.arange(1, substeps + 1)[:, None]
    return forecasts


@inlined
def _push(beads: Beads, record: int, state: BeadState, balanced_pn: float) -> float:
    """Return the push in pN/s, during the sample that a bead is in. Something must be imposed."""
    sample = min(state.substep >> _SUBSTEP_BITS, beads.imposed.shape[1] - 1)
    imposed = beads.imposed[np.uint64(record), np.uint64(sample)]
    return beads.push_per_imposed * imposed + beads.push_per_balanced * balanced_pn


@inlined
def _propagate(
    beads: Beads,
    record: int,
    state: BeadState,
    substeps: int,
    attached: int,
    balanced_pn: float,
    kicks: tuple[float, float, float],
) -> BeadState:
    """Take one step within a sample, with three standard normal numbers."""
    table = beads.propagators
    n = np.uint64(attached)
    t = np.uint64(substeps)
    kick_1, kick_2, kick_3 = kicks
    # The noise's columns are a Cholesky factor, which is zero above its diagonal.
    slip_pn = (
        table[n, t, _SLIP, _KICK_1] * kick_1
        + table[n, t, _SLIP, _SLIP] * state.slip_pn
        + table[n, t, _SLIP, _EXCESS] * state.excess_pn
    )
    excess_pn = (
        table[n, t, _EXCESS, _KICK_1] * kick_1
        + table[n, t, _EXCESS, _KICK_2] * kick_2
        + table[n, t, _EXCESS, _SLIP] * state.slip_pn
        + table[n, t, _EXCESS, _EXCESS] * state.excess_pn
    )
    noise_of_mean_pn = (
        table[n, t, _MEAN, _KICK_1] * kick_1
        + table[n, t, _MEAN, _KICK_2] * kick_2
        + table[n, t, _MEAN, _KICK_3] * kick_3
    )
    partial_mean_pn = (
        state.partial_mean_pn
        + noise_of_mean_pn
        + table[n, t, _MEAN, _SLIP] * state.slip_pn
        + table[n, t, _MEAN, _EXCESS] * state.excess_pn
        + balanced_pn * (substeps / _SUBSTEPS)
    )
    if len(beads.imposed):
        push = _push(beads, record, state, balanced_pn)
        slip_pn += table[n, t, _SLIP, _PUSH] * push
        excess_pn += table[n, t, _EXCESS, _PUSH] * push
        partial_mean_pn += table[n, t, _MEAN, _PUSH] * push
    return BeadState(state.substep + substeps, slip_pn, excess_pn, partial_mean_pn)


@inlined
def _substep_at(beads: Beads, state: BeadState, time_s: float) -> int:
    """Return the substep that is nearest to a time, but none that the bead has passed."""
    return max(int(beads.substep_at_zero + time_s * beads.substeps_per_s + 0.5), state.substep)


@inlined
def _finish_samples(
    beads: Beads, record: int, state: BeadState, end_sample: int, attached: int, balanced_pn: float
) -> BeadState:
    """Move a bead on to the start of `end_sample`, if it is before that, and write the samples."""
    row = np.uint64(record)
    remaining = _SUBSTEPS - (state.substep & (_SUBSTEPS - 1))
    for sample in range(np.uint64(state.substep >> _SUBSTEP_BITS), np.uint64(end_sample)):
        kicks = (
            beads.kicks[row, sample, 0],
            beads.kicks[row, sample, 1],
            beads.kicks[row, sample, 2],
        )
        state = _propagate(beads, record, state, remaining, attached, balanced_pn, kicks)
        beads.force_pn[row, sample] = state.partial_mean_pn
        state = BeadState(state.substep, state.slip_pn, state.excess_pn, 0.0)
        remaining = _SUBSTEPS
    return state


@inlined
def move_to_event(
    beads: Beads,
    record: int,
    state: BeadState,
    time_s: float,
    attached: int,
    balanced_pn: float,
    draw: np.uint64,
) -> BeadState:
    """Move a bead on to the time of an event, and write the samples that end on the way.

    Until then, so many motors are `attached`, with this balanced force. The last step, which ends
    within a sample, takes its noise from the event's 64 random bits in `draw`.
    """
    substep = _substep_at(beads, state, time_s)
    state = _finish_samples(beads, record, state, substep >> _SUBSTEP_BITS, attached, balanced_pn)
    kicks = (
        beads.quantiles[np.uint16(draw)],
        beads.quantiles[np.uint16(draw >> QUANTILE_BITS)],
        beads.quantiles[np.uint16(draw >> QUANTILE_BITS >> QUANTILE_BITS)],
    )
    remaining = substep - state.substep
    return _propagate(beads, record, state, remaining, attached, balanced_pn, kicks)


@inlined
def move_to_end(
    beads: Beads, record: int, state: BeadState, attached: int, balanced_pn: float
) -> None:
    """Write a bead's samples that follow its record's last event."""
    _finish_samples(beads, record, state, beads.force_pn.shape[1], attached, balanced_pn)


@inlined
def after_force_step(state: BeadState, step_pn: float) -> BeadState:
    """Return the state just after a step of the balanced force. The bead has not moved yet."""
    return BeadState(state.substep, state.slip_pn, state.excess_pn - step_pn, state.partial_mean_pn)


@inlined
def _forecast_end_sample(beads: Beads, state: BeadState) -> int:
    """Return the sample at whose start the longest forecast from this state ends."""
    return (state.substep >> _SUBSTEP_BITS) + beads.forecast_samples


@inlined
def forecast_end_s(beads: Beads, state: BeadState) -> float:
    """Return the latest time up to which the slip can be forecast from this state."""
    substep = _forecast_end_sample(beads, state) << _SUBSTEP_BITS
    return (substep - beads.substep_at_zero) * (1 / beads.substeps_per_s)


@inlined
def expected_slip(
    beads: Beads, record: int, state: BeadState, until_s: float, attached: int, balanced_pn: float
) -> tuple[float, float]:
    """Return the slip's mean in pN and its variance, from this state until a later time."""
    n = np.uint64(attached)
    t = np.uint64(_substep_at(beads, state, until_s) - state.substep)
    table = beads.slip_forecasts
    mean_pn = table[n, t, _SLIP] * state.slip_pn + table[n, t, _EXCESS] * state.excess_pn
    if len(beads.imposed):
        mean_pn += table[n, t, _FORECAST_PUSH] * _push(beads, record, state, balanced_pn)
    return mean_pn, table[n, t, _VARIANCE]


@inlined
def move_to_forecast_end(
    beads: Beads, record: int, state: BeadState, attached: int, balanced_pn: float
) -> BeadState:
    """Move a bead on to `forecast_end_s`, and write the samples on the way."""
    end_sample = _forecast_end_sample(beads, state)
    return _finish_samples(beads, record, state, end_sample, attached, balanced_pn)
