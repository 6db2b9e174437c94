"""How a `Result` shows itself, in a terminal and in Jupyter."""

import textwrap
from collections.abc import Iterator
from html import escape

import pandas as pd

from myofit.report import answers, goodness, markup, precision, preparations, views, wording
from myofit.report.listing import study_figures
from myofit.results.fitted_study import FittedStudy
from myofit.results.labels import place, unit_in
from myofit.results.names import is_instrumental, statement
from myofit.results.tables import at_reference

_WIDTH = 100
_NAME_WIDTH = 20


def _title(result: FittedStudy) -> str:
    temperature_c = result.settings["reference_temperature_c"]
    return f"{result.name}: {result.settings['method']} method, at {temperature_c:g} °C"


def _findings(result: FittedStudy) -> list[str]:
    told = [
        wording.exclusions(result),
        wording.own_values(result),
        wording.NO_INTERVALS
        * (not result.has_confidence_intervals and not goodness.in_doubt(result)),
        wording.TOO_FEW * wording.unjudged(result),
        f"Does the model fit? {goodness.verdict(result)}",
        precision.limit(result),
        *answers.what_changed(result),
        preparations.reliance(result),
        *answers.what_follows(result),
        *answers.which_scheme(result),
        *answers.rig_findings(result, "found"),
    ]
    return [text for text in told if text]


def _of_rig(rows: pd.DataFrame) -> pd.Series:
    return rows.parameter.map(is_instrumental).astype(bool)


def _lines(result: FittedStudy) -> Iterator[str]:
    yield _title(result)
    table = at_reference(result.estimates)
    units = {name: unit_in(result, name) for name in table.parameter}
    labels = {name: f"{name} ({unit})" if unit else name for name, unit in units.items()}
    blocks = [
        (f"Motors in {condition}" if condition else "Motors", rows)
        for condition, rows in table[~_of_rig(table)].groupby("condition", sort=False)
    ]
    blocks += [("Rig", table[_of_rig(table)])] * bool(_of_rig(table).any())
    width = max(_NAME_WIDTH, *map(len, [*labels.values(), *(title for title, _ in blocks), ""]))
    for title, rows in blocks:
        yield f"  {title:<{width + 2}}{'estimate':>13}  {wording.interval_name(result)}"
        for row in rows.itertuples():
            estimate, interval = statement(row)
            yield f"    {labels[row.parameter]:<{width}}{estimate:>13}  {interval}"
    told = [("Warning: " if n.alarm else "Note: ") + n.message for n in wording.notices(result)]
    for text in (*_findings(result), *told):
        yield textwrap.fill(text, _WIDTH, initial_indent="  ", subsequent_indent="    ")


def as_text(result: FittedStudy) -> str:
    return "\n".join(_lines(result))


def _how_to_read(result: FittedStudy, rows: pd.DataFrame) -> str:
    if not result.has_confidence_intervals:
        return f" {wording.NO_INTERVALS}" + f" {wording.TOO_FEW}" * wording.unjudged(result)
    text = " Each interval is the average of the data sets’ own." * (result.datasets > 1)
    if goodness.model_in_doubt(result):
        text += " Because of the warning above, even the intervals may be wrong."
    elif not rows.resolved.all():
        text += " Where a quantity is not resolved, quote only its range."
    return text


def motor_tables(result: FittedStudy) -> str:
    """A table for each temperature and condition. All but the reference's are folded away."""
    if goodness.has_no_fit(result):
        return ""
    table, reference_c = result.estimates, result.reference_temperature_c
    table = table[~_of_rig(table)].assign(dosed=lambda rows: rows.concentrations != "")
    shown, folded = [], []
    for (temperature_c, condition, dosed), rows in table.groupby(
        ["temperature_c", "condition", "dosed"], sort=False
    ):
        where = f"at {place(temperature_c, condition)}" + ", by concentration" * bool(dosed)
        own = f" {wording.own_values(result)}".rstrip() * (not dosed)
        caption = f"The motors {where}.{own} Rates are per motor.{_how_to_read(result, rows)}"
        html = markup.table(views.estimates(result, rows), caption)
        if temperature_c == reference_c and not dosed:
            shown.append(html)
        else:
            folded.append(markup.folded(f"Estimates {where}", html))
    return "".join(shown + folded)


def rig_table(result: FittedStudy) -> str:
    """The fitted sizes of the rig's effects."""
    rows = result.reference[_of_rig(result.reference)]
    caption = "The rig, the preparations, and how a motor responds to them."
    if "noise_sd" in rows.index:
        caption += " The white noise is only the part of the noise that is new in every sample."
    return markup.table(views.estimates(result, rows), caption + _how_to_read(result, rows))


def estimate_tables(result: FittedStudy) -> str:
    """The motors' tables, and the rig's apart from them."""
    return motor_tables(result) + rig_table(result)


def as_html(result: FittedStudy) -> str:
    figures = ", ".join(study_figures(result.settings))
    parts = [
        f"<p><b>{escape(_title(result))}</b></p>",
        *map(markup.notice, wording.notices(result)),
        estimate_tables(result),
        *map(markup.paragraph, _findings(result)),
        markup.paragraph(f"Figures, for .figure(name): {figures}."),
    ]
    return "".join(parts)
