"""The memory and run time that each kind of job asks of a scheduler.

All the numbers here are rough, and no result depends on them. A request that is too small costs a
retry, and one that is too large waits longer in the queue. Each job's log ends with what it really
used, to compare with. `datasets` and `starts` are the labels of a job's spans, such as 0-4.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from myofit.config.study import Study
from myofit.jobs.spans import span

# Any job starts Python and its libraries, and compiles the kernels if its node is new to them.
_START_UP_MB = 550
_START_UP_S = 60
_SLOW_NODE_FACTOR = 3  # A node may be this much slower than the times below assume.

_SECONDS_PER_TRANSITION = 6e-8  # Of one simulated motor.
_SECONDS_PER_EVALUATION = 2e-4  # Of the histogram loss, at one temperature.
_POLISHING_EVALUATIONS = 1000  # Allowed to a start besides those of its annealing.
_RESAMPLES_PER_START = 10  # So many resamples of the bootstrap take as long as one start.

# The likelihood method first guesses from closed forms, and then matches simulated replicates.
_GUESS_MB = 50
_GUESS_S = 2  # For one start, at each temperature.
_MATCH_MB = 200
_MATCH_REPLICATES = 150  # Of the whole study.
_FEWEST_RECORDS = 100  # A smaller study costs as much as this many records at each temperature.
_MOST_SAMPLES_PER_RECORD = 1e5  # How many records a file holds is not known before it is read.
_SECONDS_PER_SIMULATED_SAMPLE = 4e-8
_RIG_FACTOR = 3  # A rig with any effect takes this much longer to simulate.
_MATCHES_PER_ASSESSMENT = 3  # Further starts and profiles add to the first match.
_LARGEST_DESIGN = 10  # A planned design is taken to be at most this many times its study.

# The tables have a row for each fit.
_MB_PER_TABLE_ROW = 3e-3
_SECONDS_PER_TABLE_ROW = 2e-4


@dataclass(frozen=True)
class Need:
    """What a job takes beyond starting up. Each retry doubles the request."""

    megabytes: float = 0.0
    seconds: float = 0.0

    def mem_mb(self, attempt: int) -> int:
        """Return the memory to ask for, in MB. The first attempt is 1."""
        return math.ceil(_START_UP_MB + self.megabytes) * 2 ** (attempt - 1)

    def runtime(self, attempt: int) -> int:
        """Return the time to ask for, in minutes. The first attempt is 1."""
        minutes = _SLOW_NODE_FACTOR * (_START_UP_S + self.seconds) / 60
        return math.ceil(minutes) * 2 ** (attempt - 1)

    def __add__(self, other: "Need") -> "Need":
        """Return the need of one task after the other."""
        return Need(max(self.megabytes, other.megabytes), self.seconds + other.seconds)

    def __mul__(self, times: float) -> "Need":
        """Return the need of a task that is repeated."""
        return Need(self.megabytes, self.seconds * times)


def reading(study: Study) -> Need:
    """Return the need of reading and cutting a study's files."""
    return _for_each_sample(study, size_bytes=20, seconds=1e-6)


def simulating(study: Study, datasets: str = "0-0") -> Need:
    """Return the need of simulating a span of data sets at one temperature."""
    truth = study.settings["simulation"]
    motor_seconds = truth["motors"] * study.design["records"] * study.design["duration_s"]
    most_transitions = motor_seconds * max(truth["rates"].values())
    events = Need(seconds=most_transitions * _SECONDS_PER_TRANSITION)
    samples = _for_each_sample(study, size_bytes=40 / len(study.temperatures_c), seconds=5e-8)
    return (samples + events) * len(span(datasets))


def summarising(study: Study, datasets: str = "0-0") -> Need:
    """Return the need of averaging the rises and binning the plateaus of a span of data sets."""
    return _for_each_sample(study, size_bytes=12, seconds=5e-8) * len(span(datasets))


def fitting(study: Study, datasets: str = "0-0", starts: str = "0-0") -> Need:
    """Return the need of a span of starts on a span of data sets."""
    temperatures = len(study.temperatures_c)
    evaluations = (study.settings["annealing_evaluations"] + _POLISHING_EVALUATIONS) * temperatures
    need = Need(seconds=evaluations * _SECONDS_PER_EVALUATION)
    if study.traits.needs_records:
        records = _for_each_sample(study, size_bytes=30, seconds=2e-7)
        need += records + Need(megabytes=_GUESS_MB, seconds=_GUESS_S * temperatures)
    return need * len(span(starts)) * len(span(datasets))


def assessing(study: Study, datasets: str = "0-0") -> Need:
    """Return the need of finding the intervals and warnings of a span of data sets."""
    need = fitting(study) * (1 + study.bootstrap / _RESAMPLES_PER_START)
    need += _for_each_sample(study, size_bytes=12, seconds=2e-7)
    if study.traits.needs_records:
        need += _matching(study) * _MATCHES_PER_ASSESSMENT
    return need * len(span(datasets))


def planning(study: Study, plan: Mapping[str, Any] | None) -> Need:
    """Return the need of a plan, which has a design for each combination of its lists."""
    choices = [len(values) for values in (plan or {}).values() if isinstance(values, list)]
    design = _matching(study) * _LARGEST_DESIGN
    design += _for_each_sample(study, size_bytes=300, seconds=1e-6)
    return design * math.prod(choices)


def calibrating(case: Study, datasets: str) -> Need:
    """Return the need of simulating and fitting a span of a calibration case's data sets."""
    simulation = simulating(case) * len(case.temperatures_c)
    fit = fitting(case) * case.starts + assessing(case)
    fits = fit * (1 + len(case.settings["scheme"]))
    return (simulation + fits) * len(span(datasets))


def tabulating(study: Study) -> Need:
    """Return the need of gathering all of a study's fits into its tables."""
    rows = study.datasets * study.starts
    return Need(megabytes=rows * _MB_PER_TABLE_ROW, seconds=rows * _SECONDS_PER_TABLE_ROW)


def _matching(study: Study) -> Need:
    """Return the need of matching one data set by simulation."""
    if study.simulated:
        record_samples = study.design["duration_s"] * study.design["sample_rate_hz"]
    else:
        record_samples = study.samples / len(study.rows)
    record_samples = min(record_samples, _MOST_SAMPLES_PER_RECORD)
    fewest_samples = _FEWEST_RECORDS * record_samples * len(study.temperatures_c)
    simulated_samples = _MATCH_REPLICATES * max(study.samples, fewest_samples)
    seconds = simulated_samples * _SECONDS_PER_SIMULATED_SAMPLE
    if any(effect != "none" for effect in study.settings["rig"].values()):
        seconds *= _RIG_FACTOR
    records = _for_each_sample(study, size_bytes=50, seconds=2e-7)
    return Need(megabytes=_MATCH_MB, seconds=seconds) + records


def _for_each_sample(study: Study, size_bytes: float, seconds: float) -> Need:
    """Return the need of a task that takes this much for each sample of one data set."""
    return Need(megabytes=study.samples * size_bytes / 1e6, seconds=study.samples * seconds)
