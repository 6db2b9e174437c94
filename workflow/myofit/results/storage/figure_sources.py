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
    """Records and histograms are those of the first data set.

    `studies` has the `truth`, the `fit` settings and the `temperatures_c` of each study drawn.
    """

    paths: Mapping[str, list[str]]
    studies: Mapping[str, Mapping[str, Any]]

    def table(self, name: str) -> pd.DataFrame:
        return read_table(self.paths[name][0])

    def records(self, name: str) -> Dataset:
        return load_records(self.paths[name])

    def histograms(self, name: str) -> list[Summary]:
        return load_summaries(self.paths[name][0])
