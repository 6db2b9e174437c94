"""Preparations simulated from a fitted model, with the lengths, gaps and rates of the real ones.

A dozen records cannot give the covariance of as many statistics, but some hundred replicas can.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from myofit.fit.likelihood.objective import Likelihood
from myofit.fit.likelihood.panels import Panel
from myofit.model.parameters import Values
from myofit.model.state_space import noise_space
from myofit.simulation.gillespie import motor_forces
from myofit.simulation.recording import add_noise, generator

_AT_ONCE = 2**20  # Samples.
_FEWEST_IN_STRATUM = 30


@dataclass(frozen=True, eq=False)
class Replicas:
    """For each replica: the preparation that it copies, and that one's stratum.

    `weights` are the real preparations that each stands for, and `draws` its two standard normal
    deviations: in the number of motors, and in the calibration.
    """

    originals: np.ndarray
    strata: np.ndarray
    weights: np.ndarray
    draws: np.ndarray
    seed: int

    @classmethod
    def of(
        cls, strata: Sequence[np.ndarray], count: int, random: np.random.Generator
    ) -> "Replicas":
        """About `count`, shared among the strata of preparations by their sizes."""
        total, chosen = sum(map(len, strata)), []
        for stratum in strata:
            wanted = max(_FEWEST_IN_STRATUM, math.ceil(count * len(stratum) / total))
            copies = math.ceil(wanted / len(stratum))
            each_alike = copies * len(stratum) if copies > 1 else wanted
            chosen.append(np.resize(random.permutation(stratum), each_alike))
        sizes = np.array([len(own) for own in chosen])
        return cls(
            originals=np.concatenate(chosen),
            strata=np.repeat(np.arange(len(strata)), sizes),
            weights=np.repeat([len(stratum) for stratum in strata] / sizes, sizes),
            draws=random.standard_normal((sizes.sum(), 2)),
            seed=int(random.integers(2**63)),
        )

    def simulated(self, likelihood: Likelihood, values: Values) -> Iterator[Likelihood]:
        """The likelihoods of the replicas, a few at a time and in their order."""
        random = generator(self.seed)
        samples = sum(likelihood.by_preparation(p, p.lengths) for p in likelihood.panels)
        parts = np.cumsum(np.asarray(samples)[self.originals]) // _AT_ONCE
        for part in np.unique(parts):
            originals, draws = self.originals[parts == part], self.draws[parts == part]
            panels = []
            for panel in likelihood.panels:
                columns, owners = np.nonzero(panel.preparations[:, None] == originals)
                if len(columns):
                    layout = replace(panel.columns(columns), preparations=owners)
                    panels.append(_filled(layout, likelihood, values, draws[owners], random))
            yield replace(likelihood, panels=panels, preparations=len(originals))


def _filled(
    panel: Panel,
    likelihood: Likelihood,
    values: Values,
    draws: np.ndarray,
    random: np.random.Generator,
) -> Panel:
    panel = replace(panel, motors=float(round(panel.motors)))
    model, transducer = likelihood.model(values, panel), likelihood.transducer(values)
    spread = 0.0 if panel.motors else values.get("motors_sd", 0.0)
    motors = np.rint(model.motors + spread * draws[:, 0]).clip(min=1)
    sampling, after = panel.sampling, len(panel.observed) - panel.onset
    force, samples = np.zeros(panel.force_pn.shape[::-1]), after * sampling.block
    for rows in np.array_split(np.arange(len(force)), min(sampling.block, len(force))):
        raw = motor_forces(model, motors[rows], samples, sampling, transducer, values, random)
        force[rows, panel.onset :] = raw.reshape(len(raw), after, sampling.block).mean(axis=2)
    add_noise(force, noise_space(sampling, values["noise_sd"], transducer, values), random)
    if (resting := panel.observed[: panel.onset]).any():
        force -= force[:, : panel.onset][:, resting].mean(axis=1, keepdims=True)
    force *= 1 + values.get("calibration_sd", 0.0) * draws[:, 1:]
    force *= panel.observed & (np.arange(len(panel.observed)) < panel.lengths[:, None])
    return replace(panel, force_pn=np.ascontiguousarray(force.T))
