"""Error and coverage, from the trials."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from myofit.results.rows import Row


def trials_table(rows: Sequence[Row]) -> pd.DataFrame:
    key = ["case", "dataset", "method", "parameter", "truth"]
    found = ["estimate", "ci_low", "ci_high", "resolved", "reached_optimum", "warnings"]
    return pd.DataFrame(rows, columns=key + found)


def summary_table(trials: pd.DataFrame) -> pd.DataFrame:
    """Error and coverage over all data sets. One with no interval counts as not covered."""
    with np.errstate(divide="ignore"):
        error = np.log(trials.estimate.astype(float) / trials.truth)
    covered = (trials.ci_low <= trials.truth) & (trials.truth <= trials.ci_high)
    scores = trials.assign(
        error=error,
        squared=error**2,
        covered=covered,
        resolved=trials.resolved.eq(True),
        warned=trials.warnings.str.contains("poor_fit"),
    )
    table = scores.groupby(["case", "method", "parameter"], sort=False).agg(
        datasets=("dataset", "size"),
        rms_log_error=("squared", lambda squares: squares.mean() ** 0.5),
        coverage=("covered", "mean"),
        bias_log=("error", "mean"),
        resolved=("resolved", "mean"),
        poor_fit=("warned", "mean"),
        reached_optimum=("reached_optimum", "mean"),
    )
    return table.reset_index()


def outcomes_table(rows: Sequence[Row], datasets: Mapping[str, int]) -> pd.DataFrame:
    """In how many of each case's data sets a warning was raised, an effect found, and so on."""
    table = pd.DataFrame(rows, columns=["case", "method", "outcome"])
    counts = (
        table.groupby(["case", "method", "outcome"], sort=False).size().reset_index(name="times")
    )
    counts = counts.sort_values(["method", "outcome"])
    counts = counts.sort_values("case", key=lambda c: c.map(list(datasets).index), kind="stable")
    return counts.assign(datasets=counts.case.map(datasets))
