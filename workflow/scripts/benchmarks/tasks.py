"""The reference case on which everything is timed."""

from dataclasses import dataclass, replace
from typing import Any

from myofit.config.loading import reference_case
from myofit.fit.problem import Problem
from myofit.fit.settings import FitSettings
from myofit.records.measures.summary import summarise_dataset
from myofit.records.records import Dataset
from myofit.simulation.synthetic import Design, simulate_design
from myofit.simulation.truth import Truth
from myofit.support.seeds import Seed

_CASE = reference_case()
FIT = _CASE.fit
TRUTH, DESIGN = Truth(**(_CASE.truth or {})), Design(**_CASE.design)
WARM_C = _CASE.temperatures_c[-1]
MODEL = TRUTH.model(WARM_C)


@dataclass(frozen=True)
class Grid:
    """Records of `samples` samples from 0 to `duration_s`, both ends included."""

    records: int
    duration_s: float
    samples: int


def simulated(truth: Truth = TRUTH, **changes: Any) -> Dataset:
    design = replace(DESIGN, **changes)
    return {t: simulate_design(truth, design, t, Seed(0)) for t in _CASE.temperatures_c}


def problem(dataset: Dataset, **changes: Any) -> Problem:
    return Problem.of(FitSettings.from_config(FIT | changes), summarise_dataset(dataset), dataset)
