"""Simulate replicates of a study, record for record, and take their statistics.

Each real record has one simulated twin in each replicate, with its protocol, length, gaps, sample
rate and counted motors. The twins of one preparation's records share that preparation's random
number of motors, calibration and rates.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from myofit.fit import workers
from myofit.fit.likelihood import scatter
from myofit.fit.likelihood.statistics import StudySample, StudyStatistics
from myofit.fit.settings import FitSettings
from myofit.model.ensemble import Model
from myofit.model.parameters import Parameters, Values
from myofit.model.rig import LOAD_PREFIX, RIG_KINDS, THERMAL
from myofit.protocols.interface import TRAITS, Panel, Setup, Signals
from myofit.simulation.draws import record_keys
from myofit.simulation.preparations import PreparationFactors, deviation_count
from myofit.simulation.recorder import Channels, Recorder, records_at_once

# All the numbers that simulate one condition, by name: those of its motors, and those of the rig.
Numbers = Mapping[str, float]

_TINY = 1e-300  # Divides in place of zero, where the numerator is zero too.


def numbers_of(study: StudyStatistics, parameters: Parameters, values: Values) -> list[Numbers]:
    """Return the numbers that simulate each block, after the Q10, the ties and the laws."""
    return [
        parameters.numbers(values, block.condition) | parameters.rig_in(values, block.condition)
        for block in study.blocks
    ]


def setup_of(numbers: Numbers, settings: FitSettings) -> Setup:
    """Sort one condition's numbers into the objects that the simulator takes."""
    scheme = settings.scheme
    model = Model(
        f0=numbers["f0"],
        motors=max(numbers["motors"], 1.0),
        rates={name: numbers[name] for name in scheme.rate_names},
        scheme=scheme,
        forces={name: numbers[name] for name in scheme.force_names},
    )
    instrument = settings.instrument
    if "cutoff_hz" in numbers:
        instrument = replace(instrument, cutoff_hz=numbers["cutoff_hz"])
    rig = {
        name: value
        for name, value in numbers.items()
        if name in RIG_KINDS or name == THERMAL or name.startswith(LOAD_PREFIX)
    }
    return Setup(model, numbers["noise_sd"], rig, instrument)


class Batch(NamedTuple):
    """Records that are simulated at once.

    Attributes
    ----------
    block_index, panel
        Where their real records are.
    replicates, rows
        For each record, the number of its replicate and its row in the panel. They are sorted by
        replicate.
    """

    block_index: int
    panel: Panel
    replicates: np.ndarray
    rows: np.ndarray


