"""Which records have the same motors. Preparations are independent, and their records are not."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from myofit.model.quantities import Condition
from myofit.records.summary import Summary


@dataclass(frozen=True, eq=False)
class Preparations:
    """The preparation of every record. Its length is the number of preparations.

    Attributes
    ----------
    numbers
        For each condition, the number of each record's preparation, counted from zero.
    """

    numbers: Mapping[Condition, np.ndarray]

    @classmethod
    def of(cls, summaries: Mapping[Condition, Summary]) -> "Preparations":
        """Number the preparations by their labels. A record with no label is one of its own.

        Parameters
        ----------
        summaries
            Each condition's summary, which has its records' labels.

        Returns
        -------
        Preparations
        """
        seen: dict[object, int] = {}
        numbers = {}
        for condition, summary in summaries.items():
            keys = (label or (condition, i) for i, label in enumerate(summary.preparations))
            numbers[condition] = np.array([seen.setdefault(key, len(seen)) for key in keys])
        return cls(numbers)

    def __len__(self) -> int:
        return 1 + int(max(numbers.max() for numbers in self.numbers.values()))

    @cached_property
    def strata(self) -> list[np.ndarray]:
        """The preparations' numbers in groups, each measured under the same set of conditions."""
        present = np.array([np.isin(range(len(self)), n) for n in self.numbers.values()]).T
        groups: dict[bytes, list[int]] = {}
        for number, conditions in enumerate(present):
            groups.setdefault(conditions.tobytes(), []).append(number)
        return [np.array(group) for group in groups.values()]

    @property
    def fewest(self) -> int:
        """The smallest number of preparations that any condition has."""
        return min(len(set(numbers.tolist())) for numbers in self.numbers.values())

    @property
    def degrees_of_freedom(self) -> int:
        """Those with which the preparations show how much they differ. There is at least one."""
        return max(len(self) - len(self.strata), self.fewest - 1, 1)

    def resample(self, random: np.random.Generator) -> dict[Condition, np.ndarray]:
        """Draw preparations with replacement within each stratum: a stratified cluster bootstrap.

        A preparation that is alone in its stratum would never vary. If there is one, all are drawn
        as one stratum.

        Parameters
        ----------
        random
            The source of the draws.

        Returns
        -------
        dict
            For each condition, the positions of the records that were drawn. None is empty.
        """
        strata = self.strata if min(map(len, self.strata)) > 1 else [np.arange(len(self))]
        while True:
            drawn = np.concatenate([s[random.integers(len(s), size=len(s))] for s in strata])
            times = np.bincount(drawn, minlength=len(self))
            rows = {c: np.repeat(np.arange(len(n)), times[n]) for c, n in self.numbers.items()}
            if all(map(len, rows.values())):
                return rows
