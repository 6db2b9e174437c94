"""Kinetic schemes: the states of one motor and the transitions between them.

A scheme has the names of its rates, and no values. A `Model` gives it those. The built-in schemes
are at the end, and `config/schemes.py` reads a user's own.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from myofit.model.forces import ForceLaw, with_tail


@dataclass(frozen=True)
class State:
    """One state of a motor. With no force, it is detached.

    Parameters
    ----------
    name
        Such as "A1".
    force_range
        The force is drawn on entry, evenly from (low, high), in units of f0.
    law
        Another distribution of the force, in place of `force_range`.
    kept
        Whether each motor draws its force only once, and has it again at every visit.
    redrawn
        A rate in 1/s, or a rate's name, at which a motor draws again while it stays.

    Raises
    ------
    ValueError
        If the range does not run from low to high, or the force is both kept and redrawn.
    """

    name: str
    force_range: tuple[float, float] = (0.0, 0.0)
    law: ForceLaw | None = None
    kept: bool = False
    redrawn: float | str = 0.0

    def __post_init__(self) -> None:
        if any(self.force_range) and not self.force_range[0] < self.force_range[1]:
            raise ValueError(f"state {self.name}: force_range must be (low, high), or (0, 0)")
        if self.kept and self.redrawn:
            raise ValueError(f"state {self.name}: a force cannot be both kept and redrawn")

    @property
    def attached(self) -> bool:
        """Whether a motor in this state bears a force."""
        return self.law is not None or any(self.force_range)

    @cached_property
    def force(self) -> ForceLaw:
        """The force's distribution, whether it was given as `law` or as `force_range`."""
        return self.law or ForceLaw("uniform", tuple(self.force_range))

    @property
    def in_words(self) -> str:
        """The force as a figure labels it, such as "0.1 to 1 f₀"."""
        if not self.attached:
            return "no force"
        if self.kept:
            return f"{self.force}, kept"
        if self.redrawn:
            return f"{self.force}, redrawn"
        return str(self.force)


@dataclass(frozen=True)
class Transition:
    """A step of a motor from one state to another.

    Parameters
    ----------
    rate
        The name of its rate, such as "k1". Several steps may share a rate.
    source, target
        The names of the states that it leaves and enters.
    name
        What the step is, in a word or two, for tables and figures.
    """

    rate: str
    source: str
    target: str
    name: str = field(default="", compare=False)


@dataclass(frozen=True)
class Scheme:
    """A kinetic scheme: the states of one motor, and the steps between them.

    Parameters
    ----------
    states
        Every motor starts in the first, which must be detached.
    transitions
        The steps.

    Raises
    ------
    ValueError
        If two states share a name, the first is attached, none is attached, or a step does not join
        two of the states.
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
        """The states' names, in order."""
        return [state.name for state in self.states]

    @cached_property
    def rate_names(self) -> list[str]:
        """The names of the steps' rates, and then those of any rates of redrawing."""
        of_steps = [step.rate for step in self.transitions]
        of_redraws = [state.redrawn for state in self.states if isinstance(state.redrawn, str)]
        return list(dict.fromkeys(of_steps + of_redraws))

    @cached_property
    def force_names(self) -> list[str]:
        """The parameters that stand for numbers in the force laws."""
        names = [name for state in self.states for name in state.force.parameters]
        return list(dict.fromkeys(names))

    @cached_property
    def attached(self) -> np.ndarray:
        """For each state, whether it bears a force."""
        return np.array([state.attached for state in self.states])

    @cached_property
    def force_ranges(self) -> np.ndarray:
        """States × (low, high), in units of f0. Both are zero for a state that has a `law`."""
        return np.array([state.force_range for state in self.states], dtype=float)

    def force_parts(self, values: Mapping[str, float], tail: float = 0.0) -> np.ndarray:
        """List the parts of each state's force law. Each is a uniform force plus a normal one.

        Parameters
        ----------
        values
            The value of each of `force_names`, in units of f0.
        tail
            The share of each state's forces that is exponential instead, with the same mean.

        Returns
        -------
        numpy.ndarray
            Parts × (state, weight, low, high, sd), with the forces in units of f0.
        """
        rows = []
        for index, state in enumerate(self.states):
            for part in with_tail(state.force.parts(values), tail):
                rows.append((index, part.weight, part.low, part.high, part.sd))
        return np.array(rows, dtype=float)

    @cached_property
    def steps(self) -> np.ndarray:
        """States × states: whether a step leads from the row's state to the column's."""
        return np.asarray((self.unit_generators > 0).any(axis=0))

    @cached_property
    def closing_state(self) -> int | None:
        """The last state that ends a cycle: it leads to the first, and is reached by another way.

        The cycle rate is the net flux of that step. A scheme without one has no cycle rate.
        """
        leading_to_first = np.flatnonzero(self.steps[:, 0]).tolist()
        for state in reversed(leading_to_first):
            # A state that is reached only straight from the first makes no cycle with it.
            other_steps = self.steps.copy()
            other_steps[0, state] = False
            if reachable(other_steps)[0, state]:
                return state
        return None

    @cached_property
    def unit_generators(self) -> np.ndarray:
        """For each rate name, the rate matrix with that rate at 1/s and the others at zero."""
        generators = np.zeros((len(self.rate_names), len(self.states), len(self.states)))
        for step in self.transitions:
            rate = self.rate_names.index(step.rate)
            source = self.state_names.index(step.source)
            target = self.state_names.index(step.target)
            generators[rate, source, target] += 1
            generators[rate, source, source] -= 1
        return generators

    @cached_property
    def unit_jumps(self) -> np.ndarray:
        """For each rate name, ones at its steps, and on the diagonal where it redraws a force."""
        jumps = self.unit_generators.clip(min=0)
        for index, state in enumerate(self.states):
            if isinstance(state.redrawn, str):
                jumps[self.rate_names.index(state.redrawn), index, index] = 1
        return jumps

    def generator(self, rates: Mapping[str, float]) -> np.ndarray:
        """Return one motor's rate matrix.

        Parameters
        ----------
        rates
            The value of each of `rate_names`, in 1/s.

        Returns
        -------
        numpy.ndarray
            States × states, in 1/s. Entry (i, j) leads from i to j, and each row sums to zero.
        """
        values = np.array([rates[name] for name in self.rate_names], dtype=float)
        return (values[:, None, None] * self.unit_generators).sum(axis=0)


