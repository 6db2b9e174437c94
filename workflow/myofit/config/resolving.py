"""The rules that tie a study's settings together, and the defaults that depend on others.

The schema judges each setting alone. `resolve_study` does the rest, and its steps are listed in
`_resolve`. The first rule that is broken ends it, so their order decides which fault is reported.
"""

import difflib
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import fmean
from typing import Any

from myofit.config import concentrations, groups
from myofit.config.listed import Conflict, Listed, Settings
from myofit.config.methods import traits_of
from myofit.config.reading import key_of
from myofit.config.rig import check_instrument, resolve_rig
from myofit.config.schemes import Definition, scheme_from
from myofit.config.simulation import resolve_simulation, simulated_groups
from myofit.config.study import Study, central
from myofit.config.study_schema import rate_names, study_schema
from myofit.config.validation import check, tidied
from myofit.model.clamp import SLIDING_CLAMPS
from myofit.model.quantities import BOUNDED, is_rate
from myofit.model.scheme import BUILT_IN, Scheme
from myofit.readers.sheet import SheetRow, read_sheet
from myofit.support.errors import InputError

_TIE = re.compile(r"(?:(?P<factor>[\d.]+(?:e-?\d+)?)\s*[*×]?\s*)?(?P<other>[a-z]\w*)")


def resolve_study(
    settings: Settings,
    place: str,
    schemes: Mapping[str, Definition] | None = None,
    listed: Sequence[Listed] = (),
) -> Study:
    """Return the `Study` that some settings describe, or raise InputError.

    Parameters
    ----------
    settings
        One study's, which have passed the schema's file and have its defaults.
    place
        Where they were written, for messages, such as "config.yaml: studies[soleus]".
    schemes
        The user's own schemes, by name.
    listed
        Records that were given in Python. They stand in for a sheet.
    """
    try:
        return _resolve(settings, place, schemes or {}, listed)
    except Conflict as conflict:
        raise InputError(f"{place}: {conflict}") from None


def _resolve(
    settings: Settings, place: str, user_schemes: Mapping[str, Definition], listed: Sequence[Listed]
) -> Study:
    """Do the work of `resolve_study`. A broken rule raises Conflict."""
    if not listed and ("records" in settings) == ("simulation" in settings):
        raise Conflict("give either 'records', the path of a record sheet, or 'simulation'.")

    # The schemes come first, because the names of their rates are keys of other settings.
    names = [key_of(name) for name in settings["scheme"]]
    true_name = key_of(settings.get("simulation", {}).get("scheme", names[0]))
    definitions = {name: _definition(name, user_schemes) for name in (*names, true_name)}
    schemes = [scheme_from(definitions[name]) for name in names]
    true_scheme = scheme_from(definitions[true_name])

    rules = study_schema(schemes, true_scheme, concentrations.followers(settings))
    as_given = settings
    settings = tidied(settings | {"scheme": names, "rig": resolve_rig(settings)}, rules)
    check(settings, rules, place, whole=False)

    # The rules that need no records.
    settings.setdefault("instrument", {})
    settings.setdefault("follows", {})
    concentrations.tidy_columns(settings)
    _check_method(settings)
    check_instrument(settings["instrument"], "instrument")
    _check_ties(settings, schemes)
    settings["bounds"] = _bounds(settings["bounds"])

    # What the records were taken under.
    rows = read_sheet(Path(settings["records"])) if "records" in settings else []
    if rows:
        listed = _listed_in_sheet(rows)
    elif "simulation" in settings:
        settings["simulation"]["scheme"] = true_name
        listed = simulated_groups(settings["simulation"])
    temperatures_c = sorted({float(entry.temperature_c) for entry in listed})
    tested_concentrations = {entry.concentrations for entry in listed if entry.concentrations}

    # The rules and defaults that depend on that.
    if any(entry.clamp for entry in listed):
        if not traits_of(settings).models_rig and any(e.clamp in SLIDING_CLAMPS for e in listed):
            raise Conflict("records in a position or a force clamp need method: likelihood.")
        settings = tidied(settings | {"rig": resolve_rig(as_given, has_trap=True)}, rules)
    reference_c = settings.get("reference_temperature_c", max(temperatures_c))
    settings["reference_temperature_c"] = float(reference_c)
    settings["motors"] = _motors(settings, listed)
    settings["q10"] = _q10(settings, temperatures_c, rate_names([*schemes, true_scheme]))
    settings["conditions"] = groups.labels(settings, listed)
    settings["differ"] = groups.what_differs(settings, schemes, listed)
    groups.check_compare(settings)
    concentrations.check_follows(settings, listed)
    if "simulation" in settings:
        settings["simulation"] = resolve_simulation(settings, true_scheme.rate_names, listed)

    return Study(
        settings=settings,
        temperatures_c=tuple(temperatures_c),
        rows=tuple(rows),
        schemes=definitions,
        concentrations=tuple(sorted(tested_concentrations)),
    )


