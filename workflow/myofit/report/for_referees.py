"""A manuscript's paragraph on statistics, and its table of the ratios between conditions."""

from myofit.report import preparations, views, wording
from myofit.report.goodness import in_doubt
from myofit.report.wording import counted, listed
from myofit.results.contrasts import comparisons, distinct_contrasts
from myofit.results.fitted_study import FittedStudy
from myofit.results.groups import GROUP, group_measures
from myofit.results.labels import meanings, place
from myofit.results.latex import latex_symbol, latex_table, latex_text


def _sizes(study: FittedStudy) -> str:
    groups = study.preparations.groupby(GROUP, sort=False)
    told = [
        f"n = {len(own)} ({counted(own.records.sum(), 'record')}) at {place(*group)}"
        for group, own in groups
    ]
    return f"The unit of replication was the preparation: {'; '.join(told)}." * bool(told)


def _measures(study: FittedStudy) -> str:
    table = group_measures(study)
    if table.empty:
        return ""
    text = "Each preparation’s plateau force was measured as the mean force in the steady state"
    if (table.measure == "k_tr").any():
        text += (
            ", and its rate of force redevelopment k_tr by a least-squares fit of "
            "A·(1 − exp(−k_tr·t)) to its records"
        )
    kinds = {True: "paired t-tests", False: "Welch’s t-tests"}
    if tests := [kinds[paired] for paired in table.paired[table.p_value.notna()].unique()]:
        text += (
            f". The groups’ means were compared with those of {study.conditions[0]} by two-sided "
            f"{listed(tests)}, with no correction for the number of comparisons"
        )
    return f"{text}."


def _correction(study: FittedStudy) -> str:
    """How the fitted ratios were tested, if they were."""
    if not (study.has_confidence_intervals and distinct_contrasts(study).tested.any()):
        return ""
    count = comparisons(study)
    return (
        f"Each fitted ratio to {study.conditions[0]} was tested against 1 by a two-sided t-test of "
        f"its logarithm. It counts as a change if p < {0.05 / count:.2g}, which is 0.05 with "
        f"Bonferroni’s correction for {counted(count, 'comparison')}. The intervals and p-values "
        "shown are not corrected."
    )


def _warnings(study: FittedStudy) -> str:
    told = [f"“{notice.message}”" for notice in wording.notices(study)]
    if not told:
        return "myofit gave no warning."
    return f"myofit gave {counted(len(told), 'warning')}: {' '.join(told)}"


def statistics(study: FittedStudy) -> str:
    """One paragraph: each group's n, the tests and their correction, and every warning."""
    reliance = preparations.reliance(study)
    how = "The effect of leaving out each preparation was found by linearising the fit."
    parts = [
        _sizes(study),
        wording.exclusions(study),
        _measures(study),
        preparations.agreement(study),
        "" if in_doubt(study) else _correction(study),
        f"{how} {reliance}" * bool(reliance),
        _warnings(study),
    ]
    return " ".join(filter(None, parts))


def contrasts_latex(study: FittedStudy) -> str:
    """The ratios to the reference, with a block for each condition. Without any, it has no rows."""
    rows: list[list[str]] = []
    for condition, own in views.contrast_cells(study).groupby("condition", sort=False):
        # A long label stands above its block, and does not widen a column.
        title = latex_text(f"{condition} / {study.conditions[0]}")
        rows += [[]] * bool(rows) + [[rf"\multicolumn{{6}}{{l}}{{{title}}}"]]
        for row, meaning in zip(
            own.itertuples(), meanings(study.steps, own.parameter), strict=True
        ):
            cells = f"{row.temperature_c:g}", row.value, row.interval, row.p, row.verdict
            quantity = f"{latex_text(meaning)} {latex_symbol(row.parameter)}".strip()
            rows.append([quantity, *map(latex_text, cells)])
    header = ["Quantity", "°C", "Ratio", views.interval_heading(study), "p", "Changed"]
    note = _correction(study) if rows else "This study has one condition, and so no ratios."
    if in_doubt(study):
        note = "A warning puts every ratio in doubt: do not quote them."
    return latex_table([*map(latex_text, header)], rows, latex_text(note))
