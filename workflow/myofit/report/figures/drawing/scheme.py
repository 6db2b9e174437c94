"""The diagram of a kinetic scheme: its states on a ring, and an arrow with a rate for each step.

The diagram's coordinates are inches at full size. On a narrower page it shrinks as a whole.
"""

import re
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from matplotlib.text import Text
from matplotlib.transforms import blended_transform_factory
from pandas import DataFrame

from myofit.report.style import Colours, degrees, literal, new_figure
from myofit.report.text.concentrations import reference_concentrations
from myofit.report.text.scheme import name_rates
from myofit.results.fitted_study import FittedStudy
from myofit.results.notation.names import symbol
from myofit.results.notation.numbers import is_judged, number
from myofit.support.plotting.lettering import wrap
from myofit.support.plotting.theme import theme, type_scale

_RADIUS = 0.27  # Of a state's circle.
_SIDE = 1.85  # From a state's centre to its neighbour's.
_MOST_AT_FULL_SIDE = 6  # A ring of more states is drawn a tenth tighter, to fit the page.
_MOST_IN_A_COLUMN = 3  # Up to so many states, forces stand above and below, to save width.
_ARROW_OFFSET = 0.065  # From the line between two centres to each of the two arrows along it.
_ARROW_GAP = 0.05  # Between an arrow's end and a circle.
_RATE_GAP = 0.12  # From an arrow to the middle of its label.
_FORCE_GAP = 0.07  # Between a circle and the label of its force.
_NOTE_HEIGHT = 0.25  # Of the line of text under the diagram.
_TEXT_FRACTION = 0.95  # Of its room, the most that a text may fill.
_LARGEST_LABEL_PT = 10.5  # A rate in larger type would not fit along its arrow.
_LARGEST_NAME_PT = 12
_NAME_BUDGET_PT = 54  # A name fits its circle if its type size times its letters is at most this.
_SIDEWAYS = 0.3  # A text is centred along an axis if its direction has a smaller component there.

_ARROW = {"arrowstyle": "-|>", "color": "black", "lw": 1, "shrinkA": 0, "shrinkB": 0}
_ON_WHITE = {"fc": "white", "ec": "none", "pad": 0.2}


class _State(NamedTuple):
    """A state of the scheme, with its range of force in words."""

    name: str
    force: str
    attached: bool


def steps_with_states(steps: DataFrame, states: DataFrame) -> DataFrame:
    """Add to each step what the diagram needs of its two states.

    The new columns are `source_place`, `source_force` and `source_attached`, and the same for the
    `target`. A state's place is its index around the ring.
    """
    states = states.assign(place=range(len(states))).set_index("state")
    for end in ("source", "target"):
        steps = steps.join(states[["place", "force", "attached"]].add_prefix(f"{end}_"), on=end)
    return steps


def gather(study: FittedStudy) -> DataFrame:
    """List the steps, with each resolved rate at the reference temperature and condition."""
    estimates = study.reference
    steps = study.steps.assign(temperature_c=study.reference_temperature_c)
    resolved = steps.rate.map(estimates.resolved)  # It is missing for a rate that was not fitted.
    steps["rate_per_s"] = steps.rate.map(estimates.estimate).where(resolved.eq(True))
    steps["unresolved"] = resolved.eq(False)
    steps["judged"] = steps.rate.map(estimates.judged)
    steps["condition"] = study.conditions[0]
    return steps_with_states(steps, study.states)


def remark(study: FittedStudy) -> str:
    """Name the rates, and say why any has no value and at which concentrations the values hold."""
    sentences = [name_rates(study)]
    if set(study.steps.rate) - set(study.rates):
        sentences.append("A rate shown without a value was fixed, or tied to another.")
    sentences.append(reference_concentrations(study))
    return " ".join(filter(None, sentences))


def _states(steps: DataFrame) -> dict[int, _State]:
    """Collect the states that the steps join, by their place on the ring."""
    states = {}
    for end in ("source", "target"):
        columns = [f"{end}_place", end, f"{end}_force", f"{end}_attached"]
        for place, name, force, attached in steps[columns].itertuples(index=False):
            states[place] = _State(name, force, attached)
    return states


def _ring(count: int) -> np.ndarray:
    """Return the centres of the states, of shape (count, 2), at the corners of a regular polygon.

    The first is at the top, or on the left if there are two. The rest follow anticlockwise.
    """
    first_angle = np.pi if count == 2 else np.pi / 2
    angles = first_angle + 2 * np.pi * np.arange(count) / count
    side = _SIDE if count <= _MOST_AT_FULL_SIDE else 0.9 * _SIDE
    radius = side / (2 * np.sin(np.pi / count))
    return radius * np.column_stack([np.cos(angles), np.sin(angles)])


def _blank_diagram(centres: np.ndarray, note: str) -> tuple[Figure, Axes]:
    """Start a figure with an empty panel of equal scales around the ring, and the note under it."""
    side_margin = 0.85 if len(centres) <= _MOST_IN_A_COLUMN else 1.25
    margins = np.array([side_margin, 0.7])
    left, bottom = centres.min(axis=0) - margins
    right, top = centres.max(axis=0) + margins
    figure = new_figure(right - left, 1)  # The height is set once the note is wrapped.
    figure.set_layout_engine(None)
    width = figure.get_figwidth()

    text = figure.text(0.5, 0.05, note, ha="center", va="bottom")
    # Its x is a fraction of the figure's width, and its y is in inches.
    text.set_transform(blended_transform_factory(figure.transFigure, figure.dpi_scale_trans))
    note_height = _NOTE_HEIGHT * type_scale() + wrap(text, _TEXT_FRACTION * width)
    height = note_height + width * (top - bottom) / (right - left)
    figure.set_figheight(height)

    box = (0, note_height / height, 1, 1 - note_height / height)
    ax = figure.add_axes(box, xlim=(left, right), ylim=(bottom, top))
    ax.axis("off")
    return figure, ax


