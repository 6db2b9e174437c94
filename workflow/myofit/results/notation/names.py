"""What a study's parameters and concentrations are called, in words that need no key."""

import re
from collections.abc import Iterable
from typing import Any

import pandas as pd

from myofit.model.laws import LAWS, Law, dependences_from
from myofit.model.quantities import is_instrumental, is_rate, plain, symbol, unit, words
from myofit.results.fitted_study import FittedStudy

__all__ = ["is_instrumental", "is_rate", "symbol", "unit", "words"]

_MEANINGS = {
    "f0": "motor force",
    "plateau_force": "plateau force",
    "duty_ratio": "duty ratio",
    "cycle_rate": "cycle rate",
    "motors": "number of motors",
    "noise_sd": "white noise SD",
}
# By the first word of a parameter's name, as in half_k3.
_BY_PREFIX = {
    "half": "half-way concentration",
    "ratio": "ratio at full dose",
    "hill": "Hill coefficient",
    "force": "force of a state",
    "q10": "temperature factor",
}
_MOLAR = {"m": "M", "mm": "mM", "um": "µM", "nm": "nM", "pm": "pM"}
_SUBSTANCES = {"atp": "ATP", "adp": "ADP", "mgatp": "MgATP", "pi": "Pi", "ca": "Ca"}


def meanings(steps: pd.DataFrame, parameters: Iterable[str]) -> list[str]:
    """Each parameter in words and without its symbol, such as "attachment" for k1.

    `steps` is the table of that name. A rate that has no name there
    is called by its step, such as "A1→A2 rate".
    """
    rates = {s.rate: s.name or f"{s.source}→{s.target} rate" for s in steps.itertuples()}
    known = _MEANINGS | rates

    def meaning(name: str) -> str:
        otherwise = words(name) if is_instrumental(name) else _BY_PREFIX.get(name.split("_")[0], "")
        return known.get(name, otherwise)

    return [meaning(plain(name)) for name in parameters]


def in_words(study: FittedStudy, parameter: str) -> str:
    """The parameter in words and with its symbol, such as "attachment rate k₁"."""
    [meaning], own = meanings(study.steps, [parameter]), words(parameter)
    name = plain(parameter)
    if name == "noise_sd":
        return f"white {own}"
    if name in set(study.steps.rate):
        return f"{meaning.removesuffix(' rate')} rate {own}"
    return f"{meaning} {own}" if name == "f0" else own


def substance(column: str) -> tuple[str, str]:
    """The name and the unit in a sheet's column: "ATP" and "µM" for conc_atp_um."""
    name, _, last = column.removeprefix("conc_").rpartition("_")
    if not name or last.lower() not in _MOLAR:
        name, last = column.removeprefix("conc_"), ""
    return _SUBSTANCES.get(name.lower(), name.replace("_", " ")), _MOLAR.get(last.lower(), "")


def doses_in(concentrations: str) -> dict[str, float]:
    """A table's `concentrations` as numbers by column."""
    return {column: float(x) for column, x in re.findall(r"(\S+)=(\S+)", concentrations)}


def doses(concentrations: str) -> str:
    """A table's `concentrations` in words: "ATP 50 µM" for conc_atp_um=50."""
    pairs = ((*substance(column), x) for column, x in doses_in(concentrations).items())
    return ", ".join(f"{name} {x:g} {own}".strip() for name, own, x in pairs)


def followed_laws(study: FittedStudy) -> dict[str, tuple[Law, str]]:
    """For each parameter that follows a concentration, its law and that concentration's column."""
    found = dependences_from(study.settings.get("follows") or {})
    return {each.parameter: (LAWS[each.law], each.covariate) for each in found}


def unit_in(study: FittedStudy, parameter: str) -> str:
    """The parameter's unit. That of a half-way concentration is the one in the sheet's column."""
    prefix, _, followed = plain(parameter).partition("_")
    if prefix == "half" and followed in (laws := followed_laws(study)):
        return substance(laws[followed][1])[1]
    return unit(parameter)


def heading(study: FittedStudy, parameter: str) -> str:
    """For a table: the parameter in words, with its symbol and unit."""
    own = unit_in(study, parameter)
    return in_words(study, parameter) + f" ({own})" * bool(own)


def place(temperature_c: Any, condition: Any = "", concentrations: Any = "") -> str:
    """A group of records, such as "25 °C, control, ATP 50 µM". The temperature may be NaN."""
    degrees = f"{temperature_c:g} °C" if temperature_c == temperature_c else ""
    return ", ".join(filter(None, [degrees, condition, doses(concentrations)]))


def name_with_unit(parameter: str) -> str:
    """In words, with its unit."""
    return f"{words(parameter)} ({unit(parameter)})" if unit(parameter) else words(parameter)


def in_condition(table: Any, reference: str) -> list[str]:
    """The parameters of a table's rows, as in k3@drug unless they are the reference condition's."""
    return [
        row.parameter if row.condition == reference else f"{row.parameter}@{row.condition}"
        for row in table.itertuples()
    ]
