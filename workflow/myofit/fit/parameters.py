"""The parameters of a fit: which are free, their bounds, and what follows from them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from myofit.model.ensemble import Model
from myofit.model.scheme import PAPER_SCHEME, Scheme
from myofit.model.twins import twins_at

DERIVED = ("plateau_force", "duty_ratio", "cycle_rate")

# A parameter's name and a temperature in °C.
Quantity = tuple[str, float]


@dataclass(frozen=True)
class Parameters:
    """Free parameters within `bounds`, and `fixed` ones. Rates are at the reference temperature.

    A `point` holds the logarithms of the free parameters, in the order of `bounds`.
    """

    bounds: Mapping[str, tuple[float, float]]
    fixed: Mapping[str, float]
    reference_temperature_c: float
    scheme: Scheme = PAPER_SCHEME

    @cached_property
    def names(self) -> list[str]:
        return list(self.bounds)

    @cached_property
    def lower(self) -> np.ndarray:
        return np.log([low for low, _ in self.bounds.values()])

    @cached_property
    def upper(self) -> np.ndarray:
        return np.log([high for _, high in self.bounds.values()])

    def without(self, name: str) -> "Parameters":
        return replace(self, bounds={n: b for n, b in self.bounds.items() if n != name})

    def values(self, point: np.ndarray) -> dict[str, float]:
        return {**self.fixed, **dict(zip(self.names, np.exp(point).tolist(), strict=True))}

    def point(self, values: Mapping[str, float]) -> np.ndarray:
        """The point with these values, or the nearest one within the bounds."""
        return np.log([np.clip(values[name], *self.bounds[name]) for name in self.names])

    def at_bound(self, point: np.ndarray) -> list[str]:
        near = np.minimum(point - self.lower, self.upper - point) < 0.01
        return [name for name, flag in zip(self.names, near, strict=True) if flag]

    def model(self, values: Mapping[str, float], temperature_c: float) -> Model:
        decades = (temperature_c - self.reference_temperature_c) / 10
        rates = {n: values[n] * values[f"q10_{n}"] ** decades for n in self.scheme.rate_names}
        return Model(values["f0"], values["motors"], rates, self.scheme)

    def quantities(
        self, values: Mapping[str, float], temperatures_c: Iterable[float]
    ) -> dict[Quantity, float]:
        """All that is reported: the free parameters, and at each temperature what depends on it."""
        reference = self.reference_temperature_c
        found = {(name, reference): values[name] for name in self.names}
        for temperature_c in (reference, *temperatures_c):
            model = self.model(values, temperature_c)
            found |= {(name, temperature_c): rate for name, rate in model.rates.items()}
            found |= {(name, temperature_c): getattr(model, name) for name in DERIVED}
        return found

    def twins(
        self, values: Mapping[str, float], temperature_c: float, fractions: Iterable[float]
    ) -> list[dict[str, float]]:
        """Values that give the same rise and P(F) at `temperature_c`, along the curve of twins."""
        if self.scheme != PAPER_SCHEME:  # The curve is known in closed form for that one alone.
            return [dict(values) for _ in fractions]
        model = self.model(values, temperature_c)
        return [
            {**values, **{n: values[n] * rate / model.rates[n] for n, rate in twin.rates.items()}}
            for twin in twins_at(model, np.fromiter(fractions, float))
        ]


@dataclass(frozen=True)
class Fit:
    """The outcome of one start: "converged", "not_converged", or "failed" with no values."""

    status: str
    loss: float
    values: Mapping[str, float]
    message: str = ""
