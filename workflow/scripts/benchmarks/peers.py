"""Other ways to do the timed tasks. Each function sets one up, and returns the call to time."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from scipy.special import gammaln, ndtr

from myofit.model.ensemble import Model
from myofit.paper.populations import all_counts
from myofit.records.measures.summary import Summary

from .tasks import Grid

# The number of motors in the last state, as records × samples.
Counts = Callable[[], np.ndarray]


def _start(model: Model) -> dict[str, int]:
    return {name: int(model.motors) * (i == 0) for i, name in enumerate(model.scheme.state_names)}


def rebop(model: Model, grid: Grid) -> Counts:
    import rebop

    system, last = rebop.Gillespie(), model.scheme.state_names[-1]
    for step in model.scheme.transitions:
        system.add_reaction(model.rates[step.rate], [step.source], [step.target])
    start, steps = _start(model), grid.samples - 1
    return lambda: np.array(
        [
            system.run(start, tmax=grid.duration_s, nb_steps=steps, rng=i)[last]
            for i in range(grid.records)
        ]
    )


def _gillespy2_model(model: Model, grid: Grid) -> Any:
    import gillespy2

    system = gillespy2.Model(name="motors")
    system.add_species(
        [gillespy2.Species(n, count, mode="discrete") for n, count in _start(model).items()]
    )
    system.add_parameter(
        [gillespy2.Parameter(name, str(rate)) for name, rate in model.rates.items()]
    )
    for step in model.scheme.transitions:
        system.add_reaction(
            gillespy2.Reaction(
                f"by_{step.rate}", {step.source: 1}, {step.target: 1}, rate=step.rate
            )
        )
    system.timespan(np.linspace(0, grid.duration_s, grid.samples))
    return system


def gillespy2(model: Model, grid: Grid) -> Counts:
    from gillespy2 import SSACSolver

    solver, last = SSACSolver(model=_gillespy2_model(model, grid)), model.scheme.state_names[-1]
    return lambda: np.array(
        [run[last] for run in solver.run(number_of_trajectories=grid.records, seed=1)]
    )


_SBML = """<sbml xmlns="http://www.sbml.org/sbml/level2/version4" level="2" version="4"><model>
<listOfCompartments><compartment id="c" size="1"/></listOfCompartments>
<listOfSpecies>{species}</listOfSpecies><listOfReactions>{reactions}</listOfReactions>
</model></sbml>"""
_SPECIES = '<species id="{}" compartment="c" initialAmount="{}" hasOnlySubstanceUnits="true"/>'
_REACTION = """<reaction id="{step.rate}" reversible="false">
<listOfReactants><speciesReference species="{step.source}"/></listOfReactants>
<listOfProducts><speciesReference species="{step.target}"/></listOfProducts>
<kineticLaw><math xmlns="http://www.w3.org/1998/Math/MathML">
<apply><times/><cn>{rate}</cn><ci>{step.source}</ci></apply></math></kineticLaw></reaction>"""


def libroadrunner(model: Model, grid: Grid) -> Counts:
    from roadrunner import RoadRunner

    species = "".join(_SPECIES.format(*item) for item in _start(model).items())
    reactions = "".join(
        _REACTION.format(step=s, rate=model.rates[s.rate]) for s in model.scheme.transitions
    )
    runner = RoadRunner(_SBML.format(species=species, reactions=reactions))
    runner.setIntegrator("gillespie")
    runner.integrator.variable_step_size, runner.integrator.seed = False, 1
    runner.timeCourseSelections = model.scheme.state_names[1:]

    def record() -> np.ndarray:
        runner.reset()
        return runner.simulate(0, grid.duration_s, grid.samples)[:, -1]

    return lambda: np.array([record() for _ in range(grid.records)])


def numpy_loss(models: Mapping[float, Model], summaries: Sequence[Summary]) -> Callable[[], float]:
    """The paper's Gaussian mixture, with the multinomial as its weights."""
    counts = all_counts(next(iter(models.values())))
    log_ways = gammaln(counts.sum(axis=1) + 1) - gammaln(counts + 1).sum(axis=1)

    def loss(model: Model, summary: Summary, measured: np.ndarray) -> float:
        decays, modes = np.linalg.eig(model.generator)
        inverse = np.linalg.inv(modes)
        occupancy = inverse[decays.real.argmax()].real
        weights = np.exp(log_ways + counts @ np.log(occupancy / occupancy.sum()))
        kept = weights > 1e-10
        sd = np.sqrt(counts[kept] @ model.state_variances_pn2 + summary.noise_sd_pn**2)
        distances = summary.bin_edges_pn[:, None] - counts[kept] @ model.state_means_pn
        bins = np.diff(ndtr(distances / sd) @ weights[kept])
        sizes = model.motors * modes[0] * (inverse @ model.state_means_pn)
        rise = (np.exp(summary.rise_times_s[:, None] * decays) @ sizes).real
        return sum(
            (data - fit) @ (data - fit) / (data @ data)
            for data, fit in ((summary.rise_pn, rise), (measured, bins))
        )

    histograms = [summary.probabilities for summary in summaries]
    return lambda: sum(
        loss(models[s.temperature_c], s, h) for s, h in zip(summaries, histograms, strict=True)
    )


def numpy_variances(
    force_pn: np.ndarray, start: int, limits_pn: np.ndarray
) -> Callable[[], np.ndarray]:
    """The mean squared difference between neighbouring windows at each scale, from `start` on.

    As in myofit, windows overlap by half, and each scale's differences are cut off at its limit.
    All records are taken at once.
    """

    def variances() -> np.ndarray:
        means, found = force_pn, []
        for scale, limit_pn in enumerate(limits_pn):
            stride, apart = max(1, 2**scale // 2), min(scale + 1, 2)
            changes = (means[:, apart:] - means[:, :-apart])[:, max(0, start // stride - apart) :]
            np.clip(changes, -limit_pn, limit_pn, out=changes)
            found.append(np.einsum("rt,rt->", changes, changes, dtype=float) / changes.size)
            means = (means[:, apart::apart] + means[:, :-apart:apart]) / 2
        return np.array(found)

    return variances
