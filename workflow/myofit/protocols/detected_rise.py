"""The force rises from rest, at an onset that was detected from the force itself.

A detected onset comes a random time after the true one, and that time depends on the detector. So
the fit does not use it. Real and simulated records are both timed from their *crossing*: the first
sample at which the smoothed force has passed a quarter of the plateau. The samples just before the
crossing are left out.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from myofit.protocols.interface import Panel, Protocol, Setup, Stretches
from myofit.protocols.isometric.statistics import IsometricStatistics
from myofit.records.measures.summary import Summary
from myofit.records.record import Record
from myofit.simulation.recorder import Channels
from myofit.simulation.sampling import Sampling

# The force that marks the crossing, as a fraction of the plateau. It must be well above the noise
# and above one motor's force, and yet leave most of the rise to be fitted.
_THRESHOLD = 0.25
# These four are in rise times, so that they suit fast and slow motors alike.
_TYPICAL_CROSSING = 0.3  # An exponential rise reaches a quarter after −log(0.75) = 0.29.
_SMOOTHING = 0.1  # The force is averaged for so long: enough to damp noise, with little delay.
_LATEST_CROSSING = 4  # An exponential rise is 98 % complete by then.
_LEFT_OUT = 1.2  # For so long before the crossing, the first motors may have attached already.


def _crossings(force: np.ndarray, level_pn: float, rise_samples: float) -> np.ndarray:
    """Return the column of each row's crossing, or 0 for a row that has none.

    Parameters
    ----------
    force
        In pN from the onset on, of shape (records, samples). A gap counts as zero force.
    level_pn, rise_samples
        The plateau force, and the rise time in samples.
    """
    window = math.ceil(_SMOOTHING * rise_samples)
    searched = force[:, : math.ceil(_LATEST_CROSSING * rise_samples)]
    running_sums = np.nan_to_num(searched).cumsum(axis=1)
    running_sums[:, window:] -= running_sums[:, :-window].copy()
    return np.argmax(running_sums > _THRESHOLD * level_pn * window, axis=1)


def _rise_samples(panel: Panel) -> float:
    """Return the condition's rise time, in this panel's samples."""
    return panel.summary.rise_time_s / panel.sampling.interval_s


class DetectedRise(Protocol):
    """A rise at a fixed length, whose active stretch begins at the crossing."""

    statistics = IsometricStatistics
    timed_from_onset = False

    def applies_to(self, record: Record) -> bool:
        """Take the records whose onset was detected."""
        return record.onset_detected

    def stretches(self, record: Record, summary: Summary, block: int) -> Stretches:
        """Cut the record at its crossing, and blank the end of what comes before."""
        rest, active, *_ = super().stretches(record, summary, block)
        if not len(active):
            return Stretches(rest, active)
        rise_samples = summary.rise_time_s * record.sample_rate_hz / block
        [crossing] = _crossings(active[None], summary.mean_pn, rise_samples)
        rest = np.append(rest, active[:crossing])
        rest[-math.ceil(_LEFT_OUT * rise_samples) :] = np.nan
        return Stretches(rest, active[crossing:])

    def origin_s(self, summary: Summary) -> float:
        """Return the typical time from the onset to the crossing."""
        return _TYPICAL_CROSSING * summary.rise_time_s

    def simulated_sampling(self, panel: Panel) -> Sampling:
        """Simulate for longer, so that a record is long enough after even the latest crossing."""
        extra_samples = math.ceil(_LATEST_CROSSING * _rise_samples(panel))
        return replace(panel.sampling, samples=panel.sampling.samples + extra_samples)

    def simulate(self, panel: Panel, setup: Setup, record: Callable[[Setup], Channels]) -> Channels:
        """Simulate rises from their true onsets, and shift each one to begin at its crossing."""
        # An onset can be detected only where no motor is attached before it.
        force = record(setup._replace(rig={**setup.rig, "attached": 0.0})).force_pn
        rest_samples = panel.sampling.before
        active = force[:, rest_samples:]
        if rest_samples:
            active = active - force[:, :rest_samples].mean(axis=1, keepdims=True)
        crossings = _crossings(active, panel.summary.mean_pn, _rise_samples(panel))
        windows = sliding_window_view(force, panel.sampling.width, axis=1)
        return Channels(windows[np.arange(len(force)), crossings])
