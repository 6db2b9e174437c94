"""The stage of response: pass the true force through the rig's lags and the transducer's filter.

Without a clamp the true force is a staircase, and the record is the sum of its steps' responses. In
a clamp it comes as a mean for each sample, and is filtered as such.

To add an effect of the rig on how the recorded force follows the true one, give `Filters` a field
for it, fill that from the rig in `Filters.of`, and use it in `recorded_force`. A further low-pass
lag needs only its name in `_LAGS`. The noise does not pass this stage.
"""

import math
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy  # It loads `scipy.ndimage` on first use, and most simulations never do.

from myofit.model.effect import Rig
from myofit.model.instrument import Instrument, Response
from myofit.simulation.chain import FORCE_QUANTUM
from myofit.simulation.events import Events
from myofit.simulation.mechanics import Pull
from myofit.simulation.sampling import Sampling
from myofit.support.compiled import in_place

_LAGS = ("lag_hz", "lag2_hz")  # The rig's parameters that are corners of first-order lags.

# A step's response is tabulated for about so many of its places between two samples. More would
# place an event better, but enlarge the table.
_PHASES = 256
_SETTLING_TIME_CONSTANTS = 14  # After so many, a response is complete to one part in a million.
_BLOCK_SAMPLES = 2  # The mean over a block, and the filter "average", each prolong it by a sample.
_VECTOR_LENGTH = 32  # The table's rows are whole multiples of what the processor adds in one go.
_TABLES_KEPT = 64  # For the variants of a fit's slopes, which every batch of records asks for.


class Filters(NamedTuple):
    """All that lies between the true force and the converter.

    Attributes
    ----------
    lags_hz
        The corner frequency of each of the rig's lags.
    instrument
        The transducer, whose filter follows the lags.
    """

    lags_hz: tuple[float, ...]
    instrument: Instrument

    @classmethod
    def of(cls, rig: Rig, instrument: Instrument) -> "Filters":
        """Take this stage's numbers. A lag with an infinite corner is no lag."""
        corners_hz = [rig.get(name, math.inf) for name in _LAGS]
        return cls(
            lags_hz=tuple(corner_hz for corner_hz in corners_hz if corner_hz < math.inf),
            instrument=instrument,
        )

    def step_response(self, rate_hz: float) -> Response:
        """Return the response to a unit step, with time counted in samples at this rate."""
        lag_poles = -2 * math.pi * np.array(self.lags_hz)
        return Response.of(self.instrument, lag_poles, rate_hz)

    def are_instantaneous(self, sampling: Sampling) -> bool:
        """Tell whether each sample is the force at one instant, whatever it was before."""
        return sampling.block == 1 and not self.lags_hz and self.instrument.filter == "none"


def recorded_force(
    pull: Pull, onsets_s: np.ndarray, sampling: Sampling, filters: Filters
) -> np.ndarray:
    """Return the samples of the force without the rig's noises, as float32 in units of f0.

    The shape is (records, samples after the onset). A bead moves at rest too, so in a clamp the
    samples before the onset are included.
    """
    if pull.trap_force_pn is None:
        force = _sampled_steps(pull, onsets_s, sampling, filters)
    else:
        force_pn = _filtered_means(pull.trap_force_pn, sampling, filters)
        force = force_pn[:, -sampling.width :] / np.float32(pull.f0_pn)
    return force


def _sampled_steps(
    pull: Pull, onsets_s: np.ndarray, sampling: Sampling, filters: Filters
) -> np.ndarray:
    """Return the filtered staircase in units of f0, of shape (records, samples after the onset)."""
    # At a sudden onset, the steps of the onset itself have yet to pass the filters.
    settled_until_s = np.full_like(onsets_s, -math.inf) if pull.sudden_onset else onsets_s
    force = np.empty((len(onsets_s), sampling.samples), np.float32)
    transients = _transients(filters, sampling)
    _fill_samples(
        pull.events,
        pull.steps,
        settled_until_s,
        samples_per_s=1 / sampling.interval_s,
        first_sample_end=1 - 1 / sampling.block,
        transients=transients,
        step_sums=np.zeros(sampling.samples),
        transient_sums=np.zeros(sampling.samples + 2 * transients.shape[1], np.float32),
        force=force,
    )
    return force


