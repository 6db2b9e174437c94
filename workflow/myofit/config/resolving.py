"""The rules that tie a study's settings together, and the defaults that depend on others."""

import difflib
import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import fmean
from typing import Any

from myofit.config import concentrations
from myofit.config.listed import Conflict, Listed, Settings
from myofit.config.methods import traits_of
from myofit.config.reading import key_of
from myofit.config.schemes import Definition, scheme_from
from myofit.config.study import Study, central
from myofit.config.study_schema import study_schema
from myofit.config.validation import check, tidied
from myofit.model.quantities import BOUNDED, is_rate
from myofit.model.rig import EFFECTS, check_rig
from myofit.model.scheme import BUILT_IN, Scheme
from myofit.readers.limits import MAX_VALUES
from myofit.readers.sheet import read_sheet
from myofit.support.errors import InputError

_FEWEST_SAMPLES = 20
_RIG_KEYS = ("run_down", "stiffening")  # A simulation may state these beside its `rig`, or in it.
_TIE = re.compile(r"(?:([\d.]+(?:e-?\d+)?)\s*[*×]?\s*)?([a-z]\w*)")


def parse_tie(text: str) -> tuple[float, str]:
    """The factor and the other parameter of a tie such as `0.5 * km1`."""
    if not (match := _TIE.fullmatch(text.strip().casefold())) or not float(match[1] or 1) > 0:
        raise ValueError(text)
    return float(match[1] or 1), match[2]


def _definition(name: str, own: Mapping[str, Definition]) -> Definition:
    known = [*BUILT_IN, *own]
    if name not in known:
        close = difflib.get_close_matches(name, known, n=1)
        advice = f"Did you mean '{close[0]}'?" if close else f"Use one of {', '.join(known)}."
        raise Conflict(f"there is no scheme '{name}'. {advice} Your own go under 'schemes'.")
    return own.get(name, name)


def _check_instrument(instrument: Settings, key: str) -> None:
    analogue = instrument.get("filter") in ("bessel", "butterworth")
    for name in ("order", "cutoff_hz"):
        if analogue and name not in instrument:
            raise Conflict(f"{key} needs '{name}' for a {instrument['filter']} filter.")
        if name in instrument and not analogue:
            raise Conflict(f"{key}.{name} needs 'filter: bessel' or 'filter: butterworth'.")


def _check_method(settings: Settings) -> None:
    traits = traits_of(settings)
    if settings["rise"] == "mean_field" and not (traits.is_papers and "simulation" in settings):
        raise Conflict("rise: mean_field needs a simulation and method: histogram. Use 'average'.")
    if settings["rise"] == "mean_field" and settings["simulation"]["onsets"] == "plateau":
        raise Conflict("rise: mean_field needs records with a rise, and not onsets: plateau.")
    if settings["density"] != "exact" and not traits.is_papers:
        raise Conflict(f"density: {settings['density']} needs method: histogram.")
    if settings["density"] == "van_kampen" and not set(settings["scheme"]) <= set(BUILT_IN):
        raise Conflict("density: van_kampen is for the built-in schemes. Use 'exact'.")
    if settings.get("load") and not traits.models_rig:
        raise Conflict("load needs method: likelihood.")
    if len(settings["scheme"]) > 1 and not traits.compares_schemes:
        raise Conflict("comparing schemes needs method: likelihood. Use that, or name one scheme.")


def _check_ties(settings: Settings, schemes: Sequence[Scheme]) -> None:
    for name, text in settings["tied"].items():
        try:
            _, other = parse_tie(text)
        except ValueError:
            raise Conflict(f"tied.{name} is '{text}'. Write it as km1, or as 0.5 * km1.") from None
        for scheme in schemes:
            peers = scheme.rate_names if is_rate(name) else scheme.force_names
            if name in peers and (other not in peers or other in settings["tied"]):
                free = ", ".join(peer for peer in peers if peer not in settings["tied"])
                raise Conflict(f"tied.{name} cannot follow {other}. Tie it to one of {free}.")
        if name in settings["fixed"]:
            raise Conflict(f"{name} is both fixed and tied. Remove one.")


def _bounds(given: Settings) -> Settings:
    for name, (low, high) in given.items():
        if not low < high:
            raise Conflict(
                f"bounds.{name} is [{low}, {high}]. Give the lowest and then the highest."
            )
    return {key: list(kind.bounds) for key, kind in BOUNDED.items()} | given


