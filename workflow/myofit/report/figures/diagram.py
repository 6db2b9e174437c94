"""The diagram of a kinetic scheme, with its rates. Lengths are in inches."""

import re
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from matplotlib.text import Text
from matplotlib.transforms import blended_transform_factory
from pandas import DataFrame

from myofit.report.listing import listed
from myofit.report.plot import Plot
from myofit.report.style import (
    Colours,
    degrees,
    literal,
    new_figure,
)
from myofit.report.wording import own_values
from myofit.results.fitted_study import FittedStudy
from myofit.results.names import is_judged, number, symbol, words
from myofit.support.lettering import wrap
from myofit.support.theme import theme, type_scale

_RADIUS, _SIDE = 0.27, 1.85  # Of a state's circle, and from its centre to its neighbour's.
_APART = 0.065  # From the line between two centres to each arrow along it.
_LARGEST_PT = 10.5  # Of the type that fits along an arrow.
_FOOT = 0.25  # The height of the line under the diagram.
_ARROW = {"arrowstyle": "-|>", "color": "black", "lw": 1, "shrinkA": 0, "shrinkB": 0}
_ON_WHITE = {"fc": "white", "ec": "none", "pad": 0.2}


def steps_with_states(steps: DataFrame, states: DataFrame) -> DataFrame:
    """Each step, with the place on the ring, the force and the attachment of both its states."""
    states = states.assign(place=range(len(states))).set_index("state")
    for end in ("source", "target"):
        steps = steps.join(states[["place", "force", "attached"]].add_prefix(f"{end}_"), on=end)
    return steps


def _data(result: FittedStudy) -> DataFrame:
    estimates = result.reference
    steps = result.steps.assign(temperature_c=result.reference_temperature_c)
    resolved = steps.rate.map(estimates.resolved)  # Nothing, for a rate that was not fitted.
    steps["rate_per_s"] = steps.rate.map(estimates.estimate).where(resolved.eq(True))
    steps["unresolved"] = resolved.eq(False)
    steps["judged"] = steps.rate.map(estimates.judged)
    steps["condition"] = result.conditions[0]
    return steps_with_states(steps, result.states)


def _ring(count: int) -> np.ndarray:
    """The first state is at the top, or on the left of two, and the rest follow anticlockwise."""
    angles = (np.pi if count == 2 else np.pi / 2) + 2 * np.pi * np.arange(count) / count
    side = _SIDE if count <= 6 else 0.9 * _SIDE
    return side / (2 * np.sin(np.pi / count)) * np.column_stack([np.cos(angles), np.sin(angles)])


def _zoom(ax: Axes) -> float:
    """The inches on the page for one of the diagram's."""
    return ax.bbox.width / ax.figure.dpi / np.ptp(ax.get_xlim())


def _text(ax: Axes, point: np.ndarray, text: str, **style: Any) -> Text:
    """In the style's type, unless the diagram has shrunk too far for that."""
    size = min(theme()["font.size"], _LARGEST_PT * _zoom(ax))
    return ax.text(point[0], point[1], text, size=size, **style)


def _state(ax: Axes, centre: np.ndarray, name: str, attached: bool) -> None:
    x, y = centre
    ax.add_patch(Circle((x, y), _RADIUS, fc="0.87" if attached else "white", ec="black"))
    numbered = re.fullmatch(r"([A-Za-z]+)(\d+)", name)
    label = f"{numbered[1]}$_{{{numbered[2]}}}$" if numbered else literal(name)
    ax.text(x, y, label, ha="center", va="center", size=_zoom(ax) * min(12, 54 / len(name)))


def _beside(ax: Axes, point: np.ndarray, away: np.ndarray, text: str) -> None:
    """Text that extends from `point` in the direction of the unit vector `away`."""
    across = "left" if away[0] > 0.3 else "right" if away[0] < -0.3 else "center"
    upright = "bottom" if away[1] > 0.3 else "top" if away[1] < -0.3 else "center"
    left, right = point[0] - ax.get_xlim()[0], ax.get_xlim()[1] - point[0]
    room = {"left": right, "right": left, "center": min(2 * left, 2 * right, _SIDE)}[across]
    label = _text(ax, point, text, ha=across, va=upright, multialignment="center")
    wrap(label, 0.95 * room * _zoom(ax))


