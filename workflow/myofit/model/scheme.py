"""Kinetic schemes: the states of one motor and the transitions between them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np


@dataclass(frozen=True)
class State:
    """A state, whose force is drawn on entry, uniformly from `force_range` (in units of f0)."""

    name: str
    force_range: tuple[float, float] = (0.0, 0.0)

    def __post_init__(self) -> None:
        if self.attached and not self.force_range[0] < self.force_range[1]:
            raise ValueError(f"state {self.name}: force_range must be (low, high), or (0, 0)")

    @property
    def attached(self) -> bool:
        return any(self.force_range)


@dataclass(frozen=True)
class Transition:
    """A step between two states, at the rate called `rate` (1/s per motor)."""

    rate: str
    source: str
    target: str


@dataclass(frozen=True)
class Scheme:
    """States and transitions. Every motor starts in the first state, which is detached.

    The cycle rate is the net flux from the last state to the first.
    """

    states: tuple[State, ...]
    transitions: tuple[Transition, ...]

    def __post_init__(self) -> None:
        names = self.state_names
        if len(set(names)) < len(names):
            raise ValueError(f"state names must differ, but are {names}")
        if not self.attached.any() or self.attached[0]:
            raise ValueError("the first state must be detached, and some other one attached")
        for step in self.transitions:
            if step.source == step.target or not {step.source, step.target} <= set(names):
                raise ValueError(f"transition {step.rate} must join two of the states {names}")

    @cached_property
    def state_names(self) -> list[str]:
        return [state.name for state in self.states]

    @cached_property
    def rate_names(self) -> list[str]:
        return list(dict.fromkeys(step.rate for step in self.transitions))

    @cached_property
    def attached(self) -> np.ndarray:
        return np.array([state.attached for state in self.states])

    @cached_property
    def force_ranges(self) -> np.ndarray:
        """A row (low, high) for each state, in units of f0."""
        return np.array([state.force_range for state in self.states], dtype=float)

    @cached_property
    def unit_generators(self) -> np.ndarray:
        """For each rate name, the rate matrix with that rate at 1/s and the others at zero."""
        units = np.zeros((len(self.rate_names), len(self.states), len(self.states)))
        for step in self.transitions:
            source, target = map(self.state_names.index, (step.source, step.target))
            units[self.rate_names.index(step.rate), source, [source, target]] += (-1, 1)
        return units

    def generator(self, rates: Mapping[str, float]) -> np.ndarray:
        """One motor's rate matrix in 1/s: entry (i, j) leads from i to j, and rows sum to zero."""
        values = np.array([rates[name] for name in self.rate_names], dtype=float)
        return (values[:, None, None] * self.unit_generators).sum(axis=0)


PAPER_SCHEME = Scheme(
    states=(State("D"), State("A1", (-1.0, 1.0)), State("A2", (0.1, 1.0))),
    transitions=(
        Transition("k1", "D", "A1"),
        Transition("km1", "A1", "D"),
        Transition("k2", "A1", "A2"),
        Transition("km2", "A2", "A1"),
        Transition("k3", "A2", "D"),
    ),
)

REVERSIBLE_SCHEME = Scheme(
    PAPER_SCHEME.states, (*PAPER_SCHEME.transitions, Transition("km3", "D", "A2"))
)


def detailed_balance_km3(rates: Mapping[str, float]) -> float:
    """The k₋₃, in 1/s, at which the cycle is in equilibrium (the paper's Appendix A).

    The rates are effective first-order ones, with the concentrations folded in.
    """
    return rates["k1"] * rates["k2"] * rates["k3"] / (rates["km1"] * rates["km2"])
