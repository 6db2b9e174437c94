"""What did the fit give? The headline, and the captions of the tables of estimates."""

from collections.abc import Callable, Iterable

import pandas as pd

from myofit.report.text.concentrations import reference_concentrations
from myofit.report.text.doubts import has_no_fit
from myofit.report.text.prose import Prose
from myofit.results.fitted_study import FittedStudy
from myofit.results.notation.numbers import WITHHELD, estimate_and_interval, is_judged
from myofit.results.table_conventions import at_reference

_PROSE = Prose("report/text/templates/estimates.jinja")


def interval_name(result: FittedStudy) -> str:
    """Say what `ci_low` and `ci_high` hold. Only myofit 0.3 and earlier put ranges there."""
    holds_ranges = result.estimates.ci_low.notna().any() and not result.has_confidence_intervals
    return "range of equally good fits" if holds_ranges else "95 % interval"


def unjudged(result: FittedStudy, parameters: Iterable[str] | None = None) -> bool:
    """Tell whether there are too few data sets to judge if a parameter is resolved.

    It is true if that is so for any of `parameters`, which by default are all the study's.
    """
    rows = result.reference if parameters is None else result.reference.loc[list(parameters)]
    return not all(is_judged(row) for row in rows.itertuples())


def _estimates_in(result: FittedStudy, condition: str | None) -> pd.DataFrame:
    """Return the rows of `study.reference` for a condition, or for None those rows themselves."""
    if condition is None:
        return result.reference
    rows = at_reference(result.estimates)
    return rows[rows.condition == condition].set_index("parameter", drop=False)


def _unresolved_rates(result: FittedStudy, condition: str | None) -> list[str]:
    """Name the fitted rates that are not resolved in a condition."""
    rates = result.rates
    resolved = _estimates_in(result, condition).resolved[rates].eq(True)
    return [name for name in rates if not resolved[name]]


def resolved_rates(result: FittedStudy, condition: str | None = None) -> str:
    """Say how many rates are resolved, by default in the reference: "all five rates", say."""
    fitted = len(result.rates)
    resolved = fitted - len(_unresolved_rates(result, condition))
    return _PROSE.write("resolved_rates", resolved=resolved, fitted=fitted)


def _by_condition(result: FittedStudy, clause_for: Callable[[FittedStudy, str], str]) -> str:
    """Make sentences of each condition's clause. Conditions with the same clause share one."""
    conditions_of: dict[str, list[str]] = {}
    for condition in result.conditions:
        conditions_of.setdefault(clause_for(result, condition), []).append(condition)
    return _PROSE.write(
        "by_condition", conditions_of=conditions_of, several=len(result.conditions) > 1
    )


def _force_clause(result: FittedStudy, condition: str) -> str:
    """Say what the motor force is in one condition."""
    f0 = _estimates_in(result, condition).loc["f0"]
    estimate, interval = estimate_and_interval(f0)
    has_interval = result.has_confidence_intervals and interval not in (
        "none",
        "any value",
        WITHHELD,
    )
    return _PROSE.write(
        "force_clause",
        resolved=f0.resolved,
        estimate=estimate,
        interval=interval if has_interval else None,
    )


def _rates_clause(result: FittedStudy, condition: str) -> str:
    """Say which rates are resolved in one condition."""
    return _PROSE.write(
        "rates_clause",
        fitted=len(result.rates),
        unresolved=_unresolved_rates(result, condition),
        has_intervals=result.has_confidence_intervals,
    )


def _force(result: FittedStudy) -> str:
    """Say what the motor force is in each condition, or at what it was fixed."""
    if "f0" in result.reference.index:
        return _PROSE.write(
            "fitted_force",
            in_each_condition=_by_condition(result, _force_clause),
            resolved=result.reference.resolved["f0"],
        )
    fixed = result.parameters.query("parameter == 'f0'").value
    return _PROSE.write("fixed_force", force_pn=fixed.iloc[0]) if len(fixed) else ""


def headline(result: FittedStudy) -> str:
    """Say what the fit gave in each condition: the motor force, and which rates are resolved."""
    if has_no_fit(result):
        return _PROSE.write("no_estimates")
    return _PROSE.write(
        "headline",
        force=_force(result),
        rates=_by_condition(result, _rates_clause) if result.rates else None,
        any_unjudged=unjudged(result),
        rates_unjudged=unjudged(result, result.rates),
    )


def no_intervals() -> str:
    """Say that a fit has no confidence intervals."""
    return _PROSE.write("no_intervals")


def too_few_datasets() -> str:
    """Say that there are too few data sets to judge what is resolved."""
    return _PROSE.write("too_few_datasets")


def _how_to_read(result: FittedStudy, rows: pd.DataFrame) -> str:
    """Say what may be quoted from a table of these rows of estimates.csv."""
    return _PROSE.write(
        "how_to_read",
        has_intervals=result.has_confidence_intervals,
        any_unjudged=unjudged(result),
        datasets=result.datasets,
        any_withheld=rows.doubted.any(),
        all_resolved=rows.resolved.all(),
    )


def motors_caption(result: FittedStudy, rows: pd.DataFrame, where: str, dosed: bool) -> str:
    """Write the caption of a table of the motors' estimates.

    Parameters
    ----------
    rows
        The table's rows of estimates.csv.
    where
        Their temperature and condition, such as "at 25 °C, control".
    dosed
        Whether they are at the tested concentrations, and not the values of the laws themselves.
    """
    return _PROSE.write(
        "motors_caption",
        where=where,
        concentrations="" if dosed else reference_concentrations(result),
        advice=_how_to_read(result, rows),
    )


def rig_caption(result: FittedStudy, rows: pd.DataFrame) -> str:
    """Write the caption of the table of the rig's estimates, which are `rows` by parameter."""
    return _PROSE.write(
        "rig_caption", has_white_noise="noise_sd" in rows.index, advice=_how_to_read(result, rows)
    )
