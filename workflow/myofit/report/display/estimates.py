"""A study's estimates as HTML tables, for the report's page and for a `Result` in Jupyter."""

from myofit.report import views
from myofit.report.display import markup
from myofit.report.text.doubts import has_no_fit
from myofit.report.text.estimates import motors_caption, rig_caption
from myofit.results.fitted_study import FittedStudy
from myofit.results.notation.names import is_of_rig, place


def motor_tables(study: FittedStudy) -> str:
    """Make a table for each temperature and condition.

    Those at the reference temperature come first. The others are folded away, as are the values at
    each tested concentration.
    """
    if has_no_fit(study):
        return ""
    estimates = study.estimates
    estimates = estimates[~is_of_rig(study, estimates)]
    estimates = estimates.assign(dosed=estimates.concentrations != "")
    groups = estimates.groupby(["temperature_c", "condition", "dosed"], sort=False)
    shown = []
    folded = []
    for (temperature_c, condition, dosed), rows in groups:
        where = f"at {place(temperature_c, condition)}"
        if dosed:
            where += ", by concentration"
        html = markup.table(views.estimates(study, rows), motors_caption(study, rows, where, dosed))
        if temperature_c == study.reference_temperature_c and not dosed:
            shown.append(html)
        else:
            folded.append(markup.folded(f"Estimates {where}", html))
    return "".join(shown + folded)


def rig_table(study: FittedStudy) -> str:
    """Make the table of the fitted sizes of the rig's effects."""
    rows = study.reference[is_of_rig(study, study.reference)]
    return markup.table(views.estimates(study, rows), rig_caption(study, rows))


def estimate_tables(study: FittedStudy) -> str:
    """Make the motors' tables, and after them the rig's."""
    return motor_tables(study) + rig_table(study)
