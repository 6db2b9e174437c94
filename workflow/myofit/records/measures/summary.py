"""The mean rise and the plateau's histogram of one condition's records.

The histogram method fits these two. Everything else that reads records takes its time scales from
the same `Summary`, so that all agree on where the plateau starts. Summaries pass between the
workflow's jobs as HDF5 files.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from myofit.model.conditions import Concentrations, Condition
from myofit.records.measures.held import first_clamp, in_clamp
from myofit.records.measures.noise import noise_sd, noise_variances
from myofit.records.measures.timescales import correlation_time, settling_times
from myofit.records.records import Dataset, Records, by_condition
from myofit.records.series import forces_at, mean_present
from myofit.records.store import (
    COMPRESSION,
    creating,
    from_stored,
    opening,
    stored_value,
    to_stored,
)
from myofit.support.errors import InputError

if TYPE_CHECKING:
    from myofit.model.ensemble import Model

# The rise is kept at no more times than this. More would slow the fit, and add little to a curve
# that lasts about six time constants.
_MOST_RISE_POINTS = 500
# The histogram leaves out this fraction of the samples at each end, so that a stray sample cannot
# stretch its bins. The two quantiles are taken from about this many samples, to save time.
_STRAY_FRACTION = 1e-4
_SAMPLES_FOR_RANGE = 500_000
# The number of bins is this factor times the cube root of the number of independent samples, within
# these limits. Fewer bins would blur the histogram's shape, and more would mostly add noise.
_BINS_PER_CUBE_ROOT = 3
_FEWEST_BINS = 20
_MOST_BINS = 80
# Noise of up to one part in this many of the plateau force leaves a detected onset unsure for one
# rise time. More noise can hide more of the rise, and lengthens that time in proportion.
_PLATEAU_OVER_SLIGHT_NOISE = 40

# The fields of a summary that have a row for each record.
_BY_RECORD = (
    "rises_pn",
    "bin_seconds",
    "plateau_seconds",
    "noise_variances_pn2",
    "preparations",
    "motors",
)


def _not_stored() -> np.ndarray:
    """Return the empty array that stands for a field which an earlier format lacks."""
    return np.empty(0)


@dataclass(frozen=True, eq=False)
class Summary:
    """One condition's rise and histogram. Each record keeps its own row, for the bootstrap.

    Attributes
    ----------
    temperature_c, label, concentrations
        The condition.
    rise_time_s
        When the mean force reaches 63 % of its plateau. If no record has a rise, it is the force's
        correlation time.
    burn_in_s
        The time after the onset at which the plateau starts. It is 0 if no record has a rise.
    noise_sd_pn
        The instrument's noise, from the mean of `noise_variances_pn2`.
    onset_detected
        Whether any record's onset was detected from its force.
    rise_step_s
        The time between the points of the rise, which start at the onset.
    rise_pn
        The rise to fit, of shape (times,). It is the mean of `rises_pn`, unless `noise_free_rise`.
    rises_pn
        Of shape (records, times). It is NaN where a record has no sample, or has no rise at all.
    bin_edges_pn
        Of shape (bins + 1,).
    bin_seconds
        The time that each record's plateau spends in each bin, of shape (records, bins).
    plateau_seconds
        Each record's time on the plateau, with that outside the bins.
    noise_free_rise
        Whether `rise_pn` is the simulated model's exact mean force.
    noise_variances_pn2
        Each record's estimate of the noise variance.
    preparations, motors
        Each record's preparation, and its number of motors, or NaN if they were not counted.
    """

    temperature_c: float
    rise_time_s: float
    burn_in_s: float
    noise_sd_pn: float
    onset_detected: bool
    rise_step_s: float
    rise_pn: np.ndarray
    rises_pn: np.ndarray
    bin_edges_pn: np.ndarray
    bin_seconds: np.ndarray
    plateau_seconds: np.ndarray
    noise_free_rise: bool = False
    label: str = ""
    noise_variances_pn2: np.ndarray = field(default_factory=_not_stored)
    preparations: np.ndarray = field(default_factory=_not_stored)
    motors: np.ndarray = field(default_factory=_not_stored)
    concentrations: Concentrations = ()

    def __post_init__(self) -> None:
        """Give each record a value in the fields that an earlier format lacks."""
        records = len(self.rises_pn)
        if not len(self.noise_variances_pn2):
            variances_pn2 = np.full(records, self.noise_sd_pn**2, dtype=float)
            object.__setattr__(self, "noise_variances_pn2", variances_pn2)
        if not len(self.preparations):
            object.__setattr__(self, "preparations", np.full(records, "", dtype=object))
        if not len(self.motors):
            object.__setattr__(self, "motors", np.full(records, np.nan))

    def of_records(self, rows: np.ndarray) -> "Summary":
        """Return the summary of some records, which may repeat, with the same times and bins."""
        chosen = {name: getattr(self, name)[rows] for name in _BY_RECORD}
        rise_pn = self.rise_pn if self.noise_free_rise else mean_present(chosen["rises_pn"])
        noise_sd_pn = noise_sd(chosen["noise_variances_pn2"])
        return replace(self, rise_pn=rise_pn, noise_sd_pn=noise_sd_pn, **chosen)

    @property
    def condition(self) -> Condition:
        """What the records were taken under."""
        return Condition(self.temperature_c, self.label, self.concentrations)

    @property
    def rise_times_s(self) -> np.ndarray:
        """The time after the onset of each point of the rise."""
        return self.rise_step_s * np.arange(len(self.rise_pn))

    @property
    def bin_centres_pn(self) -> np.ndarray:
        """The force in the middle of each bin."""
        return (self.bin_edges_pn[1:] + self.bin_edges_pn[:-1]) / 2

    @property
    def probabilities(self) -> np.ndarray:
        """The fraction of all records' plateau time that is spent in each bin."""
        return self.bin_seconds.sum(axis=0) / self.plateau_seconds.sum()

    @property
    def mean_pn(self) -> float:
        """The mean force on the plateau, as the histogram gives it."""
        return float(self.probabilities @ self.bin_centres_pn)

    @property
    def unsure_s(self) -> float:
        """How long after a detected onset a missed, weak first attachment may still matter.

        It is one rise time, or more with much noise, but never more than the burn-in.
        """
        relative_noise = self.noise_sd_pn / (abs(self.mean_pn) or 1.0)
        rise_times = max(1.0, _PLATEAU_OVER_SLIGHT_NOISE * relative_noise)
        return min(self.rise_time_s * rise_times, self.burn_in_s)


