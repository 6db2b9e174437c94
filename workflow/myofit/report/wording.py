"""Sentences about a study and how far to trust it. Every number comes from its tables."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from myofit.report.goodness import has_no_fit, in_doubt, misfits, model_in_doubt
from myofit.results import design as sizes
from myofit.results.fitted_study import FittedStudy
from myofit.results.labels import doses_in, followed_laws, substance, unit_in
from myofit.results.names import is_judged, number, statement, words
from myofit.results.tables import at_reference

# A check fails by chance in a few data sets of a hundred. Up to this share is no alarm.
_BY_CHANCE = 0.2
_MOST_NAMES = 4
NO_INTERVALS = "This fit has no confidence intervals, so it gives no error or range to quote."
TOO_FEW = (
    "There are too few data sets to judge what is resolved: without intervals, it takes three."
)
_NUMERALS = ("none", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")


@dataclass(frozen=True)
class Notice:
    """A warning. It is no `alarm` if only a few of a simulated study's data sets raised it."""

    message: str
    alarm: bool


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def listed(items: Iterable[str], last: str = "and") -> str:
    *others, final = items
    return f"{', '.join(others)} {last} {final}" if others else final


def some_of(names: Iterable[str], last: str = "and") -> str:
    """As `listed`, each once, and with only a count of those after the first few."""
    names = list(dict.fromkeys(names))
    more = len(names) - _MOST_NAMES
    return listed([*names[:_MOST_NAMES], f"{more} others"] if more > 1 else names, last)


def temperatures(result: FittedStudy) -> str:
    return listed([f"{t:g}" for t in result.temperatures_c] or ["no"]) + " °C"


def notices(result: FittedStudy) -> list[Notice]:
    """The gravest come first. With several data sets, each kind stands once."""
    table, total = result.warnings, result.datasets
    table = table.iloc[(~table.fatal.eq(True)).argsort(kind="stable")]
    if total == 1:
        return [Notice(message, True) for message in table.message]
    found = []
    for _, rows in table.groupby("code", sort=False):
        count = rows.dataset.nunique()
        share = "" if count == total else f"In {count} of {total} data sets: "
        found.append(Notice(share + rows.message.iloc[0], count > _BY_CHANCE * total))
    return sorted(found, key=lambda notice: not notice.alarm)


def left_out(result: FittedStudy) -> int:
    """How many measured records were excluded, or could not be used."""
    return int(result.table("records").used.eq(False).sum())


def _excluded(rows: pd.DataFrame) -> str:
    unread = int((rows.record == "").sum())
    counts = {"record": len(rows) - unread, "unreadable file": unread}
    return listed([counted(count, noun) for noun, count in counts.items() if count])


def exclusions(result: FittedStudy) -> str:
    """How many records and preparations the user excluded, and why."""
    if (table := sizes.excluded_records(result)).empty:
        return ""
    reasons = []
    for reason, rows in table.groupby("exclude", sort=False):
        labels = [label for label in rows.preparation if label]
        whose = f" of {some_of(labels)}" if len(labels) == len(rows) else ""
        reasons.append(f"“{reason}” ({_excluded(rows)}{whose})")
    whole = sizes.excluded_preparation_count(result)
    lost = counted(whole, "whole preparation") if whole else "no whole preparation"
    return (
        f"Before the fit, we excluded {_excluded(table)}, and with that {lost}. "
        f"The {'reason was' if len(reasons) == 1 else 'reasons were'}: {'; '.join(reasons)}."
    )


def interval_name(result: FittedStudy) -> str:
    """What `ci_low` and `ci_high` hold. Only results of myofit 0.3 or earlier have ranges there."""
    ranges = result.estimates.ci_low.notna().any() and not result.has_confidence_intervals
    return "range of equally good fits" if ranges else "95 % interval"


def unjudged(result: FittedStudy, parameters: Iterable[str] | None = None) -> bool:
    """Whether too few data sets leave open if these parameters, by default any, are resolved."""
    rows = result.reference if parameters is None else result.reference.loc[list(parameters)]
    return not all(map(is_judged, rows.itertuples()))


def _in(result: FittedStudy, condition: str | None) -> pd.DataFrame:
    """`result.reference`, or the same rows of another condition."""
    rows = at_reference(result.estimates)
    own = rows[rows.condition == condition].set_index("parameter", drop=False)
    return result.reference if condition is None else own


def resolved_rates(result: FittedStudy, condition: str | None = None) -> str:
    """Such as "all five rates", or "one of the five rates". By default, in the reference."""
    total = len(result.rates)
    count = int(_in(result, condition).resolved[result.rates].eq(True).sum())
    some, every = (_NUMERALS[n] if n < len(_NUMERALS) else str(n) for n in (count, total))
    if total <= 1:
        return "the fitted rate" if count else "no rate"
    if count == total:
        return "both rates" if total == 2 else f"all {every} rates"
    return f"{some} of the {every} rates"


