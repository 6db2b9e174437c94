"""Whether records look like a rise from zero to a steady plateau, before any model is fitted."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import stdtrit

from myofit.records.concerns import Concern, Doubt
from myofit.records.records import Records
from myofit.records.summary import Summary, forces_at, mean_present

FEWEST_RECORDS = 6  # Intervals and checks are calibrated from here up.
FEWEST_TO_CHECK = 3  # With fewer, a wrong model would pass the checks.

_FALSE_ALARM = 0.001
# As shares of the plateau force. Smaller faults do not matter, however sure they are.
_LEAST_RISE, _LEAST_OFFSET, _LEAST_DRIFT, _LOST_BELOW = 0.5, 0.03, 0.02, 0.1
_LEAST_RISE_IN_SD = 0.3  # Of the plateau's fluctuations.
_SETTLED_RISE_TIMES = 3  # An exponential has then come within 5 % of its plateau.
_LOST_RISE_TIMES = 4  # Working motors cannot stay near zero force for this long.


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


@dataclass(frozen=True)
class _Shape:
    """One condition's records, as the diagnoses below see them."""

    records: Records
    summary: Summary

    @cached_property
    def plateaus(self) -> list[np.ndarray]:
        return [record.after(self.summary.burn_in_s) for record in self.records]

    @cached_property
    def halves_pn(self) -> np.ndarray:
        """Each record's mean over the first and the second half of its plateau."""
        return np.array([[mean_present(h) for h in np.array_split(p, 2)] for p in self.plateaus])

    @cached_property
    def level_pn(self) -> float:
        return float(mean_present(self.halves_pn.ravel()))

    @cached_property
    def spread_pn(self) -> float:
        distances = self.summary.bin_centres_pn - self.level_pn
        return float(np.sqrt(self.summary.probabilities @ distances**2))

    @cached_property
    def earliest_s(self) -> float:
        return min(record.first_time_s for record in self.records)

    @cached_property
    def first_pn(self) -> np.ndarray:
        return forces_at(self.records, np.array([self.earliest_s]))[:, 0]

    @property
    def start_pn(self) -> float:
        return float(np.nan_to_num(mean_present(self.first_pn)))

    @property
    def starts_at_onset(self) -> bool:
        return self.earliest_s * self.records[0].sample_rate_hz < 1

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

    @property
    def settles(self) -> bool:
        return self.summary.burn_in_s >= _SETTLED_RISE_TIMES * self.summary.rise_time_s


def _no_rise(shape: _Shape) -> Concern | None:
    if shape.rises:
        return None
    message = (
        f"there is no rise from zero: the force starts at {shape.start_pn:.3g} pN and settles at "
        f"{shape.level_pn:.3g} pN. Check force_column and onset_s."
    )
    return Concern("no_rise", message, Doubt.EVERYTHING)


def _offset(shape: _Shape) -> Concern | None:
    expected_zero = shape.starts_at_onset and not shape.summary.onset_detected
    least_pn = _LEAST_OFFSET * abs(shape.level_pn)
    if not (shape.rises and expected_zero and _differs(shape.first_pn, least_pn)):
        return None
    message = f"the force at the onset is {shape.start_pn:.3g} pN, not zero. "
    if np.isfinite([record.baseline_sd_pn for record in shape.records]).all():
        message += "onset_s is late, or motors were still attached."
        return Concern("offset", message, Doubt.RATES)
    message += "The zero is off, or the records start late. Include a baseline, and give onset_s."
    return Concern("offset", message, Doubt.MODEL)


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
    fluctuations = [np.sqrt(mean_present((plateau - level_pn) ** 2)) for plateau in shape.plateaus]
    lost = [
        record.name
        for record, plateau in zip(shape.records, shape.plateaus, strict=True)
        if len(plateau)
        and mean_present(record.after(record.duration_s - last_s)) < _LOST_BELOW * level_pn
    ]
    if not lost or not level_pn > 2 * np.nanmedian(fluctuations):
        return None
    names = "; ".join(lost[:3]) + (f" and {len(lost) - 3} more" if len(lost) > 3 else "")
    message = f"the force ends at zero in {names}. If the filament was lost, set end_s before that."
    return Concern("rupture", message)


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
    _negative,
    _no_plateau,
    _drift,
    _rupture,
    _few,
    _detected,
)


def record_concerns(records: Records, summary: Summary) -> list[Concern]:
    """The warnings about one condition's records."""
    shape = _Shape(records, summary)
    found = filter(None, (diagnosis(shape) for diagnosis in _DIAGNOSES))
    return [replace(c, message=f"At {summary.condition} {c.message}") for c in found]
