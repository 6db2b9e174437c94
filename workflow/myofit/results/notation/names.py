"""What a study's parameters, concentrations and groups are called, in words that need no key.

A parameter's symbol and unit come from `model.quantities`. They are passed on from here, because
the report imports nothing from the model. The functions here add what depends on the study, such
as the name that its scheme gives a rate.
"""

import math
import re
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from myofit.model.laws import LAWS, Law, dependences_from
from myofit.model.quantities import (
    DERIVED,
    PERFORMANCE,
    is_instrumental,
    is_rate,
    plain,
    symbol,
    unit,
    words,
)

if TYPE_CHECKING:  # pandas is slow to import, and naming a parameter does not need it.
    import pandas as pd

    from myofit.results.fitted_study import FittedStudy

__all__ = [
    "DERIVED",
    "PERFORMANCE",
    "doses",
    "doses_in",
    "followed_laws",
    "heading",
    "in_condition",
    "in_words",
    "is_instrumental",
    "is_of_rig",
    "is_rate",
    "meanings",
    "name_with_unit",
    "place",
    "substance",
    "symbol",
    "unit",
    "unit_in",
    "words",
]

_MEANINGS = {
    "f0": "motor force",
    "plateau_force": "plateau force",
    "duty_ratio": "duty ratio",
    "cycle_rate": "cycle rate",
    "v0": "unloaded velocity",
    "max_power": "greatest power",
    "tension_cost": "tension cost",
    "motors": "number of motors",
    "noise_sd": "white noise SD",
}
# By the first word of a parameter's name, as in half_k3.
_MEANINGS_BY_PREFIX = {
    "half": "half-way concentration",
    "ratio": "ratio at full dose",
    "hill": "Hill coefficient",
    "force": "force of a state",
    "q10": "temperature factor",
}
# How the parts of a column's name, as in conc_atp_um, are spelled out.
_MOLAR_UNITS = {"m": "M", "mm": "mM", "um": "µM", "nm": "nM", "pm": "pM"}
_SUBSTANCES = {"atp": "ATP", "adp": "ADP", "mgatp": "MgATP", "pi": "Pi", "ca": "Ca"}


def _with_unit(text: str, unit_text: str) -> str:
    """Add a unit in brackets, unless it is empty."""
    return f"{text} ({unit_text})" if unit_text else text


def name_with_unit(parameter: str) -> str:
    """Return a parameter's name in plain text with its unit, such as "k₃ (1/s)"."""
    return _with_unit(words(parameter), unit(parameter))


def in_condition(table: "pd.DataFrame", reference: str) -> list[str]:
    """Name each row's parameter with its condition, as k3@drug, unless that is the `reference`."""
    return [
        row.parameter if row.condition == reference else f"{row.parameter}@{row.condition}"
        for row in table.itertuples()
    ]


def is_of_rig(study: "FittedStudy", rows: "pd.DataFrame") -> "pd.Series":
    """Mark the rows of estimates.csv that are the rig's, and not the motors'.

    A stiffness or a distance is listed with the motors if each condition has its own.
    """
    estimates = study.estimates
    differing = estimates.parameter[estimates.condition != study.conditions[0]]
    return rows.parameter.map(is_instrumental).astype(bool) & ~rows.parameter.isin(differing)


def meanings(steps: "pd.DataFrame", parameters: Iterable[str]) -> list[str]:
    """Return what each parameter is, without its symbol, such as "attachment" for k1.

    `steps` is the table of that name. A rate that has no name there is called by its step, such as
    "A1→A2 rate". The text is empty for a parameter that is not known.
    """
    known = dict(_MEANINGS)
    for step in steps.itertuples():
        known[step.rate] = step.name or f"{step.source}→{step.target} rate"

    def meaning(name: str) -> str:
        """Return what one parameter is, given its name without a condition."""
        if name in known:
            return known[name]
        if is_instrumental(name):
            return words(name)
        prefix, _, _ = name.partition("_")
        return _MEANINGS_BY_PREFIX.get(prefix, "")

    return [meaning(plain(parameter)) for parameter in parameters]


def in_words(study: "FittedStudy", parameter: str) -> str:
    """Return a parameter in words and with its symbol, such as "attachment rate k₁"."""
    [meaning] = meanings(study.steps, [parameter])
    name = plain(parameter)
    if name == "noise_sd":
        return f"white {words(parameter)}"
    if name in set(study.steps.rate):
        return f"{meaning.removesuffix(' rate')} rate {words(parameter)}"
    if name == "f0":
        return f"{meaning} {words(parameter)}"
    return words(parameter)  # The other parameters' names already say what they are.


def substance(column: str) -> tuple[str, str]:
    """Return the substance and the unit in a sheet's column: "ATP" and "µM" for conc_atp_um.

    The unit is empty if the column's name does not end in a molar one.
    """
    name = column.removeprefix("conc_")
    molar_unit = ""
    stem, _, suffix = name.rpartition("_")
    if stem and suffix.lower() in _MOLAR_UNITS:
        name = stem
        molar_unit = _MOLAR_UNITS[suffix.lower()]
    return _SUBSTANCES.get(name.lower(), name.replace("_", " ")), molar_unit


def doses_in(concentrations: str) -> dict[str, float]:
    """Read a table's `concentrations`, such as "conc_atp_um=50", as numbers by column."""
    return {column: float(value) for column, value in re.findall(r"(\S+)=(\S+)", concentrations)}


def doses(concentrations: str) -> str:
    """Write a table's `concentrations` in words: "ATP 50 µM" for conc_atp_um=50."""
    texts = []
    for column, value in doses_in(concentrations).items():
        name, molar_unit = substance(column)
        texts.append(f"{name} {value:g} {molar_unit}".strip())
    return ", ".join(texts)


def followed_laws(study: "FittedStudy") -> dict[str, tuple[Law, str]]:
    """Return the law and the column of each parameter that follows a concentration."""
    return {
        dependence.parameter: (LAWS[dependence.law], dependence.covariate)
        for dependence in dependences_from(study.settings.get("follows") or {})
    }


def unit_in(study: "FittedStudy", parameter: str) -> str:
    """Return a parameter's unit. A half-way concentration has that of its column in the sheet."""
    prefix, _, follower = plain(parameter).partition("_")
    if prefix == "half" and follower in followed_laws(study):
        _, column = followed_laws(study)[follower]
        _, molar_unit = substance(column)
        return molar_unit
    return unit(parameter)


def heading(study: "FittedStudy", parameter: str) -> str:
    """Return a parameter's heading in a table, such as "attachment rate k₁ (1/s)"."""
    return _with_unit(in_words(study, parameter), unit_in(study, parameter))


def place(temperature_c: Any, condition: Any = "", concentrations: Any = "") -> str:
    """Name a group of records, as "25 °C, control, ATP 50 µM". A temperature of NaN is left out."""
    temperature = "" if math.isnan(temperature_c) else f"{temperature_c:g} °C"
    parts = [temperature, condition, doses(concentrations)]
    return ", ".join(part for part in parts if part)
