"""Divide a study's data sets and starts among jobs. Results never depend on the division."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

from myofit.config.study import Study
from myofit.jobs.spans import SPAN, cover, span


@dataclass(frozen=True)
class Batches:
    """The spans of a study's batches. Those that exist are kept when the study grows.

    Attributes
    ----------
    folder
        Has a folder for each span of data sets, which has a file for each span of starts.
    batch_size
        The fits that one job should do. A fit is one start on one data set.
    max_batches
        About how many jobs the fits may take. Beyond that, each job does more.
    """

    study: Study
    folder: Path
    batch_size: int
    max_batches: int

    @property
    def fits_per_job(self) -> int:
        """The batch size, raised if there would otherwise be too many jobs."""
        fits = self.study.datasets * self.study.starts
        return max(self.batch_size, math.ceil(fits / self.max_batches))

    def datasets(self) -> list[str]:
        """Return the spans of data sets."""
        to_fill_a_job = round(self.fits_per_job / self.study.starts)
        to_keep_the_limit = math.ceil(self.study.datasets / self.max_batches)
        size = max(1, to_fill_a_job, to_keep_the_limit)
        return cover(self.study.datasets, size, _labels_in(self.folder, f"({SPAN})"))

    def starts(self, datasets: str, scheme: str = "") -> list[str]:
        """Return the spans of starts for one span of data sets, and one scheme's subfolder."""
        fits = len(span(datasets)) * self.study.starts
        jobs = max(1, round(fits / self.fits_per_job))
        existing = _labels_in(self.folder / datasets / scheme, rf"fits_({SPAN})\.json")
        return cover(self.study.starts, math.ceil(self.study.starts / jobs), existing)


def _labels_in(folder: Path, pattern: str) -> list[str]:
    """Return the pattern's first group, from each name in `folder` that matches it."""
    matches = [re.fullmatch(pattern, path.name) for path in folder.glob("*")]
    return [match[1] for match in matches if match]
