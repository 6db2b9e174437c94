"""The calibration's tables, from the rows that `trials.trial` gives for every data set."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from myofit.results.storage.batch_rows import Row


def trials_table(rows: Sequence[Row]) -> pd.DataFrame:
    """Return a row for each parameter that each method estimated from each data set."""
    identity = ["case", "dataset", "method", "parameter", "truth"]
    outcome = ["estimate", "ci_low", "ci_high", "resolved", "reached_optimum", "warnings"]
    return pd.DataFrame(rows, columns=identity + outcome)


def summary_table(trials: pd.DataFrame) -> pd.DataFrame:
    """Return each parameter's error and coverage over the data sets of a case, for each method.

    An error is log(estimate / truth). A data set with no interval counts as not covered. `coverage`
    and the last three columns are fractions of the data sets.
    """
    with np.errstate(divide="ignore"):  # An estimate of zero has an infinite error.
        log_error = np.log(trials.estimate.astype(float) / trials.truth)
    scores = trials.assign(
        log_error=log_error,
        covered=(trials.ci_low <= trials.truth) & (trials.truth <= trials.ci_high),
        resolved=trials.resolved.eq(True),  # A missing value counts as not resolved.
        poor_fit=trials.warnings.str.contains("poor_fit"),
    )
    table = scores.groupby(["case", "method", "parameter"], sort=False).agg(
        datasets=("dataset", "size"),
        rms_log_error=("log_error", lambda errors: (errors**2).mean() ** 0.5),
        coverage=("covered", "mean"),
        bias_log=("log_error", "mean"),
        resolved=("resolved", "mean"),
        poor_fit=("poor_fit", "mean"),
        reached_optimum=("reached_optimum", "mean"),
    )
    return table.reset_index()


def outcomes_table(rows: Sequence[Row], datasets: Mapping[str, int]) -> pd.DataFrame:
    """Count in how many of each case's data sets a warning was raised, an effect found, and so on.

    `datasets` has each case's number of data sets. The table keeps its order of the cases.
    """
    columns = ["case", "method", "outcome"]
    outcomes = pd.DataFrame(rows, columns=columns)
    counts = outcomes.groupby(columns, sort=False).size().reset_index(name="times")
    counts = counts.sort_values(["method", "outcome"])
    position = list(datasets).index
    counts = counts.sort_values("case", key=lambda cases: cases.map(position), kind="stable")
    return counts.assign(datasets=counts.case.map(datasets))
