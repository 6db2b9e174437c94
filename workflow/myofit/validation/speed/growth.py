"""How time and peak memory grow at ten times the usual records, duration and motors."""

import tracemalloc
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from statistics import median
from typing import Any

import pandas as pd

from myofit.fit.starts import make_search, run_start
from myofit.records.summary import summarise_dataset
from myofit.support.seeds import Seed
from myofit.validation.speed.races import Call, timed
from myofit.validation.speed.tasks import PROTOCOL, SETTINGS, TRUTH, simulated

_SIZES: dict[str, dict[str, Any]] = {
    "usual": {},
    "records_x10": {"records": 10 * PROTOCOL.records},
    "duration_x10": {"duration_s": 10 * PROTOCOL.duration_s},
    "motors_x10": {"motors": 10 * TRUTH.motors},
    "motors_300": {"motors": 300},
}


def _measured(call: Call) -> dict[str, float]:
    call()  # Compiles, if need be.
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return {"seconds": median(timed(call)[1] for _ in range(3)), "peak_mb": peak / 1e6}


def _steps(motors: int = TRUTH.motors, **size: float) -> Iterator[tuple[str, Call]]:
    simulate = partial(simulated, replace(TRUTH, motors=motors), **size)
    yield "simulate", simulate
    dataset = simulate()
    yield "summarise", partial(summarise_dataset, dataset)
    summaries = summarise_dataset(dataset)

    def one_start(method: str) -> None:
        settings = replace(SETTINGS, method=method, motors=motors)
        if (
            fit := run_start(make_search(settings, summaries, dataset), 0, Seed(0))
        ).status == "failed":
            raise ArithmeticError(fit.message)

    for method in ("histogram", "likelihood"):
        yield f"{method}_start", partial(one_start, method)


def growth_table() -> pd.DataFrame:
    """Memory is what a step allocates, beyond its input and the libraries."""
    table = pd.DataFrame(
        {"step": step, "size": name} | _measured(call)
        for name, size in _SIZES.items()
        for step, call in _steps(**size)
    )
    usual = table.groupby("step")[["seconds", "peak_mb"]].transform("first")
    return table.assign(
        time_growth=table.seconds / usual.seconds, memory_growth=table.peak_mb / usual.peak_mb
    )
