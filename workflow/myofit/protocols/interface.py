"""What a protocol must supply, and the panels of records that it works on.

The fit uses these in the following order:

1. `Protocol.applies_to` gives each real record its protocol, which may have it `corrected`.
2. `Protocol.stretches` cuts the record into its rest and its active stretch. Records that were
   sampled alike are stacked into a `Panel`.
3. The panels of one condition get one `Statistics`, of the class that their protocol names.
4. For each replicate, `Protocol.simulate` makes records like a panel's.
5. `Statistics.contributions` takes the same statistics of the real and of the simulated records.

Only the abstract methods must be written. The others have defaults that suit a plain record.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from myofit.model.effect import Rig
from myofit.model.ensemble import Model
from myofit.model.instrument import Instrument
from myofit.model.octaves import Peaks
from myofit.model.rig import LENGTH_CLAMP
from myofit.records.measures.summary import Summary
from myofit.records.outline import Piece
from myofit.records.record import Record
from myofit.simulation.drive import Drive
from myofit.simulation.recorder import Channels
from myofit.simulation.sampling import Sampling

# Every statistic belongs to one of these groups. Each group is one check of the fit, and if it
# fails, the warning says what stands beside it here. A group is tested for what it adds to those
# before it, and "steps" is last because almost any fault also shows there.
GROUPS = (
    "spectrum",  # The fluctuations over short times differ from the model's.
    "whiteness",  # Those over long times do.
    "rise",  # The mean force after the onset does.
    "steadiness",  # The force does not stay on the model's plateau.
    "noise",  # The fluctuations differ between the rest, the rise and the plateau.
    "histogram",  # The distribution of the plateau's force differs from the model's.
    "levels",  # The preparations scatter otherwise. The fit takes these statistics itself.
    "sliding",  # The response to an imposed ramp or load differs from the model's.
    "steps",  # The sizes of single steps differ.
)
# The traits by which preparations are compared with each other (see fit/likelihood/scatter.py). The
# variances are those of the force's changes over a short, a middle and a long time.
TRAITS = ("plateau_force", "short_variance", "middle_variance", "long_variance", "rising_force")


class Setup(NamedTuple):
    """All that the simulator needs to know of one condition.

    Attributes
    ----------
    model
        The motors.
    noise_sd_pn
        The SD of the white noise.
    rig
        The values of the rig's effects, by their names in `model/rig.py`.
    instrument
        The transducer's filter.
    """

    model: Model
    noise_sd_pn: float
    rig: Rig
    instrument: Instrument


class Stretches(NamedTuple):
    """One record's force in pN, at the rate at which it is analysed, with NaN in gaps.

    Attributes
    ----------
    rest
        The samples with no motors at work, which end where `active` begins. It may be empty.
    active
        The samples from the protocol's origin of time on, which is usually the onset.
    imposed
        Beside each active sample, any position or force that was imposed. See `Drive`.
    length_nm
        Beside each active sample, the support's position, if that is a response of the motors.
    """

    rest: np.ndarray
    active: np.ndarray
    imposed: np.ndarray | None = None
    length_nm: np.ndarray | None = None


class Signals(NamedTuple):
    """Any number of real or simulated records of one panel, with NaN in their gaps.

    Attributes
    ----------
    force_pn, length_nm
        In the columns of the panel's arrays of these names. Without the latter, it is None here.
    rows
        For each record, the panel's row of the real record that it is, or that it is a twin of.
    """

    force_pn: np.ndarray
    length_nm: np.ndarray | None
    rows: np.ndarray


def block_means(samples: np.ndarray, block: int) -> np.ndarray:
    """Return the means of whole blocks of samples. A block with a missing sample is missing."""
    whole = len(samples) // block * block
    return samples[:whole].reshape(-1, block).mean(axis=1, dtype=float)


def onset_delay(record: Record) -> tuple[int, float]:
    """Split the time from a record's onset to its first sample.

    Returns
    -------
    missing_samples
        The whole samples between the two, which the record lacks.
    remainder_s
        The rest of that time, which is less than one sampling interval.
    """
    # The small addition keeps a whole number of samples from being rounded down.
    samples, fraction = divmod(record.first_time_s * record.sample_rate_hz + 1e-6, 1)
    return max(int(samples), 0), fraction / record.sample_rate_hz


class Protocol(ABC):
    """One kind of experiment. Its one instance stands in `table.PROTOCOLS`.

    Attributes
    ----------
    statistics
        The class that takes its records' statistics. Within a condition, the records of all
        protocols that name the same class are pooled into the same statistics.
    clamp
        The one in which its records are simulated.
    timed_from_onset
        Whether the active stretch begins at the true onset.
    expected_warnings
        `records/measures/screening.py` warns of records that do not rise from zero to a steady
        plateau, and such a warning can leave every estimate unresolved. These are the codes, such
        as "no_rise", of what is ordinary under this protocol. docs/judging.md lists them. Such a
        warning is given only if the condition's other records earn it by themselves.
    """

    statistics: ClassVar[type["Statistics"]]
    clamp: ClassVar[str] = LENGTH_CLAMP
    timed_from_onset: ClassVar[bool] = True
    expected_warnings: ClassVar[tuple[str, ...]] = ()

    @abstractmethod
    def applies_to(self, record: Record) -> bool:
        """Tell from a record's fields whether it was taken under this protocol."""

    def corrected(self, record: Record) -> Record:
        """Undo what is known exactly about how a real record was taken, such as a reversed sign.

        Return a changed copy to which this protocol still applies, or else the same record. The fit
        sees only the result, also for its summary, its scales and its screening.
        """
        return record

    def stretches(self, record: Record, summary: Summary, block: int) -> Stretches:
        """Cut a real record into its rest and its active stretch.

        Parameters
        ----------
        record
            One of this protocol's.
        summary
            That of the condition's records in this clamp, with their rise time and plateau force.
        block
            How many of the record's samples are averaged into one.
        """
        missing_samples, _ = onset_delay(record)
        active = np.append(np.full(missing_samples, np.nan), record.force_pn)
        rest = record.baseline_pn if len(record.baseline_pn) else record.rest_pn
        # Blocks are counted from the onset, so those of the rest are counted backwards.
        return Stretches(block_means(rest[::-1], block)[::-1], block_means(active, block))

    def origin_s(self, summary: Summary) -> float:
        """Return about how long after the onset the active stretch begins, for the figures."""
        return 0.0

    def simulated_sampling(self, panel: "Panel") -> Sampling:
        """Return when the simulator must take samples, for `simulate` to make a panel's records."""
        return panel.sampling

    def simulate(
        self, panel: "Panel", setup: Setup, record: Callable[[Setup], Channels]
    ) -> Channels:
        """Simulate some records of a panel, as `stretches` lays out the real ones.

        The real records' gaps, and their way of taking the zero, are applied afterwards.

        Parameters
        ----------
        panel
            The real records.
        setup
            The parameters of their condition. A protocol may change what it knows better.
        record
            Runs the simulator with a setup, in this protocol's clamp and with what the panel
            imposes. The force that it returns is a new array, whose columns are those of
            `simulated_sampling`.

        Returns
        -------
        Channels
            With the columns of the panel's own sampling.
        """
        return record(setup)


