"""How a `Result` shows itself: as text in a terminal, and as HTML in Jupyter."""

import textwrap
from html import escape

import pandas as pd

from myofit.report.display import markup
from myofit.report.display.estimates import estimate_tables
from myofit.report.plot import study_figure_names
from myofit.report.text.changes import what_changed
from myofit.report.text.concentrations import reference_concentrations, what_follows
from myofit.report.text.doubts import in_doubt, notices
from myofit.report.text.estimates import interval_name, no_intervals, too_few_datasets, unjudged
from myofit.report.text.goodness import does_it_fit
from myofit.report.text.precision import limit, stated_motors
from myofit.report.text.preparations import conflicts, reliance
from myofit.report.text.records import exclusions
from myofit.report.text.rig import rig_findings
from myofit.report.text.scheme import which_scheme
from myofit.results.fitted_study import FittedStudy
from myofit.results.notation.names import is_of_rig, unit_in
from myofit.results.notation.numbers import estimate_and_interval
from myofit.results.table_conventions import at_reference

# Widths in characters.
_LINE_WIDTH = 100
_LEAST_NAME_WIDTH = 20  # It holds the usual names, so that most studies' columns line up.
_ESTIMATE_WIDTH = len(" not resolved")


def _title(study: FittedStudy) -> str:
    """Return the study's name, method and reference temperature."""
    temperature_c = study.settings["reference_temperature_c"]
    return f"{study.name}: {study.settings['method']} method, at {temperature_c:g} °C"


def _findings(study: FittedStudy) -> list[str]:
    """Collect the paragraphs that follow the estimates."""
    paragraphs = [exclusions(study), reference_concentrations(study)]
    if not study.has_confidence_intervals and not in_doubt(study):
        paragraphs.append(no_intervals())
    if unjudged(study):
        paragraphs.append(too_few_datasets())
    paragraphs += [
        f"Does the model fit? {does_it_fit(study)}",
        conflicts(study),
        stated_motors(study),
        limit(study),
        *what_changed(study),
        reliance(study),
        *what_follows(study),
        *which_scheme(study),
        *rig_findings(study, "found"),
    ]
    return [paragraph for paragraph in paragraphs if paragraph]


def _blocks(study: FittedStudy, estimates: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Split rows of estimates.csv by title: the motors in each condition, and then the rig."""
    of_rig = is_of_rig(study, estimates)
    blocks = {}
    for condition, rows in estimates[~of_rig].groupby("condition", sort=False):
        blocks[f"Motors in {condition}" if condition else "Motors"] = rows
    if of_rig.any():
        blocks["Rig"] = estimates[of_rig]
    return blocks


def _estimate_lines(study: FittedStudy) -> list[str]:
    """Set the estimates at the reference temperature in columns of text."""
    estimates = at_reference(study.estimates)
    labels = {}
    for name in estimates.parameter:
        unit = unit_in(study, name)
        labels[name] = f"{name} ({unit})" if unit else name
    blocks = _blocks(study, estimates)
    width = max([_LEAST_NAME_WIDTH, *map(len, labels.values()), *map(len, blocks)])

    lines = []
    for title, rows in blocks.items():
        heading = f"{'estimate':>{_ESTIMATE_WIDTH}}  {interval_name(study)}"
        lines.append(f"  {title:<{width}}  {heading}")
        for row in rows.itertuples():
            estimate, interval = estimate_and_interval(row)
            label = labels[row.parameter]
            lines.append(f"    {label:<{width}}{estimate:>{_ESTIMATE_WIDTH}}  {interval}")
    return lines


def as_text(study: FittedStudy) -> str:
    """Return the estimates, the findings and the warnings, for a terminal."""
    paragraphs = _findings(study)
    for notice in notices(study):
        kind = "Warning" if notice.alarm else "Note"
        paragraphs.append(f"{kind}: {notice.message}")
    wrapped = [
        textwrap.fill(paragraph, _LINE_WIDTH, initial_indent="  ", subsequent_indent="    ")
        for paragraph in paragraphs
    ]
    return "\n".join([_title(study), *_estimate_lines(study), *wrapped])


def as_html(study: FittedStudy) -> str:
    """Return the warnings, the estimates, the findings and the figures' names, for Jupyter."""
    figures = ", ".join(study_figure_names(study.settings))
    parts = [
        f"<p><b>{escape(_title(study))}</b></p>",
        markup.notices(notices(study)),
        estimate_tables(study),
        *map(markup.paragraph, _findings(study)),
        markup.paragraph(f"Figures, for .figure(name): {figures}."),
    ]
    return "".join(parts)