def _motors(settings: Settings, listed: Sequence[Listed]) -> Any:
    counts = [entry.motors for entry in listed]
    if None in counts:
        if "motors" not in settings:
            raise Conflict("it needs 'motors': the number of motors, {value, sd}, or \"fit\".")
        return settings["motors"]
    # Every record has its count, so this number only scales the plateau force that is reported.
    given = central(settings.get("motors", "fit"))
    return round(fmean(filter(None, counts)), 1) if given == "fit" else given


def _q10(settings: Settings, temperatures_c: list[float], rates: Sequence[str]) -> Settings:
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


def _conditions(settings: Settings, listed: Sequence[Listed]) -> list[str]:
    found = list(dict.fromkeys(entry.condition for entry in listed if entry.condition))
    if found and not all(entry.condition for entry in listed):
        raise Conflict("only some of the records have a condition. Give every one a label.")
    if sorted(settings.get("conditions", found)) != sorted(found):
        raise Conflict(f"conditions must list the records' own: {', '.join(found) or 'none'}.")
    return settings.get("conditions", found)


def _differ(settings: Settings, rates: Sequence[str]) -> list[str]:
    held = {*settings["fixed"], *settings["tied"]}
    if settings["motors"] != "fit":
        held.add("motors")
    if len(settings["conditions"]) < 2:
        if settings.get("differ"):
            raise Conflict("differ needs two or more conditions, in the sheet's 'condition'.")
        return []
    if clash := held & set(settings.get("differ", ())):
        raise Conflict(f"differ has {min(clash)}, which is not fitted. Remove it, or set it free.")
    return settings.get("differ", [name for name in ("f0", *rates) if name not in held])


def _rig_group(settings: Settings) -> Any:
    """Simulated records with no rig need no search for one."""
    simulation = settings.get("simulation")
    ideal = simulation and not (simulation["rig"] or any(map(simulation.get, _RIG_KEYS)))
    given = settings.get("rig", "ideal" if ideal else "auto")
    if not isinstance(given, dict) and key_of(given) not in ("auto", "ideal"):
        raise Conflict(f"rig is {given!r}. Use auto, ideal, or a group such as {{lag_hz: 80}}.")
    stated = (
        {key_of(k): x for k, x in given.items() if x is not None} if isinstance(given, dict) else {}
    )
    usual = "none" if key_of(given) == "ideal" else "auto"
    rig = {effect.size: usual for effect in EFFECTS if not effect.replaces}
    for effect in (effect for effect in EFFECTS if effect.replaces):
        if key_of(size := stated.get(effect.size, "none")) != "none":
            rig |= dict.fromkeys(effect.replaces, "none")
            stated[effect.size] = "fit" if key_of(size) == "auto" else size
        elif effect.size not in stated and (shapes := set(stated) & set(effect.kinds)):
            raise Conflict(
                f"rig.{min(shapes)} belongs to {effect.title}, which needs rig.{effect.size} too. "
                f"Give its value, or write {effect.size}: fit."
            )
    return rig | stated


def _check_size(simulation: Settings, burn_in_s: float) -> None:
    samples = simulation["duration_s"] * simulation["sample_rate_hz"]
    if samples < _FEWEST_SAMPLES:
        raise Conflict(
            f"simulation.duration_s must give a record {_FEWEST_SAMPLES} samples or more."
        )
    samples += simulation["baseline_s"] * simulation["sample_rate_hz"]
    samples *= simulation["records"] * max(1, len(simulation["conditions"]))
    samples *= math.prod(map(len, simulation.get("concentrations", {}).values()))
    if samples > MAX_VALUES:
        raise Conflict(
            f"simulation asks for {samples:,.0f} samples at a temperature; "
            f"the limit is {MAX_VALUES:,}. Lower records, duration_s or sample_rate_hz."
        )
    if burn_in_s >= simulation["duration_s"]:
        raise Conflict("burn_in_s leaves no plateau. Make it shorter than simulation.duration_s.")
    if simulation.get("preparations", 1) > simulation["records"]:
        raise Conflict("simulation.preparations is more than its records. Lower it.")