def subtract_zero(force: np.ndarray, rest_samples: int) -> np.ndarray:
    """Subtract from each row, in place, the mean of its first `rest_samples`, if there are any."""
    if rest_samples:
        rest = force[:, :rest_samples]
        force -= rest.mean(axis=1, where=np.isfinite(rest), keepdims=True)
    return force


@dataclass(frozen=True, eq=False)
class Panel:
    """Real records of one condition and one protocol that were sampled alike, as a matrix.

    Attributes
    ----------
    protocol
        Theirs.
    summary
        That of the condition's records in their clamp.
    sampling
        When the samples were taken. The active stretch begins at the column `sampling.before`.
    positions
        Each record's position among all the condition's records, of shape (records,).
    force_pn
        Of shape (records, sampling.width), in float32. NaN fills gaps and pads shorter records.
    first_times_s
        For each record, the time from its onset to the next sampling instant.
    zero_ages_s
        For each record whose zero was measured elsewhere, the time since then. Otherwise 0.
    motors
        For each record, its number of motors, or NaN if they were not counted.
    imposed, length_nm
        Any that the records' `Stretches` have, of shape (records, sampling.samples).
    pieces
        For each record, the straight pieces of what was imposed, counted in those columns.
    """

    protocol: Protocol
    summary: Summary
    sampling: Sampling
    positions: np.ndarray
    force_pn: np.ndarray
    first_times_s: np.ndarray
    zero_ages_s: np.ndarray
    motors: np.ndarray
    imposed: np.ndarray | None = None
    length_nm: np.ndarray | None = None
    pieces: Sequence[Sequence[Piece]] = ()

    @property
    def observed(self) -> Signals:
        """The real records."""
        return Signals(self.force_pn, self.length_nm, np.arange(len(self.force_pn)))

    def drive(self, rows: np.ndarray) -> Drive:
        """Return the clamp, with what was imposed on the real records in `rows`."""
        return Drive(self.protocol.clamp, None if self.imposed is None else self.imposed[rows])

    @cached_property
    def _gaps(self) -> np.ndarray | None:
        """NaN where a real sample is missing, and zero elsewhere. None if no sample is missing."""
        return self.force_pn * np.float32(0) if np.isnan(self.force_pn).any() else None

    def as_recorded(self, channels: Channels, rows: np.ndarray) -> Signals:
        """Give simulated records, in place, the gaps and the zero of the real ones in `rows`."""
        force_pn = channels.force_pn
        if self._gaps is not None:
            force_pn += self._gaps[rows]
        length_nm = None
        if self.length_nm is not None:
            length_nm = channels.length_nm + 0 * self.length_nm[rows]  # A gap times zero is a gap.
        return Signals(subtract_zero(force_pn, self.sampling.before), length_nm, rows)


