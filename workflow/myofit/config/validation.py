"""Hold settings against the schema: convert their text, fill in defaults, and word any fault.

jsonschema finds the faults. It neither converts text nor fills in defaults, and its messages speak
of the schema where a user needs a remedy, so those parts are ours.

`tidied` knows two keywords beyond those of JSON Schema. With `verbatim`, a value is left as it was
written. With `oneForAll`, one value stands for every key of a group, as in `q10: 2`.
"""

import difflib
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from myofit.config.reading import key_of
from myofit.readers.notation.numerals import is_doubtful, parse_number
from myofit.support.errors import InputError

if TYPE_CHECKING:
    from jsonschema import ValidationError

Schema = dict[str, Any]

# `int` refuses thousands of digits, and no setting needs more than these.
_MOST_DIGITS = 98
# Below this, a float holds every whole number exactly.
_LARGEST_EXACT_INTEGER = 1e15
# How alike a wrong key and a known one must be, by difflib's ratio, for the known one to be
# suggested. It is above difflib's default of 0.6, since a wrong hint misleads more than a list.
_LEAST_LIKENESS = 0.7
_LONGEST_SHOWN_VALUE = 60  # In characters, so that a wrong list does not bury the remedy.

# The remedy for each of the schema's limits, and each of its types in words.
_LIMITS = {
    "minimum": "It must be at least {:,}",
    "maximum": "It must be at most {:,}",
    "exclusiveMinimum": "It must be above {:,}",
    "minItems": "It needs {} or more entries",
    "maxItems": "It may have at most {} entries",
    "uniqueItems": "Its entries must differ",
}
_TYPES = {
    "object": "a group of 'key: value' settings",
    "array": "a list",
    "number": "a number, without a unit",
    "integer": "a whole number",
    "string": "text",
}


def tidied(value: Any, schema: Schema, defaults: bool = False) -> Any:
    """Return `value` in the schema's types and spellings, at every depth.

    Empty settings are dropped, and a single value becomes a list where the schema wants one. With
    `defaults`, each group gets the schema's default for any key that it lacks. What cannot be
    converted is left for `check` to name.
    """
    if schema.get("verbatim"):
        return value
    if schema.get("oneForAll") and _is_single_setting(value):
        value = dict.fromkeys(schema["properties"], value)
    if value is None:
        return None
    if schema.get("type") == "array":
        entries = value if isinstance(value, list | tuple) else [value]
        return [tidied(entry, schema["items"], defaults) for entry in entries]
    if isinstance(value, dict):
        return _tidied_group(value, schema, defaults)
    if isinstance(value, list):
        return value
    return _tidied_scalar(value, schema)


def _is_single_setting(value: Any) -> bool:
    """Tell whether this is one value, perhaps as {value, sd}, and neither a list nor a group."""
    if isinstance(value, dict):
        return any(key_of(key) == "value" for key in value)
    return not isinstance(value, list)


def _tidied_group(group: dict[Any, Any], schema: Schema, defaults: bool) -> dict[str, Any]:
    """Do as `tidied` does, for a group of 'key: value' settings."""
    # Keys that the user chooses, such as the labels of conditions, keep their case.
    entry_schema = schema.get("additionalProperties")
    if isinstance(entry_schema, dict):
        return {
            str(label).strip(): tidied(entry or {}, entry_schema, defaults)
            for label, entry in group.items()
        }

    known = _properties(schema)
    settings = {}
    if defaults:
        settings = {key: rule["default"] for key, rule in known.items() if "default" in rule}
    for written_key, value in group.items():
        key = key_of(written_key)
        if value is not None or key not in known:  # An unknown key stays, so that it is reported.
            settings[key] = value
    return {
        key: tidied(value, known[key], defaults) if key in known else value
        for key, value in settings.items()
    }


def _properties(schema: Schema) -> dict[str, Schema]:
    """Return the rules for a group's keys. A setting may have other forms beside the group."""
    for form in schema.get("anyOf", ()):
        if "properties" in form:
            return form["properties"]
    return schema.get("properties", {})


def _tidied_scalar(value: Any, schema: Schema) -> Any:
    """Return a single value in the first of the schema's forms that takes it, or else as text."""
    text = str(value).strip()
    for form in schema.get("anyOf", [schema]):
        if key_of(value) in form.get("enum", ()):
            return key_of(value)
        if form.get("type") == "string":
            return text
        if form.get("type") in ("number", "integer") and not isinstance(value, bool):
            number = _number(text, wants_integer=form["type"] == "integer")
            if number is not None:
                return number
    return str(value)


