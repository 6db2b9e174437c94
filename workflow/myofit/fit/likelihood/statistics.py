"""A study's statistics as one vector: a block for each condition, and then the scatter."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from myofit.fit.likelihood import scatter
from myofit.fit.likelihood.blocks import Block
from myofit.fit.problem import Problem
from myofit.model.conditions import Condition
from myofit.model.octaves import Peaks
from myofit.model.rig import MAINS_HZ, PEAK
from myofit.protocols.interface import TRAITS, Statistics
from myofit.protocols.layout import make_panels
from myofit.protocols.peaks import peaks_at_rest

_TYPICAL_SAMPLES = 5000  # In a record. The inference's sample sizes count records of this length.
_LEAST_LENGTH = 0.5  # A shorter record counts as this fraction of one, for its fixed costs.


@dataclass(frozen=True, eq=False)
class StudySample:
    """The statistics of R replicates of a study. It is the inference's `Sample`.

    Attributes
    ----------
    blocks
        The study's.
    totals
        Of shape (R, all statistics).
    by_record
        For each block, each record's contribution, of shape (R, records, the block's statistics).
    scatter
        Each preparation's contribution to the scatter, of shape (R, preparations, scatter.SIZE).
    """

    blocks: Sequence[Block]
    totals: np.ndarray
    by_record: Sequence[np.ndarray]
    scatter: np.ndarray

    def by_unit(self) -> np.ndarray:
        """Return each preparation's contribution, of shape (R, preparations, all statistics)."""
        of_blocks = map(Block.by_preparation, self.blocks, self.by_record)
        return np.concatenate([*of_blocks, self.scatter], axis=2, dtype=np.float32)


def _mains_frequency_hz(conditions: Sequence[Statistics]) -> float:
    """Return the mains frequency at which the records have the clearer spectral peak."""
    return max(
        MAINS_HZ, key=lambda hz: sum(statistics.hum_evidence(hz) for statistics in conditions)
    )


def _noise_peaks(conditions: Sequence[Statistics], mains_hz: float) -> Peaks | None:
    """Return the peaks in the rests of all records that have the commonest interval of samples."""
    rests_by_interval: dict[float, list[np.ndarray]] = defaultdict(list)
    for statistics in conditions:
        for panel in statistics.panels:
            rests_pn = panel.force_pn[:, : panel.sampling.before]
            rests_by_interval[panel.sampling.interval_s].extend(rests_pn)
    interval_s, rests = max(rests_by_interval.items(), key=lambda item: sum(map(len, item[1])))
    return peaks_at_rest(rests, interval_s, mains_hz)


