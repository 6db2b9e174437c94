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
_SECONDS_PER_TRANSITION = 2e-8
_LIKELIHOOD_PASSES, _RIG_FACTOR = 300, 4
_SAMPLES_OF_REPLICAS, _FEWEST_REPLICAS = 4e6, 300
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


def _rig(study: Study) -> int:
    """How much longer the filter takes with the rig's states and parameters."""
    return 1 if all(effect == "none" for effect in study.settings["rig"].values()) else _RIG_FACTOR


def _replicating(study: Study) -> Need:
    """Some hundred preparations are simulated and filtered, however few the real ones are."""
    if study.simulated:
        each = study.samples / study.protocol.get("preparations", study.protocol["records"])
    elif labels := {row.preparation for row in study.rows if row.preparation}:
        each = study.samples / len(labels)
    else:
        each = min(study.samples / len(study.rows), _SAMPLES_OF_A_RECORD)
    return Need(350, max(_SAMPLES_OF_REPLICAS, _FEWEST_REPLICAS * each) * 5e-7 * _rig(study) ** 0.5)


def fitting(study: Study, datasets: str = "0-0", starts: str = "0-0") -> Need:
    evaluations = (study.settings["annealing_evaluations"] + 1000) * len(study.temperatures_c)
    need = Need(0, evaluations * _SECONDS_PER_EVALUATION)
    if study.traits.needs_records:
        need += (_per_sample(study, 30, _LIKELIHOOD_PASSES * 2e-9) + Need(50, 0.5)) * _rig(study)
    return need * len(span(starts)) * len(span(datasets))


def assessing(study: Study, datasets: str = "0-0") -> Need:
    """Profiles cost as much as some ten starts, and a resample a tenth of one."""
    starts = study.bootstrap / 10 if study.traits.resamples else 10
    size = 50 if study.traits.needs_records else 12
    need = fitting(study) * starts + _per_sample(study, size, 2e-7)
    if study.traits.needs_records:
        need += _replicating(study) * 3
    return need * len(span(datasets))


def planning(study: Study, plan: Mapping[str, Any] | None) -> Need:
    """The largest design is taken to be ten times the study."""
    designs = math.prod(len(own) for own in (plan or {}).values() if isinstance(own, list))
    return (_replicating(study) + _per_sample(study, 300, 1e-5)) * designs


def calibrating(case: Study, datasets: str) -> Need:
    simulated = simulating(case) * len(case.temperatures_c)
    fits = (fitting(case) * case.starts + assessing(case)) * (1 + len(case.settings["scheme"]))
    return (simulated + fits) * len(span(datasets))


def tabulating(study: Study) -> Need:
    fits = study.datasets * study.starts
    return Need(fits * 3e-3, fits * 2e-4)
