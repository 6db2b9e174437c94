"""The rules for a study's concentrations, and for the laws that parameters follow."""

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from typing import Any

from myofit.config.listed import Conflict, Listed, Settings
from myofit.config.methods import traits_of
from myofit.config.reading import key_of
from myofit.model.laws import CONCENTRATION_LAWS, LAWS, Dependence, dependences_from
from myofit.model.quantities import Concentrations, is_law_constant

_COLUMN = re.compile(r"conc_\w+")


def combinations(lists: Mapping[str, Iterable[float]]) -> list[Concentrations]:
    """Return every set of concentrations that takes one value from each column's list."""
    columns = sorted(lists)
    values = product(*(sorted(map(float, lists[column])) for column in columns))
    return [tuple(zip(columns, each, strict=True)) for each in values]


def followers(settings: Settings) -> list[str]:
    """Return the parameters that a study or its simulation gives a law, before any check."""
    groups = settings.get("follows"), settings.get("simulation", {}).get("follows")
    return list(dict.fromkeys(key_of(n) for g in groups if isinstance(g, dict) for n in g))


def tidy_columns(settings: Settings) -> None:
    """Give every concentration's column the one spelling that a sheet's has, and check the laws."""
    simulation = settings.get("simulation", {})
    if "concentrations" in simulation:
        lists = {key_of(column): x for column, x in simulation["concentrations"].items()}
        simulation["concentrations"] = lists
        if wrong := [column for column in lists if not _COLUMN.fullmatch(column)]:
            raise Conflict(
                f"simulation.concentrations has '{wrong[0]}'. A concentration's name must start "
                "with conc_, such as conc_atp_um."
            )
    for key, owner in (("follows", settings), ("simulation.follows", simulation)):
        for name, entry in owner.get("follows", {}).items():
            laws = [law for law in CONCENTRATION_LAWS if law in entry]
            if len(laws) != 1:
                raise Conflict(
                    f"{key}.{name} needs exactly one of the laws {', '.join(CONCENTRATION_LAWS)}, "
                    "with its column, such as {michaelis: conc_atp_um}."
                )
            if "hill" in entry and laws != ["dose"]:
                raise Conflict(f"{key}.{name}.hill belongs to the law 'dose'. Remove it.")
            entry[laws[0]] = key_of(entry[laws[0]])


def _tested(law: Dependence, listed: Sequence[Listed], key: str) -> list[float]:
    """The concentrations at which a law is tested. Every record must have one."""
    found = [dict(entry.concentrations).get(law.covariate) for entry in listed]
    if None in found:
        columns = sorted({column for entry in listed for column, _ in entry.concentrations})
        if law.covariate in columns:
            raise Conflict(f"only some records have {law.covariate}. Give every one a value.")
        known = f"Use one of {', '.join(columns)}" if columns else "Add it"
        raise Conflict(
            f"{key}.{law.parameter} names the column '{law.covariate}', which the records do not "
            f"have. {known}. A concentration's column starts with conc_."
        )
    if LAWS[law.law].saturating and 0 in found:
        raise Conflict(
            f"{key}.{law.parameter}: the law '{law.law}' makes {law.parameter} zero at "
            f"{law.covariate} = 0. Leave out those records, or use the law 'dose'."
        )
    return sorted({value for value in found if value is not None})


def _check_enough(law: Dependence, settings: Settings, tested: list[float]) -> None:
    """A law needs as many concentrations as it has numbers to fit."""
    known = set(settings["fixed"])
    if settings["follows"][law.parameter].get("hill") != "fit":
        known.add(f"hill_{law.parameter}")
    unknown = [name for name in (law.parameter, *law.constants) if name not in known]
    if len(tested) < len(unknown) or not any(tested):
        raise Conflict(
            f"follows.{law.parameter}: fitting {', '.join(unknown)} needs "
            f"{max(len(unknown), 2)} or more values of {law.covariate}, but the records have "
            f"{len(tested)}. Add concentrations, or put a constant under 'fixed'."
        )


def _check_not_pooled(followed: set[str], listed: Sequence[Listed]) -> None:
    """Records with one label share their rates, so they may differ only in what is followed."""
    columns = {column for entry in listed for column, _ in entry.concentrations}
    for column, label in product(sorted(columns - followed), {e.condition for e in listed}):
        values = {dict(e.concentrations).get(column) for e in listed if e.condition == label}
        if len(values) > 1:
            raise Conflict(
                f"the records differ in {column}, but nothing follows it, so they would be pooled. "
                f"Say which rate it changes, such as follows: {{k3: {{michaelis: {column}}}}}, or "
                "give each concentration a 'condition' of its own."
            )


def check_follows(settings: Settings, listed: Sequence[Listed]) -> None:
    """Raise Conflict unless the study's laws can be fitted to records with these concentrations."""
    laws = dependences_from(settings["follows"])
    if laws and not traits_of(settings).fits_laws:
        raise Conflict("follows needs method: likelihood.")
    constants = {name for law in laws for name in law.constants}
    for name in filter(is_law_constant, settings["fixed"]):
        if name not in constants:
            raise Conflict(f"fixed.{name} is not a constant of a law under 'follows'. Remove it.")
    for law in laws:
        if law.parameter in settings["tied"]:
            raise Conflict(f"{law.parameter} is tied, so it cannot follow a law of its own.")
        if (
            "hill" in settings["follows"][law.parameter]
            and f"hill_{law.parameter}" in settings["fixed"]
        ):
            raise Conflict(f"hill_{law.parameter} is under both 'fixed' and 'follows'. Remove one.")
        _check_enough(law, settings, _tested(law, listed, "follows"))
    _check_not_pooled({law.covariate for law in laws}, listed)


def true_laws(settings: Settings, rates: Iterable[str], listed: Sequence[Listed]) -> dict[str, Any]:
    """Return a simulation's `follows` and `constants`, completed from the study's own."""
    simulation, names = settings["simulation"], {"f0", *rates}
    usual = {name: entry for name, entry in settings["follows"].items() if name in names}
    follows, constants = simulation.get("follows", usual), {}
    for law in dependences_from(follows):
        _tested(law, listed, "simulation.follows")
        known = {**settings["fixed"], **simulation.get("constants", {})}
        known.setdefault(f"hill_{law.parameter}", follows[law.parameter].get("hill", 1))
        for name in law.constants:
            if known.get(name, "fit") == "fit":
                raise Conflict(f"simulation.constants needs '{name}': its true value.")
            constants[name] = known[name]["value"] if isinstance(known[name], dict) else known[name]
    return {"follows": follows, "constants": constants} if follows or usual else {}
