"""The files that a lab can paste into a manuscript: methods.md, estimates.tex and contrasts.tex."""

import re
from pathlib import Path

from myofit.report import views
from myofit.report.text.concentrations import reference_concentrations
from myofit.report.text.doubts import in_doubt
from myofit.report.text.estimates import interval_name
from myofit.report.text.methods import methods, references
from myofit.report.text.prose import Prose
from myofit.report.text.statistics import ratio_tests, statistics
from myofit.results.fitted_study import FittedStudy
from myofit.results.notation.latex import latex_symbol, latex_table, latex_text
from myofit.results.notation.names import is_of_rig, meanings, place, unit_in
from myofit.results.notation.numbers import with_interval
from myofit.results.table_conventions import at_reference
from myofit.support.files import write_text

_PROSE = Prose("report/text/templates/manuscript.jinja")
# What Markdown would act on. Escaping every sign would make the file hard to read as it is.
_MARKDOWN_SYNTAX = re.compile(
    r"""
      [\\`*\[\]>$~]       # Signs that may act anywhere.
    | <(?![ ])            # The start of a tag, but not the sign in "p < 0.05".
    | &(?=\#?\w+;)        # The start of an entity.
    | (?<!\w)_ | _(?!\w)  # An underscore at either end of a word, but not that in "k_tr".
    """,
    re.VERBOSE,
)


def _escape_markdown(text: str) -> str:
    """Put a backslash before whatever Markdown would not show as it is."""
    return _MARKDOWN_SYNTAX.sub(r"\\\g<0>", text)


def methods_markdown(study: FittedStudy) -> str:
    """Return methods.md: the paragraphs on the methods and the statistics, and what to cite."""
    paragraphs = [_escape_markdown(methods(study)), _escape_markdown(statistics(study))]
    paragraphs += [f"Reference: {source}" for source in references(study)]
    return "\n\n".join(paragraphs) + "\n"


def _quantity(meaning: str, parameter: str, unit: str = "") -> str:
    """Return a row's first cell in LaTeX: the parameter in words, its symbol and any unit."""
    return f"{latex_text(meaning)} {latex_symbol(parameter, unit)}".strip()


def estimates_latex(study: FittedStudy) -> str:
    """Return estimates.tex: those at the reference temperature, with a column a condition."""
    estimates = at_reference(study.estimates)
    conditions = study.conditions
    cells = {(row.parameter, row.condition): with_interval(row) for row in estimates.itertuples()}
    names = list(estimates.parameter.unique())
    of_rig = set(estimates.parameter[is_of_rig(study, estimates)])
    motor_rows = []
    rig_rows = []
    for name, meaning in zip(names, meanings(study.steps, names), strict=True):
        row = [_quantity(meaning, name, unit_in(study, name))]
        row += [latex_text(cells.get((name, condition), "")) for condition in conditions]
        if name in of_rig:
            rig_rows.append(row)
        else:
            motor_rows.append(row)
    rows = [*motor_rows, [], *rig_rows] if rig_rows else motor_rows  # An empty row is a rule.

    places = [place(study.reference_temperature_c, condition) for condition in conditions]
    note = _PROSE.write(
        "estimates_note",
        interval_name=interval_name(study).replace("%", "percent"),
        concentrations=latex_text(reference_concentrations(study)),
        in_doubt=in_doubt(study),
    )
    return latex_table(["Quantity", *map(latex_text, places)], rows, note)


def contrasts_latex(study: FittedStudy) -> str:
    """Return contrasts.tex: the ratios to the reference, with a block for each other condition."""
    header = ["Quantity", "°C", "Ratio", views.interval_heading(study), "p", "Changed"]
    rows: list[list[str]] = []
    for condition, ratios in views.contrast_cells(study).groupby("condition", sort=False):
        if rows:
            rows.append([])  # A rule between two blocks.
        # The label stands above its block, so that a long one does not widen a column.
        title = latex_text(f"{condition} / {study.conditions[0]}")
        rows.append([rf"\multicolumn{{{len(header)}}}{{l}}{{{title}}}"])
        in_words = meanings(study.steps, ratios.parameter)
        for row, meaning in zip(ratios.itertuples(), in_words, strict=True):
            cells = [f"{row.temperature_c:g}", row.value, row.interval, row.p, row.verdict]
            rows.append([_quantity(meaning, row.parameter), *map(latex_text, cells)])

    note = _PROSE.write(
        "contrasts_note", in_doubt=in_doubt(study), has_ratios=bool(rows), tests=ratio_tests(study)
    )
    return latex_table([latex_text(title) for title in header], rows, latex_text(note))


def write_manuscript(study: FittedStudy, folder: Path) -> None:
    """Write methods.md, estimates.tex and contrasts.tex into the study's folder."""
    write_text(folder / "methods.md", methods_markdown(study))
    write_text(folder / "estimates.tex", estimates_latex(study))
    write_text(folder / "contrasts.tex", contrasts_latex(study))
