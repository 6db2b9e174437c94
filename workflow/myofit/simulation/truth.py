"""The true parameters of a simulated study. Fits never import this."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from myofit.config.concentrations import combinations
from myofit.config.schemes import Definition, scheme_from
from myofit.model.ensemble import Model
from myofit.model.laws import dependences_from
from myofit.model.parameters import Parameters
from myofit.model.quantities import Q10_PREFIX, Concentrations, Condition, Quantity, in_condition
from myofit.model.rig import EFFECTS, LOAD_PREFIX


@dataclass(frozen=True)
class Truth:
    """Rates are at the reference temperature. Each of `conditions` has factors on them or on f0."""

    f0: float
    motors: int
    rates: Mapping[str, float]
    q10: Mapping[str, float]
    noise_sd: float
    reference_temperature_c: float
    scheme: Definition = "paper"
    forces: Mapping[str, float] = field(default_factory=dict)
    conditions: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    rig: Mapping[str, float] = field(default_factory=dict)
    follows: Mapping[str, Mapping[str, object]] = field(default_factory=dict)
    constants: Mapping[str, float] = field(default_factory=dict)
    concentrations: Mapping[str, Sequence[float]] = field(default_factory=dict)
    load: Mapping[str, float] = field(default_factory=dict)

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(self.conditions) or ("",)

    @property
    def values(self) -> dict[str, float]:
        """By the names that fits use."""
        own = {"f0": self.f0, **self.rates, **self.forces, "motors": self.motors}
        shapes = {n: x for e in EFFECTS if e.present(self.rig) for n, x in e.default_shape.items()}
        values = {"noise_sd": self.noise_sd, **shapes, **self.rig, **self.constants}
        values |= {Q10_PREFIX + name: value for name, value in self.q10.items()}
        values |= {LOAD_PREFIX + name: distance for name, distance in self.load.items()}
        for label in self.labels:
            factors = self.conditions.get(label, {})
            for name, value in own.items():
                key = name if label == self.labels[0] else in_condition(name, label)
                values[key] = value * factors.get(name, 1)
        return values

    @cached_property
    def parameters(self) -> Parameters:
        """With everything free, so that everything is reported."""
        bounds = dict.fromkeys(self.values, (0.0, math.inf))
        follows = dependences_from(self.follows)
        return Parameters(
            bounds,
            {},
            self.reference_temperature_c,
            scheme_from(self.scheme),
            self.labels,
            follows=follows,
            concentrations=tuple(filter(None, combinations(self.concentrations))),
        )

    def model(
        self, temperature_c: float, label: str = "", concentrations: Concentrations = ()
    ) -> Model:
        return self.parameters.model(self.values, Condition(temperature_c, label, concentrations))

    def quantities(self, temperatures_c: Iterable[float]) -> dict[Quantity, float]:
        """The true value of everything that a fit may report."""
        return self.parameters.quantities(self.values, temperatures_c)