def _sentences(result: FittedStudy, told: Callable[[str], str]) -> str:
    """What is `told` of each condition. Those of which it is the same share a sentence."""
    groups: dict[str, list[str]] = {}
    for condition in result.conditions:
        groups.setdefault(told(condition), []).append(condition)
    if len(result.conditions) == 1:
        return " ".join(f"{text[0].upper()}{text[1:]}." for text in groups)
    return " ".join(f"In {listed(own)}, {text}." for text, own in groups.items())


def _force_in(result: FittedStudy, condition: str) -> str:
    value, interval = statement(f0 := _in(result, condition).loc["f0"])
    known = result.has_confidence_intervals and interval not in ("none", "any value")
    if f0.resolved:
        return f"the motor force f₀ is {value} pN" + f" (95 % interval {interval} pN)" * known
    within = f": the records allow {interval} pN" * (known and not model_in_doubt(result))
    return f"the motor force f₀ is not resolved{within}"


def _force(result: FittedStudy) -> str:
    if "f0" not in result.reference.index:
        given = result.parameters.query("parameter == 'f0'").value
        return f"The motor force f₀ was fixed at {number(given.iloc[0])} pN." if len(given) else ""
    meaning = " That is one motor’s greatest force." * bool(result.reference.resolved["f0"])
    return _sentences(result, partial(_force_in, result)) + meaning


def _rates_in(result: FittedStudy, condition: str) -> str:
    resolved = _in(result, condition).resolved[result.rates].eq(True)
    if not resolved.any():
        return "no rate is resolved"
    rest = [words(name) for name in result.rates if not resolved[name]]
    but = "and give only a range for" if result.has_confidence_intervals else "but not"
    only = f", {but} {listed(rest)}" if rest else ""
    return f"the records resolve {resolved_rates(result, condition)}{only}"


def _rates(result: FittedStudy) -> str:
    return _sentences(result, partial(_rates_in, result)) if result.rates else "No rate was fitted."


def headline(result: FittedStudy) -> str:
    """What the fit gave in each condition."""
    if has_no_fit(result):
        return "There are no estimates, because every search for the best fit failed."
    if unjudged(result):
        return f"{TOO_FEW} {'' if unjudged(result, result.rates) else _rates(result)}".strip()
    return f"{_force(result)} {_rates(result)}".strip()


def caution(result: FittedStudy) -> Notice:
    """What the warnings amount to."""
    found = notices(result)
    alarms = sum(notice.alarm for notice in found)
    if has_no_fit(result):
        return Notice("The warnings below say why.", True)
    if misfits(result):
        return Notice("The model does not fit these records, so do not quote the estimates.", True)
    if in_doubt(result):
        return Notice("A warning below puts every estimate in doubt, so do not quote them.", True)
    if alarms:
        return Notice(
            f"Read the warning{'s' * (alarms > 1)} below before you quote any number.", True
        )
    if found:
        raised = result.warnings.dataset.nunique()
        return Notice(
            f"A check raised a warning in {raised} of {result.datasets} data sets.", False
        )
    return Notice("There are no warnings.", False)


def _concentrations(result: FittedStudy) -> str:
    """Such as ", with ATP at 10, 50 and 200 µM"."""
    tested: dict[str, set[float]] = {}
    for text in result.summaries.concentrations:
        for column, value in doses_in(text).items():
            tested.setdefault(column, set()).add(value)
    parts = []
    for column, values in tested.items():
        name, unit = substance(column)
        parts.append(f"{name} at {listed(f'{x:g}' for x in sorted(values))} {unit}".strip())
    return f", with {listed(parts)}" if parts else ""


def design(result: FittedStudy) -> str:
    """Which records and preparations there were."""
    where = f"at {temperatures(result)}"
    if len(result.conditions) > 1:
        where += f", in {listed(result.conditions)}"
    where += _concentrations(result)
    count, preparations = sizes.record_count(result), sizes.preparation_count(result)
    records = counted(count, "force record")
    source = f" from {counted(preparations, 'preparation')}"
    if simulation := result.settings.get("simulation"):
        noise = simulation.get("noise_sd")
        sets = f"{result.datasets} independent data sets, each of " * (result.datasets > 1)
        return (
            f"We simulated {sets}{records}{source * (preparations < count)} {where}. The records "
            f"lasted {simulation['duration_s']:g} s, sampled at {simulation['sample_rate_hz']:g} "
            f"Hz{f' with {noise:g} pN of noise' if noise else ''}."
        )
    if preparations == count > 1:
        source = ", each taken as a preparation of its own,"
    unused = left_out(result) - len(sizes.excluded_records(result))
    more = f", and left out {unused} more that could not be used" * bool(unused)
    return f"We fitted {records}{source} {where}{more}."


