"""A force clamp: a loop moves the support to hold a commanded force, and so shows the velocity."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from myofit.model.rig import FORCE_CLAMP, TRAP
from myofit.protocols.driven.protocol import DrivenProtocol
from myofit.protocols.driven.statistics import (
    FORCE,
    DrivenStatistics,
    Entry,
    Placed,
    by_level,
    difference_of,
    mean_of,
)
from myofit.protocols.driven.sums import WINDOWS
from myofit.protocols.interface import Panel, Setup, Signals, Stretches, block_means, onset_delay
from myofit.protocols.isometric.sums import BUMP, SQUARE, TILT
from myofit.records.measures.summary import Summary
from myofit.records.record import Record
from myofit.records.series import mean_present

VELOCITY = "velocity"  # The support's, which is positive as the motors shorten.
_STEADY = slice(2, WINDOWS)  # The windows that follow a step's first eighth.
# The loop makes the velocity out of the force's shortfall, so the two say the same. The force says
# it with less noise over short times, and the velocity over long ones.
_FORCE_SCALES = (0, 2)
_FIRST_VELOCITY_SCALE = 3

# For the first guess, if no other records show a plateau. Only their order of magnitude matters.
_PLATEAU_OVER_HIGHEST_LOAD = 1.25
_PLATEAU_OVER_ITS_SD = 4
_SLIDE_IN_A_RISE_TIME_NM = 10  # At the fastest step. It is about one working stroke.
_SLOWEST_NM_S = 1.0
_LOOP_GAIN_ERROR = 0.2  # Relative. The force's noise makes the regression's slope too low.


class ForceClampStatistics(DrivenStatistics):
    """The velocity and its fluctuations at each load."""

    channels = (FORCE, VELOCITY)

    def channel(self, name: str, signals: Signals, panel: Panel) -> np.ndarray:
        """Return the velocity in nm/s, or by how much the force exceeds its command in pN."""
        assert signals.length_nm is not None and panel.imposed is not None
        onset = panel.sampling.before
        if name == FORCE:
            excess_pn = signals.force_pn.copy()
            excess_pn[:, onset:] -= panel.imposed[signals.rows]
            return excess_pn
        velocity = np.full(signals.force_pn.shape, np.nan, np.float32)
        velocity[:, onset + 1 :] = np.diff(signals.length_nm) * (-1 / panel.sampling.interval_s)
        return velocity

    def pools_of(self, pieces: Sequence[Placed]) -> np.ndarray:
        """Pool the steps by their command, from the lowest."""
        return 1 + by_level([placed.piece.level for placed in pieces])

    def pool_entries(self, pool: int) -> Iterator[Entry]:
        """Yield the velocity just after a step and later, and how it and the force vary.

        The mean force is left out. The loop ties it to the mean velocity so tightly that the least
        drift of the force's zero would count as a gross misfit.
        """
        steady = range(WINDOWS)[_STEADY]
        yield mean_of(VELOCITY, pool, range(steady.start))
        yield mean_of(VELOCITY, pool, steady)
        for scale in _FORCE_SCALES:
            yield difference_of("spectrum", FORCE, [pool], scale, SQUARE)
        for scale in range(_FIRST_VELOCITY_SCALE, self.scales_in(pool), 2):
            yield difference_of("sliding", VELOCITY, [pool], scale, BUMP + 1)
        yield difference_of("spectrum", VELOCITY, [pool], 0, SQUARE)
        if self.with_steps:
            yield difference_of("steps", FORCE, [pool], 2, TILT + 1)

    @cached_property
    def _loads_pn(self) -> np.ndarray:
        """The mean command in each pool."""
        return np.array([np.mean([p.piece.level for p in self.pieces_in(n)]) for n in self.pools])

    @cached_property
    def _velocities_nm_s(self) -> np.ndarray:
        """The real records' mean velocity in each pool."""
        return self.observed_curve("velocity")

    @cached_property
    def _loop_gain(self) -> float:
        """The real velocity for each pN of excess force, by regression: 2π·force_loop_hz / K."""
        pairs = [
            [self.channel(name, panel.observed, panel).ravel() for name in self.channels]
            for panel in self.panels
        ]
        excess_pn, velocity = np.hstack(pairs)
        return abs(
            float(mean_present(excess_pn * velocity) / mean_present(excess_pn**2 + 0 * velocity))
        )

    def guess_misfits(self, setup: Setup) -> np.ndarray:
        """Return the errors of a large array's force at each velocity, and that of the loop."""
        loop_gain = 2 * math.pi * setup.rig["force_loop_hz"] / setup.rig[TRAP]
        of_loop = math.log(loop_gain / (self._loop_gain or loop_gain)) / _LOOP_GAIN_ERROR
        return np.append(
            self.sliding_misfits(setup, self._velocities_nm_s, self._loads_pn), of_loop
        )

    @cached_property
    def level_pn(self) -> float:
        """About the isometric force, which lies a little above the highest load."""
        return _PLATEAU_OVER_HIGHEST_LOAD * float(self._loads_pn.max())

    @cached_property
    def plateau_sd_pn(self) -> float:
        """About what the force's SD would be in a length clamp."""
        return self.level_pn / _PLATEAU_OVER_ITS_SD

    @cached_property
    def rise_time_s(self) -> float:
        """About how long the force would take to build up in a length clamp."""
        fastest_nm_s = np.nanmax(self._velocities_nm_s, initial=_SLOWEST_NM_S)
        return float(_SLIDE_IN_A_RISE_TIME_NM / fastest_nm_s)

    @property
    def curve_points(self) -> dict[str, np.ndarray]:
        """The loads at which the velocity is drawn."""
        return {"velocity": self._loads_pn}

    def curves(self, signals: Signals, panel: Panel) -> dict[str, np.ndarray]:
        """Return each record's mean velocity at each load."""
        return {"velocity": self.steady_means(VELOCITY, self.pools, _STEADY, signals, panel)}


class ForceClamp(DrivenProtocol):
    """The simulated loop is given the real one's command, and both channels are compared."""

    statistics = ForceClampStatistics
    clamp = FORCE_CLAMP

    def applies_to(self, record: Record) -> bool:
        """Take the records in force clamp."""
        return record.clamp == FORCE_CLAMP

    def knows_start(self, record: Record) -> bool:
        """Say no. A lab often lets the force rise in another clamp before it closes this loop."""
        return False

    def stretches(self, record: Record, summary: Summary, block: int) -> Stretches:
        """Add the length, with the force's gaps as well as its own."""
        stretches = super().stretches(record, summary, block)
        missing_samples, _ = onset_delay(record)
        length_nm = block_means(
            np.append(np.full(missing_samples, np.nan), record.length_nm), block
        )
        return stretches._replace(length_nm=length_nm + 0 * stretches.active)
