"""Figures 4, 6, 10 and 11: the fits to the rise and the histogram, drawn as a study's are."""

from collections.abc import Sequence

from pandas import DataFrame

from myofit.results.fitted_study import FittedStudy
from myofit.results.storage.figure_sources import Sources
from myofit.results.table_conventions import with_condition


def gather(sources: Sources, study: str, checks: Sequence[str]) -> DataFrame:
    """Take the rows of a study's curves.csv that belong to these checks."""
    curves = with_condition(sources.table(f"{study}/curves"))
    return curves[curves.check.isin(checks)]


def remark(study: FittedStudy) -> str:
    """Say why the rise has no band, if the study was fitted to the noise-free one."""
    if study.settings["rise"] == "mean_field":
        return "The rise in (a) is the noise-free one, so it has no band."
    return ""