def own_values(result: FittedStudy) -> str:
    """At which concentrations the estimates at the reference hold."""
    places = [
        f"{'saturating' if law.saturating else 'zero'} {substance(column)[0]}"
        for law, column in followed_laws(result).values()
    ]
    return f"These values are for {listed(dict.fromkeys(places))}." if places else ""


def masking(result: FittedStudy) -> str:
    """How many glitches and other samples of measured records were left out as gaps."""
    table = sizes.used_records(result)
    if table.empty or "missing_samples" not in table:
        return ""
    glitches, missing = (round(sizes.total(result, n)) for n in ("glitches", "missing_samples"))
    text = ""
    if result.settings.get("glitches") == "keep":
        text = "Glitches were not masked. "
    elif glitches:
        noun = "1 glitch (a brief jump" if glitches == 1 else f"{glitches} glitches (brief jumps"
        text = (
            f"We masked {noun} that no motor could make) in "
            f"{counted(int((table.glitches > 0).sum()), 'record')}. "
        )
    elif "glitches" in table:
        text = "No glitches were found. "
    if not missing:
        return text + "No samples were left out."
    share = 100 * missing / sizes.total(result, "samples")
    reasons = {
        "saturated_samples": "saturated the converter",
        "excluded_samples": "were excluded by hand",
    }
    among = [
        f"{n} that {why}"
        for column, why in reasons.items()
        if (n := round(sizes.total(result, column)))
    ]
    including = f", including {listed(among)}" if among else ""
    return text + f"In all, {share:.2g}\u00a0% of the samples were missing or left out{including}."


def _known(value: Any) -> str:
    """A setting that is a number, or a number with its SD."""
    return f"{value['value']:g} ± {value['sd']:g}" if isinstance(value, Mapping) else f"{value:g}"


def _filter(instrument: Mapping[str, Any]) -> str:
    kind = instrument.get("filter", "none")
    if "cutoff_hz" not in instrument:
        return (
            "no low-pass filter in the transducer"
            if kind == "none"
            else "samples averaged over their interval"
        )
    cutoff = instrument["cutoff_hz"]
    at = "with a fitted cutoff" if cutoff == "fit" else f"at {_known(cutoff)} Hz"
    return f"a {instrument['order']}-pole {kind.capitalize()} filter {at}"


def assumptions(result: FittedStudy) -> str:
    """What the fit was told, and what it was left to find."""
    settings = result.settings
    fixed = settings.get("fixed", {})
    instrument = settings.get("instrument") or {}
    given, fitted = [], []
    values = [settings["motors"], instrument.get("cutoff_hz"), *fixed.values()]
    values += (settings.get("rig") or {}).values()
    records = result.table("records")
    if "motors" in records and records.motors.notna().any():
        given.append("the counted number of motors in each preparation")
    elif settings["motors"] == "fit":
        fitted.append("the number of motors")
    else:
        given.append(f"N = {_known(settings['motors'])} motors")
    if result.temperatures_c != [settings["reference_temperature_c"]]:
        rates = set(result.steps.rate)
        q10 = {rate: value for rate, value in settings["q10"].items() if rate in rates}
        values += q10.values()
        if told := [f"{_known(v)} ({words(rate)})" for rate, v in q10.items() if v != "fit"]:
            given.append(f"a Q₁₀ (the factor on a rate for 10 °C more) of {listed(told)}")
        if free := [words(rate) for rate, value in q10.items() if value == "fit"]:
            fitted.append(f"the Q₁₀ of {listed(free)}")
    given += [
        f"{words(name)} = {_known(value)} {unit_in(result, name)}".strip()
        for name, value in fixed.items()
    ]
    given += [f"{words(name)} tied to {tie}" for name, tie in settings.get("tied", {}).items()]
    for name, value in (rig := settings.get("rig") or {}).items():
        if not isinstance(value, str):
            given.append(f"{words(name)} = {_known(value)} {unit_in(result, name)}".strip())
    if rig.get("coupling", "none") == "none":
        given.append("no compliance that couples the motors")
    given.append(_filter(instrument))
    doubt = "The intervals assume that these values are exact."
    if any(isinstance(value, Mapping) for value in values):
        doubt = (
            "The intervals include the uncertainty of each value given with ± SD, and assume that "
            "the others are exact."
        )
    told_text = "; ".join(given[:-1]) + "; and " * (len(given) > 1) + given[-1]
    return f"We assumed {told_text}. {doubt}" + (f" We fitted {listed(fitted)}." if fitted else "")


def starts(result: FittedStudy) -> str:
    fits = result.fits
    best, failed = int(fits.reached_best.eq(True).sum()), int((fits.status == "failed").sum())
    if len(fits) == result.datasets and not failed:
        return "Only one search was made, so a better fit may have been missed. Add more starts."
    each = " of their data set" * (result.datasets > 1)
    return (
        f"The best fit was searched for from {counted(len(fits), 'random start')}: "
        f"{best or 'none'} reached the best fit{each}, and {failed or 'none'} failed."
    )
