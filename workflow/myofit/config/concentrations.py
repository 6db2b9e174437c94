"""The rules for a study's concentrations, and for the laws that parameters follow.

An entry of `follows`, such as k3: {michaelis: conc_atp_um}, names a parameter, a law of
`model/laws.py` and a column of the sheet. docs/conditions.md describes it for users.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import product

from myofit.config.listed import Conflict, Listed, Settings
from myofit.config.methods import traits_of
from myofit.config.reading import key_of
from myofit.config.study import central
from myofit.model.conditions import Concentrations
from myofit.model.laws import CONCENTRATION_LAWS, LAWS, Dependence, dependences_from
from myofit.model.quantities import is_law_constant

_COLUMN = re.compile(r"conc_\w+")


def combinations(lists: Mapping[str, Iterable[float]]) -> list[Concentrations]:
    """Return every set of concentrations that takes one value from each column's list.

    With no columns there is one set, which is empty.
    """
    columns = sorted(lists)
    values_by_column = [sorted(map(float, lists[column])) for column in columns]
    return [tuple(zip(columns, values, strict=True)) for values in product(*values_by_column)]


def followers(settings: Settings) -> list[str]:
    """Return the parameters that have a law in a study or in its simulation.

    The study's schema is made from them, so `follows` is not checked yet and may be no group.
    """
    names: list[str] = []
    for follows in (settings.get("follows"), settings.get("simulation", {}).get("follows")):
        if isinstance(follows, dict):
            names += map(key_of, follows)
    return list(dict.fromkeys(names))


def tidy_columns(settings: Settings) -> None:
    """Respell each concentration's column in place as a sheet's is, and check each law's form."""
    simulation = settings.get("simulation", {})
    if "concentrations" in simulation:
        simulation["concentrations"] = {
            key_of(column): values for column, values in simulation["concentrations"].items()
        }
        for column in simulation["concentrations"]:
            if not _COLUMN.fullmatch(column):
                raise Conflict(
                    f"simulation.concentrations has '{column}'. A concentration's name must start "
                    "with conc_, such as conc_atp_um."
                )
    _tidy_follows(settings.get("follows", {}), "follows")
    _tidy_follows(simulation.get("follows", {}), "simulation.follows")


def _tidy_follows(follows: Settings, key: str) -> None:
    """Check that each entry has one law, and respell its column. Messages call the group `key`."""
    for name, entry in follows.items():
        laws = [law for law in CONCENTRATION_LAWS if law in entry]
        if len(laws) != 1:
            raise Conflict(
                f"{key}.{name} needs exactly one of the laws {', '.join(CONCENTRATION_LAWS)}, "
                "with its column, such as {michaelis: conc_atp_um}."
            )
        [law] = laws
        if "hill" in entry and law != "dose":
            raise Conflict(f"{key}.{name}.hill belongs to the law 'dose'. Remove it.")
        entry[law] = key_of(entry[law])


def check_follows(settings: Settings, listed: Sequence[Listed]) -> None:
    """Raise Conflict unless the study's laws can be fitted to records with these concentrations."""
    dependences = dependences_from(settings["follows"])
    if dependences and not traits_of(settings).fits_laws:
        raise Conflict("follows needs method: likelihood.")

    constants = {name for dependence in dependences for name in dependence.constants}
    for name in settings["fixed"]:
        if is_law_constant(name) and name not in constants:
            raise Conflict(f"fixed.{name} is not a constant of a law under 'follows'. Remove it.")

    for dependence in dependences:
        name = dependence.parameter
        if name in settings["tied"]:
            raise Conflict(f"{name} is tied, so it cannot follow a law of its own.")
        if "hill" in settings["follows"][name] and f"hill_{name}" in settings["fixed"]:
            raise Conflict(f"hill_{name} is under both 'fixed' and 'follows'. Remove one.")
        _check_column(dependence, listed, "follows")
        _check_enough_values(dependence, settings, listed)
    _check_not_pooled({dependence.covariate for dependence in dependences}, listed)