def _force(force: Any, attached: bool) -> str:
    if not attached:
        return "detached"
    text = re.sub(r"(?<!\w)-(?=[\d.])", "−", literal(force)).replace("f₀", "$f_0$")
    return f"force {text}"


def _rate(step: Any) -> str:
    if step.unresolved:
        return f"{symbol(step.rate)} not {'resolved' if is_judged(step) else 'judged'}"
    value = f" = {number(step.rate_per_s)}" if step.rate_per_s >= 0 else ""
    return symbol(step.rate) + value


def _step(ax: Axes, start: np.ndarray, end: np.ndarray, label: str, crosses: bool) -> None:
    """The label runs along its arrow. That of a step across the ring keeps off the middle."""
    along = (end - start) / np.linalg.norm(end - start)
    aside = np.array([along[1], -along[0]])
    gap = (_RADIUS + 0.05) * along
    ax.annotate("", end - gap + _APART * aside, start + gap + _APART * aside, arrowprops=_ARROW)
    middle = start + (0.41 if crosses else 0.5) * (end - start) + (_APART + 0.12) * aside
    upright = (np.degrees(np.arctan2(along[1], along[0])) + 89.9) % 180 - 89.9
    _text(ax, middle, label, ha="center", va="center", rotation=upright, bbox=_ON_WHITE)


def draw_scheme(steps: DataFrame, colours: Colours) -> Figure:
    states: dict[int, list[Any]] = {}
    for end in ("source", "target"):
        columns = [f"{end}_place", end, f"{end}_force", f"{end}_attached"]
        states |= {place: rest for place, *rest in steps[columns].itertuples(index=False)}
    ring = _ring(max(states) + 1)
    margin = np.array([0.85 if len(ring) <= 3 else 1.25, 0.7])
    low, high = ring.min(axis=0) - margin, ring.max(axis=0) + margin
    figure = new_figure(high[0] - low[0], 1)
    figure.set_layout_engine(None)
    width = figure.get_figwidth()
    where = degrees(steps.temperature_c.iloc[0], steps.condition.iloc[0])
    note = figure.text(0.5, 0.05, f"Rates in 1/s at {where}", ha="center", va="bottom")
    note.set_transform(blended_transform_factory(figure.transFigure, figure.dpi_scale_trans))
    foot = _FOOT * type_scale() + wrap(note, 0.95 * width)
    height = foot + width * (high - low)[1] / (high - low)[0]
    figure.set_figheight(height)
    box = (0, foot / height, 1, 1 - foot / height)
    ax = figure.add_axes(box, xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    ax.axis("off")
    for place, (name, force, attached) in states.items():
        centre = ring[place]
        _state(ax, centre, name, attached)
        away = centre / np.linalg.norm(centre)
        if len(ring) <= 3:  # Above or below, which keeps the figure a column wide.
            away = np.array([0, 1 if away[1] > 0.5 else -1])
        _beside(ax, centre + (_RADIUS + 0.07) * away, away, _force(force, attached))
    for (source, target), same in steps.groupby(["source_place", "target_place"]):
        crosses = (source - target) % len(ring) not in (1, len(ring) - 1)
        _step(ax, ring[source], ring[target], ", ".join(map(_rate, same.itertuples())), crosses)
    return figure


def rate_names(steps: DataFrame) -> str:
    """For a caption: the name of each rate that has one."""
    named = [f"{words(step.rate)}, {step.name}" for step in steps.itertuples() if step.name]
    return f"The rates are: {'; '.join(named)}." if named else ""


def _remark(result: FittedStudy) -> str:
    given = set(result.steps.rate) - set(result.rates)
    parts = [
        rate_names(result.steps),
        "A rate shown without a value was fixed, or tied to another." * bool(given),
        own_values(result),
    ]
    return " ".join(filter(None, parts))


SCHEME = Plot(
    **listed("scheme"),
    title="Scheme",
    remark=_remark,
    section="scheme",
    every_dataset=True,
    data=_data,
    draw=draw_scheme,
)
