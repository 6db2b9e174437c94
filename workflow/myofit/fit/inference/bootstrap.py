"""The parametric bootstrap: preparations simulated from a model, laid out as the real ones are.

A dozen records cannot give the covariance of as many statistics, but some hundred simulated
preparations can. Each of these *replicates* copies a real one's lengths, gaps and sample rates.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from myofit.fit.likelihood.objective import Likelihood
from myofit.fit.likelihood.panels import Panel
from myofit.fit.likelihood.steps import Steps
from myofit.fit.problem import Problem
from myofit.model.parameters import Values
from myofit.model.state_space import noise_space
from myofit.simulation.gillespie import Ensembles, motor_forces
from myofit.simulation.recording import add_noise, generator
from myofit.support.seeds import Seed

_SAMPLES_AT_ONCE = 2**21  # Bounds the memory.
_FEWEST_IN_STRATUM = 30  # Enough for a stratum's own mean.
# With this many replicates for each statistic, noise in the weights adds a quarter to the variance.
_REPLICATES_PER_STATISTIC = 5
# A variance is good to 12 % from the fewest replicates, and to 5 % from the most. Between them,
# as many are made as this many samples allow, which take about a second.
_FEWEST_REPLICATES, _MOST_REPLICATES, _CHEAP_SAMPLES = 150, 800, 4_000_000
# Where the means are simulated too, their noise adds one over this to the estimate's variance.
_SIMULATED_STUDIES = 10


def replicate_count(
    likelihood: Likelihood, steps: Steps | None, simulated_mean: bool, pilot: bool = False
) -> int:
    """Return how many replicates a bootstrap of these records needs.

    Parameters
    ----------
    likelihood
        Has the records.
    steps
        The step statistics, if their covariance is wanted.
    simulated_mean
        Whether the statistics' means are wanted as well as their covariance.
    pilot
        Whether half as many will do, because they only guide a choice or a search.
    """
    statistics = len(steps.conditions) if steps else 0
    needed = max(_FEWEST_REPLICATES, _REPLICATES_PER_STATISTIC * statistics)
    if simulated_mean:
        needed = max(needed, _SIMULATED_STUDIES * likelihood.preparations)
    if pilot:
        return needed // 2
    samples = sum(panel.lengths.sum() for panel in likelihood.panels) / likelihood.preparations
    return max(needed, int(min(_CHEAP_SAMPLES / samples, _MOST_REPLICATES)))


@dataclass(frozen=True, eq=False)
class Bootstrap:
    """The design of a bootstrap. It can be simulated at any values of the parameters.

    Attributes
    ----------
    real_strata
        The real preparations' numbers, in groups that were measured under the same conditions.
    originals
        For each replicate, the number of the real preparation that it copies.
    strata
        For each replicate, the number of its stratum.
    weights
        For each replicate, how many real preparations it stands for.
    draws
        For each replicate, its standard normal deviations in the number of motors, in the
        calibration, and then in each rate.
    seed
        Of the motors' transitions and the noise.
    """

    real_strata: Sequence[np.ndarray]
    originals: np.ndarray
    strata: np.ndarray
    weights: np.ndarray
    draws: np.ndarray
    seed: Seed

    @classmethod
    def of(
        cls, strata: Sequence[np.ndarray], count: int, seed: Seed, rates: int = 0
    ) -> "Bootstrap":
        """Share about `count` replicates among `strata`, which list the preparations' numbers.

        `rates` is the number of the scheme's rates.
        """
        random = seed.generator()
        total, chosen = sum(map(len, strata)), []
        for stratum in strata:
            wanted = max(_FEWEST_IN_STRATUM, math.ceil(count * len(stratum) / total))
            copies = math.ceil(wanted / len(stratum))
            each_alike = copies * len(stratum) if copies > 1 else wanted
            chosen.append(np.resize(random.permutation(stratum), each_alike))
        sizes = np.array([len(members) for members in chosen])
        draws = [random.standard_normal((size, 2 + rates)) for size in sizes]
        return cls(
            real_strata=strata,
            originals=np.concatenate(chosen),
            strata=np.repeat(np.arange(len(strata)), sizes),
            weights=np.repeat([len(stratum) for stratum in strata] / sizes, sizes),
            # An exact mean and SD take most of the noise out of the simulated means.
            draws=np.vstack([(each - each.mean(axis=0)) / each.std(axis=0) for each in draws]),
            seed=seed,
        )

    @property
    def members(self) -> list[np.ndarray]:
        """For each stratum, a mask of its replicates."""
        return [self.strata == stratum for stratum in range(self.strata.max() + 1)]

    def parts(self, likelihood: Likelihood) -> list[np.ndarray]:
        """Return the replicates' numbers in equal groups, each small enough to hold in memory."""
        samples = sum(likelihood.by_preparation(p, p.lengths) for p in likelihood.panels)
        ends = np.cumsum(np.asarray(samples)[self.originals])
        parts = (ends - 1) * math.ceil(ends[-1] / _SAMPLES_AT_ONCE) // ends[-1]
        return [np.flatnonzero(parts == part) for part in np.unique(parts)]

    def simulated(self, likelihood: Likelihood, values: Values, part: np.ndarray) -> Likelihood:
        """Simulate one of the `parts` at `values`, and return its replicates' likelihood."""
        random, panels = generator(self.seed.child(int(part[0])).sequence()), []
        for panel in likelihood.panels:
            columns, owners = np.nonzero(panel.preparations[:, None] == self.originals[part])
            if len(columns):
                layout = replace(panel.columns(columns), preparations=owners)
                panels.append(_filled(layout, likelihood, values, self.draws[part][owners], random))
        return replace(likelihood, panels=panels, preparations=len(part))