@dataclass(frozen=True, eq=False)
class Replicates:
    """The random numbers of R replicates of a study, which can be simulated with any parameters.

    Attributes
    ----------
    study
        The real records.
    references
        For each block, a setup near those to be simulated. It lays out the simulator's clocks.
    keys
        For each block, each record's random key, of shape (R, records).
    deviations
        Standard normal numbers for `PreparationFactors.of`, of shape (R, preparations, deviations).
    roundings
        Uniform numbers of shape (R, preparations). They round a fractional number of motors up or
        down, so that the mean statistics change smoothly with it.
    included
        Whether each preparation is simulated. If some are not, the others stand for them, and only
        the statistics' totals are of use.
    on_clocks
        Whether a small change of a rate changes the records little. See `Recorder`.
    """

    study: StudyStatistics
    references: Sequence[Setup]
    keys: Sequence[np.ndarray]
    deviations: np.ndarray
    roundings: np.ndarray
    included: np.ndarray
    on_clocks: bool = False

    @classmethod
    def draw(
        cls,
        study: StudyStatistics,
        references: Sequence[Numbers],
        count: int,
        random: np.random.Generator,
    ) -> "Replicates":
        """Draw `count` replicates, for simulations near each block's numbers in `references`."""
        settings = study.problem.settings
        preparations = len(study.problem.preparations)
        keys = [record_keys(random, count * b.records).reshape(count, -1) for b in study.blocks]
        per_preparation = deviation_count(len(settings.scheme.rate_names))
        deviations = random.standard_normal((count, preparations, per_preparation))
        roundings = random.random((count, preparations))
        setups = [setup_of(numbers, settings) for numbers in references]
        return cls(study, setups, keys, deviations, roundings, np.ones(preparations, bool))

    def __len__(self) -> int:
        return len(self.roundings)

    def __getitem__(self, chosen: slice) -> "Replicates":
        """Return some of the replicates."""
        return replace(
            self,
            keys=[keys[chosen] for keys in self.keys],
            deviations=self.deviations[chosen],
            roundings=self.roundings[chosen],
        )

    def batches(self) -> Iterator[Batch]:
        """Yield all the replicates' records, in batches that fit into the processor's cache."""
        for block_index, block in enumerate(self.study.blocks):
            for panel in block.statistics.panels:
                rows = np.flatnonzero(self.included[block.preparation_numbers[panel.positions]])
                records = len(self) * len(rows)
                if not records:
                    continue
                at_once = records_at_once(self.references[block_index].model, panel.sampling)
                for numbers in np.array_split(np.arange(records), math.ceil(records / at_once)):
                    replicates, places = np.divmod(numbers, len(rows))
                    yield Batch(block_index, panel, replicates, rows[places])

    def signals(self, batch: Batch, setups: Sequence[Setup]) -> Iterator[Signals]:
        """Simulate one batch with each setup, and yield its records in its panel's columns.

        One recorder serves all the setups, and reuses the stages that a setup does not change.
        """
        panel = batch.panel
        positions = panel.positions[batch.rows]
        block = self.study.blocks[batch.block_index]
        preparations = block.preparation_numbers[positions]
        reference = self.references[batch.block_index]
        recorder = Recorder(
            self.keys[batch.block_index][batch.replicates, positions],
            panel.protocol.simulated_sampling(panel),
            reference.model,
            reference.rig,
            panel.first_times_s[batch.rows],
            panel.zero_ages_s[batch.rows],
            on_clocks=self.on_clocks,
            peaks=block.statistics.noise_peaks,
            drive=panel.drive(batch.rows),
        )
        counted_motors = panel.motors[batch.rows]
        is_counted = np.isfinite(counted_motors)
        roundings = self.roundings[batch.replicates, preparations]
        deviations = self.deviations[batch.replicates, preparations]
        deviations[is_counted, 0] = 0.0  # A number of motors that was counted does not vary.

        def record(setup: Setup) -> Channels:
            """Run the simulator for the batch's records, each with its preparation's factors."""
            motors = np.where(is_counted, counted_motors, np.floor(setup.model.motors + roundings))
            factors = PreparationFactors.of(motors, setup.rig, deviations)
            return recorder.record(
                setup.model, setup.noise_sd_pn, setup.rig, setup.instrument, factors
            )

        for setup in setups:
            yield panel.as_recorded(panel.protocol.simulate(panel, setup, record), batch.rows)

    def _contributions(
        self, variants: Sequence[Sequence[Numbers]]
    ) -> Iterator[tuple[Batch, np.ndarray]]:
        """Yield each batch with its contributions, of shape (variants, records, statistics)."""
        settings = self.study.problem.settings
        setups_by_block = [
            [setup_of(variant[index], settings) for variant in variants]
            for index in range(len(self.study.blocks))
        ]

        def contributions_of(batch: Batch) -> np.ndarray:
            """Simulate one batch with every variant, and take its statistics."""
            statistics = self.study.blocks[batch.block_index].statistics
            by_variant = self.signals(batch, setups_by_block[batch.block_index])
            return np.array([statistics.contributions(own, batch.panel) for own in by_variant])

        batches = list(self.batches())
        return zip(batches, workers.map_on_threads(contributions_of, batches), strict=True)

    def simulate(self, variants: Sequence[Sequence[Numbers]]) -> tuple[np.ndarray, StudySample]:
        """Simulate the replicates once for each variant, which has each block's numbers.

        Returns
        -------
        totals
            The statistics, of shape (variants, R, all statistics).
        sample
            The first variant's, with each record's contribution. Those of the others are not kept,
            since they would take much memory.
        """
        study = self.study
        totals = np.zeros((len(variants), len(self), study.size))
        by_record = []
        traits = []
        for block in study.blocks:
            by_record.append(np.zeros((len(self), *block.statistics.counts.shape), np.float32))
            shape = len(variants), len(self), block.records, len(TRAITS)
            traits.append(np.zeros(shape, np.float32))

        for batch, contributions in self._contributions(variants):
            index = batch.block_index
            replicates, starts = np.unique(batch.replicates, return_index=True)
            by_replicate = np.add.reduceat(contributions, starts, axis=1, dtype=float)
            totals[:, replicates, study.block_columns[index]] += by_replicate
            positions = batch.panel.positions[batch.rows]
            by_record[index][batch.replicates, positions] = contributions[0]
            trait_weights = study.blocks[index].statistics.trait_weights
            traits[index][:, batch.replicates, positions] = contributions @ trait_weights

        if not self.included.all():
            totals /= study.preparation_fractions[self.included].sum(axis=0).clip(min=_TINY)
        scatters = [
            scatter.contributions(study.blocks, of_variant, self.included)
            for of_variant in zip(*traits, strict=True)
        ]
        totals[..., study.scatter_columns] = [of_variant.sum(axis=1) for of_variant in scatters]
        return totals, StudySample(study.blocks, totals[0], by_record, scatters[0])

    def sample(self, numbers: Sequence[Numbers]) -> StudySample:
        """Simulate the replicates with each block's numbers."""
        _, sample = self.simulate([numbers])
        return sample