@lru_cache(maxsize=_TABLES_KEPT)
def _transients(filters: Filters, sampling: Sampling) -> np.ndarray:
    """Tabulate the recorded response to a unit step, less 1, for as long as it differs from 1.

    Returns
    -------
    numpy.ndarray
        Shape (phases, later samples). Row p is for a step that comes (p + ½) / phases of an
        interval before a sample's end, and begins with that sample.
    """
    if filters.are_instantaneous(sampling):
        return np.zeros((1, 0), np.float32)
    response = filters.step_response(sampling.rate_hz)
    block = sampling.block
    slowest_decay = np.abs(response.poles.real).min(initial=math.inf) * block  # Per sample.
    settling_samples = _BLOCK_SAMPLES + _SETTLING_TIME_CONSTANTS / slowest_decay
    # A step before the first sample is felt too, so the table may be longer than a record.
    length = min(settling_samples, 2 * sampling.samples)
    length = _VECTOR_LENGTH * math.ceil(length / _VECTOR_LENGTH)

    # The response at the converter's samples (rows), for each phase between two of them (columns).
    converter_phases = math.ceil(_PHASES / block)
    ages = (np.arange(length * block * converter_phases) + 0.5) / converter_phases
    responses = response(ages).reshape(-1, converter_phases)

    block_sums = responses.cumsum(axis=0)
    block_sums[block:] -= block_sums[:-block].copy()
    transients = (block_sums / block - 1).reshape(length, -1)
    return np.ascontiguousarray(transients.T, np.float32)


@in_place
def _fill_samples(
    events: Events,
    steps: np.ndarray,
    settled_until_s: np.ndarray,
    samples_per_s: float,
    first_sample_end: float,
    transients: np.ndarray,
    step_sums: np.ndarray,
    transient_sums: np.ndarray,
    force: np.ndarray,
) -> None:
    """Fill `force` with the running sum of the steps, plus each step's transient.

    The running sum is exact, and a transient is short, so rounding errors do not build up. The
    events may be in any order of time.

    Parameters
    ----------
    events, steps
        As in `Pull`.
    settled_until_s
        For each record, the time up to which steps have no transient.
    samples_per_s, first_sample_end
        Sample i ends at the time (i + `first_sample_end`) / `samples_per_s`.
    transients
        From `_transients`.
    step_sums, transient_sums
        Zeros, in which one record's samples are added up. The second has a margin of a transient's
        length at each end, so that every transient fits in whole.
    force
        Shape (records, samples), in units of f0.
    """
    records, samples = force.shape
    phases, length = transients.shape
    first = 0
    for record in range(records):
        for event in range(np.uint64(first), np.uint64(events.ends[record])):
            time_s = events.times_s[event]
            position = time_s * samples_per_s - first_sample_end
            next_sample = min(int(np.ceil(position)), samples - 1)
            step_sums[np.uint64(max(next_sample, 0))] += steps[event]
            if length > 0 and next_sample > -length and time_s > settled_until_s[record]:
                phase = np.uint64(min(max(int((next_sample - position) * phases), 0), phases - 1))
                step = np.float32(steps[event] * FORCE_QUANTUM)
                start = np.uint64(next_sample + length)
                for later in range(np.uint64(length)):
                    transient_sums[start + later] += step * transients[phase, later]

        running_sum = 0.0
        for sample in range(np.uint64(samples)):
            running_sum += step_sums[sample]
            transient = transient_sums[sample + np.uint64(length)]
            force[record, sample] = np.float32(running_sum * FORCE_QUANTUM) + transient
            step_sums[sample] = 0.0
        for sample in range(np.uint64(len(transient_sums))):
            transient_sums[sample] = 0.0
        first = events.ends[record]


def _filtered_means(means: np.ndarray, sampling: Sampling, filters: Filters) -> np.ndarray:
    """Pass records whose samples are means already through the lags and any analogue filter.

    The force's running mean is taken to change evenly from one sample to the next. The result has
    the shape and the unit of `means`.
    """
    if not (filters.lags_hz or filters.instrument.analogue):
        return means
    response = filters.step_response(1 / sampling.interval_s)
    slowest_decay = np.abs(response.poles.real).min()  # Per sample.
    settling_samples = _BLOCK_SAMPLES + _SETTLING_TIME_CONSTANTS / slowest_decay
    length = math.ceil(min(settling_samples, sampling.width))
    ramp_response = replace(response, averaged=True)
    weights = np.diff(ramp_response(np.arange(length + 1.0)))
    # This origin makes the filter causal: weight j acts on the sample j before.
    return scipy.ndimage.convolve1d(means, weights, mode="nearest", origin=-(length // 2))
