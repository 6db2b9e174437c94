"""Memory and run time to ask of a scheduler. docs/cluster.md gives the measurements behind them."""

import math
from dataclasses import dataclass

from myofit.config.study import Study
from myofit.jobs.spans import span

_BASE_MB, _BASE_SECONDS = 550, 60  # Python, its libraries, and compiling on a new node.
_SLOWER_NODE = 3
_SECONDS_PER_EVALUATION = 2e-4
_SECONDS_PER_TRANSITION = 2e-8
_LIKELIHOOD_PASSES = 300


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
    truth, protocol = study.settings["simulation"], study.protocol
    jumps = (
        truth["motors"]
        * protocol["records"]
        * protocol["duration_s"]
        * max(truth["rates"].values())
    )
    need = _per_sample(study, 40 / len(study.temperatures_c), 5e-8)
    return (need + Need(0, jumps * _SECONDS_PER_TRANSITION)) * len(span(datasets))


def summarising(study: Study, datasets: str = "0-0") -> Need:
    return _per_sample(study, 12, 5e-8) * len(span(datasets))


def fitting(study: Study, datasets: str = "0-0", starts: str = "0-0") -> Need:
    evaluations = (study.settings["annealing_evaluations"] + 1000) * len(study.temperatures_c)
    need = Need(0, evaluations * _SECONDS_PER_EVALUATION)
    if study.method == "likelihood":
        need += _per_sample(study, 30, _LIKELIHOOD_PASSES * 2e-9)
    return need * len(span(starts)) * len(span(datasets))


def assessing(study: Study, datasets: str = "0-0") -> Need:
    """Profiles cost as much as some thirty starts, and a resample a tenth of one."""
    starts = 30 if study.method == "likelihood" else study.bootstrap / 10
    size = 50 if study.method == "likelihood" else 12
    return (fitting(study) * starts + _per_sample(study, size, 2e-7)) * len(span(datasets))


def calibrating(case: Study, datasets: str) -> Need:
    simulated = simulating(case) * len(case.temperatures_c)
    return (simulated + fitting(case) * 2 * case.starts + assessing(case) * 2) * len(span(datasets))


def tabulating(study: Study) -> Need:
    fits = study.datasets * study.starts
    return Need(fits * 3e-3, fits * 2e-4)