def _simulation(settings: Settings) -> Settings:
    """What the study takes as known is true, unless the simulation says otherwise."""
    given = settings["simulation"]
    instrument = {key: central(value) for key, value in settings["instrument"].items()}
    simulation = {"motors": central(settings["motors"]), "instrument": instrument, **given}
    q10 = {name: central(value) for name, value in settings["q10"].items()} | given.get("q10", {})
    if simulation["onsets"] == "cut" and (simulation["instrument"] or not simulation["baseline_s"]):
        raise Conflict("simulation.onsets: cut needs a baseline_s, and no instrument.")
    if distances := {name: central(value) for name, value in settings.get("load", {}).items()}:
        known = {name: x for name, x in distances.items() if name in simulation["rates"]}
        if "fit" in simulation.setdefault("load", known).values():
            raise Conflict(
                "simulation needs 'load': the true distance of a rate, such as {k3: 0.8}."
            )
    if not isinstance(simulation["motors"], int):
        raise Conflict("simulation needs 'motors': the true number, a whole one.")
    for name in simulation["rates"]:
        if q10.get(name, "fit") == "fit":
            raise Conflict(f"simulation.q10 needs '{name}': the true value of a Q10 to be fitted.")
    simulation["q10"] = {name: q10[name] for name in simulation["rates"]}
    _check_instrument(simulation["instrument"], "simulation.instrument")
    if not isinstance(simulation["instrument"].get("cutoff_hz", 0), int | float):
        raise Conflict("simulation.instrument needs the true cutoff_hz, as a number.")
    for name in _RIG_KEYS:
        if name in simulation and name in simulation["rig"]:
            raise Conflict(f"simulation has {name} both beside 'rig' and in it. Remove one.")
        if size := simulation.pop(name, 0):
            simulation["rig"] = simulation["rig"] | {name: size}
    try:
        check_rig(simulation["rig"])
    except ValueError as error:
        raise Conflict(f"simulation.{error}.") from None
    _check_size(simulation, settings.get("burn_in_s", 0))
    return simulation


def _resolve(
    settings: Settings, place: str, own: Mapping[str, Definition], listed: Sequence[Listed]
) -> Study:
    if not listed and ("records" in settings) == ("simulation" in settings):
        raise Conflict("give either 'records', the path of a record sheet, or 'simulation'.")
    names = [key_of(name) for name in settings["scheme"]]
    true_name = key_of(settings.get("simulation", {}).get("scheme", names[0]))
    definitions = {name: _definition(name, own) for name in (*names, true_name)}
    schemes = [scheme_from(definitions[name]) for name in names]
    true_scheme = scheme_from(definitions[true_name])
    rates = list(dict.fromkeys(rate for scheme in schemes for rate in scheme.rate_names))

    rules = study_schema(schemes, true_scheme, concentrations.followers(settings))
    settings = tidied(settings | {"scheme": names, "rig": _rig_group(settings)}, rules)
    check(settings, rules, place, whole=False)
    settings.setdefault("instrument", {})
    settings.setdefault("follows", {})
    concentrations.tidy_columns(settings)
    _check_method(settings)
    _check_instrument(settings["instrument"], "instrument")
    _check_ties(settings, schemes)
    settings["bounds"] = _bounds(settings["bounds"])

    rows = read_sheet(Path(settings["records"])) if "records" in settings else []
    if rows:
        # The first condition is the reference, even if its first row is excluded.
        order = list(dict.fromkeys(row.condition for row in rows))
        kept = sorted((r for r in rows if not r.exclude), key=lambda r: order.index(r.condition))
        listed = [Listed(r.temperature_c, r.condition, r.motors, r.concentrations) for r in kept]
    elif simulation := settings.get("simulation"):
        simulation["scheme"] = true_name
        labels = simulation["conditions"] or [""]
        listed = [
            Listed(temperature_c, label, None, each)
            for label in labels
            for temperature_c in simulation["temperatures_c"]
            for each in concentrations.combinations(simulation.get("concentrations", {}))
        ]
    temperatures_c = sorted({float(entry.temperature_c) for entry in listed})
    settings["reference_temperature_c"] = float(
        settings.get("reference_temperature_c", temperatures_c[-1])
    )
    settings["motors"] = _motors(settings, listed)
    settings["q10"] = _q10(settings, temperatures_c, [*rates, *true_scheme.rate_names])
    settings["conditions"] = _conditions(settings, listed)
    settings["differ"] = _differ(settings, rates)
    concentrations.check_follows(settings, listed)
    if "simulation" in settings:
        laws = concentrations.true_laws(settings, true_scheme.rate_names, listed)
        settings["simulation"] = _simulation(settings) | laws
    tested = sorted({entry.concentrations for entry in listed} - {()})
    return Study(settings, tuple(temperatures_c), tuple(rows), definitions, tuple(tested))


def resolve_study(
    settings: Settings,
    place: str,
    schemes: Mapping[str, Definition] | None = None,
    listed: Sequence[Listed] = (),
) -> Study:
    """A study from settings that have passed the schema. `listed` stands in for a sheet."""
    try:
        return _resolve(settings, place, schemes or {}, listed)
    except Conflict as conflict:
        raise InputError(f"{place}: {conflict}") from None
