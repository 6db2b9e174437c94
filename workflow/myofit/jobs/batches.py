"""Share data sets and starts among jobs. Results never depend on how they are shared."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

from myofit.config.study import Study
from myofit.jobs.spans import SPAN, cover, span


def _labels(folder: Path, pattern: str) -> list[str]:
    names = (path.name for path in folder.glob("*"))
    return [match[1] for name in names if (match := re.fullmatch(pattern, name))]


@dataclass(frozen=True)
class Batches:
    """A study's batches under `folder`. Those already there are kept when the study grows."""

    study: Study
    folder: Path
    size: int
    most: int

    @property
    def fits_each(self) -> int:
        return max(self.size, math.ceil(self.study.datasets * self.study.starts / self.most))

    def datasets(self) -> list[str]:
        each = max(
            1, round(self.fits_each / self.study.starts), math.ceil(self.study.datasets / self.most)
        )
        return cover(self.study.datasets, each, _labels(self.folder, f"({SPAN})"))

    def starts(self, datasets: str, scheme: str = "") -> list[str]:
        jobs = max(1, round(len(span(datasets)) * self.study.starts / self.fits_each))
        existing = _labels(self.folder / datasets / scheme, rf"fits_({SPAN})\.json")
        return cover(self.study.starts, math.ceil(self.study.starts / jobs), existing)
