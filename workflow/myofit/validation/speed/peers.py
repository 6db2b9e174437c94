"""Other ways to do the timed tasks. Each function sets one up, and returns the call to time."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from scipy.special import ndtr

from myofit.model.ensemble import Model
from myofit.model.state_space import StateSpace
from myofit.paper.populations import all_counts
from myofit.records.summary import Summary
from myofit.validation.speed.tasks import Grid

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
    """The paper's route: solve the master equation, and weight a Gaussian for each (n1, n2)."""
    any_model = next(iter(models.values()))
    counts = all_counts(any_model)
    index, unit = (
        {tuple(row): i for i, row in enumerate(counts)},
        np.eye(counts.shape[1], dtype=int),
    )
    moves = []
    for source, target in np.argwhere(any_model.generator > 0):
        rows = np.flatnonzero(counts[:, source])
        moves.append(
            (
                source,
                target,
                rows,
                [index[tuple(c - unit[source] + unit[target])] for c in counts[rows]],
            )
        )

    def loss(model: Model, summary: Summary, measured: np.ndarray) -> float:
        flow = np.zeros((len(counts), len(counts)))
        for source, target, rows, arrivals in moves:
            rates = model.generator[source, target] * counts[rows, source]
            flow[arrivals, rows] += rates
            flow[rows, rows] -= rates
        flow[0] = 1.0
        weights = np.linalg.solve(flow, np.eye(1, len(counts))[0])
        sd = np.sqrt(counts @ model.state_variances_pn2 + summary.noise_sd_pn**2)
        bins = np.diff(
            ndtr((summary.bin_edges_pn[:, None] - counts @ model.state_means_pn) / sd) @ weights
        )
        decays, modes = np.linalg.eig(model.generator)
        sizes = model.motors * modes[0] * np.linalg.solve(modes, model.state_means_pn)
        rise = (np.exp(summary.rise_times_s[:, None] * decays) @ sizes).real
        return sum(
            ((data - fit) ** 2).sum() / (data**2).sum()
            for data, fit in ((summary.rise_pn, rise), (measured, bins))
        )

    histograms = [summary.probabilities for summary in summaries]
    return lambda: sum(
        loss(models[s.temperature_c], s, h) for s, h in zip(summaries, histograms, strict=True)
    )


def statsmodels(space: StateSpace, force_pn: np.ndarray) -> Callable[[], float]:
    """The negative log-likelihood, record by record."""
    from statsmodels.tsa.statespace.kalman_filter import KalmanFilter

    size, samples = len(space.mean), force_pn.shape[1]
    occupancies = [
        space.occupancy @ np.linalg.matrix_power(space.occupancy_step, t) for t in range(samples)
    ]
    kalman = KalmanFilter(k_endog=1, k_states=size, nobs=samples)
    kalman["design"], kalman["obs_cov"] = space.readout[None], np.array([[space.readout_variance]])
    kalman["transition"], kalman["state_intercept"] = space.transition, space.drive
    kalman["selection"], kalman["state_cov"] = (
        np.eye(size),
        np.einsum("ts,sij->ijt", occupancies, space.noise),
    )
    kalman.initialize_known(space.mean, space.covariance)

    def record_loss(force: np.ndarray) -> float:
        kalman.bind(force)
        kalman._representations.clear()  # Or it would filter the first record again.
        kalman._statespaces.clear()
        return -kalman.loglike()

    return lambda: sum(map(record_loss, force_pn))
