"""Exact stochastic simulation of force records.

Motors are independent, so Gillespie's algorithm is run for one motor at a time and its force steps
are added onto the sampling grid. The cost is one unit for each transition and each sample.
"""

import cmath
import math

import numpy as np

from myofit.model.compiled import compiled
from myofit.model.ensemble import Model
from myofit.model.instrument import IDEAL, Instrument
from myofit.records.records import Records

# Forces are whole multiples of this share of f0, so that steps add up without rounding and
# the force returns to exactly zero.
_GRAIN = 2.0**-32


def simulate(
    model: Model,
    records: int,
    duration_s: float,
    sample_rate_hz: float,
    seed: int | np.random.SeedSequence,
    *,
    counts: bool = False,
    noise_sd_pn: float = 0.0,
    instrument: Instrument = IDEAL,
    redraw_rate: float = 0.0,
) -> Records:
    """Records of duration_s × sample_rate_hz samples, the first at t = 0 with all motors detached.

    A motor draws its force on entering a state and holds it. `redraw_rate` (1/s) makes attached
    motors draw again while they stay, which the likelihood does not allow for. With `counts`, the
    result also has the numbers of motors in each state (`counts`, `n1`, `n2`).
    """
    if model.motors != round(model.motors):
        raise ValueError(f"motors must be a whole number to simulate, not {model.motors}")
    if not (records >= 1 and sample_rate_hz > 0 and 1 <= duration_s * sample_rate_hz < math.inf):
        raise ValueError("records, duration_s and sample_rate_hz must give at least one sample")
    if not (0 <= noise_sd_pn < math.inf and 0 <= redraw_rate < math.inf):
        raise ValueError("noise_sd_pn (pN) and redraw_rate (1/s) must be 0 or more")

    random = np.random.Generator(np.random.SFC64(seed))
    shape = (records, round(duration_s * sample_rate_hz))
    force = np.zeros(shape)
    tally = np.zeros((*shape, len(model.generator)), np.int32) if counts else None
    jumps = model.generator.clip(min=0) + np.diag(redraw_rate * model.scheme.attached)
    leaving = jumps.sum(axis=1)
    chain = (
        sample_rate_hz / leaving,
        np.cumsum(jumps, axis=1)[:, :-1] / leaving[:, None],
        model.scheme.force_ranges / _GRAIN,
    )
    response = (
        instrument.poles / sample_rate_hz,
        instrument.step_weights,
        instrument.filter == "average",
    )
    filtered = response if instrument.filter != "none" else None
    _gillespie(random, round(model.motors), chain, filtered, model.f0 * _GRAIN, force, tally)
    if noise_sd_pn > 0:
        for rows in np.array_split(force, math.ceil(force.size / 2**21)):
            rows += noise_sd_pn * instrument_noise(instrument, rows.shape, sample_rate_hz, random)
    return Records.from_matrix(force, sample_rate_hz, tally)


def instrument_noise(
    instrument: Instrument,
    shape: tuple[int, ...],
    sample_rate_hz: float,
    random: np.random.Generator,
) -> np.ndarray:
    """Stationary noise of unit variance, as records × samples."""
    if not instrument.coloured_noise:
        return random.standard_normal(shape)
    from scipy.linalg import expm

    def root(covariance: np.ndarray) -> np.ndarray:
        variances, axes = np.linalg.eigh(covariance)
        return axes * np.sqrt(variances.clip(min=0))

    stationary = instrument.noise_covariance / instrument.noise_covariance[-1, -1]
    step = expm(instrument.sections[1:, 1:] / sample_rate_hz)
    kick = root(stationary - step @ stationary @ step.T)
    state = root(stationary) @ random.standard_normal((len(step), shape[0]))
    noise = np.empty(shape)
    for sample in range(shape[1]):
        noise[:, sample] = state[-1]
        state = step @ state + kick @ random.standard_normal(state.shape)
    return noise


@compiled
def _gillespie(
    random: np.random.Generator,
    motors: int,
    chain: tuple[np.ndarray, np.ndarray, np.ndarray],
    response: tuple[np.ndarray, np.ndarray, bool] | None,
    grain_pn: float,
    force: np.ndarray,
    tally: np.ndarray | None,
) -> None:
    """Fill `force` and `tally`. Time is counted in samples, and force in grains."""
    dwell, thresholds, ranges = chain
    samples = force.shape[1]
    if response is not None:
        transients = np.zeros((samples, len(response[0]) + 1), np.complex128)
    for record in range(len(force)):
        steps = force[record]
        for _ in range(motors):
            state, time, held, seen = 0, 0.0, 0.0, 0
            while time < samples - 1:
                end = time + dwell[state] * random.standard_exponential()
                sample = math.ceil(time)
                # Without a filter, a visit that falls between two samples leaves no trace.
                if response is not None or end > sample:
                    low, high = ranges[state, 0], ranges[state, 1]
                    drawn = np.floor(low + (high - low) * random.random())
                    steps[sample] += drawn - held
                    if response is not None:
                        _add_transient(transients, response, sample, sample - time, drawn - held)
                    if tally is not None:
                        tally[record, sample, seen] -= 1
                        tally[record, sample, state] += 1
                    held, seen = drawn, state
                choice, target = random.random(), 0
                for other in range(thresholds.shape[1]):
                    target += choice >= thresholds[state, other]
                state, time = target, end
        total = 0.0
        for sample in range(samples):
            total += steps[sample]
            steps[sample] = total * grain_pn
        if response is not None:
            _release_transients(transients, response[0], grain_pn, steps)
        if tally is not None:
            tally[record, 0, 0] += motors
            for sample in range(1, samples):
                for state in range(tally.shape[2]):
                    tally[record, sample, state] += tally[record, sample - 1, state]


@compiled
def _add_transient(
    transients: np.ndarray,
    response: tuple[np.ndarray, np.ndarray, bool],
    sample: int,
    age: float,
    step: float,
) -> None:
    """Note how far the instrument lags behind a step that is `age` samples old at `sample`."""
    poles, weights, averaging = response
    for j in range(len(poles)):
        transients[sample, j] += step * weights[j] * cmath.exp(poles[j] * age)
    if averaging:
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
