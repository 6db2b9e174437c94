"""A permanent path for notebooks: sentences about a study, and how far to trust it.

The code is in `myofit.report.text`. The library imports it from there, because importing this
module compiles a template.
"""

from myofit.report.text.assumptions import assumptions
from myofit.report.text.concentrations import reference_concentrations as own_values
from myofit.report.text.doubts import Notice, caution, notices
from myofit.report.text.estimates import (
    headline,
    interval_name,
    no_intervals,
    resolved_rates,
    too_few_datasets,
    unjudged,
)
from myofit.report.text.goodness import starts
from myofit.report.text.grammar import counted, listed, some_of
from myofit.report.text.records import design, exclusions, left_out, masking, temperatures

__all__ = [
    "NO_INTERVALS",
    "TOO_FEW",
    "Notice",
    "assumptions",
    "caution",
    "counted",
    "design",
    "exclusions",
    "headline",
    "interval_name",
    "left_out",
    "listed",
    "masking",
    "notices",
    "own_values",
    "resolved_rates",
    "some_of",
    "starts",
    "temperatures",
    "unjudged",
]

NO_INTERVALS = no_intervals()
TOO_FEW = too_few_datasets()
