"""Warn of records that do not look like a rise from zero to a steady plateau.

This needs no model, so it can name the cause of a fault that a fit would only show as a misfit.
`_Shape` measures one condition's records, and each function of `_SCREENS` looks for one fault in
it. docs/judging.md lists the warnings.
"""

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

# The limits below are judgements. Each weighs a missed fault against a warning on sound records.

# The chance that one test warns of sound records. It is small because every condition has several.
_FALSE_ALARM = 0.001
# Chance cannot be judged from one or two records. Their fault must be this many times as large.
_MARGIN_WITHOUT_TEST = 5

# These are fractions of the plateau force. A smaller fault does not matter, however sure it is.
_LEAST_RISE = 0.5
_LEAST_OFFSET = 0.03
_LEAST_DRIFT = 0.02
# A rise must also be this many SDs of the plateau's fluctuations, or pure noise could pass for one.
_LEAST_RISE_IN_SD = 0.3
# After this many rise times, an exponential has come within 5 % of its plateau.
_SETTLED_RISE_TIMES = 3

# The peak of the mean force is taken from this many equal stretches, each read at this many times.
# Shorter stretches would follow a brief peak better, but would mistake noise for one more often.
_PEAK_STRETCHES = 20
_TIMES_PER_STRETCH = 20
# The peak must be this many SDs of the plateau's fluctuations, divided by the number of records.
_LEAST_PEAK_IN_SD = 4

# A filament counts as lost if its record ends under this fraction of the plateau force for this
# many rise times. Working motors cannot stay so low for so long, provided that the plateau lies
# this many times its own fluctuations above zero.
_LOST_BELOW = 0.1
_LOST_RISE_TIMES = 4
_LEAST_LEVEL_IN_SD = 2

# The fraction of the records that may hold releases without putting the fit in doubt.
_MOST_WITH_RELEASES = 0.2
# The fraction of the time that may be saturated. Losing that tail of a Gaussian lowers its variance
# by 10 %.
_MOST_SATURATED = 0.02
_MOST_NAMED = 3  # A warning names this many records, and counts the rest.


def _differs_from_zero(values: np.ndarray, least: float) -> bool:
    """Tell whether the mean of the records' values is beyond `least`, and beyond chance.

    Chance is judged by a two-sided t-test, if there are records enough.
    """
    values = values[np.isfinite(values)]
    if not len(values):
        return False
    distance = abs(values.mean())
    if len(values) < FEWEST_TO_CHECK:
        return bool(distance > _MARGIN_WITHOUT_TEST * least)
    standard_error = values.std(ddof=1) / np.sqrt(len(values))
    critical_t = -stdtrit(len(values) - 1, _FALSE_ALARM / 2)
    return bool(distance > max(least, critical_t * standard_error))


def _listed(names: list[str]) -> str:
    """Name the first few records, and count the rest."""
    text = "; ".join(names[:_MOST_NAMED])
    if len(names) > _MOST_NAMED:
        text += f" and {len(names) - _MOST_NAMED} more"
    return text


