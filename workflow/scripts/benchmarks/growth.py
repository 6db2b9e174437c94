"""How time and peak memory grow with the records, duration, preparations and motors."""

import ctypes
import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from myofit.fit.assessment import assess
from myofit.fit.findings import Fit
from myofit.fit.problem import Effort, Problem
from myofit.fit.starts import method_for, run_start
from myofit.records.measures.summary import summarise_dataset
from myofit.support.seeds import Seed

from .races import Call, timed
from .tasks import DESIGN, TRUTH, problem, simulated

_SIZES: dict[str, dict[str, Any]] = {
    "usual": {},
    "records_x10": {"records": 10 * DESIGN.records},  # Each is a preparation of its own.
    "duration_x10": {"duration_s": 10 * DESIGN.duration_s},
    "ten_in_a_preparation": {"records": 10 * DESIGN.records, "preparations": DESIGN.records},
    "motors_x10": {"motors": 10 * TRUTH.motors},
}


def _peak_mb(reset: bool = False) -> float:
    """This process's peak of resident memory, or NaN where Linux and glibc do not tell it."""
    try:
        if reset:
            ctypes.CDLL("libc.so.6").malloc_trim(0)
            Path("/proc/self/clear_refs").write_text("5")
        status = Path("/proc/self/status").read_text()
    except OSError:
        return math.nan
    return int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6


def _measured(call: Call) -> tuple[Any, dict[str, float]]:
    before = _peak_mb(reset=True)
    result, seconds = timed(call)
    return result, {"seconds": seconds, "peak_mb": _peak_mb() - before}


def _one_start(own: Problem) -> Fit:
    if (fit := run_start(method_for(own), 0, Seed(0))).status == "failed":
        raise ArithmeticError(fit.message)
    return fit


def _steps(motors: int = TRUTH.motors, **size: float) -> Iterator[tuple[str, dict[str, float]]]:
    """Each step's name, with its time and memory."""
    dataset, cost = _measured(partial(simulated, replace(TRUTH, motors=motors), **size))
    yield "simulate", cost
    yield "summarise", _measured(partial(summarise_dataset, dataset))[1]
    for name in ("histogram", "likelihood"):
        own = problem(dataset, method=name, motors=motors)
        fit, cost = _measured(partial(_one_start, own))
        yield f"{name}_start", cost
    assessing = partial(assess, method_for(own), [fit], Seed(0), Effort(0, full=False))
    yield "likelihood_assessment", _measured(assessing)[1]


def growth_table() -> pd.DataFrame:
    """A row for each step and size. Memory is what a step takes beyond its input."""
    list(_steps(records=20))  # Compiles.
    table = pd.DataFrame(
        {"step": step, "size": name} | cost
        for name, size in _SIZES.items()
        for step, cost in _steps(**size)
    )
    usual = table.groupby("step")[["seconds", "peak_mb"]].transform("first")
    return table.assign(
        time_growth=table.seconds / usual.seconds, memory_growth=table.peak_mb / usual.peak_mb
    )
