"""The diagram of the kinetic scheme."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from myofit.plots.style import COLUMN, Colours, degrees, new_figure
from myofit.results.names import symbol

_RADIUS, _APART = 0.27, 0.07


def _force(low: float, high: float) -> str:
    def times_f0(share: float) -> str:
        return {1: "f_0", -1: "-f_0"}.get(share, rf"{share:g}\,f_0")  # type: ignore[call-overload]

    return f"force ${times_f0(low)}$ to ${times_f0(high)}$" if high else "detached, no force"


def draw_scheme(steps: pd.DataFrame, colours: Colours) -> Figure:
    """States lie on a circle, the first at the top. A rate stands beside its arrow."""
    figure = new_figure(COLUMN, 3.0)
    ax = figure.add_subplot(aspect="equal", xlim=(-1.65, 1.65), ylim=(-1.2, 1.6))
    ax.axis("off")
    states = list(steps.source.unique())
    angles = np.pi / 2 + 2 * np.pi * np.arange(len(states)) / len(states)
    places = dict(zip(states, np.column_stack([1.2 * np.cos(angles), np.sin(angles)]), strict=True))
    for state in steps.drop_duplicates("target").itertuples():
        x, y = places[state.target]
        ax.add_patch(Circle((x, y), _RADIUS, fc="0.87" if state.high_f0 else "white", ec="black"))
        name = f"{state.target[0]}$_{{{state.target[1:]}}}$" if state.target[1:] else state.target
        ax.text(x, y, name, ha="center", va="center", size=12)
        ax.text(
            x,
            y + np.sign(y) * 0.43,
            _force(state.low_f0, state.high_f0),
            ha="center",
            va="center",
            size=8,
        )
    for step in steps.itertuples():
        start, end = places[step.source], places[step.target]
        along = (end - start) / np.linalg.norm(end - start)
        aside = np.array([along[1], -along[0]])
        gap = (_RADIUS + 0.05) * along
        arrow = {"arrowstyle": "-|>", "color": "black", "lw": 1, "shrinkA": 0, "shrinkB": 0}
        ax.annotate("", end - gap + _APART * aside, start + gap + _APART * aside, arrowprops=arrow)
        x, y = (start + end) / 2 + aside * (0.18 + 0.14 * abs(aside[0]))
        label = (" " if abs(aside[0]) < 0.1 else "\n").join(
            [symbol(step.rate), f"{step.rate_per_s:g} /s"]
        )
        ax.text(x, y, label, ha="center", va="center", size=8)
    ax.text(
        1.65,
        1.0,
        f"rates at\n{degrees(steps.temperature_c.iloc[0])}",
        ha="right",
        va="center",
        size=8,
    )
    return figure
