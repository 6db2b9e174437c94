"""A permanent path for notebooks: what changed, which scheme holds, and what the rig does.

The code is in `myofit.report.text`. Each answer is a list of paragraphs, which is empty if the
study has no table for it.
"""

from myofit.report.text.changes import what_changed
from myofit.report.text.concentrations import what_follows
from myofit.report.text.performance import what_performance
from myofit.report.text.precision import motors_sensitivity, q10_doubt
from myofit.report.text.rig import rig_findings
from myofit.report.text.scheme import which_scheme

__all__ = [
    "motors_sensitivity",
    "q10_doubt",
    "rig_findings",
    "what_changed",
    "what_follows",
    "what_performance",
    "which_scheme",
]
