"""What each preparation shows in each condition, before any model."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from myofit.model.quantities import Condition
from myofit.records.measures.noise import noise_sd
from myofit.records.measures.rise_rate import rise_rates
from myofit.records.measures.summary import Summary
from myofit.records.records import Record, Records
from myofit.records.series import mean_present

_LAGS_IN_A_RISE = 24


@dataclass(frozen=True)
class Measures:
    """One preparation's records in one condition. What they cannot give is NaN.

    Attributes
    ----------
    records, rises
        How many records there are, and how many of them have a rise.
    plateau_rise_times
        Their time on the plateau, in the condition's rise times.
    plateau_force
        The mean force on the plateau, in pN.
    fluctuation
        The RMS of the force's change there over a small part of the rise time, in pN.
    k_tr
        The rate of force redevelopment in 1/s.
    noise_sd, baseline_sd
        The instrument's noise in pN; and the same, only if baselines give it.
    motors
        Their number, if they were counted.
    """

    preparation: str
    condition: Condition
    records: int
    rises: int
    plateau_rise_times: float
    plateau_force: float
    fluctuation: float
    k_tr: float
    noise_sd: float
    baseline_sd: float
    motors: float


def preparation_names(groups: Mapping[Condition, Records]) -> dict[Condition, list[str]]:
    """Each record's preparation. One with no label takes the record's name, made unique."""
    labels = {record.preparation for records in groups.values() for record in records}
    places = defaultdict(list)
    for condition, records in groups.items():
        for record in (record for record in records if not record.preparation):
            places[record.name].append(condition)
    seen: Counter[str] = Counter()

    def named(record: Record, condition: Condition) -> str:
        if record.preparation:
            return record.preparation
        elsewhere = record.name in labels or len(set(places[record.name])) > 1
        name = f"{record.name} at {condition}" if elsewhere else record.name
        seen[name] += 1
        return name if seen[name] == 1 else f"{name} ({seen[name]})"

    return {c: [named(record, c) for record in records] for c, records in groups.items()}


def _plateau(record: Record, burn_in_s: float, lag_s: float) -> tuple[float, ...]:
    """Its length in s, its mean, and the mean square of its rapid changes."""
    force = record.steady(burn_in_s).astype(float)
    lag = round(lag_s * record.sample_rate_hz)
    changes = (force[lag:] - force[:-lag]) ** 2 * (lag_s * record.sample_rate_hz / lag)
    seconds = np.isfinite(force).sum() / record.sample_rate_hz
    return seconds, float(mean_present(force)), float(mean_present(changes))


def _measured(records: Records, summary: Summary, names: Sequence[str]) -> Iterator[Measures]:
    step_s = 1 / min(record.sample_rate_hz for record in records)
    lag_s = step_s * max(1, round(summary.rise_time_s / _LAGS_IN_A_RISE / step_s))
    plateaus = np.array([_plateau(record, summary.burn_in_s, lag_s) for record in records])
    members = defaultdict(list)
    for row, name in enumerate(names):
        members[name].append(row)
    groups = [[records[row] for row in rows] for rows in members.values()]
    for (name, rows), own, k_tr in zip(members.items(), groups, rise_rates(groups), strict=True):
        seconds, moments = plateaus[rows, :1], plateaus[rows, 1:]
        means = mean_present(seconds * moments) / mean_present(seconds + 0 * moments)
        force, square = means.tolist()
        noises = summary.noise_variances_pn2[rows]
        yield Measures(
            name,
            summary.condition,
            len(own),
            sum(not record.plateau for record in own),
            float(seconds.sum() / summary.rise_time_s),
            plateau_force=force,
            fluctuation=square**0.5,
            k_tr=float(k_tr),
            noise_sd=noise_sd(noises) if np.isfinite(noises).any() else np.nan,
            baseline_sd=float(mean_present(np.array([r.baseline_sd_pn for r in own]))),
            motors=own[0].motors,
        )


def measure_preparations(
    groups: Mapping[Condition, Records], summaries: Mapping[Condition, Summary]
) -> list[Measures]:
    """Each preparation's measures in each of its conditions, in the order of `groups`."""
    names = preparation_names(groups)
    return [row for c in groups for row in _measured(groups[c], summaries[c], names[c])]
