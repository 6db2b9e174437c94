"""Kinetic schemes as a config writes them. docs/schemes.md describes the form."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from myofit.config.reading import key_of
from myofit.model.forces import LAWS, ForceLaw
from myofit.model.quantities import FORCE_PREFIX, is_rate
from myofit.model.scheme import BUILT_IN, Scheme, State, Transition, reachable
from myofit.readers.notation.numerals import parse_number
from myofit.support.errors import InputError

# A built-in scheme's name, or `states` and `rates`.
Definition = str | Mapping[str, Any]

MOST_STATES, MOST_RATES = 8, 16
_LONGEST_NAME = 30  # Of a rate in words, so that it fits beside a figure's axis.
_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,23}")
_STEP = re.compile(r"\s*(\w+)\s*(?:-+>|→)\s*(\w+)\s*")
_RESERVED = ("value", "sd", "dataset", "start", "status", "loss", "message", "reached_best")
_STATE_FORM = "'detached', or a force such as {uniform: [0.1, 1]}"


def _force_number(given: Any, state: str) -> float | str:
    if (number := parse_number(str(given).strip())) is not None and abs(number) <= 100:
        return number
    if re.fullmatch(rf"-?{FORCE_PREFIX}[a-z0-9_]+", str(given)):
        return str(given)
    raise ValueError(
        f"state {state} has the force {given!r}. Give a number in units of f0, or a name that "
        f"starts with {FORCE_PREFIX} for one to be fitted"
    )


def _rate_name(given: Any) -> str:
    name = key_of(given)
    if not _NAME.fullmatch(name) or not is_rate(name) or name in _RESERVED:
        raise ValueError(f"a rate cannot be called {given!r}. Choose a name such as k4 or km4")
    return name


def _state(name: str, given: Any) -> State:
    if not _NAME.fullmatch(name):
        raise ValueError(f"a state cannot be called {name!r}. Use letters and digits, such as A2")
    if key_of(given) == "detached":
        return State(name)
    entries = {key_of(k): v for k, v in given.items()} if isinstance(given, Mapping) else {}
    memory = entries.pop("force", "drawn")
    redrawn = entries.pop("redrawn", 0)
    if len(entries) != 1 or not set(entries) <= set(LAWS):
        raise ValueError(f"state {name} must be {_STATE_FORM}. The laws are {', '.join(LAWS)}")
    if key_of(memory) not in ("drawn", "kept"):
        raise ValueError(f"state {name} has 'force: {memory}'. Use drawn or kept")
    [(law, numbers)] = entries.items()
    numbers = [
        _force_number(n, name) for n in (numbers if isinstance(numbers, list) else [numbers])
    ]
    ends = [number for number in numbers if not isinstance(number, str)]
    if law == "uniform" and len(ends) == len(numbers) == 2 and not ends[0] < ends[1]:
        raise ValueError(f"state {name} needs a range from low to high, or a constant force")
    if law == "gamma" and 0 in ends:
        raise ValueError(f"state {name} needs a gamma law whose mean and SD are not 0")
    rate = parse_number(str(redrawn))
    if rate is not None and not 0 <= rate <= 100_000:
        raise ValueError(f"state {name} must be redrawn from 0 to 100,000 times a second")
    try:
        force = ForceLaw(law, tuple(numbers))
    except ValueError as error:
        raise ValueError(f"state {name}: {error}") from None
    kept = key_of(memory) == "kept"
    return State(name, law=force, kept=kept, redrawn=_rate_name(redrawn) if rate is None else rate)


def _transitions(rate: str, given: Any) -> list[Transition]:
    steps = [_STEP.fullmatch(str(text)) for text in (given if isinstance(given, list) else [given])]
    if not steps or not all(steps):
        raise ValueError(f"rate {rate} is {given!r}. Give its step, such as {rate}: D -> A1")
    return [Transition(_rate_name(rate), step[1], step[2]) for step in steps if step]


def _named(
    steps: list[Transition], states: tuple[State, ...], given: Mapping[str, Any]
) -> tuple[Transition, ...]:
    """With the config's names. A step that has none is named if it attaches or detaches."""
    names = {key_of(rate): " ".join(str(name).split()) for rate, name in given.items()}
    for rate, name in names.items():
        if rate not in {step.rate for step in steps} or not 0 < len(name) <= _LONGEST_NAME:
            raise ValueError(
                f"names.{rate} must name one of the rates, in up to {_LONGEST_NAME} characters"
            )
    attached = {state.name: state.attached for state in states}
    usual = {(False, True): "attachment", (True, False): "detachment"}

    def name_of(step: Transition) -> str:
        ends = bool(attached.get(step.source)), bool(attached.get(step.target))
        return names.get(step.rate, usual.get(ends, ""))

    return tuple(replace(step, name=name_of(step)) for step in steps)


