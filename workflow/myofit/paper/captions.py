"""The captions of the paper's figures, with the settings that a run really had."""

from collections.abc import Mapping, Sequence
from typing import Any

from myofit.config.methods import traits_of
from myofit.paper.studies import Need, needs_of
from myofit.paper.targets import PAPER_FIGURES

# The words for the values of the settings `density` and `rise`.
_DENSITY_WORDS = {"exact": "exact", "mixture": "mixture", "van_kampen": "Van Kampen"}
_RISE_WORDS = {"mean_field": "noise-free", "average": "averaged"}


def list_temperatures(temperatures_c: Sequence[float]) -> str:
    """Write temperatures as in "25, 20 and 15 °C"."""
    *others, last = (f"{temperature_c:g}" for temperature_c in temperatures_c)
    return f"{', '.join(others)} and {last} °C" if others else f"{last} °C"


def _describe_records(simulation: Mapping[str, Any], need: Need) -> str:
    """Say how many records were simulated. Only a figure of the fits shows several data sets."""
    text = f"{simulation['records']} records × {simulation['duration_s']:g} s"
    if need is Need.FITS and simulation["datasets"] > 1:
        text = f"{simulation['datasets']} data sets of {text}"
    temperatures_c = simulation["temperatures_c"]
    preposition = "at each of" if len(temperatures_c) > 1 else "at"
    return f"{text} {preposition} {list_temperatures(temperatures_c)}"


def _describe_fit(settings: Mapping[str, Any]) -> str:
    """Say in a sentence how a study was fitted."""
    if not traits_of(settings).is_papers:
        return f"It was fitted by the {settings['method']} method."
    rise = _RISE_WORDS[settings["rise"]]
    density = _DENSITY_WORDS[settings["density"]]
    return f"Its fit has the {rise} rise and the {density} form of P(F)."


def _describe_study(name: str, settings: Mapping[str, Any], need: Need) -> str:
    """Describe as much of a study as a figure uses: its motors, its records, and its fit."""
    simulation = settings["simulation"]
    ensemble = f"N = {simulation['motors']:g} motors with f₀ = {simulation['f0']:g} pN"
    if need is Need.TRUTH:
        return f"Study {name} has {ensemble}."
    sentence = f"Study {name} has {ensemble}, and {_describe_records(simulation, need)}."
    return f"{sentence} {_describe_fit(settings)}" if need is Need.FITS else sentence


def paper_caption(figure: str, studies: Mapping[str, Mapping[str, Any]]) -> str:
    """Write a figure's caption and describe its studies, given each study's settings by name."""
    plot = PAPER_FIGURES[figure]
    needs = needs_of(plot.sources)
    descriptions = [_describe_study(name, studies[name], need) for name, need in needs.items()]
    return " ".join([plot.caption, *descriptions])
