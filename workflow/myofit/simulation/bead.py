"""The bead of a clamp, stepped exactly from one event or sample to the next.

`bead_equations.py` defines its state, which is a *slip* and an *excess*, and tabulates its steps.
"""

import math
from typing import NamedTuple

import numpy as np

from myofit.model.clamp import Clamp
from myofit.simulation.bead_equations import (
    EXCESS,
    FORECAST_PUSH,
    FORECAST_SAMPLES,
    KICK_1,
    KICK_2,
    KICK_3,
    MEAN,
    PUSH,
    SLIP,
    SUBSTEP_BITS,
    SUBSTEPS,
    VARIANCE,
    force_loop_rate,
    tabulate_propagators,
    tabulate_slip_forecasts,
)
from myofit.simulation.draws import QUANTILE_BITS, normal_quantiles, normals
from myofit.simulation.noise import THERMAL_SOURCE
from myofit.simulation.sampling import Sampling
from myofit.support.compiled import inlined

_NOTHING_IMPOSED = np.empty((0, 0))

# Motors that slide keep changing their rates all through a forecast, so theirs is shorter.
_SLIDING_FORECAST_SAMPLES = 2
_NO_FORECASTS = np.empty((0, 0, 0), np.float32)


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
        From `tabulate_propagators`.
    slip_forecasts, forecast_samples
        From `tabulate_slip_forecasts`, and how far they may reach. Only loaded motors need them.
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
        push_per_balanced = force_loop_rate(clamp)
        return cls(
            propagators=tabulate_propagators(*table_for),
            slip_forecasts=tabulate_slip_forecasts(*table_for) if forecast else _NO_FORECASTS,
            forecast_samples=FORECAST_SAMPLES if clamp.loop_hz else _SLIDING_FORECAST_SAMPLES,
            imposed=_NOTHING_IMPOSED if imposed is None else imposed,
            push_per_imposed=-float(push_per_balanced or clamp.motor_stiffness),
            push_per_balanced=push_per_balanced,
            substeps_per_s=SUBSTEPS / sampling.interval_s,
            substep_at_zero=SUBSTEPS * samples_before_zero,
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
        As in `bead_equations.py`.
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


@inlined
def _push(beads: Beads, record: int, state: BeadState, balanced_pn: float) -> float:
    """Return the push in pN/s, during the sample that a bead is in. Something must be imposed."""
    sample = min(state.substep >> SUBSTEP_BITS, beads.imposed.shape[1] - 1)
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
        table[n, t, SLIP, KICK_1] * kick_1
        + table[n, t, SLIP, SLIP] * state.slip_pn
        + table[n, t, SLIP, EXCESS] * state.excess_pn
    )
    excess_pn = (
        table[n, t, EXCESS, KICK_1] * kick_1
        + table[n, t, EXCESS, KICK_2] * kick_2
        + table[n, t, EXCESS, SLIP] * state.slip_pn
        + table[n, t, EXCESS, EXCESS] * state.excess_pn
    )
    noise_of_mean_pn = (
        table[n, t, MEAN, KICK_1] * kick_1
        + table[n, t, MEAN, KICK_2] * kick_2
        + table[n, t, MEAN, KICK_3] * kick_3
    )
    partial_mean_pn = (
        state.partial_mean_pn
        + noise_of_mean_pn
        + table[n, t, MEAN, SLIP] * state.slip_pn
        + table[n, t, MEAN, EXCESS] * state.excess_pn
        + balanced_pn * (substeps / SUBSTEPS)
    )
    if len(beads.imposed):
        push = _push(beads, record, state, balanced_pn)
        slip_pn += table[n, t, SLIP, PUSH] * push
        excess_pn += table[n, t, EXCESS, PUSH] * push
        partial_mean_pn += table[n, t, MEAN, PUSH] * push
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
    remaining = SUBSTEPS - (state.substep & (SUBSTEPS - 1))
    for sample in range(np.uint64(state.substep >> SUBSTEP_BITS), np.uint64(end_sample)):
        kicks = (
            beads.kicks[row, sample, 0],
            beads.kicks[row, sample, 1],
            beads.kicks[row, sample, 2],
        )
        state = _propagate(beads, record, state, remaining, attached, balanced_pn, kicks)
        beads.force_pn[row, sample] = state.partial_mean_pn
        state = BeadState(state.substep, state.slip_pn, state.excess_pn, 0.0)
        remaining = SUBSTEPS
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
    state = _finish_samples(beads, record, state, substep >> SUBSTEP_BITS, attached, balanced_pn)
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
    return (state.substep >> SUBSTEP_BITS) + beads.forecast_samples


@inlined
def forecast_end_s(beads: Beads, state: BeadState) -> float:
    """Return the latest time up to which the slip can be forecast from this state."""
    substep = _forecast_end_sample(beads, state) << SUBSTEP_BITS
    return (substep - beads.substep_at_zero) * (1 / beads.substeps_per_s)


@inlined
def expected_slip(
    beads: Beads, record: int, state: BeadState, until_s: float, attached: int, balanced_pn: float
) -> tuple[float, float]:
    """Return the slip's mean in pN and its variance, from this state until a later time."""
    n = np.uint64(attached)
    t = np.uint64(_substep_at(beads, state, until_s) - state.substep)
    table = beads.slip_forecasts
    mean_pn = table[n, t, SLIP] * state.slip_pn + table[n, t, EXCESS] * state.excess_pn
    if len(beads.imposed):
        mean_pn += table[n, t, FORECAST_PUSH] * _push(beads, record, state, balanced_pn)
    return mean_pn, table[n, t, VARIANCE]


@inlined
def move_to_forecast_end(
    beads: Beads, record: int, state: BeadState, attached: int, balanced_pn: float
) -> BeadState:
    """Move a bead on to `forecast_end_s`, and write the samples on the way."""
    end_sample = _forecast_end_sample(beads, state)
    return _finish_samples(beads, record, state, end_sample, attached, balanced_pn)
