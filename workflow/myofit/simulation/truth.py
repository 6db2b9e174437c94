"""The true parameters of a simulated study.

Its records are simulated from them, and its estimates are compared with them. Fits never import
this module, and it loads none of the simulator.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from myofit.config.concentrations import combinations
from myofit.config.schemes import Definition, scheme_from
from myofit.model.bell import distances_nm
from myofit.model.conditions import Concentrations, Condition
from myofit.model.ensemble import Model
from myofit.model.laws import dependences_from
from myofit.model.parameters import Parameters
from myofit.model.quantities import Q10_PREFIX, Quantity, in_condition, motor_properties
from myofit.model.rig import COUPLING, EFFECTS, LOAD_PREFIX, STIFFNESS, THERMAL


@dataclass(frozen=True)
class Truth:
    """The truth that a study's `simulation` states. The fields' names are a stored format.

    Attributes
    ----------
    f0, motors, rates, scheme, forces
        As in a `Model`, with the rates in 1/s at the reference temperature, and the scheme as the
        config defines it.
    q10
        Each rate's factor for a warming of 10 °C.
    noise_sd
        The SD of white noise in the samples, in pN.
    reference_temperature_c
        The temperature at which `rates` hold.
    conditions
        By each condition's label, its factors on any property of the motors.
    rig
        The sizes of the rig's effects.
    follows, constants
        The laws by which rates follow a concentration, and the constants of those laws.
    concentrations
        The values of each concentration. Every combination of them is simulated.
    load
        Bell's distance in nm of each rate that feels load.
    """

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
        """The conditions' labels. A study without conditions has one label, which is empty."""
        return tuple(self.conditions) or ("",)

    @property
    def values(self) -> dict[str, float]:
        """Every true parameter, by the name that a fit gives it."""
        values = {"noise_sd": self.noise_sd}
        for effect in EFFECTS:
            if effect.present(self.rig):
                values.update(effect.default_shape)
        values.update(self.rig)
        values.update(self.constants)
        values |= {Q10_PREFIX + name: q10 for name, q10 in self.q10.items()}
        values |= {LOAD_PREFIX + name: distance_nm for name, distance_nm in self.load.items()}

        if COUPLING in values:  # Without a clamp, only the stiffness's ratios matter.
            values.setdefault(STIFFNESS, 1.0)
        values |= {"f0": self.f0, **self.rates, **self.forces, "motors": self.motors}

        # The first condition has the plain names, and the others have their label added.
        properties = motor_properties(list(self.rates), list(self.forces))
        of_motors = {name: values[name] for name in properties if name in values}
        for label in self.labels:
            factors = self.conditions.get(label, {})
            for name, value in of_motors.items():
                key = name if label == self.labels[0] else in_condition(name, label)
                scaled = value * factors.get(name, 1)
                values[key] = max(round(scaled), 1) if name == "motors" else scaled
        if COUPLING in values:  # The first condition, too, may have a factor on the stiffness.
            values[COUPLING] *= values[STIFFNESS] / of_motors[STIFFNESS]
        return values

    @cached_property
    def parameters(self) -> Parameters:
        """The map from `values` to models. Nothing in it is fixed, so everything is reported."""
        bounds = dict.fromkeys(self.values, (0.0, math.inf))
        fixed: dict[str, float] = {}
        # Without concentrations there is one combination, which is empty and is left out.
        concentrations = tuple(filter(None, combinations(self.concentrations)))
        return Parameters(
            bounds,
            fixed,
            self.reference_temperature_c,
            scheme_from(self.scheme),
            self.labels,
            follows=dependences_from(self.follows),
            concentrations=concentrations,
        )

    def model(
        self, temperature_c: float, label: str = "", concentrations: Concentrations = ()
    ) -> Model:
        """Return the true model of one condition."""
        return self.parameters.model(self.values, Condition(temperature_c, label, concentrations))

    def rig_of(self, label: str, temperature_c: float) -> dict[str, float]:
        """Return the `rig` as one condition's motors meet it: with their stiffness, and as warm."""
        own = self.parameters.rig_in(self.values, Condition(temperature_c, label))
        return {name: own[name] for name in (*self.rig, THERMAL)}

    def load_of(self, label: str) -> dict[str, float]:
        """Return the `load` of one condition's motors."""
        return distances_nm(self.parameters.rig(self.values, label))

    def quantities(self, temperatures_c: Iterable[float]) -> dict[Quantity, float]:
        """Return the true value of everything that a fit at these temperatures may report."""
        return self.parameters.quantities(self.values, temperatures_c)
