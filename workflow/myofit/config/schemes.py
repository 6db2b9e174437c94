"""Kinetic schemes as a config writes them, to a `Scheme` and back. docs/schemes.md has the form:

    states: {D: detached, A: {uniform: [0.1, 1]}}
    rates: {k1: D -> A, k3: A -> D}
    names: {k3: release}

The schema leaves a definition as it was written, so all its checks are here. They raise ValueError
in words for the user, and `checked_schemes` adds the file and the scheme's name.
"""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from myofit.config.reading import key_of
from myofit.model.forces import LAWS, ForceLaw
from myofit.model.quantities import FORCE_PREFIX, is_named_force, is_rate
from myofit.model.scheme import BUILT_IN, Scheme, State, Transition, reachable
from myofit.readers.notation.numerals import parse_number
from myofit.support.errors import InputError

# A built-in scheme's name, or a group with `states`, `rates` and perhaps `names`.
Definition = str | Mapping[str, Any]

# These limits are judgements. They are well above what force records can determine, and keep a
# slip of the hand from starting a run that would never end.
MOST_STATES = 8
MOST_RATES = 16
_LARGEST_FORCE = 100  # In units of f0.
_FASTEST_REDRAW = 100_000  # In 1/s. It is the schema's limit on a simulated rate.

_LONGEST_STEP_NAME = 30  # In characters, so that it fits beside a figure's axis.
_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,23}")  # Of a scheme, a state or a rate.
_FORCE_NAME = re.compile(rf"-?{FORCE_PREFIX}[a-z0-9_]+")
_STEP = re.compile(r"\s*(?P<source>\w+)\s*(?:-+>|→)\s*(?P<target>\w+)\s*")
# No rate may have these names. They are the keys of {value, sd}, and the columns that stand beside
# the rates in the table of starts.
_RESERVED = ("value", "sd", "dataset", "start", "status", "loss", "message", "reached_best")


def checked_schemes(given: Mapping[str, Any], source: str) -> dict[str, Definition]:
    """Return a config's own schemes by the one spelling of their names, or raise InputError.

    `source` is where they were written, for the message.
    """
    for name, definition in given.items():
        try:
            if key_of(name) in BUILT_IN or not _NAME.fullmatch(str(name)):
                raise ValueError("this name is built in, or is not of letters, digits and _")
            scheme_from(definition)
        except ValueError as error:
            raise InputError(f"{source}: schemes.{name}: {error}.") from None
    return _respelt(given)


def scheme_from(definition: Definition) -> Scheme:
    """Return the scheme that a definition describes, or raise ValueError."""
    if isinstance(definition, str) and definition in BUILT_IN:
        return BUILT_IN[definition]

    given = _respelt(definition)
    has_right_keys = set(given) - {"names"} == {"states", "rates"}
    if not has_right_keys or not all(isinstance(group, Mapping) for group in given.values()):
        raise ValueError(
            "it needs 'states' and 'rates', and may have 'names', each a group of 'name: value'"
        )
    if len(given["states"]) > MOST_STATES or len(given["rates"]) > MOST_RATES:
        raise ValueError(f"it may have at most {MOST_STATES} states and {MOST_RATES} rates")

    states = tuple(_state(str(name), state) for name, state in given["states"].items())
    steps = [step for rate, text in given["rates"].items() for step in _transitions(rate, text)]
    if not steps:
        raise ValueError("it needs rates, such as k1: D -> A1")
    scheme = Scheme(states, _with_names(steps, states, given.get("names", {})))
    _check_paths(scheme)
    _check_pulls(scheme)
    return scheme


def definition_of(scheme: Scheme) -> Definition:
    """Write a scheme as a config would. This is the inverse of `scheme_from`."""
    rates: dict[str, list[str]] = {}
    for step in scheme.transitions:
        rates.setdefault(step.rate, []).append(f"{step.source} -> {step.target}")
    definition: dict[str, Any] = {
        "states": {state.name: _state_definition(state) for state in scheme.states},
        "rates": rates,
    }
    names = {step.rate: step.name for step in scheme.transitions if step.name}
    if names:
        definition["names"] = names
    return definition


def _state_definition(state: State) -> str | dict[str, Any]:
    """Write a state as a config would. This is the inverse of `_state`."""
    if not state.attached:
        return "detached"
    law = {state.force.name: list(state.force.numbers)}
    if state.kept:
        return {**law, "force": "kept"}
    return {**law, "redrawn": state.redrawn}


def _respelt(group: Any) -> dict[str, Any]:
    """Return a group with its keys spelt by `key_of`. What is no group gives an empty one."""
    if not isinstance(group, Mapping):
        return {}
    return {key_of(key): value for key, value in group.items()}


def _as_list(given: Any) -> list[Any]:
    """Return a list as it is, and a single value as a list of one."""
    return given if isinstance(given, list) else [given]


