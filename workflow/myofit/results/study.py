"""A finished study, as its tables tell of it."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from myofit.results.names import RATES
from myofit.results.tables import at_reference, read_table


@dataclass(frozen=True)
class StudyResults:
    folder: Path
    settings: dict[str, Any]

    @property
    def name(self) -> str:
        return self.settings["name"]

    def table(self, name: str) -> pd.DataFrame:
        return read_table(self.folder / f"{name}.csv")

    @cached_property
    def estimates(self) -> pd.DataFrame:
        return self.table("estimates")

    @cached_property
    def reference(self) -> dict[str, Any]:
        """The rows of estimates.csv at the reference temperature, by parameter."""
        return {str(row.parameter): row for row in at_reference(self.estimates).itertuples()}

    @cached_property
    def fits(self) -> pd.DataFrame:
        return self.table("fits")

    @property
    def datasets(self) -> int:
        return self.fits.dataset.nunique()

    @cached_property
    def summaries(self) -> list[Any]:
        """Of the first data set, from the warmest temperature down."""
        return list(self.table("summaries").query("dataset == 0").itertuples())[::-1]

    @cached_property
    def warnings(self) -> list[str]:
        """With several data sets, each kind stands once, with how many raised it."""
        table = self.table("warnings")
        if self.datasets == 1:
            return table.message.tolist()
        counts = table.groupby("code").dataset.nunique()
        return [
            (
                ""
                if counts[row.code] == self.datasets
                else f"In {counts[row.code]} of {self.datasets} data sets: "
            )
            + row.message
            for row in table.drop_duplicates("code").itertuples()
        ]

    @property
    def misfits(self) -> bool:
        """Whether most data sets fail the checks of the fit."""
        return 2 * (self.table("warnings").code == "poor_fit").sum() > self.datasets

    @property
    def resolved_rates(self) -> int:
        return sum(bool(self.reference[name].resolved) for name in RATES)

    def range_of_datasets(self, row: Any) -> tuple[float, float]:
        """The lowest and the highest of the estimates behind a row of estimates.csv."""
        table = self.table("intervals")
        same = (table.parameter == row.parameter) & (table.temperature_c == row.temperature_c)
        return table.estimate[same].min(), table.estimate[same].max()

    def error_percent(self, parameter: str) -> float:
        """Of the mean estimate, against the truth."""
        row = self.reference[parameter]
        return 100 * (row.estimate / row.truth - 1)

    @property
    def worst_rate_error_percent(self) -> float:
        return float(np.max([abs(self.error_percent(name)) for name in RATES]))

    @cached_property
    def _against_truth(self) -> pd.DataFrame:
        truths = at_reference(self.estimates)[["parameter", "temperature_c", "truth"]]
        return truths.merge(self.table("intervals"), how="left")

    def rms_percent(self, parameter: str, column: str = "estimate") -> float:
        """The RMS of log(estimate / truth) over the data sets."""
        rows = self._against_truth[self._against_truth.parameter == parameter]
        return float(100 * np.sqrt((np.log(rows[column].astype(float) / rows.truth) ** 2).mean()))

    def covered(self, parameter: str) -> int:
        """How many data sets have the truth in their interval."""
        rows = self._against_truth[self._against_truth.parameter == parameter]
        return int(rows.truth.between(rows.ci_low, rows.ci_high).sum())
