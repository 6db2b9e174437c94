"""How a record is laid out if a ramp or a load was imposed on it."""

import numpy as np

from myofit.protocols.interface import Protocol, Stretches, block_means, onset_delay
from myofit.records.measures.summary import Summary
from myofit.records.record import Record


class DrivenProtocol(Protocol):
    """A protocol whose records have something `imposed`, which their simulated twins follow."""

    # The force does what it is made to, and need not rise to a plateau.
    expected_warnings = ("no_rise", "offset", "no_plateau", "drift", "rupture", "detected_onset")

    def knows_start(self, record: Record) -> bool:
        """Tell whether a record starts just as a simulated one does: from rest, at its onset."""
        return not (record.plateau or record.onset_detected)

    def stretches(self, record: Record, summary: Summary, block: int) -> Stretches:
        """Add what was imposed. Unless the start is known, blank the first piece's first half.

        By the end of that, real and simulated motors have both forgotten how they started.
        """
        assert record.imposed
        stretches = super().stretches(record, summary, block)
        missing_samples, _ = onset_delay(record)
        if not self.knows_start(record):
            forgetting = missing_samples + record.imposed.pieces[0].samples // 2
            stretches.active[: forgetting // block] = np.nan
        imposed = np.pad(record.imposed.values, (missing_samples, 0), mode="edge")
        return stretches._replace(imposed=block_means(imposed, block))
