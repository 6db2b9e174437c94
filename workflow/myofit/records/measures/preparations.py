"""What each preparation shows in each condition, before any model is fitted.

These measures fill preparations.csv, and `outliers` compares them between preparations.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from myofit.model.conditions import Condition
from myofit.records.measures.held import in_clamp
from myofit.records.measures.noise import noise_sd
from myofit.records.measures.rise_rate import rise_rates
from myofit.records.measures.summary import Summary
from myofit.records.records import Record, Records
from myofit.records.series import mean_present

# The fluctuation is the force's change over the rise time divided by this. A shorter lag gives more
# independent changes, and so a more precise measure, but more of it is the instrument's noise.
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
    """Return the name of each record's preparation, for each condition's records in their order.

    A record with no label is a preparation of its own, and takes the record's name. If that name
    is also a label, or occurs in another condition, its condition is added: "a at 25 °C". If it is
    still not unique, a number is added: "b (2)".
    """
    labels = {record.preparation for records in groups.values() for record in records}
    conditions_with_name = defaultdict(set)
    for condition, records in groups.items():
        for record in records:
            if not record.preparation:
                conditions_with_name[record.name].add(condition)
    times_used: Counter[str] = Counter()

    def name_of(record: Record, condition: Condition) -> str:
        """Return a record's label, or else a name that no other preparation has been given."""
        if record.preparation:
            return record.preparation
        name = record.name
        if name in labels or len(conditions_with_name[name]) > 1:
            name = f"{name} at {condition}"
        times_used[name] += 1
        return name if times_used[name] == 1 else f"{name} ({times_used[name]})"

    return {
        condition: [name_of(record, condition) for record in records]
        for condition, records in groups.items()
    }


class _Plateau(NamedTuple):
    """A plateau's length without its gaps, its mean force, and the mean square of its changes."""

    seconds: float
    mean_pn: float
    square_change_pn2: float


def _plateau(record: Record, burn_in_s: float, lag_s: float) -> _Plateau:
    """Measure one record's plateau. The changes are those over `lag_s`."""
    force = record.steady(burn_in_s)
    exact_lag = lag_s * record.sample_rate_hz
    lag = round(exact_lag)
    square_changes = np.square(force[lag:] - force[:-lag])
    return _Plateau(
        seconds=np.count_nonzero(np.isfinite(force)) / record.sample_rate_hz,
        mean_pn=float(mean_present(force)),
        # Over a short lag it grows in proportion to the lag, which corrects for the rounding.
        square_change_pn2=float(mean_present(square_changes)) * exact_lag / lag,
    )


def _pooled(plateaus: Sequence[_Plateau]) -> _Plateau:
    """Pool plateaus into one. Each counts by its length, in those means that it has."""
    if len(plateaus) == 1:
        return plateaus[0]
    seconds = np.array([[plateau.seconds] for plateau in plateaus])
    means = np.array([[plateau.mean_pn, plateau.square_change_pn2] for plateau in plateaus])
    weights = np.where(np.isfinite(means), seconds, np.nan)
    mean_pn, square_change_pn2 = (mean_present(weights * means) / mean_present(weights)).tolist()
    return _Plateau(float(seconds.sum()), mean_pn, square_change_pn2)


def _measure_condition(records: Records, summary: Summary, names: Sequence[str]) -> list[Measures]:
    """Measure each preparation of one condition. `names` has each record's preparation.

    Only the records that the summary is of are measured, and only if they show a plateau.
    """
    held = {row: record for row, record in in_clamp(records).items() if record.imposed is None}
    step_s = 1 / min(record.sample_rate_hz for record in records)
    lag_s = step_s * max(1, round(summary.rise_time_s / _LAGS_IN_A_RISE / step_s))

    rows_of = defaultdict(list)
    for row in held:
        rows_of[names[row]].append(row)
    records_of = {name: [held[row] for row in rows] for name, rows in rows_of.items()}
    rates = rise_rates(list(records_of.values()))

    measures = []
    for (name, members), k_tr in zip(records_of.items(), rates, strict=True):
        plateau = _pooled([_plateau(record, summary.burn_in_s, lag_s) for record in members])
        variances_pn2 = summary.noise_variances_pn2[rows_of[name]]
        baseline_sds_pn = np.array([record.baseline_sd_pn for record in members])
        measures.append(
            Measures(
                preparation=name,
                condition=summary.condition,
                records=len(members),
                rises=sum(not record.plateau for record in members),
                plateau_rise_times=plateau.seconds / summary.rise_time_s,
                plateau_force=plateau.mean_pn,
                fluctuation=plateau.square_change_pn2**0.5,
                k_tr=float(k_tr),
                noise_sd=noise_sd(variances_pn2) if np.isfinite(variances_pn2).any() else np.nan,
                baseline_sd=float(mean_present(baseline_sds_pn)),
                motors=members[0].motors,
            )
        )
    return measures


def measure_preparations(
    groups: Mapping[Condition, Records], summaries: Mapping[Condition, Summary]
) -> list[Measures]:
    """Measure each preparation in each of its conditions, in the order of `groups`."""
    names = preparation_names(groups)
    measures = []
    for condition, records in groups.items():
        measures += _measure_condition(records, summaries[condition], names[condition])
    return measures