def _bin_count(independent_samples: float) -> int:
    """Return the number of bins for a plateau that lasts this many rise times."""
    bins = _BINS_PER_CUBE_ROOT * independent_samples ** (1 / 3)
    return int(np.clip(bins, _FEWEST_BINS, _MOST_BINS))


def _bin_edges(plateaus: list[np.ndarray], bins: int) -> np.ndarray:
    """Return the edges, in pN, of equal bins that cover all but stray samples.

    The bins are centred on whole multiples of their width. The force is exactly zero while no motor
    is attached, and that point mass must not fall on an edge.
    """
    stride = math.ceil(sum(map(len, plateaus)) / _SAMPLES_FOR_RANGE)
    thinned = np.concatenate([force[::stride] for force in plateaus]).astype(float)
    low, high = np.nanquantile(thinned, [_STRAY_FRACTION, 1 - _STRAY_FRACTION])
    width = (high - low or 1.0) / (bins - 1)
    first_centre = math.floor(low / width + 0.5)  # In widths.
    return width * (first_centre - 0.5 + np.arange(bins + 1))


def _histograms(plateaus: list[np.ndarray], edges: np.ndarray) -> np.ndarray:
    """Count each record's samples in each bin, as (records, bins).

    `numpy.histogram` gives the same counts, but its checks take long over many short records.
    """
    limits = np.append(edges[:-1], np.nextafter(edges[-1], np.inf))  # The last bin is closed.
    return np.diff([np.sort(force).searchsorted(limits) for force in plateaus])


def _rises(records: Records, burn_in_s: float, step_s: float) -> np.ndarray:
    """Return the force every `step_s` up to the burn-in, as (records, times), or NaN if no rise."""
    points = max(2, round(burn_in_s / step_s))
    rises_pn = forces_at(records, step_s * np.arange(points))
    rises_pn[[record.plateau for record in records]] = np.nan
    return rises_pn


def summarise(
    records: Records,
    temperature_c: float,
    burn_in_s: float | None = None,
    bins: int | None = None,
    clamp: str | None = None,
) -> Summary:
    """Average the rise and bin the plateau of one condition's records in one clamp.

    The burn-in and the number of bins come from the records, unless they are given. `held.in_clamp`
    says which records count. Any others have rows too, which hold no samples.

    Raises
    ------
    InputError
        If no sample lies after the burn-in.
    """
    chosen = in_clamp(records, clamp)
    summary = _summary_of_all(Records(list(chosen.values())), temperature_c, burn_in_s, bins)

    def for_every_record(rows: np.ndarray, empty: float) -> np.ndarray:
        """Add a row for each record that was not chosen."""
        filled = np.full((len(records), *rows.shape[1:]), empty, rows.dtype)
        filled[list(chosen)] = rows
        return filled

    return replace(
        summary,
        rises_pn=for_every_record(summary.rises_pn, np.nan),
        bin_seconds=for_every_record(summary.bin_seconds, 0),
        plateau_seconds=for_every_record(summary.plateau_seconds, 0),
        noise_variances_pn2=for_every_record(summary.noise_variances_pn2, np.nan),
        preparations=np.array([record.preparation for record in records], dtype=object),
        motors=np.array([record.motors for record in records], dtype=float),
    )


