"""Whether the model fits: the answer in words, and what each check looks at."""

import pandas as pd

from myofit.results.fitted_study import FittedStudy
from myofit.results.labels import place

# In the order of the report's table.
LOOKS_AT = {
    "rise": "The mean force while it rises",
    "steadiness": "The plateau’s level, and any trend in its mean or variance",
    "histogram": "How often each force occurs on the plateau",
    "levels": "How much the records’ mean forces scatter",
    "noise": "The size of the fluctuations before and during the rise",
    "spectrum": "The size of the fluctuations at each frequency",
    "whiteness": "How the force is correlated in time",
    "steps": "The sizes and signs of the force’s steps",
    "motors": "Whether the records call for another number of motors",
    "temperature": "Whether one f₀, and one Q₁₀ for each rate, suit every temperature",
    "shared": "Whether the conditions really share what they were assumed to",
    "concentration": "Whether each law holds at every concentration",
}


def p_text(p_value: float) -> str:
    """A p-value to two digits."""
    return "< 0.001" if p_value < 0.001 else f"{p_value:#.2g}"


def p_equals(p_value: float) -> str:
    """Such as "p = 0.030" or "p < 0.001"."""
    return f"p = {p_text(p_value)}".replace("= <", "<")


def _raised(result: FittedStudy, code: str) -> int:
    """How many data sets raised this warning."""
    warnings = result.warnings
    return int(warnings.dataset[warnings.code == code].nunique())


def misfits(result: FittedStudy) -> bool:
    """Whether most data sets fail the checks of the fit."""
    return 2 * _raised(result, "poor_fit") > result.datasets


def unmatched(result: FittedStudy) -> bool:
    """Whether the fit by simulation failed to converge in most data sets."""
    return 2 * _raised(result, "no_match") > result.datasets


def in_doubt(result: FittedStudy) -> bool:
    """Whether, in most data sets, a warning puts every estimate and interval in doubt."""
    warnings = result.warnings
    fatal = warnings.dataset[warnings.fatal.eq(True)].nunique()
    return misfits(result) or 2 * fatal > result.datasets


def model_in_doubt(result: FittedStudy) -> bool:
    """As `in_doubt`, or if a warning spares only the plateau force. No range can be quoted then."""
    warnings = result.warnings
    doubted = warnings.dataset[warnings.doubt.eq("model") | warnings.code.eq("force_law")]
    return in_doubt(result) or 2 * doubted.nunique() > result.datasets


def has_no_fit(result: FittedStudy) -> bool:
    """Whether every start failed."""
    return bool(result.estimates.estimate.isna().all())


def verdict(result: FittedStudy) -> str:
    """The answer to "Does the model fit?", which begins with yes or no wherever it can."""
    total, failed = result.datasets, _raised(result, "poor_fit")
    if has_no_fit(result):
        return "Unknown. Every search failed, so there is no fit to check."
    if misfits(result):
        where = f"In {failed} of {total} data sets, the" if total > 1 else "The"
        return f"No. {where} records differ from the fitted model by more than chance allows."
    if unmatched(result):
        return "Unknown. The fit did not converge, so its checks say little."
    if result.checks.p_value.isna().all():
        return "Unknown. There are too few records to check the fit."
    if 2 * _raised(result, "force_law") > total:
        return (
            "Only in part. It describes the force’s mean and fluctuations, but not the sizes of "
            "its steps, so the steps were not used."
        )
    if 2 * _raised(result, "skewed_forces") > total:
        return "Only with a longer tail of single forces than the scheme has."
    if total > 1:
        some = total - failed if failed else "all"
        return f"Yes. The model passed the checks in {some} of the {total} data sets."
    return "Yes. No check found a difference between the records and the model beyond chance."


def _first_checks(result: FittedStudy) -> pd.DataFrame:
    return result.checks.query("dataset == 0").dropna(subset="p_value")


def smallest_p(result: FittedStudy) -> str:
    """How to read the table of checks."""
    checks = _first_checks(result)
    if checks.empty or result.datasets > 1:
        return ""
    worst = checks.iloc[checks.p_value.argmin()]
    where = place(worst.temperature_c, worst.condition, worst.concentrations)
    text = (
        f"The smallest of the {len(checks)} p-values is {p_text(worst.p_value)}, from the check "
        f"“{worst.check.replace('_', ' ')}”{f' at {where}' * bool(where)}."
    )
    if misfits(result) or unmatched(result) or _raised(result, "force_law"):
        return text
    return (
        f"{text} The verdict allows for the number of checks: among so many, chance alone "
        f"typically gives a smallest p-value near {1 / (len(checks) + 1):.1g}. With few "
        "preparations, a small misfit can pass unseen."
    )


def checks_table(result: FittedStudy) -> pd.DataFrame:
    """The first data set's p-values, with a column for each temperature and condition.

    Where there are several concentrations, a cell has the smallest of their p-values.
    """
    table = _first_checks(result).sort_values("temperature_c", ascending=False, kind="stable")
    groups = table.groupby(["check", "temperature_c", "condition"], sort=False, dropna=False)
    shown: dict[str, dict[str, str]] = {name: {} for name in LOOKS_AT if name in set(table.check)}
    columns: dict[str, None] = {}
    for (name, temperature_c, condition), rows in groups:
        column = place(temperature_c, condition).replace(" °C", "\u00a0°C") or "All"
        shown.setdefault(str(name), {})[column] = p_text(rows.p_value.min())
        columns[column] = None
    cells = [
        [name.replace("_", " "), LOOKS_AT.get(name, ""), *(own.get(c, "") for c in columns)]
        for name, own in shown.items()
    ]
    return pd.DataFrame(cells, columns=["Check", "What it looks at", *columns])


def checks_caption(result: FittedStudy) -> str:
    """The caption of `checks_table`."""
    first = " in the first data set" * (result.datasets > 1)
    doses = " A cell has the smallest p-value of its concentrations."
    return (
        f"The p-value of each check{first}: how often a true model would give so large a "
        f"difference by chance.{doses * bool(result.checks.concentrations.any())}"
    )


def by_chance(result: FittedStudy) -> str:
    """For a figure of the fit: whether the gaps between data and curves are chance."""
    checks = _first_checks(result)
    shown = checks[checks.check.isin(["rise", "steadiness", "histogram"])]
    if shown.empty:
        return ""
    warnings = result.warnings
    lowest = p_text(shown.p_value.min())
    if ((warnings.dataset == 0) & (warnings.code == "poor_fit")).any():
        return f"The model fails its checks. The smallest p-value for these curves is {lowest}."
    return (
        "Neighbouring points come from the same records, so they stray from the curve together, "
        "often for a long stretch. The checks allow for that, and find the gaps here to be within "
        f"chance (smallest p-value {lowest})."
    )