def _columns(listed: Iterable[Listed]) -> list[str]:
    """Return the columns of concentrations that any of these records has, sorted."""
    return sorted({column for entry in listed for column, _ in entry.concentrations})


def _values(column: str, listed: Iterable[Listed]) -> set[float | None]:
    """Return the values that these records have in a column, with None for any that has none."""
    return {dict(entry.concentrations).get(column) for entry in listed}


def _check_column(dependence: Dependence, listed: Sequence[Listed], key: str) -> None:
    """Raise Conflict unless every record has a concentration at which the law can be used."""
    name = dependence.parameter
    column = dependence.covariate
    values = _values(column, listed)
    if None in values:
        columns = _columns(listed)
        if column in columns:
            raise Conflict(f"only some records have {column}. Give every one a value.")
        advice = f"Use one of {', '.join(columns)}" if columns else "Add it"
        raise Conflict(
            f"{key}.{name} names the column '{column}', which the records do not "
            f"have. {advice}. A concentration's column starts with conc_."
        )
    if LAWS[dependence.law].saturating and 0 in values:
        raise Conflict(
            f"{key}.{name}: the law '{dependence.law}' makes {name} zero at "
            f"{column} = 0. Leave out those records, or use the law 'dose'."
        )


def _check_enough_values(
    dependence: Dependence, settings: Settings, listed: Sequence[Listed]
) -> None:
    """Raise Conflict unless there is a concentration for each number to fit, and one above zero."""
    name = dependence.parameter
    known = set(settings["fixed"])
    if settings["follows"][name].get("hill") != "fit":  # A Hill coefficient is 1 by default.
        known.add(f"hill_{name}")
    unknown = [number for number in (name, *dependence.constants) if number not in known]
    values = _values(dependence.covariate, listed)
    if len(values) < len(unknown) or not any(values):
        raise Conflict(
            f"follows.{name}: fitting {', '.join(unknown)} needs "
            f"{max(len(unknown), 2)} or more values of {dependence.covariate}, but the records "
            f"have {len(values)}. Add concentrations, or put a constant under 'fixed'."
        )


def _check_not_pooled(followed_columns: set[str], listed: Sequence[Listed]) -> None:
    """Raise Conflict if records with one label differ in a concentration that nothing follows.

    They would be given the same rates, which the user can hardly mean.
    """
    labels = {entry.condition for entry in listed}
    for column in _columns(listed):
        if column in followed_columns:
            continue
        for label in labels:
            with_label = [entry for entry in listed if entry.condition == label]
            if len(_values(column, with_label)) > 1:
                raise Conflict(
                    f"the records differ in {column}, but nothing follows it, so they would be "
                    "pooled. Say which rate it changes, such as follows: "
                    f"{{k3: {{michaelis: {column}}}}}, or give each concentration a 'condition' of "
                    "its own."
                )


def true_laws(settings: Settings, rates: Iterable[str], listed: Sequence[Listed]) -> Settings:
    """Return a simulation's `follows` and `constants`, completed from the study's own.

    `rates` are the names of the true scheme's rates. If neither the study nor the simulation has a
    law for f0 or for one of those, the result is empty.
    """
    simulation = settings["simulation"]
    true_names = {"f0", *rates}
    of_study = {name: entry for name, entry in settings["follows"].items() if name in true_names}
    follows = simulation.get("follows", of_study)
    if not follows and not of_study:
        return {}

    constants = {}
    for dependence in dependences_from(follows):
        _check_column(dependence, listed, "simulation.follows")
        known = {
            f"hill_{dependence.parameter}": follows[dependence.parameter].get("hill", 1),
            **settings["fixed"],
            **simulation.get("constants", {}),
        }
        for name in dependence.constants:
            if known.get(name, "fit") == "fit":
                raise Conflict(f"simulation.constants needs '{name}': its true value.")
            constants[name] = central(known[name])
    return {"follows": follows, "constants": constants}
