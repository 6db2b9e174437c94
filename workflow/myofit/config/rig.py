"""A study's `rig` and `instrument`: what the config may say of the apparatus, and what that means.

The keys and their limits come from the table in `model/rig.py`, so a new effect needs no change in
this module or in the schema.
"""

import math
from typing import Any

from myofit.config.listed import Conflict, Settings
from myofit.config.reading import key_of
from myofit.config.validation import Schema
from myofit.model.instrument import ANALOGUE_FILTERS
from myofit.model.rig import COMPLIANCE, COUPLING, EFFECTS, MAINS_HZ, RIG_KINDS, TRAP
from myofit.support.locations import schema

# A simulation may state these two effects beside its `rig`, as well as in it.
KEYS_BESIDE_RIG = ("run_down", "stiffening")


def true_value_schema(name: str) -> Schema:
    """Return the schema of an effect's parameter as a plain number, as a simulation states it."""
    kind = RIG_KINDS[name]
    meaning = f"{kind.words} in {kind.unit}" if kind.unit else kind.words
    if kind.bounds == MAINS_HZ:
        choices = [{"type": "number", "const": hz} for hz in MAINS_HZ]
        return {"description": f"{meaning}, 50 or 60", "anyOf": choices}
    low, high = kind.bounds
    if high == math.inf:
        return {"description": f"{meaning}, from {low:g} up", "type": "number", "minimum": low}
    return {
        "description": f"{meaning}, from {low:g} to {high:g}",
        "type": "number",
        "minimum": low,
        "maximum": high,
    }


def setting_schema(name: str) -> Schema:
    """Return the schema of an effect's parameter in a study: a number, {value, sd}, or a word."""
    number = true_value_schema(name)
    words = ["fit", "auto"]
    if any(effect.size == name for effect in EFFECTS):
        words.append("none")

    if "anyOf" in number:  # A choice between values cannot be known roughly.
        forms = number["anyOf"]
        forms_in_words = number["description"]
    else:
        # A rough value has the limits of an exact one, but a size cannot be roughly zero.
        roughly = schema("config")["$defs"]["roughly"]
        value = number if RIG_KINDS[name].signed else number | {"exclusiveMinimum": 0}
        properties = roughly["properties"] | {"value": value}
        forms = [number, roughly | {"properties": properties}]
        forms_in_words = f"{number['description']}, {{value, sd}}"
    return {
        "description": f"the {forms_in_words}, or one of {', '.join(words)}",
        "anyOf": [*forms, {"enum": words}],
    }


def resolve_rig(settings: Settings, has_trap: bool = False) -> Settings:
    """Return the study's `rig` as a group, with an entry for each effect that is on by default.

    The config may give the word `auto` or `ideal`, or a group in which what it does not name is
    `auto`. The values are not checked here, but by `setting_schema` afterwards. If the records'
    clamp shows that the rig `has_trap`, its stiffness is fitted unless the config gives it.
    """
    given = settings.get("rig", _default_rig(settings))
    stated: dict[str, Any] = {}
    if isinstance(given, dict):
        stated = {key_of(name): value for name, value in given.items() if value is not None}
    elif key_of(given) not in ("auto", "ideal"):
        raise Conflict(f"rig is {given!r}. Use auto, ideal, or a group such as {{lag_hz: 80}}.")

    if has_trap and key_of(stated.setdefault(TRAP, "fit")) == "none":
        raise Conflict(f"rig.{TRAP} is none, but the records have a clamp. Give it, or write fit.")
    if key_of(stated.get(COMPLIANCE, "none")) != "none":
        if key_of(stated.get(COUPLING, "none")) != "none":
            raise Conflict(
                f"rig has both {COMPLIANCE} and {COUPLING}, which say the same. Keep one."
            )
        if key_of(stated.get(TRAP, "none")) == "none":
            raise Conflict(
                f"rig.{COMPLIANCE} needs the motors' stiffness, which only a trap shows. Give "
                f"rig.{TRAP} too, or state the {COUPLING} instead."
            )

    default = "none" if key_of(given) == "ideal" else "auto"
    defaults = {effect.size: default for effect in EFFECTS if not effect.replaces}

    # An effect that replaces others, such as the clamp, is there only if its size is stated.
    for effect in EFFECTS:
        if not effect.replaces:
            continue
        size = key_of(stated.get(effect.size, "none"))
        if size != "none":
            defaults |= dict.fromkeys(effect.replaces, "none")
        if size == "auto":
            stated[effect.size] = "fit"
        stated_shapes = set(stated) & set(effect.kinds)
        if stated_shapes and effect.size not in stated:
            raise Conflict(
                f"rig.{min(stated_shapes)} belongs to {effect.title}, which needs "
                f"rig.{effect.size} too. Give its value, or write {effect.size}: fit."
            )
    return defaults | stated


def _default_rig(settings: Settings) -> str:
    """Return `auto`, or `ideal` for records that are simulated with no effect to search for."""
    simulation = settings.get("simulation")
    if not simulation:
        return "auto"
    has_effect = simulation["rig"] or any(simulation.get(key) for key in KEYS_BESIDE_RIG)
    return "auto" if has_effect else "ideal"


def check_instrument(instrument: Settings, key: str) -> None:
    """Raise Conflict unless an analogue filter has `order` and `cutoff_hz`, and no other has.

    Messages call the group `key`, since a simulation has an instrument too.
    """
    analogue = instrument.get("filter") in ANALOGUE_FILTERS
    for name in ("order", "cutoff_hz"):
        if analogue and name not in instrument:
            raise Conflict(f"{key} needs '{name}' for a {instrument['filter']} filter.")
        if name in instrument and not analogue:
            raise Conflict(f"{key}.{name} needs 'filter: bessel' or 'filter: butterworth'.")