def reachable(steps: np.ndarray) -> np.ndarray:
    """Tell which states lead to which, by any number of steps.

    Parameters
    ----------
    steps
        States × states: whether one step leads from the row's state to the column's.

    Returns
    -------
    numpy.ndarray
        Booleans of the same shape. Every state leads to itself.
    """
    states = len(steps)
    step_or_stay = steps | np.eye(states, dtype=bool)
    return np.linalg.matrix_power(step_or_stay, states)  # No path needs more steps than that.


# D ⇌ A1 ⇌ A2 → D. A motor in A1 pulls either way, and so has no mean force.
PAPER_SCHEME = Scheme(
    states=(
        State("D"),
        State("A1", force_range=(-1.0, 1.0)),
        State("A2", force_range=(0.1, 1.0)),
    ),
    transitions=(
        Transition("k1", "D", "A1", "attachment"),
        Transition("km1", "A1", "D", "early detachment"),
        Transition("k2", "A1", "A2", "force generation"),
        Transition("km2", "A2", "A1", "force reversal"),
        Transition("k3", "A2", "D", "detachment"),
    ),
)

# The paper's scheme with the step D → A2 of its Appendix A.
REVERSIBLE_SCHEME = Scheme(
    states=PAPER_SCHEME.states,
    transitions=(*PAPER_SCHEME.transitions, Transition("km3", "D", "A2", "reattachment")),
)

# D ⇌ A, where A has the force of the paper's A2.
TWO_STATE_SCHEME = Scheme(
    states=(State("D"), State("A", force_range=(0.1, 1.0))),
    transitions=(
        Transition("k1", "D", "A", "attachment"),
        Transition("km1", "A", "D", "detachment"),
    ),
)

# By the name that a config gives them.
BUILT_IN = {"paper": PAPER_SCHEME, "two_state": TWO_STATE_SCHEME, "reversible": REVERSIBLE_SCHEME}


def detailed_balance_km3(rates: Mapping[str, float]) -> float:
    """Return the k₋₃ at which the cycle is in equilibrium (the paper's Appendix A).

    The rates then have the same product in both directions: k₁·k₂·k₃ = k₋₁·k₋₂·k₋₃.

    Parameters
    ----------
    rates
        k1, km1, k2, km2 and k3 in 1/s, as effective first-order rates at the given concentrations.

    Returns
    -------
    float
        k₋₃ in 1/s.
    """
    return rates["k1"] * rates["k2"] * rates["k3"] / (rates["km1"] * rates["km2"])
