"""Time myofit and its peers side by side, once they are seen to compute the same thing."""

import math
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from importlib.util import find_spec
from statistics import median
from typing import Any

import numpy as np
import pandas as pd
from numba.core.event import install_timer

from myofit import fit_records
from myofit.fit.histogram.method import HistogramMethod
from myofit.fit.likelihood.statistics import StudyStatistics
from myofit.protocols.isometric import sums
from myofit.protocols.isometric.limits import limits_of
from myofit.protocols.isometric.statistics import IsometricStatistics
from myofit.simulation.recording import simulate
from myofit.support.errors import InputError

from . import peers
from .tasks import FIT, MODEL, TRUTH, WARM_C, Grid, problem, simulated

_PACKAGES = ("rebop", "roadrunner", "gillespy2")
_ROUNDS, _SHORTEST_ROUND_S = 3, 0.2

Call = Callable[[], Any]


@dataclass(frozen=True)
class Race:
    """`peers` set up their calls, and `agrees` judges a peer's answer. A task may have none."""

    ours: Call
    peers: Mapping[str, Callable[[], Call]] = field(default_factory=dict)
    agrees: Callable[[Any], bool] = bool


def _simulation(grid: Grid) -> Race:
    rate_hz = (grid.samples - 1) / grid.duration_s

    def agrees(counts: np.ndarray) -> bool:
        """The plateau's mean and variance are the binomial's, within about five standard errors."""
        late = counts[
            :, np.ceil(np.arange(2, grid.duration_s, max(1, 1 / rate_hz)) * rate_hz).astype(int)
        ]
        share = MODEL.occupancy[-1]
        mean, variance = MODEL.motors * share, MODEL.motors * share * (1 - share)
        errors = (late.mean() - mean) / np.sqrt(variance), (late.var() / variance - 1) / np.sqrt(2)
        return (
            counts.shape == (grid.records, grid.samples)
            and max(np.abs(errors)) * np.sqrt(late.size) < 5
        )

    return Race(
        partial(simulate, MODEL, grid.records, grid.samples / rate_hz, rate_hz, seed=1),
        {
            p.__name__: partial(p, MODEL, grid)
            for p in (peers.rebop, peers.libroadrunner, peers.gillespy2)
        },
        agrees,
    )


def _loss() -> Race:
    loss = HistogramMethod(problem(simulated(), density="mixture")).loss
    ours = partial(loss, loss.parameters.point(TRUTH.values))
    models = {s.temperature_c: TRUTH.model(s.temperature_c) for s in loss.summaries}
    return Race(
        ours,
        {"numpy": partial(peers.numpy_loss, models, loss.summaries)},
        lambda value: abs(value / ours() - 1) < 1e-5,
    )


def _likelihood() -> Race:
    """All the statistics of some records. The peer is spared all but the plateau's variances."""
    [block] = StudyStatistics.of(problem({WARM_C: simulated()[WARM_C]})).blocks
    statistics = block.statistics
    assert isinstance(statistics, IsometricStatistics)
    [panel] = statistics.panels
    steady = statistics.sums_pn.differences[:, sums.PLATEAU :].sum(axis=1)
    ours = steady[:, sums.SQUARE] / steady[:, sums.COUNT]
    start = statistics.rise_edges[-1] // 2
    _, limits_pn = limits_of(
        [panel.force_pn], [panel.sampling.before], statistics.scales
    ).differences_pn
    return Race(
        partial(statistics.contributions, panel.observed, panel),
        {"numpy": partial(peers.numpy_variances, panel.force_pn, start, limits_pn)},
        lambda variances: np.abs(variances / ours - 1).max() < 1e-4,
    )


def _coupled() -> Race:
    """The peers know only numbers of motors, and so cannot couple their forces."""
    return Race(partial(simulate, MODEL, 200, 10, 1000, seed=1, rig={"coupling": 0.1}))


def _whole_fit() -> Race:
    """From records to tables, with two starts, the intervals and the checks."""
    known = {key: FIT[key] for key in ("motors", "q10", "reference_temperature_c")}
    return Race(partial(fit_records, simulated(), rig="ideal", starts=2, progress=False, **known))


RACES: dict[str, Callable[[], Race]] = {
    "simulate_4x5000s_101_samples": partial(_simulation, Grid(4, 5000, 101)),
    "simulate_200x10s_1khz": partial(_simulation, Grid(200, 10, 10_001)),
    "two_temperature_loss": _loss,
    "likelihood_200x5s": _likelihood,
    "simulate_coupled_200x10s_1khz": _coupled,
    "whole_fit_2x200x5s": _whole_fit,
}


def timed(call: Call, repeats: int = 1) -> tuple[Any, float]:
    begun = time.perf_counter()
    for _ in range(repeats):
        result = call()
    return result, (time.perf_counter() - begun) / repeats


def _rows(task: str, race: Race) -> Iterator[dict[str, Any]]:
    compiling = [0.0]  # Stays so if an earlier task has compiled the same kernels.
    with install_timer("numba:compile", compiling.append):
        race.ours()
    calls, setups = {"myofit": race.ours}, {}
    once = {"myofit": timed(race.ours)[1] if race.peers else math.inf}
    for name, set_up in race.peers.items():
        calls[name], setups[name] = timed(set_up)
        answer, once[name] = timed(calls[name])
        if not race.agrees(answer):
            raise ArithmeticError(f"{name} does not compute the same as myofit in {task}")
    repeats = {name: max(1, int(_SHORTEST_ROUND_S / once[name])) for name in calls}
    # Each round times everyone in turn, so that a change in the machine's speed is shared.
    rounds = [{n: timed(call, repeats[n])[1] for n, call in calls.items()} for _ in range(_ROUNDS)]
    seconds = {name: median(each[name] for each in rounds) for name in calls}
    for name in sorted(race.peers, key=seconds.__getitem__) or [""]:
        yield {
            "task": task,
            "peer": name,
            "peer_seconds": seconds.get(name, math.nan),
            "seconds": seconds["myofit"],
            "ratio": seconds.get(name, math.nan) / seconds["myofit"],
            "peer_compile_seconds": setups.get(name, math.nan),
            "compile_seconds": compiling[-1],
        }


def summary_table() -> pd.DataFrame:
    """A row for each task and peer, the fastest peer first."""
    if missing := [name for name in _PACKAGES if not find_spec(name)]:
        raise InputError(
            f"the speed comparison needs {', '.join(missing)}. In the checkout, install the peers "
            "with: envs/run pip install --editable '.[speed]'"
        )
    return pd.DataFrame([row for task, race in RACES.items() for row in _rows(task, race())])
