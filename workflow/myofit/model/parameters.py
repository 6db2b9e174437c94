"""The map from a fit's free parameters to each condition's model, and what is reported of them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from myofit.model.ensemble import Model
from myofit.model.kinds import Kind
from myofit.model.laws import TEMPERATURE, Dependence
from myofit.model.loaded import plateau_under_load
from myofit.model.quantities import (
    DERIVED,
    Concentrations,
    Condition,
    Parameter,
    Quantity,
    is_rate,
    kind,
    plain,
)
from myofit.model.rig import distances_nm
from myofit.model.scheme import PAPER_SCHEME, Scheme

Values = Mapping[str, float]

_AT_BOUND = 0.01  # In coordinates, so about 1 %.
_FACTOR = Kind("", "factor")
_WEAK_PRIOR_SD = 1.5  # In a coordinate. Nineteen times in twenty, that is within a factor of 20.


@dataclass(frozen=True)
class Given:
    """A `value` that is known exactly, or has a prior with this `sd` in the same unit."""

    value: float
    sd: float = 0.0


@dataclass(frozen=True)
class Tie:
    """A parameter that is `factor` times the parameter `other`, in every condition."""

    factor: float
    other: str


class _Recipe(NamedTuple):
    """One number of a condition's model: a multiple of some parameters and some laws' factors."""

    multiple: float
    parameters: list[str]
    laws: list[tuple[Dependence, float]]  # Each with its covariate's value.


@dataclass(frozen=True)
class Parameters:
    """The free and the fixed numbers of a fit, and how each condition's model follows from them.

    A *point* is an array with a coordinate for each free parameter, in the order of `names`. The
    coordinates are logarithms, except for effects that may be absent (see `Kind`). *Values* map
    every parameter, free or fixed, to its number.

    Attributes
    ----------
    bounds
        The lowest and highest value of each free parameter.
    fixed
        The values of the others.
    reference_temperature_c
        The temperature at which the rates are given.
    scheme
        The motor's states and transitions.
    labels
        The conditions' labels, the reference first.
    tied
        The parameters that are multiples of another.
    priors
        What is known roughly of free parameters.
    follows
        The parameters that follow a concentration. Every rate also follows its Q10.
    concentrations
        The sets of concentrations at which quantities are reported.
    kinds
        By quantity, any kinds that replace the usual ones, and so change the coordinates.
    """

    bounds: Mapping[str, tuple[float, float]]
    fixed: Values
    reference_temperature_c: float
    scheme: Scheme = PAPER_SCHEME
    labels: tuple[str, ...] = ("",)
    tied: Mapping[str, Tie] = field(default_factory=dict)
    priors: Mapping[str, Given] = field(default_factory=dict)
    follows: tuple[Dependence, ...] = ()
    concentrations: tuple[Concentrations, ...] = ()
    kinds: Mapping[str, Kind] = field(default_factory=dict)

    def kind(self, name: str) -> Kind:
        """Return the `Kind` that gives a parameter its coordinate."""
        if isinstance(name, Parameter) and name.departure:
            return _FACTOR
        return self.kinds.get(plain(name)) or kind(name)

    @cached_property
    def names(self) -> list[Parameter]:
        """The free parameters."""
        return [name if isinstance(name, Parameter) else Parameter(name) for name in self.bounds]

    def index(self, name: str) -> int:
        """Return the position of a free parameter in a point."""
        return list(self.bounds).index(name)

    @cached_property
    def lower(self) -> np.ndarray:
        """The lowest coordinate of each free parameter."""
        return np.array([self.kind(n).coordinate(low) for n, (low, _) in self.bounds.items()])

    @cached_property
    def upper(self) -> np.ndarray:
        """The highest coordinate of each free parameter."""
        return np.array([self.kind(n).coordinate(high) for n, (_, high) in self.bounds.items()])

    @cached_property
    def model_names(self) -> list[str]:
        """The names of the numbers that make a condition's model."""
        return ["f0", "motors", *self.scheme.rate_names, *self.scheme.force_names]

    def holding(self, values: Values) -> "Parameters":
        """Fix some parameters.

        Parameters
        ----------
        values
            Their values. Any priors of theirs are dropped.

        Returns
        -------
        Parameters
        """
        return replace(
            self,
            bounds={name: ends for name, ends in self.bounds.items() if name not in values},
            fixed={**self.fixed, **values},
            priors={name: given for name, given in self.priors.items() if name not in values},
        )

    def freeing(self, bounds: Mapping[str, tuple[float, float]]) -> "Parameters":
        """Set more parameters free.

        Parameters
        ----------
        bounds
            The lowest and highest value of each.

        Returns
        -------
        Parameters
            Its points have the newly freed coordinates last.
        """
        fixed = {name: value for name, value in self.fixed.items() if name not in bounds}
        return replace(self, bounds={**self.bounds, **bounds}, fixed=fixed)

    def values(self, point: np.ndarray) -> dict[str, float]:
        """Turn a point into values.

        Parameters
        ----------
        point
            A coordinate for each of `names`.

        Returns
        -------
        dict
            The value of every parameter, free or fixed, in its own unit.
        """
        coordinates = zip(self.names, point.tolist(), strict=True)
        return {**self.fixed, **{name: self.kind(name).value(x) for name, x in coordinates}}

    def point(self, values: Values) -> np.ndarray:
        """Turn values into a point.

        Parameters
        ----------
        values
            Has every free parameter. A value beyond a bound is moved onto it.

        Returns
        -------
        numpy.ndarray
            A coordinate for each of `names`.
        """
        clipped = {n: min(max(values[n], low), high) for n, (low, high) in self.bounds.items()}
        return np.array([self.kind(name).coordinate(value) for name, value in clipped.items()])

    def at_bound(self, point: np.ndarray) -> list[Parameter]:
        """Return the free parameters that are within 1 % of a bound at this point."""
        near = np.minimum(point - self.lower, self.upper - point) < _AT_BOUND
        return [name for name, flag in zip(self.names, near, strict=True) if flag]

    @cached_property
    def prior_terms(self) -> tuple[np.ndarray, np.ndarray]:
        """Each coordinate's prior mean and precision. Both are zero where there is no prior.

        An effect of the rig that the config gives no prior has a weak one about its usual size.
        """
        centres, precisions = np.zeros((2, len(self.names)))
        for index, own in enumerate(map(self.kind, self.names)):
            if own.typical is not None:
                centres[index], precisions[index] = own.coordinate(own.typical), _WEAK_PRIOR_SD**-2
        for name, given in self.priors.items():
            index, coordinate = self.index(name), self.kind(name).coordinate
            centres[index] = coordinate(given.value)
            slope = (coordinate(given.value + 1e-5 * given.sd) - centres[index]) / 1e-5
            precisions[index] = slope**-2
        return centres, precisions

    @cached_property
    def dependences(self) -> tuple[Dependence, ...]:
        """Every rate's dependence on temperature by its Q10, and then those of `follows`."""
        reference_c = self.reference_temperature_c
        q10s = (Dependence(n, "q10", TEMPERATURE, reference_c) for n in self.scheme.rate_names)
        return (*q10s, *self.follows)

    def _recipe(self, name: str, condition: Condition) -> _Recipe:
        if tie := self.tied.get(name):
            return self._recipe(tie.other, condition)._replace(multiple=tie.factor)
        own = Parameter(name, condition.label)
        parameters = [own if own in self.bounds or own in self.fixed else name]
        parameters += [
            p
            for p in self.names
            if p.quantity == name and p.departure and p.departure.includes(condition)
        ]
        # A law plays no part where its covariate is not stated, or is at the law's origin.
        covariates = condition.covariates
        laws = [
            (law, covariates[law.covariate])
            for law in self.dependences
            if law.parameter == name and covariates.get(law.covariate, law.origin) != law.origin
        ]
        return _Recipe(1.0, parameters, laws)

    @cached_property
    def _recipes(self) -> dict[Condition, dict[str, _Recipe]]:
        return {}

    def _recipes_of(self, condition: Condition) -> dict[str, _Recipe]:
        if condition not in self._recipes:
            self._recipes[condition] = {n: self._recipe(n, condition) for n in self.model_names}
        return self._recipes[condition]

    def numbers(self, values: Values, condition: Condition) -> dict[str, float]:
        """Apply the ties, the Q10 and the laws, to get one condition's numbers.

        Parameters
        ----------
        values
            Of every parameter.
        condition
            A temperature, a label and concentrations.

        Returns
        -------
        dict
            Each of `model_names`: f0 in pN, the number of motors, the rates in 1/s, and any named
            forces in units of f0.
        """
        numbers = {}
        for name, (number, parameters, laws) in self._recipes_of(condition).items():
            for parameter in parameters:
                number *= values[parameter]
            for law, covariate in laws:
                number *= law.factor(values, covariate)
            numbers[name] = number
        return numbers

    def log_map(self, condition: Condition) -> tuple[np.ndarray, np.ndarray]:
        """Write log(`numbers`) as offset + matrix·point.

        That is exact unless a constant of a concentration's law is free.

        Parameters
        ----------
        condition
            The one whose numbers are wanted.

        Returns
        -------
        tuple of numpy.ndarray
            The offset for each of `model_names`, and the matrix of `model_names` × `names`.
        """
        points = np.vstack([np.zeros(len(self.names)), np.eye(len(self.names))])
        logs = np.log([list(self.numbers(self.values(p), condition).values()) for p in points])
        return logs[0], np.ascontiguousarray((logs[1:] - logs[0]).T.round(12))

    def model(self, values: Values, condition: Condition) -> Model:
        """Return the `Model` that has the `numbers` of these values in this condition."""
        numbers = self.numbers(values, condition)
        rates = {name: numbers[name] for name in self.scheme.rate_names}
        forces = {name: numbers[name] for name in self.scheme.force_names}
        return Model(numbers["f0"], max(numbers["motors"], 1.0), rates, self.scheme, forces)

    def free_behind(self, quantity: Quantity) -> set[str]:
        """Return the free parameters on which a quantity directly depends.

        Parameters
        ----------
        quantity
            A reported number.

        Returns
        -------
        set of str
            Its own parameter, and the constants of any law that acts on it. It is empty for a
            derived quantity such as the duty ratio.
        """
        if quantity.parameter not in self.model_names:
            return {quantity.parameter} & set(self.bounds)
        _, parameters, laws = self._recipes_of(quantity.place)[quantity.parameter]
        constants = (name for law, _ in laws for name in law.constants)
        return {*parameters, *constants} & set(self.bounds)

    def _reported(self, values: Values, condition: Condition) -> dict[Quantity, float]:
        """The fitted numbers that this condition does not share with a simpler one."""
        model, numbers = self.model(values, condition), self.numbers(values, condition)
        temperature_c, label, concentrations = condition
        followers = {law.parameter for law in self.follows}
        followers |= {name for name, tie in self.tied.items() if tie.other in followers}
        place = Quantity("", temperature_c, label, concentrations=concentrations)
        fitted = {
            name: value
            for name, value in numbers.items()
            if (temperature_c == self.reference_temperature_c or is_rate(name))
            and (name in followers or not concentrations)
            and self.free_behind(place._replace(parameter=name))
        }
        motors = {"motors": fitted.pop("motors")} if "motors" in fitted else {}
        derived = DERIVED if self.scheme.closing_state is not None else DERIVED[:-1]
        distances = distances_nm(values)
        loaded = plateau_under_load(model, distances) if distances else {}
        found = fitted | {name: loaded.get(name, getattr(model, name)) for name in derived} | motors
        if condition == Condition(self.reference_temperature_c, self.labels[0]):
            rest = (n for n in self.names if n.quantity not in self.model_names)
            found |= {str(name): values[name] for name in rest if name in values}
        return {place._replace(parameter=name): value for name, value in found.items()}

    def quantities(self, values: Values, temperatures_c: Iterable[float]) -> dict[Quantity, float]:
        """Return all that is reported, in the order of the tables.

        Parameters
        ----------
        values
            Of the parameters. A rig's parameter or a law's constant that they lack is left out.
        temperatures_c
            Those to report at, beside the reference.

        Returns
        -------
        dict
            Each `Quantity`'s value in its own unit, and last the ratios between conditions.
        """
        temperatures_c = [self.reference_temperature_c, *sorted(temperatures_c, reverse=True)]
        found: dict[Quantity, float] = {}
        for concentrations in ((), *self.concentrations):
            for temperature_c in dict.fromkeys(temperatures_c):
                for label in self.labels:
                    found |= self._reported(values, Condition(temperature_c, label, concentrations))
        for quantity, value in list(found.items()):
            base = quantity._replace(condition=self.labels[0])
            if base == quantity or quantity.concentrations:
                continue
            differs = self.free_behind(quantity) != self.free_behind(base)
            if differs or quantity.parameter in self._derived_that_differ:
                found[quantity._replace(ratio=True)] = value / found[base]
        return found

    def short_name(self, quantity: Quantity) -> str | None:
        """Name a quantity as k3, k3@drug, or k3@drug/control for a ratio.

        Parameters
        ----------
        quantity
            A reported number.

        Returns
        -------
        str or None
            None unless it is at the reference temperature, and at no stated concentration.
        """
        if quantity.temperature_c != self.reference_temperature_c or quantity.concentrations:
            return None
        if quantity.condition == self.labels[0]:
            return quantity.parameter
        against = f"/{self.labels[0]}" if quantity.ratio else ""
        return f"{quantity.parameter}@{quantity.condition}{against}"

    @cached_property
    def _derived_that_differ(self) -> tuple[str, ...]:
        own = [name for name in self.names if name.label]
        return DERIVED if any(map(is_rate, own)) else DERIVED[: bool(own)]
