"""One condition's statistics, together with the preparations that its records belong to."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from myofit.fit.preparations import Preparations
from myofit.model.conditions import Condition
from myofit.protocols.interface import Statistics


@dataclass(frozen=True, eq=False)
class Block:
    """A block of a study's statistics. Its arrays have a row for each of the condition's records.

    Attributes
    ----------
    statistics
        How they are taken from the condition's records.
    preparations
        Those of the whole study.
    """

    statistics: Statistics
    preparations: Preparations

    @cached_property
    def condition(self) -> Condition:
        """The temperature, the label and the concentrations."""
        return self.statistics.summary.condition

    @property
    def preparation_numbers(self) -> np.ndarray:
        """The number of each record's preparation, of shape (records,)."""
        return self.preparations.numbers[self.condition]

    @property
    def records(self) -> int:
        """The number of records."""
        return len(self.preparation_numbers)

    @cached_property
    def membership(self) -> csr_array:
        """Ones where a record belongs to a preparation, of shape (preparations, records)."""
        places = self.preparation_numbers, np.arange(self.records)
        shape = len(self.preparations), self.records
        return csr_array((np.ones(self.records), places), shape=shape)

    def by_preparation(self, by_record: np.ndarray) -> np.ndarray:
        """Add an array of shape (R, records, columns) up into (R, preparations, columns)."""
        replicates, records, columns = by_record.shape
        summed = self.membership @ by_record.transpose(1, 0, 2).reshape(records, -1)
        return summed.reshape(-1, replicates, columns).transpose(1, 0, 2)
