"""Which records have the same motors, and so belong to one preparation.

Preparations are independent, and the records of one preparation are not. So both methods take
their errors and degrees of freedom from the preparations, and the bootstrap resamples them whole.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from myofit.model.conditions import Condition
from myofit.records.measures.summary import Summary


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
        """Number the preparations by the records' labels, in order of first appearance.

        A label means the same preparation in every condition. A record with no label is a
        preparation of its own.
        """
        number_by_key: dict[object, int] = {}
        numbers = {}
        for condition, summary in summaries.items():
            record_numbers = []
            for position, label in enumerate(summary.preparations):
                key = label or (condition, position)
                if key not in number_by_key:
                    number_by_key[key] = len(number_by_key)
                record_numbers.append(number_by_key[key])
            numbers[condition] = np.array(record_numbers)
        return cls(numbers)

    def __len__(self) -> int:
        """Return the number of preparations in all conditions together."""
        return 1 + int(max(numbers.max() for numbers in self.numbers.values()))

    @cached_property
    def strata(self) -> list[np.ndarray]:
        """The preparations' numbers in groups, each measured under the same set of conditions."""
        # Of shape (preparations, conditions).
        is_measured = np.column_stack(
            [np.isin(range(len(self)), numbers) for numbers in self.numbers.values()]
        )
        groups: dict[tuple[bool, ...], list[int]] = {}
        for number, conditions in enumerate(is_measured.tolist()):
            groups.setdefault(tuple(conditions), []).append(number)
        return [np.array(group) for group in groups.values()]

    @property
    def fewest(self) -> int:
        """The smallest number of preparations that any condition has."""
        return min(len(set(numbers.tolist())) for numbers in self.numbers.values())

    @property
    def degrees_of_freedom(self) -> int:
        """The degrees of freedom of the scatter between preparations, which are at least one.

        Each stratum spends one on its mean. Where strata are many and small, that would leave
        fewer than the smallest condition has by itself, so that condition sets a floor.
        """
        return max(len(self) - len(self.strata), self.fewest - 1, 1)

    def resample(self, random: np.random.Generator) -> dict[Condition, np.ndarray]:
        """Draw preparations with replacement within each stratum: a stratified cluster bootstrap.

        A preparation that is alone in its stratum would never vary. If there is one, all are drawn
        as one stratum, and a draw that leaves a condition without records is made again.

        Returns
        -------
        dict
            For each condition, the positions of its records, each repeated as often as its
            preparation was drawn.
        """
        strata = self.strata
        if min(map(len, strata)) == 1:
            strata = [np.arange(len(self))]
        while True:
            drawn = [
                stratum[random.integers(len(stratum), size=len(stratum))] for stratum in strata
            ]
            times_drawn = np.bincount(np.concatenate(drawn), minlength=len(self))
            positions = {
                condition: np.repeat(np.arange(len(numbers)), times_drawn[numbers])
                for condition, numbers in self.numbers.items()
            }
            if all(len(records) > 0 for records in positions.values()):
                return positions
