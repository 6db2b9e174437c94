"""Whether records look like a rise from zero to a steady plateau, before any model is fitted."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from myofit.records.records import Records
from myofit.records.summary import Summary, forces_at, mean_present

FEWEST_RECORDS = 20
_FALSE_ALARM = 0.001


@dataclass(frozen=True)
class Concern:
    """A warning in plain words. After a fatal one, no estimate counts as resolved."""

    code: str
    message: str
    fatal: bool = False


def _differs(values: np.ndarray, least: float) -> bool:
    """Whether the records' mean lies further from zero than `least`, and than chance allows.

    Chance cannot be judged from one or two records, so they only have to pass five times `least`.
    """
    values = values[np.isfinite(values)]
    if len(values) < 3:
        return bool(len(values) and abs(values.mean()) > 5 * least)
    error = values.std(ddof=1) / np.sqrt(len(values))
    return bool(
        abs(values.mean()) > max(least, -error * stdtrit(len(values) - 1, _FALSE_ALARM / 2))
    )


def _names(records: Records, flagged: np.ndarray) -> str:
    names = [records[i].name for i in np.flatnonzero(flagged).tolist()]
    return "; ".join(names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else "")


def _shape_concerns(records: Records, summary: Summary) -> Iterator[Concern]:
    plateaus = [record.after(summary.burn_in_s) for record in records]
    halves = np.array([[mean_present(half) for half in np.array_split(p, 2)] for p in plateaus])
    level, change = float(mean_present(halves.ravel())), halves[:, 1] - halves[:, 0]
    spread = np.sqrt(summary.probabilities @ (summary.bin_centres_pn - level) ** 2)
    first = forces_at(records, np.array([min(record.first_time_s for record in records)]))[:, 0]
    start = np.nan_to_num(mean_present(first))
    times = np.linspace(0, np.median([record.duration_s for record in records]), 400)
    course = mean_present(mean_present(forces_at(records, times)).reshape(20, 20), axis=1)
    peak = np.nanmax(course * np.sign(level), initial=0.0)

    if not abs(level - start) > max(0.3 * spread, 0.5 * abs(level)):
        yield Concern(
            "no_rise",
            f"there is no rise from zero: the force starts at {start:.3g} pN and settles at "
            f"{level:.3g} pN. Check force_column and onset_s.",
            fatal=True,
        )
    elif _differs(first, 0.03 * abs(level)) and not summary.onset_detected:
        yield Concern(
            "offset",
            f"the force at the onset is {start:.3g} pN, not zero. The zero is off, or onset_s is "
            "late. Include a baseline before the onset.",
        )
    if level < 0:
        yield Concern(
            "negative_force",
            f"the force is negative ({level:.3g} pN). If the transducer's sign is reversed, give "
            "a negative force_scale.",
            fatal=True,
        )
    falls = peak - abs(mean_present(halves[:, 1])) > 0.5 * peak and len(records) * peak > 4 * spread
    if falls or summary.burn_in_s < 3 * summary.rise_time_s:
        yield Concern(
            "no_plateau",
            "there is no plateau: the force "
            + (
                "peaks and falls again. Set end_s before the fall."
                if falls
                else "is still rising where it should be steady. Use longer records or burn_in_s."
            ),
            fatal=True,
        )
    elif _differs(change, 0.02 * abs(level)):
        yield Concern(
            "drift",
            f"the plateau drifts, by {mean_present(change):+.2g} pN from its first half to its "
            "second. Likely causes are instrument drift, motors running down, and ruptures.",
        )
    # With the plateau well above zero, the force cannot stay near zero for four rise times.
    ends = [mean_present(r.after(r.duration_s - 4 * summary.rise_time_s)) for r in records]
    lost = (np.array(ends) < 0.1 * level) & [len(plateau) > 0 for plateau in plateaus]
    if level > 2 * np.nanmedian([np.sqrt(mean_present((p - level) ** 2)) for p in plateaus]) and (
        lost.any()
    ):
        yield Concern(
            "rupture",
            f"the force ends at zero in {_names(records, lost)}. If the filament was lost, set "
            "end_s before that.",
        )


def record_concerns(records: Records, summary: Summary) -> list[Concern]:
    """The warnings about one temperature's records."""
    concerns = list(_shape_concerns(records, summary))
    if len(records) < FEWEST_RECORDS:
        advice = "Intervals come from the scatter between records, and were tested from"
        message = f"there are too few records ({len(records)}). {advice} {FEWEST_RECORDS} up."
        concerns.append(Concern("few_records", message))
    if summary.onset_detected:
        message = (
            "onsets were detected from the force, so the start of the rise is not used and the "
            "intervals are wider. If you know when the motors could first attach, give onset_s."
        )
        concerns.append(Concern("detected_onset", message))
    where = f"At {summary.temperature_c:g} °C"
    return [Concern(c.code, f"{where} {c.message}", c.fatal) for c in concerns]
