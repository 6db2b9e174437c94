"""Conditions keep their order, and only a confidence interval supports a claim."""

import numpy as np
import pandas as pd
import pytest

import myofit
from myofit.report import answers
from reference import Q10, WARM
from report import handmade

QUICK = {"motors": 20, "method": "histogram", "starts": 1, "annealing_evaluations": 100}
TWO_STATE = QUICK | {"scheme": "two_state", "bootstrap": 0, "q10": {"k1": 2, "km1": 2}}


def traces(count, seed):
    made = myofit.simulate(WARM, count, 2, 500, seed=seed, noise_sd_pn=0.3, baseline_s=0.3)
    return [np.append(record.baseline_pn, record.force_pn) for record in made]


@pytest.mark.parametrize("mutant_c", [25, 15])
def test_the_sheets_first_condition_is_the_reference(tmp_path, mutant_c):
    lines = ["file,temperature_c,condition,onset_s"]
    for n, force in enumerate(traces(4, 1)):
        table = pd.DataFrame({"time (s)": np.arange(len(force)) / 500, "force (pN)": force})
        table.to_csv(tmp_path / f"{n}.csv", index=False)
        lines.append(f"{n}.csv,25,wt,0.3" if n < 2 else f"{n}.csv,{mutant_c},mutant,0.3")
    (tmp_path / "records.csv").write_text("\n".join(lines))
    result = myofit.fit_records(myofit.read_records(tmp_path / "records.csv"), **TWO_STATE)
    assert result.conditions == ["wt", "mutant"]
    assert set(result.contrasts.condition) == {"mutant"}
    result.save(tmp_path / "saved")
    again = myofit.fit_records(myofit.load_result(tmp_path / "saved").records, **TWO_STATE)
    assert again.conditions == ["wt", "mutant"]


def test_the_labels_spelling_changes_no_order_and_no_number():
    def fitted(first, second):
        labels = [first] * 5 + [second] * 5
        records = myofit.Records.from_arrays(traces(10, 2), 500, onset_s=0.3, condition=labels)
        return myofit.fit_records({25: records}, **TWO_STATE | {"bootstrap": 40})

    result, alphabetical = fitted("wt", "mutant"), fitted("a", "b")
    assert list(result.summaries.condition) == result.conditions == ["wt", "mutant"]
    numbers = ["ratio", "ci_low", "ci_high"]
    assert result.contrasts.ci_low.notna().all()
    pd.testing.assert_frame_equal(result.contrasts[numbers], alphabetical.contrasts[numbers])


@pytest.mark.slow
@pytest.mark.parametrize(("records", "bootstrap"), [(20, 0), (2, 40)])
def test_equally_good_fits_are_no_interval_and_claim_no_change(records, bootstrap):
    """A placebo at one temperature, with no resamples or with too few records for them."""
    widths = []
    for first in (10, 20, 30):  # A fit that ends in a corner of the bounds has no range.
        placebo = {
            label: {25: myofit.simulate(WARM, records, 3, 1000, seed=seed, noise_sd_pn=0.3)}
            for seed, label in enumerate(("control", "placebo"), first)
        }
        result = myofit.fit_records(placebo, q10=Q10, bootstrap=bootstrap, **QUICK)
        assert len(result.contrasts) and not result.contrasts.changed.any()
        assert result.contrasts[["ci_low", "ci_high", "p_value"]].isna().all(axis=None)
        assert result.estimates[["ci_low", "ci_high"]].isna().all(axis=None)
        assert "No comparison was made" in repr(result) and "quote only" not in result._repr_html_()
        widths += (result.estimates.range_high / result.estimates.range_low).dropna().tolist()
        if widths:
            break
    assert widths and min(widths) > 1.01


def test_an_earlier_releases_ranges_claim_no_change_either():
    tables = handmade.in_conditions(handmade.tables(), ["control", "drug"])
    row = ("k3", "drug", 25.0, 0.5, 0.49, 0.51, True)
    columns = "parameter condition temperature_c ratio ci_low ci_high changed"
    tables["contrasts"] = handmade.table(columns, row)
    result = handmade.result(tables, method="histogram", bootstrap=0)
    assert answers.what_changed(result)[0].startswith("No comparison was made")
    assert "range of equally good fits" in repr(result) and "95 %" not in repr(result)
