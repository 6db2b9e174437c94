"""How the statistics' means change with the parameters: central differences of simulated records.

The differences are taken along each condition's own numbers, and one simulation serves all the
conditions. The chain rule then gives the slope along any parameter, be it a Q10, a law's constant
or a drug's effect, with no further simulation.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from myofit.fit.likelihood.replicas import Numbers, Replicas
from myofit.fit.likelihood.space import differenced, numbers_of, rate_kinds
from myofit.model.kinds import Kind
from myofit.model.parameters import Parameters, Values
from myofit.model.quantities import is_instrumental, is_rate
from myofit.model.rig import BETWEEN_PREPARATIONS, EFFECTS
from myofit.support.seeds import Seed


def _ends(name: str, kind: Kind, value: float) -> tuple[float, float]:
    """The two values between which a number's difference is taken."""
    low, high = (
        kind.value(kind.coordinate(value) + by)
        for by in (-kind.difference_step, kind.difference_step)
    )
    if kind.is_sd:  # One more simulation is then enough.
        low = value if high < kind.bounds[1] else low
    lowest, highest = kind.bounds if is_instrumental(name) else (value / 10, np.inf)
    return max(low, min(lowest, value)), min(high, max(highest, value))


def _varied(parameters: Parameters, values: Values) -> list[str]:
    """The numbers to vary. An effect that is absent has no shape."""
    idle = {n for e in EFFECTS if not e.present(values) for n in e.kinds if n != e.size}
    of_rig = [str(name) for name in parameters.names if is_instrumental(name) and name not in idle]
    return [*of_rig, *parameters.model_names]


@dataclass(frozen=True, eq=False)
class Slopes:
    """The slopes of a study's statistics.

    Attributes
    ----------
    replicas
        The study.
    kinds
        For each condition, the kind that gives each of its varied numbers a coordinate.
    by_copy
        Copies × statistics × those numbers. The copies' scatter shows the slopes' own noise.
    """

    replicas: Replicas
    kinds: Sequence[Mapping[str, Kind]]
    by_copy: np.ndarray

    @classmethod
    def of(
        cls, replicas: Replicas, parameters: Parameters, values: Values, records: int, seed: Seed
    ) -> "Slopes":
        """Take the slopes at `values`. Each condition gets about so many `records` for each."""
        usual, names = numbers_of(replicas, parameters, values), _varied(parameters, values)
        general = replace(
            parameters, kinds={n: parameters.kind(n) for n in names if not is_rate(n)}
        )
        rates = (rate_kinds(parameters.scheme, numbers) for numbers in usual)
        kinds = [{name: own.get(name, general.kind(name)) for name in names} for own in rates]
        variants, widths = [usual], np.zeros((len(usual), len(names)))
        for column, name in enumerate(names):
            pairs = list(zip(usual, (own[name] for own in kinds), strict=True))
            ends = [_ends(name, kind, numbers[name]) for numbers, kind in pairs]
            for (_, kind), (low, high), row in zip(pairs, ends, widths, strict=True):
                row[column] = kind.coordinate(high) - kind.coordinate(low)
            for side in zip(*ends, strict=True):
                variants.append([{**own, name: x} for own, x in zip(usual, side, strict=True)])
        distinct = [each for i, each in enumerate(variants) if each not in variants[:i]]

        draws = replicas.draws(usual, replicas.copies_for(records), seed)
        # Preparations that deviate by nothing on average take most of the noise out of their SD's.
        draws = replace(
            draws, deviations=draws.deviations - draws.deviations.mean(1, keepdims=True)
        )
        totals = replicas.sample(distinct, draws).totals[[*map(distinct.index, variants)]]
        changes = (totals[2::2] - totals[1::2]).transpose(1, 2, 0)
        for block, own in zip(replicas.blocks, [*widths, widths.mean(axis=0)], strict=True):
            changes[:, block] /= own
        # Those SDs move the other statistics by less than the noise of their slopes.
        changes[:, : replicas.blocks[-1].start, np.isin(names, BETWEEN_PREPARATIONS)] = 0.0
        return cls(replicas, kinds, changes)

    def coordinates(self, every: Sequence[Numbers]) -> np.ndarray:
        """Return conditions × varied numbers: the coordinates of each condition's numbers."""
        pairs = zip(self.kinds, every, strict=True)
        return np.array([[k.coordinate(own[n]) for n, k in kinds.items()] for kinds, own in pairs])

    def along(self, parameters: Parameters, values: Values) -> np.ndarray:
        """Return copies × statistics × `parameters`: the slopes along their coordinates."""
        moved, steps = differenced(parameters, values)
        here, *there = (self.coordinates(numbers_of(self.replicas, parameters, v)) for v in moved)
        chains = np.reshape(there, (len(steps), *here.shape)) - here
        chains = (chains / steps[:, None, None]).transpose(1, 2, 0)
        pairs = zip(self.replicas.blocks, [*chains, chains.mean(axis=0)], strict=True)
        return np.concatenate([self.by_copy[:, block] @ chain for block, chain in pairs], axis=1)
