"""Figures 4, 6, 10 and 11: the fits to the rise and the histogram."""

from pandas import DataFrame

from myofit.paper.listing import PAPER_FIGURES
from myofit.report.figures.data_and_fit import draw_curves
from myofit.report.listing import listed
from myofit.report.plot import Plot
from myofit.results.fitted_study import FittedStudy
from myofit.results.sources import Sources
from myofit.results.tables import with_condition


def _noise_free(study: FittedStudy) -> str:
    exact = "The rise in (a) is the noise-free one, so it has no band."
    return exact * (study.settings["rise"] == "mean_field")


def _figure(number: int, study: str, checks: list[str]) -> Plot:
    def data(sources: Sources) -> DataFrame:
        curves = with_condition(sources.table(f"{study}/curves"))
        return curves[curves.check.isin(checks)]

    return Plot(
        **listed(f"figure_{number:02}", PAPER_FIGURES),
        title=f"Figure {number}",
        section=study,
        remark=_noise_free if len(checks) > 1 else lambda study: "",
        data=data,
        draw=draw_curves,
    )


FIGURE_4 = _figure(4, "one_temperature", ["rise", "histogram"])
FIGURE_6 = _figure(6, "two_temperatures", ["rise", "histogram"])
FIGURE_10 = _figure(10, "van_kampen", ["rise"])
FIGURE_11 = _figure(11, "van_kampen", ["histogram"])
