"""What a figure is made of, and how the figures are found."""

import pkgutil
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Any

from matplotlib.figure import Figure
from pandas import DataFrame

from myofit.report.canvas import same_jitter
from myofit.report.listing import Settings
from myofit.report.room import make_room
from myofit.report.style import Colours, temperature_colours
from myofit.results.fitted_study import FittedStudy
from myofit.results.labels import meanings, unit_in
from myofit.support.errors import InputError
from myofit.support.theme import styled


@dataclass(frozen=True, kw_only=True)
class Plot:
    """One figure.

    `data` makes the table that is stored beside the figure, and `draw` sees nothing else. A
    study's figure gets a `Result`, and the paper's get `Sources`.

    `sources` are the files that `data` reads: a study's "tables" or "records"; or, for the paper,
    single ones such as "van_kampen/curves". A study has the figure if `applies` to its resolved
    settings, and the notebook shows it where it asks for its `section`. The report adds the
    study's own `remark` to the caption, and leaves the figure out unless it is `worth_showing`.
    """

    name: str
    title: str
    caption: str
    data: Callable[[Any], DataFrame]
    draw: Callable[[DataFrame, Colours], Figure]
    section: str
    sources: tuple[str, ...] = ("tables",)
    applies: Callable[[Settings], bool] = lambda settings: True
    every_dataset: bool = False  # Or else the caption says that it shows the first.
    remark: Callable[[FittedStudy], str] = lambda study: ""
    worth_showing: Callable[[FittedStudy], bool] = lambda study: True


@cache
def plots_in(package: str) -> dict[str, Plot]:
    """The figures that a package's modules define, in the order of their names."""
    found: dict[str, Plot] = {}
    for entry in pkgutil.iter_modules(import_module(package).__path__):
        for value in vars(import_module(f"{package}.{entry.name}")).values():
            if isinstance(value, Plot) and found.setdefault(value.name, value) is not value:
                raise ValueError(f"two figures of {package} are named {value.name}")
    return dict(sorted(found.items()))


def study_plots(settings: Settings) -> dict[str, Plot]:
    plots = plots_in("myofit.report.figures")
    return {name: plot for name, plot in plots.items() if plot.applies(settings)}


def study_data(result: FittedStudy, name: str) -> DataFrame:
    """A figure's table, with the method, and with each parameter's meaning and unit."""
    plots = study_plots(result.settings)
    if name not in plots:
        raise InputError(
            f"study {result.name} has no figure {name!r}. Choose from {', '.join(plots)}."
        )
    data = plots[name].data(result).assign(method=result.settings["method"])
    if "parameter" not in data:
        return data
    names = data.parameter.dropna().unique()
    return data.assign(
        meaning=data.parameter.map(dict(zip(names, meanings(result.steps, names), strict=True))),
        unit=data.parameter.map({name: unit_in(result, name) for name in names}),
    )


def study_figure(result: FittedStudy, name: str) -> Figure:
    data = study_data(result, name)
    others = data.temperature_c.dropna().tolist() if "temperature_c" in data else []
    colours = temperature_colours(list(dict.fromkeys([*result.temperatures_c, *others])))
    return drawn(study_plots(result.settings)[name].draw, data, colours)


def drawn(draw: Callable[..., Figure], *arguments: Any) -> Figure:
    """The drawing in the chosen style, with long labels wrapped. Matplotlib's settings stay."""
    with styled(), same_jitter():
        figure = draw(*arguments)
        make_room(figure)
    return figure
