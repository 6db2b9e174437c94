"""Which records have the same motors. Preparations are independent, and their records are not."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from myofit.model.quantities import Condition
from myofit.records.summary import Summary


@dataclass(frozen=True, eq=False)
class Preparations:
    """For each condition, the number of each record's preparation, counted from zero."""

    numbers: Mapping[Condition, np.ndarray]

    @classmethod
    def of(cls, summaries: Mapping[Condition, Summary]) -> "Preparations":
        """A record with no label is a preparation of its own."""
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
        """The preparations in groups, each measured under the same set of conditions."""
        present = np.array([np.isin(range(len(self)), own) for own in self.numbers.values()]).T
        groups: dict[bytes, list[int]] = {}
        for number, conditions in enumerate(present):
            groups.setdefault(conditions.tobytes(), []).append(number)
        return [np.array(group) for group in groups.values()]

    @property
    def fewest(self) -> int:
        """In any one condition."""
        return min(len(set(numbers.tolist())) for numbers in self.numbers.values())

    def resample(self, random: np.random.Generator) -> dict[Condition, np.ndarray]:
        """Each condition's records, of preparations drawn with replacement within their stratum.

        A preparation that is alone in its stratum would never vary, so then all are drawn at once.
        """
        strata = self.strata if min(map(len, self.strata)) > 1 else [np.arange(len(self))]
        while True:
            drawn = np.concatenate([s[random.integers(len(s), size=len(s))] for s in strata])
            times = np.bincount(drawn, minlength=len(self))
            rows = {c: np.repeat(np.arange(len(n)), times[n]) for c, n in self.numbers.items()}
            if all(map(len, rows.values())):
                return rows