def summary_in_clamp(records: Records, summary: Summary, clamp: str) -> Summary:
    """Return a condition's own `summary` if it is of this clamp, and otherwise make one that is."""
    if clamp == first_clamp(records):
        return summary
    return summarise(records, summary.temperature_c, clamp=clamp)


def _summary_of_all(
    records: Records, temperature_c: float, burn_in_s: float | None, bins: int | None
) -> Summary:
    """Do the work of `summarise` for the records that count, but for their labels and motors."""
    rates_hz = np.array([record.sample_rate_hz for record in records])
    sample_step_s = 1 / min(record.sample_rate_hz for record in records)
    rising = [record for record in records if not record.plateau]
    if rising:
        rise_time_s, settled_s = settling_times(rising, sample_step_s)
        burn_in_s = burn_in_s or settled_s
    else:
        rise_time_s = correlation_time(list(records), sample_step_s)
        burn_in_s = 0.0

    plateaus = [record.steady(burn_in_s) for record in records]
    plateau_samples = np.array([np.count_nonzero(np.isfinite(force)) for force in plateaus])
    plateau_seconds = plateau_samples / rates_hz
    if not plateau_seconds.any():
        duration_s = float(np.median([record.duration_s for record in records]))
        raise InputError(
            f"At {temperature_c:g} °C no sample lies after the burn-in of {burn_in_s:g} s; the "
            f"records last about {duration_s:g} s. Lower burn_in_s, or use longer records."
        )
    bin_edges_pn = _bin_edges(plateaus, bins or _bin_count(plateau_seconds.sum() / rise_time_s))
    bin_seconds = _histograms(plateaus, bin_edges_pn) / rates_hz[:, None]

    samples_per_point = max(1, math.ceil(burn_in_s / sample_step_s / _MOST_RISE_POINTS))
    rise_step_s = sample_step_s * samples_per_point
    rises_pn = _rises(records, burn_in_s, rise_step_s)
    variances_pn2 = noise_variances(records, burn_in_s)
    return Summary(
        temperature_c=float(temperature_c),
        rise_time_s=float(rise_time_s),
        burn_in_s=float(burn_in_s),
        noise_sd_pn=noise_sd(variances_pn2),
        onset_detected=any(record.onset_detected for record in records),
        rise_step_s=rise_step_s,
        rise_pn=mean_present(rises_pn),
        rises_pn=rises_pn,
        bin_edges_pn=bin_edges_pn,
        bin_seconds=bin_seconds,
        plateau_seconds=plateau_seconds,
        label=records[0].condition,
        noise_variances_pn2=variances_pn2,
        concentrations=records[0].concentrations,
    )


def summarise_dataset(
    dataset: Dataset,
    burn_in_s: float | None = None,
    bins: int | None = None,
    mean_field: Callable[..., "Model"] | None = None,
) -> list[Summary]:
    """Summarise each condition of a data set, in order of condition.

    The paper's main text fits the noise-free rise, as if from infinitely many records. To do the
    same, give `mean_field`, which returns the simulated model for the fields of a `Condition`.
    """
    summaries = []
    for condition, records in by_condition(dataset).items():
        summary = summarise(records, condition.temperature_c, burn_in_s, bins)
        if mean_field is not None:
            rise_pn = mean_field(*summary.condition).mean_force(summary.rise_times_s)
            summary = replace(summary, rise_pn=rise_pn, noise_free_rise=True)
        summaries.append(summary)
    return summaries


def save_summaries(path: str | Path, datasets: Iterable[tuple[int, list[Summary]]]) -> None:
    """Store pairs of a data set's number and its summaries, with an HDF5 group for each summary."""
    with creating(path, "summaries") as file:
        for number, summaries in datasets:
            for index, summary in enumerate(summaries):
                group = f"{number}/{summary.temperature_c!r}"
                if summary.label or summary.concentrations:  # Others may share its temperature.
                    group += f" {index}"
                for column in fields(Summary):
                    value = to_stored(column.name, getattr(summary, column.name))
                    options = COMPRESSION if np.ndim(value) == 2 else {}  # Only these are large.
                    file.create_dataset(f"{group}/{column.name}", data=value, **options)


def load_summaries(path: str | Path, number: int = 0) -> list[Summary]:
    """Read the summaries of the data set with this number, in order of condition."""
    summaries = []
    with opening(path, "summaries") as file:
        for group in file[str(number)].values():
            values = {name: from_stored(name, stored_value(group[name])) for name in group}
            summaries.append(Summary(**values))
    return sorted(summaries, key=lambda summary: summary.condition)
