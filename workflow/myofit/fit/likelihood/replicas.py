"""Simulate copies of a study, record for record, and take their statistics as the real ones'."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from myofit.fit import workers
from myofit.fit.likelihood import scatter
from myofit.fit.likelihood.panels import Panel, make_panels
from myofit.fit.likelihood.statistics import Statistics, mains_frequency_hz
from myofit.fit.problem import Problem
from myofit.fit.settings import FitSettings
from myofit.model.ensemble import Model
from myofit.model.instrument import Instrument
from myofit.model.rig import LOAD_PREFIX, MAINS_HZ, RIG_KINDS, Rig
from myofit.simulation.draws import record_keys
from myofit.simulation.recorder import SAMPLES_AT_ONCE, PreparationFactors, Recorder
from myofit.support.errors import InputError
from myofit.support.seeds import Seed

# All the numbers that simulate one condition: those of its model, and those of the rig.
Numbers = Mapping[str, float]

_LEAST_FORCE = (
    0.1  # The plateau's mean over its SD. One motor that is attached 1 % of the time has it.
)
_NO_RISE = 0.8  # The force at the onset over that on the plateau.
_USUAL_SAMPLES = 5000  # In a record. Sample sizes are stated for records of this length.


def _refuse_if_empty(statistics: Statistics) -> None:
    """A search on records that show no motors would be long, and could end anywhere."""
    place, level_pn = f"At {statistics.panels[0].summary.condition}", statistics.level_pn
    if not (statistics.plateau_sd_pn > 0 and level_pn > _LEAST_FORCE * statistics.plateau_sd_pn):
        raise InputError(
            f"{place} the records show no force of motors: the plateau's mean is {level_pn:.3g} pN "
            f"and its SD {statistics.plateau_sd_pn:.3g} pN. Check the force column, its sign and "
            "its zero."
        )
    count, total = statistics.raw.windows[0, :2]
    if count and total / count > _NO_RISE * level_pn:
        raise InputError(
            f"{place} the records show no rise: the force is {total / count:.3g} pN at the onset, "
            f"and {level_pn:.3g} pN on the plateau. Check onset_s and the zero. If the records "
            "start in the steady state, set onset_s to plateau."
        )


class Setup(NamedTuple):
    """One condition's `Numbers`, as the simulator takes them."""

    model: Model
    noise_sd_pn: float
    rig: Rig
    instrument: Instrument

    @classmethod
    def of(cls, numbers: Numbers, settings: FitSettings) -> "Setup":
        """Sort the numbers into their places."""
        scheme, instrument = settings.scheme, settings.instrument
        rates = {name: numbers[name] for name in scheme.rate_names}
        forces = {name: numbers[name] for name in scheme.force_names}
        model = Model(numbers["f0"], max(numbers["motors"], 1.0), rates, scheme, forces)
        if "cutoff_hz" in numbers:
            instrument = replace(instrument, cutoff_hz=numbers["cutoff_hz"])
        rig = {n: x for n, x in numbers.items() if n in RIG_KINDS or n.startswith(LOAD_PREFIX)}
        return cls(model, numbers["noise_sd"], rig, instrument)


@dataclass(frozen=True, eq=False)
class Draws:
    """The random numbers of some copies of a study. Simulations that share them differ little.

    Attributes
    ----------
    usual
        For each condition, a setup like those to be simulated.
    keys
        For each condition, copies × records.
    deviations
        Copies × preparations × standard normal numbers, for `PreparationFactors.of`.
    roundings
        Copies × preparations: uniform numbers, which round a fractional number of motors.
    """

    usual: Sequence[Setup]
    keys: Sequence[np.ndarray]
    deviations: np.ndarray
    roundings: np.ndarray

    def first(self, copies: int) -> "Draws":
        """Return the draws of the first few copies."""
        keys = [own[:copies] for own in self.keys]
        return Draws(self.usual, keys, self.deviations[:copies], self.roundings[:copies])


class Batch(NamedTuple):
    """Records to simulate at once: their condition and panel, and each one's copy and row."""

    condition: int
    panel: Panel
    copies: np.ndarray
    rows: np.ndarray