def _zoom(ax: Axes) -> float:
    """Return the size of the diagram on the page, as a fraction of its full size."""
    return ax.bbox.width / ax.figure.dpi / np.ptp(ax.get_xlim())


def _write(ax: Axes, point: np.ndarray, text: str, **style: Any) -> Text:
    """Write a label in the style's type size, or smaller if the diagram has shrunk too far."""
    size_pt = min(theme()["font.size"], _LARGEST_LABEL_PT * _zoom(ax))
    x, y = point
    return ax.text(x, y, text, size=size_pt, **style)


def _write_outwards(ax: Axes, point: np.ndarray, direction: np.ndarray, text: str) -> None:
    """Write a label that extends from `point` along a unit vector, wrapped to stay in the panel."""
    rightwards, upwards = direction
    left_edge, right_edge = ax.get_xlim()
    room_left = point[0] - left_edge
    room_right = right_edge - point[0]
    if rightwards > _SIDEWAYS:
        horizontal = "left"
        room = room_right
    elif rightwards < -_SIDEWAYS:
        horizontal = "right"
        room = room_left
    else:
        horizontal = "center"
        room = min(2 * room_left, 2 * room_right, _SIDE)
    vertical = "center"
    if abs(upwards) > _SIDEWAYS:
        vertical = "bottom" if upwards > 0 else "top"
    label = _write(ax, point, text, ha=horizontal, va=vertical, multialignment="center")
    wrap(label, _TEXT_FRACTION * room * _zoom(ax))


def _force_label(state: _State) -> str:
    """Write a state's range of force, with true minus signs and with f₀ in TeX."""
    if not state.attached:
        return "detached"
    text = re.sub(r"(?<!\w)-(?=[\d.])", "−", literal(state.force)).replace("f₀", "$f_0$")
    return f"force {text}"


def _draw_state(ax: Axes, state: _State, centre: np.ndarray, in_a_column: bool) -> None:
    """Draw a state's circle with its name inside, and its force on the outside of the ring."""
    x, y = centre
    ax.add_patch(Circle((x, y), _RADIUS, fc="0.87" if state.attached else "white", ec="black"))
    numbered = re.fullmatch(r"(?P<letters>[A-Za-z]+)(?P<digits>\d+)", state.name)
    name = f"{numbered['letters']}$_{{{numbered['digits']}}}$" if numbered else literal(state.name)
    size_pt = _zoom(ax) * min(_LARGEST_NAME_PT, _NAME_BUDGET_PT / len(state.name))
    ax.text(x, y, name, ha="center", va="center", size=size_pt)

    outwards = centre / np.linalg.norm(centre)
    if in_a_column:
        is_at_top = outwards[1] > 0.5
        outwards = np.array([0, 1 if is_at_top else -1])
    _write_outwards(ax, centre + (_RADIUS + _FORCE_GAP) * outwards, outwards, _force_label(state))


def _rate_label(step: Any) -> str:
    """Write a step's symbol with its rate. A rate that was not fitted has only its symbol."""
    name = symbol(step.rate)
    if step.unresolved:
        return f"{name} not resolved" if is_judged(step) else f"{name} not judged"
    if step.rate_per_s >= 0:
        return f"{name} = {number(step.rate_per_s)}"
    return name


def _draw_step(ax: Axes, start: np.ndarray, end: np.ndarray, label: str, crosses: bool) -> None:
    """Draw an arrow between two states' centres, with its label along it.

    The arrow keeps to the right, which leaves room for the reverse step. If it `crosses` the ring,
    its label stands off the middle, where other such arrows meet.
    """
    along = (end - start) / np.linalg.norm(end - start)
    dx, dy = along
    rightwards = np.array([dy, -dx])
    clearance = (_RADIUS + _ARROW_GAP) * along
    tail = start + clearance + _ARROW_OFFSET * rightwards
    head = end - clearance + _ARROW_OFFSET * rightwards
    ax.annotate("", xy=head, xytext=tail, arrowprops=_ARROW)

    fraction = 0.41 if crosses else 0.5
    position = start + fraction * (end - start) + (_ARROW_OFFSET + _RATE_GAP) * rightwards
    # Folded into −89.9° to 90.1°, so that no label is upside down and a vertical one reads upwards.
    rotation = (np.degrees(np.arctan2(dy, dx)) + 89.9) % 180 - 89.9
    _write(ax, position, label, ha="center", va="center", rotation=rotation, bbox=_ON_WHITE)


def draw(steps: DataFrame, colours: Colours) -> Figure:
    """Draw the diagram. Steps from one state to the same other state share an arrow."""
    states = _states(steps)
    count = max(states) + 1
    centres = _ring(count)
    where = degrees(steps.temperature_c.iloc[0], steps.condition.iloc[0])
    figure, ax = _blank_diagram(centres, f"Rates in 1/s at {where}")
    for place, state in states.items():
        _draw_state(ax, state, centres[place], in_a_column=count <= _MOST_IN_A_COLUMN)
    for (source, target), parallel in steps.groupby(["source_place", "target_place"]):
        label = ", ".join(_rate_label(step) for step in parallel.itertuples())
        are_neighbours = (source - target) % count in (1, count - 1)
        _draw_step(ax, centres[source], centres[target], label, crosses=not are_neighbours)
    return figure
