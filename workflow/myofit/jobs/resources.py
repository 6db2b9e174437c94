"""Memory and run time to ask of a scheduler. docs/cluster.md gives the measurements behind them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from myofit.config.study import Study
from myofit.jobs.spans import span

_BASE_MB, _BASE_SECONDS = 550, 60  # Python, its libraries, and compiling on a new node.
_SLOWER_NODE = 3
_SECONDS_PER_EVALUATION = 2e-4
_SECONDS_PER_TRANSITION = 6e-8
_CLOSED_FORM_SECONDS = 2  # Of one start, for each temperature.
# A match simulates so many copies of the study, or of this many records at each temperature.
_COPIES, _FEWEST_RECORDS, _SECONDS_PER_SAMPLE, _RIG_FACTOR = 150, 100, 4e-8, 3
_SAMPLES_OF_A_RECORD = 1e5  # How many records a file holds is not known before it is read.


@dataclass(frozen=True)
class Need:
    """What a job takes beyond starting up. Each retry doubles the request."""

    megabytes: float = 0.0
    seconds: float = 0.0

    def mem_mb(self, attempt: int) -> int:
        return math.ceil(_BASE_MB + self.megabytes) * 2 ** (attempt - 1)

    def runtime(self, attempt: int) -> int:
        """In minutes."""
        return math.ceil(_SLOWER_NODE * (_BASE_SECONDS + self.seconds) / 60) * 2 ** (attempt - 1)

    def __add__(self, other: "Need") -> "Need":
        """One task after the other."""
        return Need(max(self.megabytes, other.megabytes), self.seconds + other.seconds)

    def __mul__(self, times: float) -> "Need":
        return Need(self.megabytes, self.seconds * times)


def _per_sample(study: Study, size: float, seconds: float) -> Need:
    return Need(study.samples * size / 1e6, study.samples * seconds)


def reading(study: Study) -> Need:
    return _per_sample(study, 20, 1e-6)


def simulating(study: Study, datasets: str = "0-0") -> Need:
    """At one temperature."""
    truth, design = study.settings["simulation"], study.design
    jumps = (
        truth["motors"] * design["records"] * design["duration_s"] * max(truth["rates"].values())
    )
    need = _per_sample(study, 40 / len(study.temperatures_c), 5e-8)
    return (need + Need(0, jumps * _SECONDS_PER_TRANSITION)) * len(span(datasets))


def summarising(study: Study, datasets: str = "0-0") -> Need:
    return _per_sample(study, 12, 5e-8) * len(span(datasets))


def _matching(study: Study) -> Need:
    if study.simulated:
        each = study.design["duration_s"] * study.design["sample_rate_hz"]
    else:
        each = study.samples / len(study.rows)
    fewest = _FEWEST_RECORDS * min(each, _SAMPLES_OF_A_RECORD) * len(study.temperatures_c)
    ideal = all(effect == "none" for effect in study.settings["rig"].values())
    seconds = _COPIES * max(study.samples, fewest) * _SECONDS_PER_SAMPLE
    return Need(200, seconds * (1 if ideal else _RIG_FACTOR)) + _per_sample(study, 50, 2e-7)


def fitting(study: Study, datasets: str = "0-0", starts: str = "0-0") -> Need:
    evaluations = (study.settings["annealing_evaluations"] + 1000) * len(study.temperatures_c)
    need = Need(0, evaluations * _SECONDS_PER_EVALUATION)
    if study.traits.needs_records:
        need += _per_sample(study, 30, 2e-7) + Need(
            50, _CLOSED_FORM_SECONDS * len(study.temperatures_c)
        )
    return need * len(span(starts)) * len(span(datasets))


def assessing(study: Study, datasets: str = "0-0") -> Need:
    """A resample costs a tenth of a start. Further starts and profiles may triple a match."""
    need = fitting(study) * (1 + study.bootstrap / 10) + _per_sample(study, 12, 2e-7)
    if study.traits.needs_records:
        need += _matching(study) * 3
    return need * len(span(datasets))


def planning(study: Study, plan: Mapping[str, Any] | None) -> Need:
    """The largest design is taken to be ten times the study."""
    designs = math.prod(len(own) for own in (plan or {}).values() if isinstance(own, list))
    return (_matching(study) * 10 + _per_sample(study, 300, 1e-6)) * designs


def calibrating(case: Study, datasets: str) -> Need:
    simulated = simulating(case) * len(case.temperatures_c)
    fits = (fitting(case) * case.starts + assessing(case)) * (1 + len(case.settings["scheme"]))
    return (simulated + fits) * len(span(datasets))


def tabulating(study: Study) -> Need:
    fits = study.datasets * study.starts
    return Need(fits * 3e-3, fits * 2e-4)
