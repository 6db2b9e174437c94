"""The path of `jobs.resources` in myofit 0.1, which stays for programs that import it from here."""

from myofit.jobs.resources import (
    Need,
    assessing,
    calibrating,
    fitting,
    reading,
    simulating,
    summarising,
    tabulating,
)

__all__ = [
    "Need",
    "assessing",
    "calibrating",
    "fitting",
    "reading",
    "simulating",
    "summarising",
    "tabulating",
]
