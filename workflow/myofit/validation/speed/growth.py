"""How time and peak memory grow with the records, duration, preparations and motors."""

import tracemalloc
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from myofit.fit.assessment import assess
from myofit.fit.findings import Fit
from myofit.fit.problem import Effort, Problem
from myofit.fit.starts import method_for, run_start
from myofit.records.summary import summarise_dataset
from myofit.support.seeds import Seed
from myofit.validation.speed.races import Call, timed
from myofit.validation.speed.tasks import PROTOCOL, TRUTH, problem, simulated

_SIZES: dict[str, dict[str, Any]] = {
    "usual": {},
    "records_x10": {"records": 10 * PROTOCOL.records},  # Each is a preparation of its own.
    "duration_x10": {"duration_s": 10 * PROTOCOL.duration_s},
    "ten_in_a_preparation": {"records": 10 * PROTOCOL.records, "preparations": PROTOCOL.records},
    "motors_x10": {"motors": 10 * TRUTH.motors},
    "motors_300": {"motors": 300},
}


def _measured(call: Call) -> dict[str, float]:
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return {"seconds": timed(call)[1], "peak_mb": peak / 1e6}


def _one_start(own: Problem) -> Fit:
    if (fit := run_start(method_for(own), 0, Seed(0))).status == "failed":
        raise ArithmeticError(fit.message)
    return fit


def _steps(motors: int = TRUTH.motors, **size: float) -> Iterator[tuple[str, Call]]:
    simulate = partial(simulated, replace(TRUTH, motors=motors), **size)
    yield "simulate", simulate
    dataset = simulate()
    yield "summarise", partial(summarise_dataset, dataset)
    for name in ("histogram", "likelihood"):
        own = problem(dataset, method=name, motors=motors)
        yield f"{name}_start", partial(_one_start, own)
    method, fits = method_for(own), [_one_start(own)]
    yield "likelihood_assessment", partial(assess, method, fits, Seed(0), Effort(0, full=False))


def growth_table() -> pd.DataFrame:
    """Memory is what a step allocates, beyond its input and the libraries."""
    for _, call in _steps(records=20):
        call()  # Compiles.
    table = pd.DataFrame(
        {"step": step, "size": name} | _measured(call)
        for name, size in _SIZES.items()
        for step, call in _steps(**size)
    )
    usual = table.groupby("step")[["seconds", "peak_mb"]].transform("first")
    return table.assign(
        time_growth=table.seconds / usual.seconds, memory_growth=table.peak_mb / usual.peak_mb
    )
