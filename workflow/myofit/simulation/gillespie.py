"""Exact stochastic simulation of the motors' force.

Motors are independent, so Gillespie's algorithm is run for one motor at a time and its force steps
are added onto the sampling grid. The cost is one unit for each transition and each sample.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np

from myofit.model.compiled import compiled, inlined
from myofit.model.ensemble import Model
from myofit.model.instrument import Instrument, Response
from myofit.model.rig import Rig, lag_poles
from myofit.model.state_space import Sampling, onset_occupancy
from myofit.simulation.draws import State, exponential, seeded, uniform

# Forces are whole multiples of this share of f0, so that steps add up without rounding and
# the force returns to exactly zero.
_GRAIN = 2.0**-32


class _Chain(NamedTuple):
    """One motor. Time is counted in samples, and force in grains."""

    dwell: np.ndarray
    thresholds: np.ndarray  # For each state, the cumulative odds of the next.
    first_parts: np.ndarray  # Where each state's rows begin among `parts`.
    parts: np.ndarray
    kept: np.ndarray
    onset_time: float
    onset_thresholds: np.ndarray
    onset_motors: int  # How many of the motors may start attached.
    settled: bool
    grain_pn: float


def motor_forces(
    model: Model,
    motors: np.ndarray,
    samples: int,
    sampling: Sampling,
    instrument: Instrument,
    rig: Rig,
    random: np.random.Generator,
    redraw_rate: float = 0.0,
    tally: np.ndarray | None = None,
) -> np.ndarray:
    """Records × samples in pN, of `motors` motors each, as they pass the lag and the filter.

    `tally`, records × samples × states, is filled with the numbers of motors in each state.
    """
    redraws = model.redraw_rates + redraw_rate * model.scheme.attached
    jumps = model.generator.clip(min=0) + np.diag(redraws)
    leaving, parts = jumps.sum(axis=1), model.scheme.force_parts(model.forces)
    at_onset, _ = onset_occupancy(model, sampling, rig)
    chain = _Chain(
        dwell=sampling.rate_hz / leaving,
        thresholds=np.cumsum(jumps, axis=1)[:, :-1] / leaving[:, None],
        first_parts=np.searchsorted(parts[:, 0], np.arange(len(jumps) + 1)),
        parts=parts[:, 1:] / (1, _GRAIN, _GRAIN, _GRAIN),
        kept=np.array([state.kept for state in model.scheme.states]),
        onset_time=-float(sampling.first_time_s * sampling.rate_hz),
        onset_thresholds=np.cumsum(at_onset)[None, :-1],
        onset_motors=1 if sampling.first_attachment else int(at_onset[0] < 1) * int(motors.max()),
        settled=sampling.starts_settled(instrument),
        grain_pn=model.f0 * _GRAIN,
    )
    response = Response.of(instrument, lag_poles(rig), sampling.rate_hz)
    modes = None if response.immediate else (response.poles, response.weights, response.averaged)
    force = np.empty((len(motors), samples))
    _gillespie(seeded(random), motors.astype(np.int64), chain, modes, force, tally)
    return force


@inlined
def _next_state(thresholds: np.ndarray, state: np.uint64, stream: State) -> tuple[np.uint64, State]:
    choice, stream = uniform(stream)
    target = np.uint64(0)
    for other in range(np.uint64(thresholds.shape[1])):
        target += np.uint64(choice >= thresholds[state, other])
    return target, stream


@inlined
def _drawn_force(parts: np.ndarray, first: int, end: int, stream: State) -> tuple[float, State]:
    """From the law whose parts are the rows from `first` to before `end`."""
    part = np.uint64(first)
    if end > first + 1:
        choice, stream = uniform(stream)
        while (choice := choice - parts[part, 0]) > 0 and part + 1 < end:
            part += np.uint64(1)
    share, stream = uniform(stream)
    force = parts[part, 1] + (parts[part, 2] - parts[part, 1]) * share
    if parts[part, 3] > 0:  # Box and Muller's way.
        square, stream = exponential(stream)
        share, stream = uniform(stream)
        force += parts[part, 3] * math.sqrt(2 * square) * math.cos(math.pi * share)
    return np.floor(force), stream


@compiled
def _gillespie(
    seed: np.ndarray,
    motors: np.ndarray,
    chain: _Chain,
    response: tuple[np.ndarray, np.ndarray, bool] | None,
    force: np.ndarray,
    tally: np.ndarray | None,
) -> None:
    """Fill `force` and `tally`."""
    dwell, thresholds, first_parts, parts, kept = chain[:5]
    stream, samples = (seed[0], seed[1], seed[2], seed[3]), force.shape[1]
    own, steps = np.empty(len(dwell)), np.zeros(samples, np.int64)
    if response is not None:
        transients = np.zeros((samples + 1, len(response[0]) + 1), np.complex128)
    for record in range(len(force)):
        for motor in range(motors[record]):
            state = seen = np.uint64(0)
            time, held = chain.onset_time, 0.0
            own[:] = np.nan
            if motor < chain.onset_motors:
                state, stream = _next_state(chain.onset_thresholds, state, stream)
            while time < samples - 1:
                sample = np.uint64(max(math.ceil(time), 0))
                wait, stream = exponential(stream)
                end, due = time + dwell[state] * wait, float(sample)
                # Without a filter, a visit that ends before the next sample leaves no trace.
                while response is None and end <= due:
                    state, stream = _next_state(thresholds, state, stream)
                    wait, stream = exponential(stream)
                    end += dwell[state] * wait
                first, last = first_parts[state], first_parts[state + np.uint64(1)]
                drawn, stream = _drawn_force(parts, first, last, stream)
                if kept[state]:
                    drawn = own[state] = drawn if np.isnan(own[state]) else own[state]
                steps[sample] += np.int64(drawn - held)
                if response is not None:  # noqa: SIM102 (numba prunes this branch)
                    if time > chain.onset_time or not chain.settled:
                        _add_transient(transients, response, int(due), due - time, drawn - held)
                if tally is not None:
                    tally[record, sample, seen] -= 1
                    tally[record, sample, state] += 1
                held, seen, time = drawn, state, end
                state, stream = _next_state(thresholds, state, stream)
        total, row = 0, force[record]
        for index in range(samples):
            total += steps[index]
            row[index], steps[index] = total * chain.grain_pn, 0
        if response is not None:
            _release_transients(transients, response[0], chain.grain_pn, row)
        if tally is not None:
            tally[record, 0, 0] += motors[record]
            for index in range(1, samples):
                for column in range(tally.shape[2]):
                    tally[record, index, column] += tally[record, index - 1, column]


@compiled
def _add_transient(
    transients: np.ndarray,
    response: tuple[np.ndarray, np.ndarray, bool],
    sample: int,
    age: float,
    step: float,
) -> None:
    """Note how far the recording lags behind a step that is `age` samples old at `sample`."""
    poles, weights, averaged = response
    for j in range(len(poles)):
        mode = cmath.exp(poles[j] * age)
        if averaged:  # Only part of the first interval follows the step, and all of the next.
            transients[sample, -1] += step * weights[j] * (mode - 1) / poles[j]
            transients[sample + 1, j] += (
                step * weights[j] * mode * (cmath.exp(poles[j]) - 1) / poles[j]
            )
        else:
            transients[sample, j] += step * weights[j] * mode
    if averaged:
        transients[sample, -1] -= step * (1 - age)


@compiled
def _release_transients(
    transients: np.ndarray, poles: np.ndarray, grain_pn: float, force: np.ndarray
) -> None:
    """Add each mode's decay to `force`, and empty `transients`. The average has no memory."""
    for j in range(len(poles) + 1):
        decay, mode = cmath.exp(poles[j]) if j < len(poles) else 0j, 0j
        for sample in range(len(force)):
            mode = mode * decay + transients[sample, j]
            force[sample] += mode.real * grain_pn
            transients[sample, j] = 0