@dataclass(frozen=True)
class _Shape:
    """The shape of one condition's records: where their force starts, settles and ends."""

    records: Records
    summary: Summary

    @cached_property
    def plateaus(self) -> list[np.ndarray]:
        """Each record's samples in the steady state, in pN."""
        return [record.steady(self.summary.burn_in_s) for record in self.records]

    @cached_property
    def rising(self) -> list[Record]:
        """The records that are meant to have a rise."""
        return [record for record in self.records if not record.plateau]

    @cached_property
    def halves_pn(self) -> np.ndarray:
        """The mean force over the first and the second half of each plateau, as (records, 2)."""
        halves = [np.array_split(plateau, 2) for plateau in self.plateaus]
        return np.array([(mean_present(first), mean_present(second)) for first, second in halves])

    @cached_property
    def level_pn(self) -> float:
        """The mean force on the plateau, with every record counting alike."""
        return float(mean_present(self.halves_pn.ravel()))

    @cached_property
    def plateau_sd_pn(self) -> float:
        """The RMS distance of the plateau's force from its level."""
        distances = self.summary.bin_centres_pn - self.level_pn
        return float(np.sqrt(self.summary.probabilities @ distances**2))

    @cached_property
    def earliest_s(self) -> float:
        """The earliest time after the onset at which any rise has a sample."""
        return min(record.first_time_s for record in self.rising)

    @cached_property
    def starts_pn(self) -> np.ndarray:
        """Independent values of the force at which the rises start.

        Records that take their zero from a rest elsewhere share its error. So all such records of
        a preparation give one value, which is their mean.
        """
        forces = forces_at(self.rising, np.array([self.earliest_s]))[:, 0]
        shares_zero = ~np.isnan([record.zero_age_s for record in self.rising])
        preparations = np.array([record.preparation for record in self.rising])
        means = [
            mean_present(forces[shares_zero & (preparations == preparation)])
            for preparation in np.unique(preparations[shares_zero])
        ]
        return np.append(forces[~shares_zero], means)

    @property
    def start_pn(self) -> float:
        """The mean force at which the rises start, or 0 if no record shows it."""
        return float(np.nan_to_num(mean_present(self.starts_pn)))

    @property
    def starts_at_onset(self) -> bool:
        """Whether the rises start within one sample of their onset."""
        return self.earliest_s * self.rising[0].sample_rate_hz < 1

    @cached_property
    def rises(self) -> bool:
        """Whether the plateau lies clearly away from the force at the start, on either side."""
        least_pn = max(_LEAST_RISE_IN_SD * self.plateau_sd_pn, _LEAST_RISE * abs(self.level_pn))
        return abs(self.level_pn - self.start_pn) > least_pn

    @cached_property
    def falls(self) -> bool:
        """Whether the mean force ends under half of a peak that stands clear of the noise."""
        duration_s = np.median([record.duration_s for record in self.records])
        times_s = np.linspace(0, duration_s, _PEAK_STRETCHES * _TIMES_PER_STRETCH)
        mean_pn = mean_present(forces_at(self.records, times_s))
        stretches_pn = mean_present(mean_pn.reshape(_PEAK_STRETCHES, _TIMES_PER_STRETCH), axis=1)
        peak_pn = np.nanmax(stretches_pn * np.sign(self.level_pn), initial=0.0)
        is_clear = len(self.records) * peak_pn > _LEAST_PEAK_IN_SD * self.plateau_sd_pn
        _, second_halves_pn = self.halves_pn.T
        return bool(is_clear and abs(mean_present(second_halves_pn)) < peak_pn / 2)

    @cached_property
    def plateaus_start_low(self) -> bool:
        """Whether the records that are meant to start on the plateau start far from it."""
        firsts_pn = np.array([record.force_pn[0] for record in self.records if record.plateau])
        return _differs_from_zero(firsts_pn - self.level_pn, _LEAST_RISE * abs(self.level_pn))

    @property
    def settles(self) -> bool:
        """Whether the rise, if there is one, is over by the end of the burn-in."""
        needed_s = _SETTLED_RISE_TIMES * self.summary.rise_time_s
        return not self.rising or self.summary.burn_in_s >= needed_s


def _no_rise(shape: _Shape) -> Concern | None:
    """Warn if records that are meant to rise stay where they start."""
    if not shape.rising or shape.rises:
        return None
    message = (
        f"there is no rise from zero: the force starts at {shape.start_pn:.3g} pN and settles at "
        f"{shape.level_pn:.3g} pN. Check force_column and onset_s. For records that start in the "
        "steady state, set onset_s to plateau."
    )
    return Concern("no_rise", message, Doubt.EVERYTHING)


def _offset(shape: _Shape) -> Concern | None:
    """Warn if the force is not zero at an onset that the user gave.

    With baselines the zero is right, so only the onset's time is wrong, which biases the rates.
    Without them the zero may be wrong too, which also biases the motor force.
    """
    if not shape.rising:
        return None
    expected_zero = shape.starts_at_onset and not shape.summary.onset_detected
    least_pn = _LEAST_OFFSET * abs(shape.level_pn)
    if not (shape.rises and expected_zero and _differs_from_zero(shape.starts_pn, least_pn)):
        return None
    message = f"the force at the onset is {shape.start_pn:.3g} pN, not zero. "
    if np.isfinite([record.baseline_sd_pn for record in shape.rising]).all():
        message += "onset_s is late, or motors were still attached."
        return Concern("offset", message, Doubt.RATES)
    message += "The zero is off, or the records start late. Include a baseline, and give onset_s."
    return Concern("offset", message, Doubt.MODEL)


def _unchecked_zero(shape: _Shape) -> Concern | None:
    """Warn of records whose zero shows neither in a baseline nor in a sample at the onset."""
    count = 0
    for record in shape.records:
        misses_onset = record.plateau or record.first_time_s * record.sample_rate_hz >= 1
        if misses_onset and np.isnan(record.baseline_sd_pn):
            count += 1
    if not count:
        return None
    message = (
        f"records have no baseline and do not start from zero ({count} of them), so nothing checks "
        "their zero. An error in it passes into f₀ and the duty ratio. Give baseline_s if there is "
        "a rest."
    )
    return Concern("no_baseline", message)