def _check_whole(scheme: Scheme) -> None:
    names, paths = scheme.state_names, reachable(scheme.steps)
    for state, name in enumerate(names):
        if not paths[0, state]:
            raise ValueError(f"no steps lead from {names[0]} to {name}. Add one, or remove {name}")
        if not paths[state, 0]:
            raise ValueError(f"no steps lead from {name} back to {names[0]}. Add one")
    pairs = [(step.source, step.target) for step in scheme.transitions]
    for source, target in pairs:
        if pairs.count((source, target)) > 1:
            raise ValueError(f"the step {source} -> {target} has two rates. Remove one")
    parts = scheme.force_parts(dict.fromkeys(scheme.force_names, 1.0))
    if not (parts[:, 2] + parts[:, 3] > 0).any() and not scheme.force_names:
        raise ValueError(
            "no state pulls on average, so there is no rise. Give one a positive force"
        )


def scheme_from(definition: Definition) -> Scheme:
    """Raises ValueError, in words for the user, if the definition is faulty."""
    if isinstance(definition, str) and definition in BUILT_IN:
        return BUILT_IN[definition]
    given = {key_of(k): v for k, v in definition.items()} if isinstance(definition, Mapping) else {}
    groups = all(isinstance(group, Mapping) for group in given.values())
    if set(given) - {"names"} != {"states", "rates"} or not groups:
        raise ValueError(
            "it needs 'states' and 'rates', and may have 'names', each a group of 'name: value'"
        )
    if len(given["states"]) > MOST_STATES or len(given["rates"]) > MOST_RATES:
        raise ValueError(f"it may have at most {MOST_STATES} states and {MOST_RATES} rates")
    states = tuple(_state(str(name), state) for name, state in given["states"].items())
    steps = [step for rate, text in given["rates"].items() for step in _transitions(rate, text)]
    if not steps:
        raise ValueError("it needs rates, such as k1: D -> A1")
    scheme = Scheme(states, _named(steps, states, given.get("names", {})))
    _check_whole(scheme)
    return scheme


def checked_schemes(given: Mapping[str, Any], source: str) -> dict[str, Definition]:
    """A config's own schemes, by the one spelling of their names."""
    for name, definition in given.items():
        try:
            if key_of(name) in BUILT_IN or not _NAME.fullmatch(str(name)):
                raise ValueError("this name is built in, or is not of letters, digits and _")
            scheme_from(definition)
        except ValueError as error:
            raise InputError(f"{source}: schemes.{name}: {error}.") from None
    return {key_of(name): definition for name, definition in given.items()}


def definition_of(scheme: Scheme) -> Definition:
    """The inverse of `scheme_from`."""

    def written(state: State) -> Any:
        if not state.attached:
            return "detached"
        memory = {"force": "kept"} if state.kept else {"redrawn": state.redrawn}
        return {state.force.name: list(state.force.numbers), **memory}

    rates: dict[str, list[str]] = {}
    for step in scheme.transitions:
        rates.setdefault(step.rate, []).append(f"{step.source} -> {step.target}")
    names = {step.rate: step.name for step in scheme.transitions if step.name}
    states = {state.name: written(state) for state in scheme.states}
    return {"states": states, "rates": rates} | ({"names": names} if names else {})
