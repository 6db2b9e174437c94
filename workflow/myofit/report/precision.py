"""A permanent path for notebooks: what limits the precision. The code is in `text/precision.py`."""

from myofit.report.text.precision import (
    coupling_is_unknown,
    interval_now,
    left_out_of_interval,
    limit,
    what_coupling_is,
    what_limits,
)

__all__ = [
    "COUPLING",
    "coupling_is_unknown",
    "interval_now",
    "left_out_of_interval",
    "limit",
    "what_limits",
]

COUPLING = what_coupling_is()