@dataclass(frozen=True, eq=False)
class Statistics(ABC):
    """How S statistics are taken from one condition's records.

    Each statistic is a sum over records, and must be of order one and free of units: divide by the
    number of records, and by some measure of the real records' size. Scales come from the real
    records alone, so that real and simulated ones are treated alike. No statistic may use a
    parameter.

    The first guess and the rig's priors rest on `level_pn`, `plateau_sd_pn` and `rise_time_s`. By
    default those are read from the records as if they showed the force rising to a plateau. If they
    do not, override the three. A guess that is far off usually ends in the warning `poor_fit`.

    Attributes
    ----------
    panels
        The real records.
    mains_hz
        The frequency at which to measure mains hum.
    with_steps
        Whether statistics of the group "steps" are wanted.
    noise_peaks
        Any peaks that the study's rests show in the noise's spectrum.
    guessed_effects
        The rig's parameters on which `guess_misfits` depends. The first guess holds the others.
    """

    panels: Sequence[Panel]
    mains_hz: float
    with_steps: bool = True
    noise_peaks: Peaks | None = None

    guessed_effects: ClassVar[tuple[str, ...]] = ()

    @property
    @abstractmethod
    def groups(self) -> Sequence[str]:
        """For each of the S statistics, the one of `GROUPS` that it belongs to."""

    @abstractmethod
    def contributions(self, signals: Signals, panel: Panel) -> np.ndarray:
        """Return what each real or simulated record adds to the statistics: shape (records, S)."""

    @property
    def summary(self) -> Summary:
        """That of the condition's records in this clamp."""
        return self.panels[0].summary

    @cached_property
    def counts(self) -> np.ndarray:
        """How much data each of the condition's records has for each statistic: (records, S).

        Only the proportions within a column matter. By default all of the panels' records count
        alike. Records whose protocol has other statistics count as zero.
        """
        counts = np.zeros((len(self.summary.motors), len(self.groups)))
        for panel in self.panels:
            counts[panel.positions] = 1
        return counts

    @cached_property
    def observed(self) -> np.ndarray:
        """The real records' `contributions`, in the shape of `counts`."""
        contributions = np.zeros(self.counts.shape)
        for panel in self.panels:
            contributions[panel.positions] = self.contributions(panel.observed, panel)
        return contributions

    @cached_property
    def interval_s(self) -> float:
        """The time between samples, in the panel that has the most of them."""
        return max(self.panels, key=lambda panel: panel.force_pn.size).sampling.interval_s

    @cached_property
    def samples(self) -> int:
        """The median number of samples in a record's active stretch."""
        lengths = [np.full(len(panel.positions), panel.sampling.samples) for panel in self.panels]
        return int(np.median(np.concatenate(lengths)))

    @cached_property
    def level_pn(self) -> float:
        """The mean force on the plateau. It sets f0's first guess."""
        return self.summary.mean_pn

    @cached_property
    def plateau_sd_pn(self) -> float:
        """The force's SD on the plateau. It sets the scale of the rig's noises."""
        deviations_pn = self.summary.bin_centres_pn - self.summary.mean_pn
        return float(np.sqrt(self.summary.probabilities @ deviations_pn**2))

    @cached_property
    def rise_time_s(self) -> float:
        """About how long the force takes to rise at a fixed length. It sets the rates' guess."""
        return self.summary.rise_time_s

    @cached_property
    def trait_weights(self) -> np.ndarray:
        """Turns a record's contributions into its sum of each of the `TRAITS`: shape (S, traits).

        By default these records tell nothing of how preparations differ.
        """
        return np.zeros((len(self.groups), len(TRAITS)))

    @property
    def clamp(self) -> str:
        """The clamp that all these records are in."""
        return self.panels[0].protocol.clamp

    def mean_motors(self, model: Model) -> float:
        """Return the records' mean number of motors: as counted, or else the model's."""
        counted = self.summary.motors
        return float(np.where(np.isfinite(counted), counted, model.motors).mean())

    def refuse_if_unfit(self) -> None:  # noqa: B027
        """Raise InputError if the real records plainly are not what their protocol says."""

    def hum_evidence(self, frequency_hz: float) -> float:
        """Return a score of how clearly the real records show a spectral peak at this frequency."""
        return 0.0

    def guess_misfits(self, setup: Setup) -> np.ndarray:
        """Return the errors of a quick formula for the real records, each in units of its SD.

        The first guess minimises their squares. With none, it keeps typical values, and the match
        by simulation must find its way from there.
        """
        return np.empty(0)

    @property
    def curve_points(self) -> dict[str, np.ndarray]:
        """By name, the x values of each curve that the report draws beside the model's."""
        return {}

    def curves(self, signals: Signals, panel: Panel) -> dict[str, np.ndarray]:
        """Return each record's curves at `curve_points`, each of shape (records, points)."""
        return {}