def _state(name: str, given: Any) -> State:
    """Read one state: "detached", or a group such as {uniform: [0.1, 1], force: kept}."""
    if not _NAME.fullmatch(name):
        raise ValueError(f"a state cannot be called {name!r}. Use letters and digits, such as A2")
    if key_of(given) == "detached":
        return State(name)

    entries = _respelt(given)
    drawn_or_kept = entries.pop("force", "drawn")
    redrawn = entries.pop("redrawn", 0)
    if len(entries) != 1 or not set(entries) <= set(LAWS):
        raise ValueError(
            f"state {name} must be 'detached', or a force such as {{uniform: [0.1, 1]}}. "
            f"The laws are {', '.join(LAWS)}"
        )
    if key_of(drawn_or_kept) not in ("drawn", "kept"):
        raise ValueError(f"state {name} has 'force: {drawn_or_kept}'. Use drawn or kept")

    [(law, written_numbers)] = entries.items()
    numbers = _law_numbers(law, written_numbers, name)
    redraw_rate = parse_number(str(redrawn))  # It is None if `redrawn` is a rate's name.
    if redraw_rate is not None and not 0 <= redraw_rate <= _FASTEST_REDRAW:
        raise ValueError(
            f"state {name} must be redrawn from 0 to {_FASTEST_REDRAW:,} times a second"
        )
    try:
        force = ForceLaw(law, numbers)
    except ValueError as error:
        raise ValueError(f"state {name}: {error}") from None
    return State(
        name,
        law=force,
        kept=key_of(drawn_or_kept) == "kept",
        redrawn=_rate_name(redrawn) if redraw_rate is None else redraw_rate,
    )


def _law_numbers(law: str, given: Any, state: str) -> tuple[float | str, ...]:
    """Read the numbers of a state's force law, and check those that are not left to the fit."""
    numbers = tuple(_force_number(entry, state) for entry in _as_list(given))
    stated = [number for number in numbers if not isinstance(number, str)]
    if law == "uniform" and len(stated) == len(numbers) == 2:
        low, high = stated
        if not low < high:
            raise ValueError(f"state {state} needs a range from low to high, or a constant force")
    if law == "gamma" and 0 in stated:
        raise ValueError(f"state {state} needs a gamma law whose mean and SD are not 0")
    return numbers


def _force_number(given: Any, state: str) -> float | str:
    """Read one number of a force law: a force in units of f0, or the name of one to be fitted."""
    number = parse_number(str(given).strip())
    if number is not None and abs(number) <= _LARGEST_FORCE:
        return number
    if _FORCE_NAME.fullmatch(str(given)):
        if not is_named_force(str(given).removeprefix("-")):
            raise ValueError(
                f"state {state} has the force {given!r}, which is the rig's. Rename it"
            )
        return str(given)
    raise ValueError(
        f"state {state} has the force {given!r}. Give a number in units of f0, or a name that "
        f"starts with {FORCE_PREFIX} for one to be fitted"
    )


def _rate_name(given: Any) -> str:
    """Return a rate's name in its one spelling. It must not be that of anything else."""
    name = key_of(given)
    if not _NAME.fullmatch(name) or not is_rate(name) or name in _RESERVED:
        raise ValueError(f"a rate cannot be called {given!r}. Choose a name such as k4 or km4")
    return name


def _transitions(rate: str, given: Any) -> list[Transition]:
    """Read a rate's step, such as "D -> A1", or the list of steps that share the rate."""
    texts = _as_list(given)
    matches = [_STEP.fullmatch(str(text)) for text in texts]
    steps = [match for match in matches if match]
    if not texts or len(steps) < len(texts):
        raise ValueError(f"rate {rate} is {given!r}. Give its step, such as {rate}: D -> A1")
    return [Transition(_rate_name(rate), step["source"], step["target"]) for step in steps]


def _with_names(
    steps: list[Transition], states: tuple[State, ...], given: Mapping[str, Any]
) -> tuple[Transition, ...]:
    """Give the steps the config's `names`. Any other is named if it attaches or detaches."""
    names = {key_of(rate): " ".join(str(name).split()) for rate, name in given.items()}
    rates = {step.rate for step in steps}
    for rate, name in names.items():
        if rate not in rates or not 0 < len(name) <= _LONGEST_STEP_NAME:
            raise ValueError(
                f"names.{rate} must name one of the rates, in up to {_LONGEST_STEP_NAME} characters"
            )
    attached = {state.name for state in states if state.attached}
    return tuple(
        replace(step, name=names.get(step.rate, _default_name(step, attached))) for step in steps
    )


def _default_name(step: Transition, attached: set[str]) -> str:
    """Return "attachment", "detachment" or "", given the names of the attached states."""
    if step.source not in attached and step.target in attached:
        return "attachment"
    if step.source in attached and step.target not in attached:
        return "detachment"
    return ""


def _check_paths(scheme: Scheme) -> None:
    """Raise ValueError unless a motor can reach every state and return, and no step is doubled."""
    first = scheme.state_names[0]
    leads_to = reachable(scheme.steps)
    for state, name in enumerate(scheme.state_names):
        if not leads_to[0, state]:
            raise ValueError(f"no steps lead from {first} to {name}. Add one, or remove {name}")
        if not leads_to[state, 0]:
            raise ValueError(f"no steps lead from {name} back to {first}. Add one")
    counts = Counter((step.source, step.target) for step in scheme.transitions)
    for (source, target), count in counts.items():
        if count > 1:
            raise ValueError(f"the step {source} -> {target} has two rates. Remove one")


def _check_pulls(scheme: Scheme) -> None:
    """Raise ValueError if no part of any force has a positive mean, and none is left to the fit."""
    if scheme.force_names:
        return
    _, _, lows, highs, _ = scheme.force_parts({}).T
    if not (lows + highs > 0).any():
        raise ValueError(
            "no state pulls on average, so there is no rise. Give one a positive force"
        )
