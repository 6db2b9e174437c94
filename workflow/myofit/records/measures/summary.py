"""The averaged rise and the plateau histogram of one condition's records."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from myofit.model.quantities import Condition
from myofit.records.measures.noise import noise_sd, noise_variances
from myofit.records.measures.timescales import correlation_time, settling_times
from myofit.records.records import Dataset, Records, by_condition
from myofit.records.series import forces_at, mean_present
from myofit.records.store import creating, from_stored, opening, stored_value, to_stored
from myofit.support.errors import InputError

if TYPE_CHECKING:
    from myofit.model.ensemble import Model

_RISE_POINTS = 500
_PACKING = {"compression": "gzip", "compression_opts": 1}  # For the arrays with a row per record.
_BY_RECORD = (
    "rises_pn",
    "bin_seconds",
    "plateau_seconds",
    "noise_variances_pn2",
    "preparations",
    "motors",
)


def _unknown() -> np.ndarray:
    return np.empty(0)


@dataclass(frozen=True, eq=False)
class Summary:
    """What the histogram method fits. Each record keeps its own row, for the bootstrap.

    A plateau record's row of `rises_pn` is NaN. If all are plateau records, `rise_time_s` is the
    force's correlation time, and `burn_in_s` is 0.
    """

    temperature_c: float
    rise_time_s: float  # Until the mean force reaches 63 % of its plateau.
    burn_in_s: float
    noise_sd_pn: float
    onset_detected: bool
    rise_step_s: float
    rise_pn: np.ndarray  # The rise to fit: the mean of `rises_pn`, or the noise-free one.
    rises_pn: np.ndarray  # Records × times, NaN where a record has no sample.
    bin_edges_pn: np.ndarray
    bin_seconds: np.ndarray  # Records × bins: the time spent in each.
    plateau_seconds: np.ndarray  # For each record, the time outside the bins included.
    noise_free_rise: bool = False
    label: str = ""
    # For each record; an earlier format lacks them.
    noise_variances_pn2: np.ndarray = field(default_factory=_unknown)
    preparations: np.ndarray = field(default_factory=_unknown)
    motors: np.ndarray = field(default_factory=_unknown)  # NaN where they were not counted.
    concentrations: tuple[tuple[str, float], ...] = ()

    def __post_init__(self) -> None:
        defaults = {
            "noise_variances_pn2": self.noise_sd_pn**2,
            "preparations": "",
            "motors": np.nan,
        }
        for name, default in defaults.items():
            if not len(getattr(self, name)):
                kind = object if isinstance(default, str) else float
                object.__setattr__(self, name, np.full(len(self.rises_pn), default, kind))

    def of_records(self, rows: np.ndarray) -> "Summary":
        """With the same times and bins."""
        own = {name: getattr(self, name)[rows] for name in _BY_RECORD}
        rise = self.rise_pn if self.noise_free_rise else mean_present(own["rises_pn"])
        return replace(self, rise_pn=rise, noise_sd_pn=noise_sd(own["noise_variances_pn2"]), **own)

    @property
    def condition(self) -> Condition:
        return Condition(self.temperature_c, self.label, self.concentrations)

    @property
    def rise_times_s(self) -> np.ndarray:
        return self.rise_step_s * np.arange(len(self.rise_pn))

    @property
    def probabilities(self) -> np.ndarray:
        return self.bin_seconds.sum(axis=0) / self.plateau_seconds.sum()

    @property
    def mean_pn(self) -> float:
        return float(self.probabilities @ self.bin_centres_pn)

    @property
    def unsure_s(self) -> float:
        """How long after a detected onset a missed, weak first attachment may still matter.

        One rise time, and more where the noise is over 2.5 % of the plateau force.
        """
        noise_share = self.noise_sd_pn / (abs(self.mean_pn) or 1.0)
        return min(self.rise_time_s * max(1.0, 40 * noise_share), self.burn_in_s)

    @property
    def bin_centres_pn(self) -> np.ndarray:
        return (self.bin_edges_pn[1:] + self.bin_edges_pn[:-1]) / 2


def _bin_edges(
    plateaus: list[np.ndarray], bins: int | None, independent_samples: float
) -> np.ndarray:
    """Even bins over all but stray samples, with zero, where a point mass sits, mid-bin."""
    stride = math.ceil(sum(map(len, plateaus)) / 500_000)
    thinned = np.concatenate([force[::stride] for force in plateaus]).astype(float)
    low, high = np.nanquantile(thinned, [1e-4, 1 - 1e-4])
    bins = bins or int(np.clip(3 * independent_samples ** (1 / 3), 20, 80))
    width = (high - low or 1.0) / (bins - 1)
    return width * (math.floor(low / width + 0.5) - 0.5 + np.arange(bins + 1))


def _histograms(plateaus: list[np.ndarray], edges: np.ndarray) -> np.ndarray:
    """Records × bins: what np.histogram counts, without the cost of its checks for each record."""
    limits = np.append(edges[:-1], np.nextafter(edges[-1], np.inf))  # The last bin is closed.
    return np.diff([np.sort(force).searchsorted(limits) for force in plateaus])


def summarise(
    records: Records, temperature_c: float, burn_in_s: float | None = None, bins: int | None = None
) -> Summary:
    """Average the rise, and bin the plateau. Burn-in and bins come from the data unless given."""
    duration_s = float(np.median([record.duration_s for record in records]))
    step_s = 1 / min(record.sample_rate_hz for record in records)
    if rising := [record for record in records if not record.plateau]:
        rise_time_s, settled_s = settling_times(rising, step_s)
        burn_in_s = burn_in_s or settled_s
    else:
        rise_time_s = correlation_time(list(records), step_s)
        burn_in_s = 0.0

    plateaus = [record.steady(burn_in_s) for record in records]
    rates_hz = np.array([record.sample_rate_hz for record in records])
    seconds = np.array([np.count_nonzero(np.isfinite(force)) for force in plateaus]) / rates_hz
    if not seconds.any():
        raise InputError(
            f"At {temperature_c:g} °C no sample lies after the burn-in of {burn_in_s:g} s; the "
            f"records last about {duration_s:g} s. Lower burn_in_s, or use longer records."
        )
    edges = _bin_edges(plateaus, bins, seconds.sum() / rise_time_s)
    counts = _histograms(plateaus, edges)

    step_s *= max(1, math.ceil(burn_in_s / step_s / _RISE_POINTS))
    rises = forces_at(records, step_s * np.arange(max(2, round(burn_in_s / step_s))))
    rises[[record.plateau for record in records]] = np.nan
    variances = noise_variances(records, burn_in_s)
    return Summary(
        temperature_c=float(temperature_c),
        rise_time_s=float(rise_time_s),
        burn_in_s=float(burn_in_s),
        noise_sd_pn=noise_sd(variances),
        onset_detected=any(record.onset_detected for record in records),
        rise_step_s=step_s,
        rise_pn=mean_present(rises),
        rises_pn=rises,
        bin_edges_pn=edges,
        bin_seconds=counts / rates_hz[:, None],
        plateau_seconds=seconds,
        label=records[0].condition,
        noise_variances_pn2=variances,
        preparations=np.array([record.preparation for record in records], dtype=object),
        motors=np.array([record.motors for record in records], dtype=float),
        concentrations=records[0].concentrations,
    )


def summarise_dataset(
    dataset: Dataset,
    burn_in_s: float | None = None,
    bins: int | None = None,
    mean_field: Callable[..., "Model"] | None = None,
) -> list[Summary]:
    """Each condition's summary.

    The paper's main text fits the noise-free rise, as if from infinitely many records. For that,
    `mean_field` gives the simulated model, given the fields of a `Condition`.
    """
    groups = by_condition(dataset)
    summaries = [summarise(groups[c], c.temperature_c, burn_in_s, bins) for c in groups]
    if mean_field is None:
        return summaries
    rises = [mean_field(*s.condition).mean_force(s.rise_times_s) for s in summaries]
    return [
        replace(summary, rise_pn=rise, noise_free_rise=True)
        for summary, rise in zip(summaries, rises, strict=True)
    ]


def save_summaries(path: str | Path, datasets: Iterable[tuple[int, list[Summary]]]) -> None:
    with creating(path, "summaries") as file:
        for number, summaries in datasets:
            for index, summary in enumerate(summaries):
                group = f"{number}/{summary.temperature_c!r}"
                if summary.label or summary.concentrations:
                    group += f" {index}"
                for column in fields(Summary):
                    value = to_stored(column.name, getattr(summary, column.name))
                    packing = _PACKING if np.ndim(value) == 2 else {}
                    file.create_dataset(f"{group}/{column.name}", data=value, **packing)


def load_summaries(path: str | Path, number: int = 0) -> list[Summary]:
    """One data set's summaries, in order of condition."""
    with opening(path, "summaries") as file:
        summaries = [
            Summary(**{name: from_stored(name, stored_value(s)) for name, s in group.items()})
            for group in file[str(number)].values()
        ]
    return sorted(summaries, key=lambda summary: summary.condition)