def _definition(name: str, user_schemes: Mapping[str, Definition]) -> Definition:
    """Return the definition of the scheme with this name. A built-in one's is its name."""
    known = [*BUILT_IN, *user_schemes]
    if name not in known:
        close = difflib.get_close_matches(name, known, n=1)
        advice = f"Did you mean '{close[0]}'?" if close else f"Use one of {', '.join(known)}."
        raise Conflict(f"there is no scheme '{name}'. {advice} Your own go under 'schemes'.")
    return user_schemes.get(name, name)


def _check_method(settings: Settings) -> None:
    """Raise Conflict if a setting asks for what the study's method cannot do."""
    traits = traits_of(settings)
    if settings["rise"] == "mean_field":
        if not traits.is_papers or "simulation" not in settings:
            raise Conflict(
                "rise: mean_field needs a simulation and method: histogram. Use 'average'."
            )
        if settings["simulation"]["onsets"] == "plateau":
            raise Conflict("rise: mean_field needs records with a rise, and not onsets: plateau.")
    if settings["density"] != "exact" and not traits.is_papers:
        raise Conflict(f"density: {settings['density']} needs method: histogram.")
    if settings["density"] == "van_kampen" and not set(settings["scheme"]) <= set(BUILT_IN):
        raise Conflict("density: van_kampen is for the built-in schemes. Use 'exact'.")
    if settings.get("load") and not traits.models_rig:
        raise Conflict("load needs method: likelihood.")
    if len(settings["scheme"]) > 1 and not traits.compares_schemes:
        raise Conflict("comparing schemes needs method: likelihood. Use that, or name one scheme.")


def parse_tie(text: str) -> tuple[float, str]:
    """Return the factor and the other parameter of a tie such as "km1" or "0.5 * km1".

    Raises ValueError if the text has another form, or the factor is zero.
    """
    match = _TIE.fullmatch(text.strip().casefold())
    if not match:
        raise ValueError(text)
    factor = float(match["factor"] or 1)
    if not factor > 0:
        raise ValueError(text)
    return factor, match["other"]


def _check_ties(settings: Settings, schemes: Sequence[Scheme]) -> None:
    """Raise Conflict unless each rate is tied to an untied rate, and each force to such a force.

    That must hold in every scheme that has the tied parameter.
    """
    tied = settings["tied"]
    for name, text in tied.items():
        try:
            _, other = parse_tie(text)
        except ValueError:
            raise Conflict(f"tied.{name} is '{text}'. Write it as km1, or as 0.5 * km1.") from None
        for scheme in schemes:
            peers = scheme.rate_names if is_rate(name) else scheme.force_names
            untied = [peer for peer in peers if peer not in tied]
            if name in peers and other not in untied:
                raise Conflict(
                    f"tied.{name} cannot follow {other}. Tie it to one of {', '.join(untied)}."
                )
        if name in settings["fixed"]:
            raise Conflict(f"{name} is both fixed and tied. Remove one.")


def _bounds(given: Settings) -> Settings:
    """Return the study's `bounds`, with the default for each that it does not give."""
    for name, (low, high) in given.items():
        if not low < high:
            raise Conflict(
                f"bounds.{name} is [{low}, {high}]. Give the lowest and then the highest."
            )
    defaults = {key: list(kind.bounds) for key, kind in BOUNDED.items()}
    return defaults | given


def _listed_in_sheet(rows: Sequence[SheetRow]) -> list[Listed]:
    """Return the rows that are not excluded, grouped by condition in the sheet's order.

    So the sheet's first condition is the reference, even if its first row is excluded.
    """
    labels = list(dict.fromkeys(row.condition for row in rows))
    return [
        Listed(
            temperature_c=row.temperature_c,
            condition=row.condition,
            motors=row.motors,
            concentrations=row.concentrations,
            clamp=row.options.clamp or "",
        )
        for row in sorted(rows, key=lambda row: labels.index(row.condition))
        if not row.exclude
    ]


def _motors(settings: Settings, listed: Sequence[Listed]) -> Any:
    """Return the study's `motors`: a number, {value, sd} or "fit"."""
    if any(entry.motors is None for entry in listed):
        if "motors" not in settings:
            raise Conflict("it needs 'motors': the number of motors, {value, sd}, or \"fit\".")
        return settings["motors"]
    # Every record has its count, so this number only scales the plateau force that is reported.
    given = central(settings.get("motors", "fit"))
    if given != "fit":
        return given
    return round(fmean(entry.motors for entry in listed if entry.motors), 1)


def _q10(settings: Settings, temperatures_c: list[float], rates: Sequence[str]) -> Settings:
    """Return each rate's Q10. If all records are at the reference temperature, the default is 1."""
    if "q10" not in settings:
        if temperatures_c != [settings["reference_temperature_c"]]:
            raise Conflict(
                "q10 is needed to carry the rates between temperatures. Give each rate's, such as "
                "q10: {k1: 2, km1: 2, k2: 5.5, km2: 1.5, k3: 4}, or write q10: fit."
            )
        return dict.fromkeys(rates, 1)
    if len(temperatures_c) == 1 and "fit" in settings["q10"].values():
        raise Conflict("q10 cannot be fitted to one temperature. Give numbers, or leave q10 out.")
    return settings["q10"]
