"""How far each estimate and ratio moves without each preparation."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from pandas import DataFrame

from myofit.report.goodness import in_doubt
from myofit.report.listing import listed
from myofit.report.plot import Plot
from myofit.report.style import (
    GREY,
    Colours,
    columns_that_fit,
    distinct_colours,
    key,
    legend_below,
    literal,
    nothing_to_draw,
    panels,
    parameter_label,
)
from myofit.results.fitted_study import FittedStudy
from myofit.results.leave_one_out import omissions

_MARKERS = "Ds^"  # For the preparations that move an estimate the most.
_OTHERS: dict[str, Any] = {"marker": "o", "ms": 3, "mew": 0, "ls": "", "color": GREY, "alpha": 0.7}
_INTERVAL = 2.0  # About so many standard errors reach the end of a 95 % interval.


def _data(result: FittedStudy) -> DataFrame:
    table = omissions(result).dropna(subset="standard_errors")
    table = table.iloc[np.argsort(table.parameter.factorize()[0], kind="stable")]
    if (counts := table.resolved.eq(True) | table.changed).any():
        table = table[counts]
    shown = "preparation parameter condition is_ratio change standard_errors resolved decisive"
    return table[shown.split()].assign(reference=result.conditions[0])


def _draw(data: DataFrame, colours: Colours) -> Figure:
    if data.empty:
        return nothing_to_draw("There are no estimates without each preparation to show.")
    reach = data.standard_errors.abs().groupby(data.preparation).max().nlargest(len(_MARKERS))
    marks: dict[str, dict[str, Any]] = {
        name: {"marker": marker, "ms": 4, "mew": 0, "ls": "", "color": colour}
        for name, marker, colour in zip(reach.index, _MARKERS, distinct_colours(3), strict=False)
    }
    quantities = data.drop_duplicates("parameter")
    data = data.assign(y=data.parameter.map({n: i for i, n in enumerate(quantities.parameter)}))
    groups = list(data.groupby(["is_ratio", "condition"], sort=False))
    columns = columns_that_fit(min(len(groups), 3), beside=1.4)
    figure, axes = panels(len(groups), columns, 0.8 + 0.22 * len(quantities))
    limit = 1.1 * max(reach.max(), 1.1 * _INTERVAL)
    for index, (ax, ((is_ratio, condition), rows)) in enumerate(zip(axes, groups, strict=True)):
        ax.axvspan(-_INTERVAL, _INTERVAL, color="0.94", lw=0, zorder=0)
        ax.axvline(0, color="black", lw=0.5, zorder=1)
        others = rows[~rows.preparation.isin(list(marks))]
        ax.plot(others.standard_errors, others.y, **_OTHERS)
        for name, mark in marks.items():
            own = rows[rows.preparation == name]
            ax.plot(own.standard_errors, own.y, **mark)
        over = f" / {rows.reference.iloc[0]}" * bool(is_ratio)
        ax.set_title(literal(f"{condition}{over}"), loc="left")
        ax.set_yticks(np.arange(len(quantities)), map(parameter_label, quantities.itertuples()))
        ax.tick_params(labelleft=index % columns == 0)
        ax.set(xlim=(-limit, limit), ylim=(len(quantities) - 0.5, -0.5))
        ax.set_xlabel("Shift (standard errors)")
    handles = [key(f"without {literal(name)}", **mark) for name, mark in marks.items()]
    more = data.preparation.nunique() > len(marks)
    legend_below(figure, handles + [key("without each other one", **_OTHERS)] * more)
    return figure


LEAVE_ONE_OUT = Plot(
    **listed("leave_one_out"),
    title="Without each preparation",
    section="influence",
    data=_data,
    draw=_draw,
    remark=lambda result: "The fit is in doubt, so these shifts are rough." * in_doubt(result),
    worth_showing=lambda result: len(result.leave_one_out) > 0,
)
