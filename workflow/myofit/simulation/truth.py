"""The true parameters of a simulated study. Fits never import this."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from myofit.fit.parameters import Parameters, Quantity
from myofit.model.ensemble import Model


@dataclass(frozen=True)
class Truth:
    """Rates are at the reference temperature."""

    f0: float
    motors: int
    rates: Mapping[str, float]
    q10: Mapping[str, float]
    noise_sd: float
    reference_temperature_c: float

    @property
    def values(self) -> dict[str, float]:
        """By the names that fits use."""
        q10 = {f"q10_{name}": value for name, value in self.q10.items()}
        return {
            "f0": self.f0,
            "motors": self.motors,
            "noise_sd": self.noise_sd,
            **self.rates,
            **q10,
        }

    def model(self, temperature_c: float) -> Model:
        change_c = temperature_c - self.reference_temperature_c
        return Model(self.f0, self.motors, self.rates).with_temperature_change(change_c, self.q10)

    def quantities(self, temperatures_c: Iterable[float]) -> dict[Quantity, float]:
        """The true value of everything that a fit may report."""
        reference = self.reference_temperature_c
        derived = Parameters({}, {}, reference).quantities(self.values, temperatures_c)
        return {(name, reference): value for name, value in self.values.items()} | derived
