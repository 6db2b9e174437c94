"""The schema of one study, completed with the names of its schemes' rates and of the rig."""

import math
from collections.abc import Iterable
from copy import deepcopy
from typing import Any

from myofit.config.validation import Schema
from myofit.model.laws import CONCENTRATION_LAWS, LAWS
from myofit.model.rig import EFFECTS, MAINS_HZ, RIG_KINDS
from myofit.model.scheme import Scheme
from myofit.support.locations import schema


def _group(entry: Schema, properties: dict[str, Schema], required: Iterable[str] = ()) -> None:
    entry |= {"type": "object", "additionalProperties": False, "properties": properties}
    entry["required"] = list(required)


def _rig_number(name: str) -> Schema:
    kind = RIG_KINDS[name]
    low, high = kind.bounds
    about = f"{kind.words}{f' in {kind.unit}' if kind.unit else ''}"
    if kind.bounds == MAINS_HZ:
        return {"description": f"{about}, 50 or 60", "anyOf": [_exactly(hz) for hz in MAINS_HZ]}
    span = f"from {low:g} " + (f"to {high:g}" if high < math.inf else "up")
    limits = {"minimum": low} | ({"maximum": high} if high < math.inf else {})
    return {"description": f"{about}, {span}", "type": "number", **limits}


def _exactly(number: float) -> Schema:
    return {"type": "number", "const": number}


def _rig_setting(name: str, is_size: bool, roughly: Schema) -> Schema:
    number = _rig_number(name)
    words = ["fit", "auto", *(["none"] if is_size else [])]
    # A rough value has the limits of an exact one, and is above zero.
    value = {**number, "exclusiveMinimum": 0}
    roughly = roughly | {"properties": roughly["properties"] | {"value": value}}
    options = number.get("anyOf", [number, roughly])
    rough = "" if "anyOf" in number else ", {value, sd}"
    about = f"the {number['description']}{rough}, or one of {', '.join(words)}"
    return {"description": about, "anyOf": [*options, {"enum": words}]}


def _names(schemes: Iterable[Scheme], attribute: str) -> list[str]:
    return list(dict.fromkeys(name for scheme in schemes for name in getattr(scheme, attribute)))


def study_schema(fitted: list[Scheme], true: Scheme, followers: Iterable[str] = ()) -> Schema:
    """Return the schema of a study that fits these schemes and may simulate the `true` one.

    `followers` are the parameters that follow a concentration, and so have a law's constants.
    """
    whole = schema("config")
    rules: dict[str, Any] = deepcopy(whole["properties"]["studies"]["items"])
    study, simulation = rules["properties"], rules["properties"]["simulation"]["properties"]
    rates, forces = _names(fitted, "rate_names"), _names(fitted, "force_names")

    def each(entry: Schema, names: list[str], required: Iterable[str] = ()) -> None:
        rule: Schema = entry["each"]
        _group(entry, dict.fromkeys(names, rule), required)

    every_rate = _names([*fitted, true], "rate_names")
    each(study["q10"], every_rate, rates)
    prefixes = dict.fromkeys(c for law in CONCENTRATION_LAWS for c in LAWS[law].constants)
    constants = [f"{prefix}_{name}" for name in followers for prefix in prefixes]
    each(study["fixed"], ["f0", *rates, *forces, *constants])
    each(study["follows"], ["f0", *rates])
    each(simulation["follows"], ["f0", *true.rate_names])
    each(simulation["constants"], constants)
    each(study["tied"], [*rates, *forces])
    study["differ"]["items"]["enum"] = ["f0", *rates, *forces, "motors"]
    each(study["load"], rates)
    each(simulation["load"], true.rate_names)
    each(simulation["q10"], every_rate)
    each(simulation["rates"], true.rate_names, true.rate_names)
    each(simulation["forces"], true.force_names, true.force_names)
    each(simulation["conditions"]["additionalProperties"], ["f0", *true.rate_names])
    study["q10"]["oneForAll"] = simulation["q10"]["oneForAll"] = True

    sizes = [effect.size for effect in EFFECTS]
    roughly = whole["$defs"]["roughly"]
    _group(study["rig"], {name: _rig_setting(name, name in sizes, roughly) for name in RIG_KINDS})
    _group(simulation["rig"], {name: _rig_number(name) for name in RIG_KINDS})
    return rules