@dataclass(frozen=True, eq=False)
class StudyStatistics:
    """How a study's statistics are taken, and their values for its real records.

    Attributes
    ----------
    problem
        The records and the settings.
    blocks
        In the order of the problem's conditions. A condition has one block, unless its records'
        protocols take different statistics.
    """

    problem: Problem
    blocks: Sequence[Block]

    @classmethod
    def of(cls, problem: Problem) -> "StudyStatistics":
        """Lay the records out, and read the noise's frequencies from them unless they are given.

        Raises
        ------
        InputError
            If a condition's records plainly are not what their protocol says.
        """
        settings = problem.settings
        mains_hz = settings.central("hum_hz", MAINS_HZ[0])
        every_statistics = []
        for condition, summary in problem.summaries.items():
            by_class = make_panels(problem.records[condition], summary, settings.analysis_rate_hz)
            for statistics_class, panels in by_class.items():
                statistics = statistics_class(panels, mains_hz, settings.uses_steps)
                statistics.refuse_if_unfit()
                every_statistics.append(statistics)
        if "hum_hz" in settings.parameters.names:
            mains_hz = _mains_frequency_hz(every_statistics)
            every_statistics = [replace(s, mains_hz=mains_hz) for s in every_statistics]
        if settings.numbers.get(PEAK) == "auto":
            peaks = _noise_peaks(every_statistics, mains_hz)
            every_statistics = [replace(s, noise_peaks=peaks) for s in every_statistics]
        return cls(problem, [Block(s, problem.preparations) for s in every_statistics])

    @cached_property
    def block_columns(self) -> list[slice]:
        """Where each block's statistics stand in the vector."""
        columns = []
        start = 0
        for block in self.blocks:
            columns.append(slice(start, start + len(block.statistics.groups)))
            start = columns[-1].stop
        return columns

    @property
    def scatter_columns(self) -> slice:
        """Where the scatter's statistics stand, which is at the end."""
        start = self.block_columns[-1].stop
        return slice(start, start + scatter.SIZE)

    @property
    def condition_columns(self) -> dict[Condition, slice]:
        """Where the statistics of all of each condition's blocks stand."""
        spans: dict[Condition, slice] = {}
        for block, columns in zip(self.blocks, self.block_columns, strict=True):
            start = spans.get(block.condition, columns).start
            spans[block.condition] = slice(start, columns.stop)
        return spans

    @property
    def size(self) -> int:
        """The number of statistics."""
        return self.scatter_columns.stop

    @cached_property
    def groups(self) -> np.ndarray:
        """The group of each statistic. The scatter is the group "levels"."""
        of_blocks = [group for block in self.blocks for group in block.statistics.groups]
        return np.array(of_blocks + ["levels"] * scatter.SIZE)

    @cached_property
    def observed(self) -> StudySample:
        """The real records' statistics, as a sample of one replicate."""
        return self.sample_of([block.statistics.observed for block in self.blocks])

    def sample_of(self, contributions_by_block: Sequence[np.ndarray]) -> StudySample:
        """Make one replicate of each block's contributions, which have a row for each record."""
        by_record = [contributions[None] for contributions in contributions_by_block]
        traits = [
            contributions @ block.statistics.trait_weights
            for block, contributions in zip(self.blocks, by_record, strict=True)
        ]
        all_preparations = np.ones(len(self.problem.preparations), bool)
        of_scatter = scatter.contributions(self.blocks, traits, all_preparations)
        totals = np.hstack([parts.sum(axis=1) for parts in (*by_record, of_scatter)])
        return StudySample(self.blocks, totals, by_record, of_scatter)

    @cached_property
    def preparation_fractions(self) -> np.ndarray:
        """Each preparation's fraction of each statistic's samples: shape (preparations, size)."""
        preparations = len(self.problem.preparations)
        fractions = np.zeros((preparations, self.size))
        for block, columns in zip(self.blocks, self.block_columns, strict=True):
            counts = block.statistics.counts
            fractions[:, columns] = block.membership @ counts / counts.sum(axis=0)
        fractions[:, self.scatter_columns] = 1 / preparations
        return fractions

    @cached_property
    def plateau_gradients(self) -> dict[Condition, np.ndarray]:
        """For each condition, the gradient of its mean plateau force's logarithm: shape (size,)."""
        plateau = TRAITS.index("plateau_force")
        weights = {condition: np.zeros(self.size) for condition in self.condition_columns}
        for block, columns in zip(self.blocks, self.block_columns, strict=True):
            weights[block.condition][columns] = block.statistics.trait_weights[:, plateau]
        [totals] = self.observed.totals
        return {c: of_sum / (of_sum @ totals) for c, of_sum in weights.items() if of_sum.any()}

    def typical_records(self, length_exponent: float = 1.0) -> float:
        """Return how many records of a typical length a block is worth, on average.

        A record that is n times as long counts as n ** `length_exponent` records.
        """
        lengths = np.array([block.statistics.samples for block in self.blocks]) / _TYPICAL_SAMPLES
        worth_of_a_record = np.maximum(lengths, _LEAST_LENGTH) ** length_exponent
        return float(np.mean(worth_of_a_record * [block.records for block in self.blocks]))

    def replicates_for(self, records: float, length_exponent: float = 1.0) -> int:
        """Return how many replicates give each block about so many `typical_records`."""
        return math.ceil(records / self.typical_records(length_exponent))