def _number(text: str, wants_integer: bool) -> int | float | None:
    """Return the finite number that a text holds, as an int if it is whole, or else None."""
    if wants_integer and text.isascii() and text.isdigit() and len(text) <= _MOST_DIGITS:
        return int(text)  # A long seed would lose digits as a float.
    number = parse_number(text)
    if number is None or not math.isfinite(number):
        return None
    if number.is_integer() and abs(number) < _LARGEST_EXACT_INTEGER:
        return int(number)
    return number


def check(settings: dict[str, Any], schema: Schema, source: str, whole: bool = True) -> None:
    """Raise InputError for the first fault in some `tidied` settings.

    Parameters
    ----------
    source
        Where they were written, for the message.
    whole
        Whether they are a whole config, so that `source` is a file. Otherwise `source` is their
        own place, such as "config.yaml: studies[soleus]", which the faulty key continues.
    """
    from jsonschema import Draft202012Validator  # Most jobs check nothing, and need not load it.

    errors = list(Draft202012Validator(schema).iter_errors(settings))
    if not errors:
        return
    # A mistyped key also makes the right one missing, and the typo is the more useful to hear of.
    unknown_keys = [error for error in errors if error.validator == "additionalProperties"]
    error = unknown_keys[0] if unknown_keys else errors[0]

    key = _key_path(settings, list(error.absolute_path))
    if whole:
        place = f"{source}: {key or 'the config'}"
    elif key:
        place = f"{source}.{key}".rstrip(".")
    else:
        place = source
    raise InputError(f"{place} {_complaint(error)}")


def _key_path(settings: Any, path: Sequence[str | int]) -> str:
    """Write the way to a setting, such as studies[soleus].q10.k1.

    An entry of a list goes by its name if it has one, and else by its position from 1.
    """
    text = ""
    for step in path:
        settings = settings[step]
        if isinstance(step, str):
            text += f".{step}"
            continue
        name = settings.get("name") if isinstance(settings, dict) else None
        has_name = isinstance(name, str) and name.isprintable()
        text += f"[{name}]" if has_name else f"[{step + 1}]"
    return text.removeprefix(".")


def _complaint(error: "ValidationError") -> str:
    """Return what follows a setting's place in the message: its fault, and the remedy."""
    if error.validator == "additionalProperties":
        return _unknown_key(error)
    if error.validator == "required":
        key = next(key for key in error.validator_value if key not in error.instance)
        return f"needs '{key}': {error.schema['properties'][key]['description']}."

    if error.instance in (None, [], ""):
        shown = "empty"
    else:
        shown = repr(error.instance)[:_LONGEST_SHOWN_VALUE]
    description = error.schema.get("description")
    remedy = _remedy(error)
    if remedy is None:
        return f"is {shown}. It must be {description}."
    if description:
        return f"is {shown}. {remedy} ({description})."
    return f"is {shown}. {remedy}."


def _remedy(error: "ValidationError") -> str | None:
    """Say how to mend a wrong value. Return None if only the setting's description can say so."""
    if isinstance(error.instance, str) and is_doubtful(error.instance):
        return "Write it with a decimal point, or without the thousands separator"
    if error.validator == "enum":
        return f"Use one of {', '.join(error.validator_value)}"
    if error.validator == "type":
        return f"It must be {_TYPES[error.validator_value]}"
    if error.validator in _LIMITS:
        return _LIMITS[error.validator].format(error.validator_value)
    return None


def _unknown_key(error: "ValidationError") -> str:
    """Return the complaint about a group's first unknown key, with its likeliest cause."""
    known = list(error.schema["properties"])
    key = next(key for key in error.instance if key not in known)
    backward_rate = key.replace("_", "m")  # The paper's k-1 has been respelt k_1, and means km1.
    close = difflib.get_close_matches(key, known, n=1, cutoff=_LEAST_LIKENESS)
    if key.isdigit():
        advice = "Within { }, write numbers with a decimal point, not a comma."
    elif ":" in key:
        advice = "Put a space after the colon."
    elif backward_rate in known:
        key = key.replace("_", "-")
        advice = f"Did you mean '{backward_rate}'?"
    elif close:
        advice = f"Did you mean '{close[0]}'?"
    else:
        advice = f"Check its indentation. The keys here are {', '.join(known)}."
    return f"has an unknown key {key!r}. {advice}"
