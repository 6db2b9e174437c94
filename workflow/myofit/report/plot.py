"""What a figure is declared as, how the declarations are found, and how one becomes a figure.

Every job parses the Snakefile, which needs each figure's name, caption and sources. So this module
imports nothing slow until a figure is drawn, and neither do myofit's own declarations.
"""

from __future__ import annotations

import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING, Any

from myofit.support.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from myofit.report.style import Colours
    from myofit.results.fitted_study import FittedStudy

Settings = Mapping[str, Any]  # A study's settings, with every default filled in.


@dataclass(frozen=True, kw_only=True)
class Plot:
    """The declaration of one figure.

    Attributes
    ----------
    name
        The name of its files, and the argument of `Result.figure`.
    title, caption
        What the report prints with it.
    data
        Makes the table that is stored beside the figure. For a study's figure it is given the
        fitted study, and for one of the paper's it is given a `Sources`.
    draw
        Draws the figure from that table alone, given a colour for each temperature.
    section
        The part of the report that shows it. The notebook asks for each section by name.
    sources
        The files that `data` reads. For a study's figure, they are "tables" and "records". For one
        of the paper's, they are single files of named studies, such as "van_kampen/curves".
    applies
        Whether a study with these settings has the figure. This is asked before any fit.
    every_dataset
        Whether it shows several of a simulated study's data sets. If not, the caption says that
        it shows the first.
    remark
        Gives a sentence about this study's result, which the report adds to the caption.
    worth_showing
        Whether the report includes the figure for this study. Its files are written either way.
    summary
        For one of the paper's figures, a few words on what it shows, for the list of targets.
    """

    name: str
    title: str
    caption: str
    data: Callable[[Any], DataFrame]
    draw: Callable[[DataFrame, Colours], Figure]
    section: str
    sources: tuple[str, ...] = ("tables",)
    applies: Callable[[Settings], bool] = lambda settings: True
    every_dataset: bool = False
    remark: Callable[[FittedStudy], str] = lambda study: ""
    worth_showing: Callable[[FittedStudy], bool] = lambda study: True
    summary: str = ""


def deferred(function: str, **keywords: Any) -> Callable[..., Any]:
    """Stand in for the function named "package.module:function", and import it when it is called.

    A declaration names its functions in this way so that reading it does not import pandas or
    matplotlib. Any `keywords` are passed on in each call.
    """

    def call(*arguments: Any) -> Any:
        """Import the function, and call it."""
        return pkgutil.resolve_name(function)(*arguments, **keywords)

    return call


@cache
def declared_in(package: str) -> dict[str, Plot]:
    """Find every `Plot` in a package's modules, by name and in the order of declaration.

    Subpackages are passed over, so code that is slow to import can be kept in one.
    """
    plots: dict[str, Plot] = {}
    for entry in pkgutil.iter_modules(import_module(package).__path__):
        if entry.ispkg:
            continue
        for value in vars(import_module(f"{package}.{entry.name}")).values():
            if not isinstance(value, Plot):
                continue
            if value.name in plots and plots[value.name] is not value:
                raise ValueError(f"two figures of {package} are named {value.name}")
            plots[value.name] = value
    return plots


def plots_in(package: str) -> dict[str, Plot]:
    """Return a package's figures in alphabetical order, which is their order in the report."""
    return dict(sorted(declared_in(package).items()))


def study_plots(settings: Settings) -> dict[str, Plot]:
    """Return the figures that a study with these settings has, by name."""
    plots = plots_in("myofit.report.figures")
    return {name: plot for name, plot in plots.items() if plot.applies(settings)}


def study_figure_names(settings: Settings) -> list[str]:
    """List the names of the figures that a study with these settings has."""
    return list(study_plots(settings))


def study_data(study: FittedStudy, name: str) -> DataFrame:
    """Make the table of one of a study's figures.

    It gets a column `method`. If it has a column `parameter`, it also gets `meaning` and `unit`.
    """
    from myofit.results.notation.names import meanings, unit_in

    plots = study_plots(study.settings)
    if name not in plots:
        raise InputError(
            f"study {study.name} has no figure {name!r}. Choose from {', '.join(plots)}."
        )
    data = plots[name].data(study).assign(method=study.settings["method"])
    if "parameter" not in data:
        return data
    parameters = data.parameter.dropna().unique()
    meaning_of = dict(zip(parameters, meanings(study.steps, parameters), strict=True))
    unit_of = {parameter: unit_in(study, parameter) for parameter in parameters}
    return data.assign(meaning=data.parameter.map(meaning_of), unit=data.parameter.map(unit_of))


def study_figure(study: FittedStudy, name: str) -> Figure:
    """Draw one of a study's figures."""
    from myofit.report.style import temperature_colours

    data = study_data(study, name)
    temperatures_c = list(study.temperatures_c)
    if "temperature_c" in data:  # The reference temperature may have no records.
        temperatures_c += data.temperature_c.dropna().tolist()
    colours = temperature_colours(list(dict.fromkeys(temperatures_c)))
    return drawn(study_plots(study.settings)[name].draw, data, colours)


def drawn(draw: Callable[..., Figure], *arguments: Any) -> Figure:
    """Call `draw(*arguments)` in the chosen style, and wrap the figure's long labels.

    The caller's matplotlib settings and random numbers are left as they were.
    """
    from myofit.support.plotting.canvas import seeded_jitter
    from myofit.support.plotting.layout import make_room
    from myofit.support.plotting.theme import styled

    with styled(), seeded_jitter():
        figure = draw(*arguments)
        make_room(figure)
    return figure
