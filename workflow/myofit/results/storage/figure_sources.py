"""The files that one of the paper's figures draws on, by the names in its `Plot`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from myofit.records.measures.summary import Summary, load_summaries
from myofit.records.records import Dataset
from myofit.records.store import load_records
from myofit.results.storage.csv_files import read_table


@dataclass(frozen=True)
class Sources:
    """Opens the files behind one figure.

    Attributes
    ----------
    paths
        The files that go by each name. Only records may have several, one for each temperature.
    studies
        For each study that is drawn, its `truth`, its `fit` settings and its `temperatures_c`.
    """

    paths: Mapping[str, list[str]]
    studies: Mapping[str, Mapping[str, Any]]

    def table(self, name: str) -> pd.DataFrame:
        """Read the table that goes by this name."""
        return read_table(self.paths[name][0])

    def records(self, name: str) -> Dataset:
        """Read the first data set's records from the files that go by this name."""
        return load_records(self.paths[name])

    def histograms(self, name: str) -> list[Summary]:
        """Read the first data set's summaries from the file that goes by this name."""
        return load_summaries(self.paths[name][0])
