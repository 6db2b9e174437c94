"""The map from a fit's free parameters to each condition's model.

It goes in three steps:

    point ──► values ──► one condition's numbers ──► Model

A *point* is an array with a coordinate for each free parameter (see `Kind`). *Values* map every
parameter, free or fixed, to its value in its own unit, with the rates at the reference temperature.
A condition's *numbers* are its f0, motors, rates and forces, after the ties, Q10 and laws.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from myofit.model import reported
from myofit.model.conditions import TEMPERATURE, Concentrations, Condition
from myofit.model.ensemble import Model
from myofit.model.kinds import Kind
from myofit.model.laws import Dependence
from myofit.model.quantities import Parameter, Quantity, is_instrumental, kind, plain
from myofit.model.rig import COUPLING, STIFFNESS
from myofit.model.scheme import PAPER_SCHEME, Scheme
from myofit.model.temperature import rig_at

Values = Mapping[str, float]

# A coordinate this near to its bound counts as being at it, since a search may stop just short.
# On a logarithm it is about 1 %.
_AT_BOUND = 0.01
# The share of a prior's SD over which the slope of its coordinate is taken. It is small enough for
# the curvature not to matter, and large enough for rounding not to.
_SLOPE_STEP = 1e-5
# The exponents of `log_map` are rounded to so many decimals, so that a 0 or a 1 is exact.
_EXPONENT_DECIMALS = 12

_DEPARTURE = Kind(symbol="", words="factor")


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


class _Product(NamedTuple):
    """One number of a condition's model, written as a product.

    Attributes
    ----------
    multiple
        A constant: the factor of a tie, or else 1.
    parameters
        The parameters whose values are factors.
    laws
        The laws that give the other factors, each with its covariate's value in the condition.
    """

    multiple: float
    parameters: list[str]
    laws: list[tuple[Dependence, float]]


@dataclass(frozen=True)
class Parameters:
    """The free and the fixed numbers of a fit, and how each condition's model follows from them.

    Attributes
    ----------
    bounds
        The lowest and highest value of each free parameter. Their order is that of a point.
    fixed
        The values of the others.
    reference_temperature_c
        The temperature at which the rates are given.
    scheme
        The motor's states and transitions.
    labels
        The conditions' labels, with the reference condition's first.
    tied
        The parameters that are multiples of another. They are neither free nor fixed.
    priors
        What is known roughly of free parameters.
    follows
        The parameters that follow a concentration. Every rate also follows its Q10.
    concentrations
        The sets of concentrations at which quantities are reported.
    kinds
        By quantity, any kinds that replace the default ones, and so change the coordinates.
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

    # Which parameters are free.

    @cached_property
    def names(self) -> list[Parameter]:
        """The free parameters, in the order of a point."""
        return [name if isinstance(name, Parameter) else Parameter(name) for name in self.bounds]

    def index(self, name: str) -> int:
        """Return the position of a free parameter in a point."""
        return list(self.bounds).index(name)

    def holding(self, values: Values) -> "Parameters":
        """Return the parameters with some more fixed at these values, and without their priors."""
        return replace(
            self,
            bounds={name: ends for name, ends in self.bounds.items() if name not in values},
            fixed={**self.fixed, **values},
            priors={name: given for name, given in self.priors.items() if name not in values},
        )

    def freeing(self, bounds: Mapping[str, tuple[float, float]]) -> "Parameters":
        """Return the parameters with some more free within these bounds. They come last."""
        fixed = {name: value for name, value in self.fixed.items() if name not in bounds}
        return replace(self, bounds={**self.bounds, **bounds}, fixed=fixed)

    # Between points and values.

    def kind(self, name: str) -> Kind:
        """Return the `Kind` that gives a parameter its coordinate."""
        if isinstance(name, Parameter) and name.departure:
            return _DEPARTURE
        return self.kinds.get(plain(name)) or kind(name)

    @cached_property
    def lower(self) -> np.ndarray:
        """The lowest coordinate of each free parameter."""
        return self.point({name: low for name, (low, _) in self.bounds.items()})

    @cached_property
    def upper(self) -> np.ndarray:
        """The highest coordinate of each free parameter."""
        return self.point({name: high for name, (_, high) in self.bounds.items()})

    def values(self, point: np.ndarray) -> dict[str, float]:
        """Return the value of every parameter at a point, free or fixed, in its own unit."""
        values = dict(self.fixed)
        for name, coordinate in zip(self.names, point.tolist(), strict=True):
            values[name] = self.kind(name).value(coordinate)
        return values

    def point(self, values: Values) -> np.ndarray:
        """Return the point that has these values. A value beyond a bound is moved onto it."""
        coordinates = []
        for name, (low, high) in self.bounds.items():
            value = min(max(values[name], low), high)
            coordinates.append(self.kind(name).coordinate(value))
        return np.array(coordinates)

    def at_bound(self, point: np.ndarray) -> list[Parameter]:
        """Return the free parameters that are within about 1 % of a bound at this point."""
        gaps = np.minimum(point - self.lower, self.upper - point)
        return [name for name, gap in zip(self.names, gaps, strict=True) if gap < _AT_BOUND]

    @cached_property
    def prior_terms(self) -> tuple[np.ndarray, np.ndarray]:
        """The mean and the precision (1 / variance) of each coordinate's normal prior.

        Both are zero where there is no prior. A parameter that has a `typical` value has a weak
        prior about it, unless `priors` has one.
        """
        means = np.zeros(len(self.names))
        precisions = np.zeros(len(self.names))
        for index, name in enumerate(self.names):
            typical = self.kind(name).typical
            if typical is not None:
                means[index] = self.kind(name).coordinate(typical)
                precisions[index] = self.kind(name).prior_sd ** -2
        for parameter, given in self.priors.items():
            index = self.index(parameter)
            coordinate = self.kind(parameter).coordinate
            means[index] = coordinate(given.value)
            # To first order, the coordinate's SD is the value's SD times the coordinate's slope.
            nearby = coordinate(given.value + _SLOPE_STEP * given.sd)
            coordinate_sd = (nearby - means[index]) / _SLOPE_STEP
            precisions[index] = coordinate_sd**-2
        return means, precisions

    # From values to a condition's model.

    @cached_property
    def model_names(self) -> list[str]:
        """The names of the numbers that make a condition's model."""
        return ["f0", "motors", *self.scheme.rate_names, *self.scheme.force_names]

    @cached_property
    def dependences(self) -> tuple[Dependence, ...]:
        """Every rate's dependence on temperature by its Q10, and then those of `follows`."""
        on_temperature = [
            Dependence(name, law="q10", covariate=TEMPERATURE, origin=self.reference_temperature_c)
            for name in self.scheme.rate_names
        ]
        return (*on_temperature, *self.follows)

    def own_name(self, name: str, label: str) -> str:
        """Return the parameter that gives `name` under a label: the label's own, or the shared."""
        labelled = Parameter(name, label)
        return labelled if labelled in self.bounds or labelled in self.fixed else name

    @cached_property
    def _labelled_beside_model(self) -> dict[str, list[Parameter]]:
        """By label, its own parameters and departures that are not among `model_names`."""
        by_label: dict[str, list[Parameter]] = {}
        for name in (*self.names, *self.fixed):
            if isinstance(name, Parameter) and name.quantity not in self.model_names:
                label = str(name.departure.value) if name.departure else name.label
                if label:
                    by_label.setdefault(label, []).append(name)
        return by_label

    def under_label(self, values: Values, label: str) -> Values:
        """Return `values` with a label's own stiffness, distances and laws in place of the shared.

        The coupling is the motors' stiffness times the rig's compliance, so it follows the former.
        """
        if label not in self._labelled_beside_model:
            return values
        own = dict(values)
        for name in self._labelled_beside_model[label]:
            own[name.quantity] = values[name] * (own[name.quantity] if name.departure else 1)
        if COUPLING in own and STIFFNESS in own:
            own[COUPLING] *= own[STIFFNESS] / values[STIFFNESS]
        return own

    def rig(self, values: Values, label: str) -> dict[str, float]:
        """Return the values of the rig, the transducer and Bell's distances under one label."""
        return {
            name: value
            for name, value in self.under_label(values, label).items()
            if is_instrumental(name) and plain(name) == name
        }

    def rig_in(self, values: Values, condition: Condition) -> dict[str, float]:
        """Return the `rig` of a condition's label, as it is at that condition's temperature."""
        rig = self.rig(values, condition.label)
        return rig_at(rig, condition.temperature_c, self.reference_temperature_c)

    def numbers(self, values: Values, condition: Condition) -> dict[str, float]:
        """Apply the ties, the Q10 and the laws to `values`, to get one condition's numbers.

        Returns
        -------
        dict
            Each of `model_names`: f0 in pN, the number of motors, the rates in 1/s, and any named
            forces in units of f0.
        """
        values = self.under_label(values, condition.label)
        numbers = {}
        for name, product in self._products(condition).items():
            number = product.multiple
            for parameter in product.parameters:
                number *= values[parameter]
            for law, covariate in product.laws:
                number *= law.factor(values, covariate)
            numbers[name] = number
        return numbers

    def model(self, values: Values, condition: Condition) -> Model:
        """Return the `Model` with the `numbers` of this condition, and at least one motor."""
        numbers = self.numbers(values, condition)
        return Model(
            f0=numbers["f0"],
            motors=max(numbers["motors"], 1.0),
            rates={name: numbers[name] for name in self.scheme.rate_names},
            scheme=self.scheme,
            forces={name: numbers[name] for name in self.scheme.force_names},
        )

    def log_map(self, condition: Condition) -> tuple[np.ndarray, np.ndarray]:
        """Write the logarithms of a condition's numbers as offsets + exponents·point.

        Compiled code can then do without this class. The form is exact where the coordinates are
        logarithms, unless a constant of a concentration's law is free.

        Returns
        -------
        offsets
            One for each of `model_names`.
        exponents
            `model_names` × `names`.
        """
        origin = np.zeros(len(self.names))
        unit_points = np.eye(len(self.names))
        numbers = [self.numbers(self.values(point), condition) for point in (origin, *unit_points)]
        logs = np.log([list(at_point.values()) for at_point in numbers])
        offsets = logs[0]
        exponents = (logs[1:] - offsets).T.round(_EXPONENT_DECIMALS)
        return offsets, np.ascontiguousarray(exponents)

    def free_behind(self, quantity: Quantity) -> set[str]:
        """Return the free parameters on which a reported number directly depends.

        These are its own parameter, and the constants of any law that acts on it. The set is empty
        for a derived quantity such as the duty ratio.
        """
        if quantity.parameter not in self.model_names:
            return {self.own_name(quantity.parameter, quantity.condition)} & set(self.bounds)
        product = self._products(quantity.place)[quantity.parameter]
        constants = [
            self.own_name(name, quantity.condition)
            for law, _ in product.laws
            for name in law.constants
        ]
        return {*product.parameters, *constants} & set(self.bounds)

    def _products(self, condition: Condition) -> dict[str, _Product]:
        """Return the product for each of `model_names`. They are kept, since a fit asks often."""
        if condition not in self._known_products:
            products = {name: self._product(name, condition) for name in self.model_names}
            self._known_products[condition] = products
        return self._known_products[condition]

    @cached_property
    def _known_products(self) -> dict[Condition, dict[str, _Product]]:
        """The store of `_products`. It is no field, so that a changed copy starts without it."""
        return {}

    def _product(self, name: str, condition: Condition) -> _Product:
        """Work out which parameters and laws make up the number `name` in a condition."""
        if name in self.tied:
            tie = self.tied[name]
            return self._product(tie.other, condition)._replace(multiple=tie.factor)

        base = self.own_name(name, condition.label)
        departures = [
            free
            for free in self.names
            if free.quantity == name and free.departure and free.departure.includes(condition)
        ]

        laws = []
        for law in self.dependences:
            # A law plays no part where its covariate is not stated, or is at the law's origin.
            covariate = condition.covariates.get(law.covariate, law.origin)
            if law.parameter == name and covariate != law.origin:
                laws.append((law, covariate))
        return _Product(multiple=1.0, parameters=[base, *departures], laws=laws)

    # What is reported.

    def quantities(self, values: Values, temperatures_c: Iterable[float]) -> dict[Quantity, float]:
        """Return all that is reported, in the order of the tables (see `reported.quantities`)."""
        return reported.quantities(self, values, temperatures_c)

    def short_name(self, quantity: Quantity) -> str | None:
        """Name a quantity as k3, k3@drug, or k3@drug/control for a ratio.

        Only a quantity at the reference temperature, and at no stated concentration, has such a
        name. For any other, return None.
        """
        if quantity.temperature_c != self.reference_temperature_c or quantity.concentrations:
            return None
        reference_label = self.labels[0]
        if quantity.condition == reference_label:
            return quantity.parameter
        name = f"{quantity.parameter}@{quantity.condition}"
        return f"{name}/{reference_label}" if quantity.ratio else name
