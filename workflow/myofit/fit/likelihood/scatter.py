"""Statistics of how much preparations differ. Like the others, they know no model."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from myofit.fit.likelihood import sums as cell
from myofit.fit.likelihood.statistics import Statistics

# A preparation has five traits: its plateau force, the variance of its force's changes at three
# scales, and its force during the rise. These contrasts of their relative deviations show a varying
# number of motors, calibration, and fast and slow rates.
_CONTRASTS = np.array(
    [
        [1, 0, 0, 0, 0],
        [-1, 0, 1, 0, 0],
        [-2, 0, 1, 0, 0],
        [0, -1, 1, 0, 0],
        [0, 0, -1, 1, 0],
        [-1, 0, 0, 0, 1],
    ]
).T
TRAITS, SIZE = len(_CONTRASTS), _CONTRASTS.shape[1] + 1


def trait_picker(statistics: Statistics) -> np.ndarray:
    """Return statistics × traits: weights that turn a record's shares into sums of its traits."""
    rise_windows, scales = len(statistics.rise_edges) - 1, statistics.step_scales
    chosen = scales[1] - 1, scales[-2], scales[-1] + 1
    picker = np.zeros((len(statistics.entries), len(_CONTRASTS)))
    for row, entry in zip(picker, statistics.entries, strict=True):
        if entry.table == "windows":
            row[0], row[-1] = entry.place >= rise_windows, entry.place < rise_windows - 1
        elif entry.moment == cell.SQUARE and entry.parts == (cell.PLATEAU, cell.LATE):
            row[1:-1] = np.equal(chosen, entry.place)
    return picker * statistics.counts.sum(axis=0)[:, None]


@dataclass(frozen=True, eq=False)
class Scatter:
    """Mean absolute deviations: of each contrast between preparations, and of the plateau force
    between one preparation's records.

    Attributes
    ----------
    conditions
        Each condition's statistics.
    members
        For each condition, preparations × records: ones where the record is the preparation's.
    """

    conditions: Sequence[Statistics]
    members: Sequence[csr_array]

    @cached_property
    def pickers(self) -> list[np.ndarray]:
        """Each condition's `trait_picker`."""
        return [trait_picker(statistics) for statistics in self.conditions]

    def shares(self, traits: Sequence[np.ndarray]) -> np.ndarray:
        """Return copies × preparations × SIZE, from each condition's copies × records × traits."""
        deviations = weights = within = np.zeros(())
        for own, picker, members, sums in zip(
            self.conditions, self.pickers, self.members, traits, strict=True
        ):
            counts = own.counts @ (picker > 0)
            totals = sums.sum(axis=1, keepdims=True, dtype=float)
            # Each record's relative deviation from the condition's mean, times its share of that.
            share = counts / counts.sum(axis=0).clip(min=1)
            excess = np.divide(sums, totals, np.zeros(sums.shape), where=totals != 0) - share
            own_excess, own_share = summed(members, excess), members @ share
            deviations, weights = deviations + own_excess, weights + own_share
            levels = own_excess[..., 0] / own_share[:, 0].clip(min=1e-300)
            apart = excess[..., 0] - share[:, 0] * (levels @ members)
            within = within + np.abs(apart) @ members.T
        contrasts = (deviations / weights.clip(min=1e-300)) @ _CONTRASTS
        contrasts *= (weights == 0) @ np.abs(_CONTRASTS) == 0
        return np.dstack([np.abs(contrasts) / len(weights), within])


def summed(members: csr_array, by_record: np.ndarray) -> np.ndarray:
    """Add copies × records × columns up into copies × preparations × columns."""
    copies, records, columns = by_record.shape
    flat = members @ by_record.transpose(1, 0, 2).reshape(records, -1)
    return flat.reshape(-1, copies, columns).transpose(1, 0, 2)
