"""The records of a simulated study. The only place, besides the scoring, that knows the truth."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from myofit.model.ensemble import Model
from myofit.model.instrument import Instrument
from myofit.records.records import Records
from myofit.records.summary import Summary
from myofit.seeds import Seed
from myofit.simulation import simulate


@dataclass(frozen=True)
class Experiment:
    """What is simulated at each temperature. The config's schema describes each field."""

    f0: float
    motors: int
    rates: Mapping[str, float]
    q10: Mapping[str, float]
    reference_temperature_c: float
    records: int
    duration_s: float
    sample_rate_hz: float
    noise_sd: float
    instrument: Mapping[str, Any]
    redraw_rate: float

    @property
    def truth(self) -> dict[str, float]:
        """The true value of every parameter, by the names that fits use."""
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

    def run(self, temperature_c: float, seed: Seed, counts: bool = False) -> Records:
        return simulate(
            self.model(temperature_c),
            self.records,
            self.duration_s,
            self.sample_rate_hz,
            seed.child("records", temperature_c).sequence(),
            counts=counts,
            noise_sd_pn=self.noise_sd,
            instrument=Instrument(**self.instrument),
            redraw_rate=self.redraw_rate,
        )

    def with_noise_free_rise(self, summaries: Sequence[Summary]) -> list[Summary]:
        """The paper's main text fits the mean-field rise, as if from infinitely many records."""
        return [
            replace(
                s,
                rise_pn=self.model(s.temperature_c).mean_force(s.rise_times_s),
                noise_free_rise=True,
            )
            for s in summaries
        ]