def _negative(shape: _Shape) -> Concern | None:
    """Warn if the plateau lies below zero."""
    if not shape.level_pn < 0:
        return None
    message = (
        f"the force is negative ({shape.level_pn:.3g} pN). If the transducer's sign is reversed, "
        "give a negative force_scale."
    )
    return Concern("negative_force", message, Doubt.EVERYTHING)


def _no_plateau(shape: _Shape) -> Concern | None:
    """Warn if the force falls again, or still rises, where it is meant to be steady."""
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
    """Warn if the two halves of the plateau differ, unless there is no plateau at all."""
    first_halves_pn, second_halves_pn = shape.halves_pn.T
    changes_pn = second_halves_pn - first_halves_pn
    if _no_plateau(shape) or not _differs_from_zero(changes_pn, _LEAST_DRIFT * abs(shape.level_pn)):
        return None
    message = (
        f"the plateau drifts, by {mean_present(changes_pn):+.2g} pN from its first half to its "
        "second. Likely causes are instrument drift, motors running down, and ruptures."
    )
    return Concern("drift", message)


def _rupture(shape: _Shape) -> Concern | None:
    """Warn of records that end at zero force, as they do when the filament is lost."""
    level_pn = shape.level_pn
    ending_s = _LOST_RISE_TIMES * shape.summary.rise_time_s
    lost = []
    for record, plateau in zip(shape.records, shape.plateaus, strict=True):
        ending_pn = mean_present(record.after(record.duration_s - ending_s))
        if len(plateau) and ending_pn < _LOST_BELOW * level_pn:
            lost.append(record.name)
    if not lost:
        return None
    fluctuations = [np.sqrt(mean_present((plateau - level_pn) ** 2)) for plateau in shape.plateaus]
    if not level_pn > _LEAST_LEVEL_IN_SD * np.nanmedian(fluctuations):
        return None  # Such a weak force may reach zero by chance.
    message = (
        f"the force ends at zero in {_listed(lost)}. If the filament was lost, set end_s before "
        "that."
    )
    return Concern("rupture", message)


def _releases(shape: _Shape) -> Concern | None:
    """Warn of the records in which the cutting could not rule out a release."""
    names = [record.name for record in shape.records if record.may_hold_releases]
    if not names:
        return None
    message = (
        f"releases may lie inside {_listed(names)}, and would pass for detachments. Look at the "
        "preview. If so, give trigger_column; or else set rises to all, or give each rise a row "
        "with its onset_s and end_s."
    )
    many = len(names) > _MOST_WITH_RELEASES * len(shape.records)
    return Concern("releases", message, Doubt.MODEL if many else Doubt.NOTHING)


def _saturated(shape: _Shape) -> Concern | None:
    """Warn if the converter's range cut off enough of the force to bias its variance."""
    fraction = np.mean([record.saturated_share for record in shape.records])
    if fraction <= _MOST_SATURATED:
        return None
    message = (
        f"the converter was saturated for {100 * fraction:.2g} % of the time, so the most extreme "
        "forces are missing. Leave those records out, and record with a wider range."
    )
    return Concern("saturated", message, Doubt.EVERYTHING)


def _few_records(shape: _Shape) -> Concern | None:
    """Warn if there are fewer records than the intervals were calibrated for."""
    count = len(shape.records)
    if count >= FEWEST_RECORDS:
        return None
    message = f"there are too few records ({count}). "
    if count < FEWEST_TO_CHECK:
        message += "The fit cannot be checked, so nothing counts as resolved."
        return Concern("few_records", message, Doubt.EVERYTHING)
    return Concern("few_records", message + f"Intervals were tested from {FEWEST_RECORDS} up.")


def _detected_onset(shape: _Shape) -> Concern | None:
    """Tell the user what it costs that the onsets had to be detected."""
    if not shape.summary.onset_detected:
        return None
    message = (
        "onsets were detected from the force, so the start of the rise is not used and the "
        "intervals are wider. If you know when the motors could first attach, give onset_s."
    )
    return Concern("detected_onset", message)


# In the order in which their warnings are listed.
_SCREENS: tuple[Callable[[_Shape], Concern | None], ...] = (
    _no_rise,
    _offset,
    _unchecked_zero,
    _negative,
    _no_plateau,
    _drift,
    _rupture,
    _releases,
    _saturated,
    _few_records,
    _detected_onset,
)


def record_concerns(records: Records, summary: Summary) -> list[Concern]:
    """Return the warnings about one condition's records. Each starts by naming the condition."""
    shape = _Shape(records, summary)
    concerns = []
    for screen in _SCREENS:
        concern = screen(shape)
        if concern:
            concerns.append(replace(concern, message=f"At {summary.condition} {concern.message}"))
    return concerns
