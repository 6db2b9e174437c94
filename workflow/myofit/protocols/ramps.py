"""A position clamp whose support is moved in ramps. The force is the motors' response."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from myofit.model.rig import POSITION_CLAMP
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
from myofit.protocols.interface import Panel, Setup, Signals
from myofit.protocols.isometric.sums import SQUARE, TILT
from myofit.protocols.position_clamp import SLOWING_BY_TRAP
from myofit.records.record import Record

_STEADY = slice(WINDOWS - 1, None)  # The windows that make a piece's second half.


class RampStatistics(DrivenStatistics):
    """The force's course and fluctuations in the first hold, in later ones, and at each speed."""

    channels = (FORCE,)

    def pools_of(self, pieces: Sequence[Placed]) -> np.ndarray:
        """Pool the holds that begin a record, the other holds, and the ramps by their velocity."""
        slopes = np.array([placed.piece.slope for placed in pieces])
        is_first = [placed.piece is placed.panel.pieces[placed.row][0] for placed in pieces]
        kinds = np.where(is_first, -2, -1)
        kinds[slopes != 0] = by_level(-slopes[slopes != 0])
        return 1 + np.unique(kinds, return_inverse=True)[1]

    def pool_entries(self, pool: int) -> Iterator[Entry]:
        """Yield the mean force in each window, and its changes at every second scale."""
        for window in range(WINDOWS):
            yield mean_of(FORCE, pool, [window])
        for scale in range(0, self.scales_in(pool), 2):
            yield difference_of("sliding", FORCE, [pool], scale, SQUARE)
            if scale and self.with_steps:
                yield difference_of("steps", FORCE, [pool], scale, TILT + 1)

    @cached_property
    def _velocities_nm_s(self) -> dict[int, float]:
        """The mean velocity of shortening in each pool of ramps."""
        velocities = {}
        for pool in self.pools:
            pieces = self.pieces_in(pool)
            if pieces[0].piece.slope:
                of_pieces = [-p.piece.slope / p.panel.sampling.interval_s for p in pieces]
                velocities[pool] = float(np.mean(of_pieces))
        return velocities

    @cached_property
    def _forces_pn(self) -> np.ndarray:
        """The real records' mean force in each pool of ramps."""
        return self.observed_curve("ramp force")

    @cached_property
    def rise_time_s(self) -> float:
        """About how long the force would take to build up at a fixed length."""
        return self.summary.rise_time_s / SLOWING_BY_TRAP

    def guess_misfits(self, setup: Setup) -> np.ndarray:
        """Return the errors of a large array's force at each velocity, and on the plateau."""
        velocities_nm_s = np.array([0.0, *self._velocities_nm_s.values()])
        forces_pn = np.append(self.level_pn, self._forces_pn)
        return self.sliding_misfits(setup, velocities_nm_s, forces_pn)

    @property
    def curve_points(self) -> dict[str, np.ndarray]:
        """The velocities at which the force is drawn."""
        return {"ramp force": np.array(list(self._velocities_nm_s.values()))}

    def curves(self, signals: Signals, panel: Panel) -> dict[str, np.ndarray]:
        """Return each record's mean force over the second halves of its ramps."""
        pools = list(self._velocities_nm_s)
        return {"ramp force": self.steady_means(FORCE, pools, _STEADY, signals, panel)}


class Ramps(DrivenProtocol):
    """The simulated support follows the real one's straight pieces."""

    statistics = RampStatistics
    clamp = POSITION_CLAMP

    def applies_to(self, record: Record) -> bool:
        """Take the records in position clamp whose length channel moves."""
        return record.clamp == POSITION_CLAMP and record.imposed is not None
