"""Time myofit and its peers side by side, once they are seen to compute the same thing."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from statistics import median
from typing import Any

import numpy as np
import pandas as pd

from myofit.fit.histogram.method import HistogramMethod
from myofit.fit.likelihood.method import LikelihoodMethod
from myofit.fit.likelihood.objective import moved_points
from myofit.simulation.recording import simulate
from myofit.support.errors import InputError
from myofit.validation.speed import peers
from myofit.validation.speed.tasks import MODEL, TRUTH, WARM_C, Grid, problem, simulated

_PACKAGES = ("rebop", "roadrunner", "gillespy2")
_ROUNDS, _SHORTEST_ROUND_S = 5, 0.2

Call = Callable[[], Any]


@dataclass(frozen=True)
class Race:
    """`peers` set up their calls, and `agrees` judges a peer's answer."""

    ours: Call
    peers: Mapping[str, Callable[[], Call]]
    agrees: Callable[[Any], bool]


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
    """The peer is spared building its state spaces, and the Fisher information."""
    dataset = {WARM_C: simulated()[WARM_C]}
    likelihood = LikelihoodMethod(problem(dataset)).likelihood
    parameters = likelihood.parameters
    points, moves = moved_points(parameters, parameters.point(TRUTH.values))
    ours = partial(likelihood.derivatives, points[0])
    spaces = [likelihood.space(parameters.values(p), likelihood.panels[0]) for p in points]

    def agrees(losses: np.ndarray) -> bool:
        here, gradient = ours(), (losses[1:] - losses[0]) / moves
        errors = np.abs(gradient - here.gradient) / np.sqrt(np.diag(here.information))
        return abs(losses[0] / here.loss - 1) < 1e-9 and errors.max() < 0.01

    peer = partial(peers.numpy_kalman, spaces, dataset[WARM_C].force_pn)
    return Race(ours, {"numpy": peer}, agrees)


RACES: dict[str, Callable[[], Race]] = {
    "simulate_4x5000s_101_samples": partial(_simulation, Grid(4, 5000, 101)),
    "simulate_200x10s_1khz": partial(_simulation, Grid(200, 10, 10_001)),
    "two_temperature_loss": _loss,
    "likelihood_200x5s": _likelihood,
}


def timed(call: Call, repeats: int = 1) -> tuple[Any, float]:
    begun = time.perf_counter()
    for _ in range(repeats):
        result = call()
    return result, (time.perf_counter() - begun) / repeats


def _compile_seconds(task: str) -> float:
    """Of our first call, in a new process with an empty cache."""
    code = f"from {__name__} import RACES, timed; print(timed(RACES[{task!r}]().ours)[1])"
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"NUMBA_CACHE_DIR": cache}
        return float(subprocess.check_output([sys.executable, "-c", code], env=environment))


def _rows(task: str, race: Race) -> Iterator[dict[str, Any]]:
    calls, setups = {"myofit": race.ours}, {}
    for name, set_up in race.peers.items():
        calls[name], setups[name] = timed(set_up)
        if not race.agrees(calls[name]()):
            raise ArithmeticError(f"{name} does not compute the same as myofit in {task}")
    race.ours()
    repeats = {
        name: max(1, int(_SHORTEST_ROUND_S / timed(call)[1])) for name, call in calls.items()
    }
    # Each round times everyone in turn, so that a change in the machine's speed is shared.
    rounds = [{n: timed(call, repeats[n])[1] for n, call in calls.items()} for _ in range(_ROUNDS)]
    seconds = {name: median(each[name] for each in rounds) for name in calls}
    compiling = _compile_seconds(task)
    for name in sorted(race.peers, key=seconds.__getitem__):
        yield {
            "task": task,
            "peer": name,
            "peer_seconds": seconds[name],
            "seconds": seconds["myofit"],
            "ratio": seconds[name] / seconds["myofit"],
            "peer_compile_seconds": setups[name],
            "compile_seconds": compiling,
        }


def summary_table() -> pd.DataFrame:
    """A row for each task and peer, the fastest peer first."""
    if missing := [name for name in _PACKAGES if not find_spec(name)]:
        raise InputError(
            f"the speed comparison needs {', '.join(missing)}. In the checkout, install the peers "
            "with: envs/run pip install --editable '.[speed]'"
        )
    return pd.DataFrame([row for task, race in RACES.items() for row in _rows(task, race())])
