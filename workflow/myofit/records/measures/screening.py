"""Whether records look like a rise from zero to a steady plateau, before any model is fitted."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import stdtrit

from myofit.records.measures.concerns import Concern, Doubt
from myofit.records.measures.summary import Summary
from myofit.records.records import Record, Records
from myofit.records.series import forces_at, mean_present

FEWEST_RECORDS = 6  # Intervals and checks are calibrated from here up.
FEWEST_TO_CHECK = 3  # With fewer, a wrong model would pass the checks.

_FALSE_ALARM = 0.001
# As shares of the plateau force. Smaller faults do not matter, however sure they are.
_LEAST_RISE, _LEAST_OFFSET, _LEAST_DRIFT, _LOST_BELOW = 0.5, 0.03, 0.02, 0.1
_LEAST_RISE_IN_SD = 0.3  # Of the plateau's fluctuations.
_SETTLED_RISE_TIMES = 3  # An exponential has then come within 5 % of its plateau.
_LOST_RISE_TIMES = 4  # Working motors cannot stay near zero force for this long.
_MOST_UNSURE = 0.2  # Of the records, that may hold releases without doubt on the fit.
_MOST_SATURATED = 0.02  # Of the time. Losing that tail of a Gaussian lowers its variance by 10 %.


def _differs(values: np.ndarray, least: float) -> bool:
    """Whether the records' mean lies further from zero than `least`, and than chance allows.

    Chance cannot be judged from one or two records, so they only have to pass five times `least`.
    """
    values = values[np.isfinite(values)]
    if len(values) < FEWEST_TO_CHECK:
        return bool(len(values) and abs(values.mean()) > 5 * least)
    error = values.std(ddof=1) / np.sqrt(len(values))
    by_chance = -error * stdtrit(len(values) - 1, _FALSE_ALARM / 2)
    return bool(abs(values.mean()) > max(least, by_chance))


def _listed(names: list[str]) -> str:
    return "; ".join(names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else "")


@dataclass(frozen=True)
class _Shape:
    """One condition's records, as the diagnoses below see them."""

    records: Records
    summary: Summary

    @cached_property
    def plateaus(self) -> list[np.ndarray]:
        return [record.steady(self.summary.burn_in_s) for record in self.records]

    @cached_property
    def rising(self) -> list[Record]:
        return [record for record in self.records if not record.plateau]

    @cached_property
    def halves_pn(self) -> np.ndarray:
        """Each record's mean over the first and the second half of its plateau."""
        middles = [(plateau, (len(plateau) + 1) // 2) for plateau in self.plateaus]
        return np.array([(mean_present(p[:at]), mean_present(p[at:])) for p, at in middles])

    @cached_property
    def level_pn(self) -> float:
        return float(mean_present(self.halves_pn.ravel()))

    @cached_property
    def spread_pn(self) -> float:
        distances = self.summary.bin_centres_pn - self.level_pn
        return float(np.sqrt(self.summary.probabilities @ distances**2))

    @cached_property
    def earliest_s(self) -> float:
        return min(record.first_time_s for record in self.rising)

    @cached_property
    def first_pn(self) -> np.ndarray:
        """The force at the start of the rises. Those that share a zero give one value together."""
        forces = forces_at(self.rising, np.array([self.earliest_s]))[:, 0]
        own = np.isnan([record.zero_age_s for record in self.rising])
        labels = np.array([record.preparation for record in self.rising])
        shared = [mean_present(forces[~own & (labels == label)]) for label in set(labels[~own])]
        return np.append(forces[own], shared)

    @property
    def start_pn(self) -> float:
        return float(np.nan_to_num(mean_present(self.first_pn)))

    @property
    def starts_at_onset(self) -> bool:
        return self.earliest_s * self.rising[0].sample_rate_hz < 1

    @cached_property
    def rises(self) -> bool:
        least = max(_LEAST_RISE_IN_SD * self.spread_pn, _LEAST_RISE * abs(self.level_pn))
        return abs(self.level_pn - self.start_pn) > least

    @cached_property
    def falls(self) -> bool:
        """Whether the mean force ends under half of a peak that stands clear of the noise."""
        times = np.linspace(0, np.median([record.duration_s for record in self.records]), 400)
        course = mean_present(mean_present(forces_at(self.records, times)).reshape(20, 20), axis=1)
        peak = np.nanmax(course * np.sign(self.level_pn), initial=0.0)
        clear = len(self.records) * peak > 4 * self.spread_pn
        return bool(clear and abs(mean_present(self.halves_pn[:, 1])) < peak / 2)

    @cached_property
    def plateaus_start_low(self) -> bool:
        firsts_pn = np.array([record.force_pn[0] for record in self.records if record.plateau])
        return _differs(firsts_pn - self.level_pn, _LEAST_RISE * abs(self.level_pn))

    @property
    def settles(self) -> bool:
        needed_s = _SETTLED_RISE_TIMES * self.summary.rise_time_s
        return not self.rising or self.summary.burn_in_s >= needed_s


def _no_rise(shape: _Shape) -> Concern | None:
    if not shape.rising or shape.rises:
        return None
    message = (
        f"there is no rise from zero: the force starts at {shape.start_pn:.3g} pN and settles at "
        f"{shape.level_pn:.3g} pN. Check force_column and onset_s. For records that start in the "
        "steady state, set onset_s to plateau."
    )
    return Concern("no_rise", message, Doubt.EVERYTHING)


def _offset(shape: _Shape) -> Concern | None:
    if not shape.rising:
        return None
    expected_zero = shape.starts_at_onset and not shape.summary.onset_detected
    least_pn = _LEAST_OFFSET * abs(shape.level_pn)
    if not (shape.rises and expected_zero and _differs(shape.first_pn, least_pn)):
        return None
    message = f"the force at the onset is {shape.start_pn:.3g} pN, not zero. "
    if np.isfinite([record.baseline_sd_pn for record in shape.rising]).all():
        message += "onset_s is late, or motors were still attached."
        return Concern("offset", message, Doubt.RATES)
    message += "The zero is off, or the records start late. Include a baseline, and give onset_s."
    return Concern("offset", message, Doubt.MODEL)


def _unchecked_zero(shape: _Shape) -> Concern | None:
    count = sum(
        np.isnan(r.baseline_sd_pn) and (r.plateau or r.first_time_s * r.sample_rate_hz >= 1)
        for r in shape.records
    )
    if not count:
        return None
    message = (
        f"records have no baseline and do not start from zero ({count} of them), so nothing checks "
        "their zero. An error in it passes into f₀ and the duty ratio. Give baseline_s if there is "
        "a rest."
    )
    return Concern("no_baseline", message)


def _negative(shape: _Shape) -> Concern | None:
    if not shape.level_pn < 0:
        return None
    message = (
        f"the force is negative ({shape.level_pn:.3g} pN). If the transducer's sign is reversed, "
        "give a negative force_scale."
    )
    return Concern("negative_force", message, Doubt.EVERYTHING)


def _no_plateau(shape: _Shape) -> Concern | None:
    if shape.falls:
        fault = "peaks and falls again. Set end_s before the fall."
    elif not shape.settles:
        fault = "is still rising where it should be steady. Use longer records or burn_in_s."
    elif shape.plateaus_start_low:
        fault = "rises in records whose onset_s is plateau. Give the time of their onset instead."
    else:
        return None
    return Concern("no_plateau", f"there is no plateau: the force {fault}", Doubt.EVERYTHING)


def _drift(shape: _Shape) -> Concern | None:
    changes_pn = shape.halves_pn[:, 1] - shape.halves_pn[:, 0]
    if _no_plateau(shape) or not _differs(changes_pn, _LEAST_DRIFT * abs(shape.level_pn)):
        return None
    message = (
        f"the plateau drifts, by {mean_present(changes_pn):+.2g} pN from its first half to its "
        "second. Likely causes are instrument drift, motors running down, and ruptures."
    )
    return Concern("drift", message)


def _rupture(shape: _Shape) -> Concern | None:
    """Only a plateau well above its own fluctuations can show one."""
    level_pn, last_s = shape.level_pn, _LOST_RISE_TIMES * shape.summary.rise_time_s
    lost = [
        record.name
        for record, plateau in zip(shape.records, shape.plateaus, strict=True)
        if len(plateau)
        and mean_present(record.after(record.duration_s - last_s)) < _LOST_BELOW * level_pn
    ]
    if not lost:
        return None
    fluctuations = [np.sqrt(mean_present((plateau - level_pn) ** 2)) for plateau in shape.plateaus]
    if not level_pn > 2 * np.nanmedian(fluctuations):
        return None
    message = (
        f"the force ends at zero in {_listed(lost)}. If the filament was lost, set end_s before "
        "that."
    )
    return Concern("rupture", message)


def _releases(shape: _Shape) -> Concern | None:
    names = [record.name for record in shape.records if record.may_hold_releases]
    if not names:
        return None
    message = (
        f"releases may lie inside {_listed(names)}, and would pass for detachments. Look at the "
        "preview. If so, give trigger_column; or else set rises to all, or give each rise a row "
        "with its onset_s and end_s."
    )
    many = len(names) > _MOST_UNSURE * len(shape.records)
    return Concern("releases", message, Doubt.MODEL if many else Doubt.NOTHING)


def _saturated(shape: _Shape) -> Concern | None:
    share = np.mean([record.saturated_share for record in shape.records])
    if share <= _MOST_SATURATED:
        return None
    message = (
        f"the converter was saturated for {100 * share:.2g} % of the time, so the most extreme "
        "forces are missing. Leave those records out, and record with a wider range."
    )
    return Concern("saturated", message, Doubt.EVERYTHING)


def _few(shape: _Shape) -> Concern | None:
    count = len(shape.records)
    if count >= FEWEST_RECORDS:
        return None
    message = f"there are too few records ({count}). "
    if count < FEWEST_TO_CHECK:
        message += "The fit cannot be checked, so nothing counts as resolved."
        return Concern("few_records", message, Doubt.EVERYTHING)
    return Concern("few_records", message + f"Intervals were tested from {FEWEST_RECORDS} up.")


def _detected(shape: _Shape) -> Concern | None:
    if not shape.summary.onset_detected:
        return None
    message = (
        "onsets were detected from the force, so the start of the rise is not used and the "
        "intervals are wider. If you know when the motors could first attach, give onset_s."
    )
    return Concern("detected_onset", message)


_DIAGNOSES: tuple[Callable[[_Shape], Concern | None], ...] = (
    _no_rise,
    _offset,
    _unchecked_zero,
    _negative,
    _no_plateau,
    _drift,
    _rupture,
    _releases,
    _saturated,
    _few,
    _detected,
)


def record_concerns(records: Records, summary: Summary) -> list[Concern]:
    """The warnings about one condition's records."""
    shape = _Shape(records, summary)
    found = filter(None, (diagnosis(shape) for diagnosis in _DIAGNOSES))
    return [replace(c, message=f"At {summary.condition} {c.message}") for c in found]
