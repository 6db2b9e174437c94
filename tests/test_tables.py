from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from myofit.results.notation.latex import latex_text
from myofit.results.notation.numbers import estimate_and_interval
from myofit.results.storage.csv_files import read_table, write_table
from myofit.support.files import guard_cell, unguard_cell
from myofit.validation.scores import summary_table, trials_table


@given(st.text("'=+-@\t a1"))
def test_a_cell_is_never_a_formula_and_comes_back_the_same(text):
    assert not guard_cell(text).startswith(tuple("=+-@\t"))
    assert unguard_cell(guard_cell(text)) == text


def test_names_stay_text_in_a_table(tmp_path):
    names = ["=SUM(A1)", "007", "NA", 'a,"b"', "-1"]
    write_table(tmp_path / "t.csv", pd.DataFrame({"record": names, "zero_pn": -1.5}))
    assert read_table(tmp_path / "t.csv").record.tolist() == names
    assert "'=SUM(A1),-1.5" in (tmp_path / "t.csv").read_text()


def test_names_stay_text_in_latex():
    assert latex_text(r"a_b\input{x}%") == r"a\_b\textbackslash{}input\{x\}\%"


@pytest.mark.parametrize(
    ("resolved", "expected"),
    [(True, ("15.0", "13.5 to 16.8")), (False, ("not resolved", "13.5 to 16.8"))],
)
def test_only_what_is_resolved_gets_a_number(resolved, expected):
    row = SimpleNamespace(
        estimate=15.04, ci_low=13.52, ci_high=16.81, sd_datasets=np.nan, resolved=resolved
    )
    assert estimate_and_interval(row) == expected


def test_calibration_counts_a_missing_interval_as_a_miss():
    same = {"case": "c", "method": "m", "parameter": "k1", "truth": 2.0, "reached_optimum": True}
    rows = [
        {"estimate": 2 * np.exp(0.3), "ci_low": 1, "ci_high": 3, "warnings": ""},
        {"estimate": 2 * np.exp(-0.3), "ci_low": 1, "ci_high": 1.9, "warnings": "poor_fit"},
        {"estimate": 2.0, "warnings": ""},
    ]
    trials = trials_table([same | row | {"dataset": n} for n, row in enumerate(rows)])
    [score] = summary_table(trials).itertuples()
    assert (score.datasets, score.coverage, score.poor_fit) == (3, 1 / 3, 1 / 3)
    assert score.rms_log_error == pytest.approx(0.06**0.5)