@dataclass(frozen=True, eq=False)
class Sample:
    """The statistics of some copies of a study.

    Attributes
    ----------
    totals
        Variants × copies × statistics.
    by_record
        Of the first variant, for each condition: copies × records × its statistics' shares.
    scatter
        Of the first variant: copies × preparations × the shares of the scatter's statistics.
    """

    totals: np.ndarray
    by_record: Sequence[np.ndarray]
    scatter: np.ndarray


@dataclass(frozen=True, eq=False)
class Replicas:
    """A study's statistics: those of each condition in turn, and then those of the scatter.

    Attributes
    ----------
    problem
        The records and the settings.
    conditions
        How each condition's statistics are taken, in the order of the problem's summaries.
    """

    problem: Problem
    conditions: Sequence[Statistics]

    @classmethod
    def of(cls, problem: Problem) -> "Replicas":
        """Lay the records out, and take the mains frequency from them unless it is given."""
        settings = problem.settings
        conditions = [
            Statistics(
                make_panels(problem.records[condition], summary, settings.analysis_rate_hz),
                settings.central("hum_hz", MAINS_HZ[0]),
                settings.uses_steps,
            )
            for condition, summary in problem.summaries.items()
        ]
        for own in conditions:
            _refuse_if_empty(own)
        if "hum_hz" in settings.parameters.names:
            mains_hz = mains_frequency_hz(conditions)
            conditions = [replace(own, mains_hz=mains_hz) for own in conditions]
        return cls(problem, conditions)

    def without_steps(self) -> "Replicas":
        """Return the same study without the statistics of the steps' shape."""
        return replace(self, conditions=[replace(c, with_steps=False) for c in self.conditions])

    @cached_property
    def owners(self) -> list[np.ndarray]:
        """For each condition, the number of each record's preparation."""
        return [self.problem.preparations.numbers[c] for c in self.problem.summaries]

    @cached_property
    def members(self) -> list[csr_array]:
        """For each condition, preparations × records: ones where a record belongs."""
        count = len(self.problem.preparations)
        return [
            csr_array((np.ones(len(own)), (own, np.arange(len(own)))), (count, len(own)))
            for own in self.owners
        ]

    @cached_property
    def _scatter(self) -> scatter.Scatter:
        return scatter.Scatter(self.conditions, self.members)

    @cached_property
    def blocks(self) -> list[slice]:
        """Where each condition's statistics stand, and last those of the scatter."""
        ends = np.cumsum([*(len(own.entries) for own in self.conditions), scatter.SIZE]).tolist()
        return [slice(first, end) for first, end in zip([0, *ends], ends, strict=False)]

    @cached_property
    def groups(self) -> np.ndarray:
        """The group of each statistic."""
        of_conditions = (entry.group for own in self.conditions for entry in own.entries)
        return np.array([*of_conditions, *["levels"] * scatter.SIZE])

    @cached_property
    def real(self) -> Sample:
        """The real records, as a sample of one copy."""
        shares = [own.observed[None] for own in self.conditions]
        between = self._scatter.shares(
            [own @ picker for own, picker in zip(shares, self._scatter.pickers, strict=True)]
        )
        totals = np.hstack([own.sum(axis=1) for own in (*shares, between)])
        return Sample(totals[None], shares, between)

    @property
    def observed(self) -> np.ndarray:
        """The statistics of the real records."""
        return self.real.totals[0, 0]

    def by_preparation(self, sample: Sample) -> np.ndarray:
        """Return copies × preparations × statistics: each preparation's share of the totals."""
        own = map(scatter.summed, self.members, sample.by_record)
        return np.concatenate([*own, sample.scatter], axis=2, dtype=np.float32)

    def copies_for(self, records: float, length_matters: float = 1.0) -> int:
        """Return how many copies give each condition about so many records of the usual length.

        A record that is twice as long counts as 2 ** `length_matters`.
        """
        lengths = np.array([own.samples for own in self.conditions]) / _USUAL_SAMPLES
        worth = np.maximum(lengths, 0.5) ** length_matters * [len(own) for own in self.owners]
        return max(2, math.ceil(records / worth.mean()))

    def draws(self, usual: Sequence[Numbers], copies: int, seed: Seed) -> Draws:
        """Draw the random numbers of so many copies, for numbers near each condition's `usual`."""
        random, settings = seed.generator(), self.problem.settings
        shape = copies, len(self.problem.preparations)
        return Draws(
            [Setup.of(numbers, settings) for numbers in usual],
            [record_keys(random, copies * len(own)).reshape(copies, -1) for own in self.owners],
            random.standard_normal((*shape, 2 + len(settings.scheme.rate_names))),
            random.random(shape),
        )

    def batches(self, draws: Draws) -> Iterator[Batch]:
        """Yield all the records of these copies, in batches that fit into the processor's cache."""
        for index, statistics in enumerate(self.conditions):
            for panel in statistics.panels:
                count = len(draws.roundings) * len(panel.numbers)
                parts = min(count, math.ceil(count * panel.sampling.width / SAMPLES_AT_ONCE))
                for part in np.array_split(np.arange(count), parts):
                    yield Batch(index, panel, *np.divmod(part, len(panel.numbers)))

    def records(self, setups: Sequence[Setup], draws: Draws, batch: Batch) -> Iterator[np.ndarray]:
        """Simulate one batch with each of its condition's `setups`, and yield it as a panel's."""
        index, panel, copies, rows = batch
        sampling = panel.simulated_sampling
        owners, usual = self.owners[index][panel.numbers[rows]], draws.usual[index]
        keys = draws.keys[index][copies, panel.numbers[rows]]
        times_s, ages_s = panel.first_times_s[rows], panel.zero_ages_s[rows]
        recorder = Recorder(keys, sampling, usual.model, usual.rig, times_s, ages_s)
        counted, deviations = panel.motors[rows], draws.deviations[copies, owners]
        deviations[np.isfinite(counted), 0] = 0.0
        for setup in setups:
            if panel.detected:  # The detection takes the motors to have been at rest.
                setup = setup._replace(rig={**setup.rig, "attached": 0.0})
            uncounted = np.floor(setup.model.motors + draws.roundings[copies, owners])
            motors = np.where(np.isfinite(counted), counted, uncounted)
            own = PreparationFactors.of(motors, setup.rig, deviations)
            yield panel.as_recorded(recorder.record(*setup, own), rows)

    def sample(self, variants: Sequence[Sequence[Numbers]], draws: Draws) -> Sample:
        """Simulate the copies once for each variant, which has each condition's numbers."""
        settings, copies = self.problem.settings, len(draws.roundings)
        setups = [[Setup.of(own, settings) for own in each] for each in zip(*variants, strict=True)]
        totals = np.zeros((len(variants), copies, len(self.observed)))
        by_record = [np.zeros((copies, *own.counts.shape), np.float32) for own in self.conditions]
        pickers = self._scatter.pickers
        traits = [
            np.zeros((len(variants), *own.shape[:2], scatter.TRAITS), np.float32)
            for own in by_record
        ]

        def shares(batch: Batch) -> np.ndarray:
            index, panel, *_ = batch
            forces = self.records(setups[index], draws, batch)
            return np.array([self.conditions[index].shares(force, panel) for force in forces])

        batches = list(self.batches(draws))
        for (index, panel, own, rows), found in zip(
            batches, workers.map_on_threads(shares, batches), strict=True
        ):
            present, firsts = np.unique(own, return_index=True)
            totals[:, present, self.blocks[index]] += np.add.reduceat(found, firsts, 1, float)
            by_record[index][own, panel.numbers[rows]] = found[0]
            traits[index][:, own, panel.numbers[rows]] = found @ pickers[index]
        between = [self._scatter.shares(each) for each in zip(*traits, strict=True)]
        totals[..., self.blocks[-1]] = [each.sum(axis=1) for each in between]
        return Sample(totals, by_record, between[0])
