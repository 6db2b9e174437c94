"""What a fit is told about a study."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from myofit.fit.parameters import Parameters
from myofit.model.instrument import Instrument
from myofit.model.scheme import PAPER_SCHEME


@dataclass(frozen=True)
class FitSettings:
    """The keys of a study that bear on its fits. The config's schema describes each."""

    method: str
    density: str
    motors: float | str
    q10: Mapping[str, float | str]
    reference_temperature_c: float
    bounds: Mapping[str, tuple[float, float]]
    weights: Mapping[str, float]
    annealing_evaluations: int
    instrument: Mapping[str, Any] = field(default_factory=dict)
    analysis_rate_hz: float | None = None

    @property
    def transducer(self) -> Instrument:
        return Instrument(**self.instrument)

    @property
    def parameters(self) -> Parameters:
        """f0 and the rates; whatever is set to "fit"; and for the likelihood, the noise."""
        rates = PAPER_SCHEME.rate_names
        given = {"motors": self.motors, **{f"q10_{name}": self.q10[name] for name in rates}}
        bounds = {"f0": self.bounds["f0"], **dict.fromkeys(rates, self.bounds["rates"])}
        if self.method == "likelihood":
            bounds["noise_sd"] = self.bounds["noise_sd"]
        bounds |= {n: self.bounds[n.split("_")[0]] for n, value in given.items() if value == "fit"}
        fixed = {name: float(value) for name, value in given.items() if value != "fit"}
        return Parameters(bounds, fixed, float(self.reference_temperature_c))