def bootstrap_of(problem: Problem, count: int, seed: Seed) -> Bootstrap:
    """Return the design of about `count` replicates of a problem's preparations."""
    rates = len(problem.settings.scheme.rate_names)
    return Bootstrap.of(problem.preparations.strata, count, seed, rates)


def _filled(
    panel: Panel,
    likelihood: Likelihood,
    values: Values,
    draws: np.ndarray,
    random: np.random.Generator,
) -> Panel:
    """`panel` with simulated records in place of its own. `draws` has a row for each."""
    panel = replace(panel, motors=float(round(panel.motors)))
    model, transducer = likelihood.model(values, panel), likelihood.transducer(values)
    motors_sd = 0.0 if panel.motors else values.get("motors_sd", 0.0)
    motors = np.rint(model.motors + motors_sd * draws[:, 0]).clip(min=1)
    factors = np.exp(values.get("rates_sd", 0.0) * draws[:, 2:])
    sampling, after = panel.sampling, len(panel.observed) - panel.onset
    force, samples = np.zeros(panel.force_pn.shape[::-1]), after * sampling.block
    for rows in np.array_split(np.arange(len(force)), min(sampling.block, len(force))):
        ensembles = Ensembles(motors[rows], factors[rows], own_streams=True)
        raw = motor_forces(model, ensembles, samples, sampling, transducer, values, random)
        if sampling.block > 1:
            raw = raw.reshape(len(raw), after, sampling.block).mean(axis=2)
        force[rows, panel.onset :] = raw
    noise = noise_space(sampling, values["noise_sd"], transducer, values)
    add_noise(force, noise, random, values.get("stiffening", 0.0) / model.plateau_force)
    if (resting := panel.observed[: panel.onset]).any():
        force -= force[:, : panel.onset][:, resting].mean(axis=1, keepdims=True)
    force *= 1 + values.get("calibration_sd", 0.0) * draws[:, 1:2]
    force *= panel.observed & (np.arange(len(panel.observed)) < panel.lengths[:, None])
    return replace(panel, force_pn=np.ascontiguousarray(force.T))
