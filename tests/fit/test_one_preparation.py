"""What a fit owes to one preparation, and what it says of a bad one."""

import numpy as np
import pytest

import myofit
from fit.studies import quicker, settings
from myofit.fit.assessment import Assessment, Estimate
from myofit.fit.findings import Findings
from myofit.fit.likelihood.diagnosis import _rival
from myofit.fit.omissions import omissions
from myofit.model.quantities import Quantity
from myofit.model.scheme import TWO_STATE_SCHEME
from myofit.report.manuscript import methods_markdown
from myofit.simulation.preparations import Preparation

MODEL = myofit.Model(3.0, 20, {"k1": 8, "km1": 7}, TWO_STATE_SCHEME)


def fitted(gain, **options):
    """Eight preparations, of which p0 has this calibration."""
    pool = [Preparation(f"p{n}", 20, 1.0 if n else gain) for n in range(8)]
    records = myofit.simulate(MODEL, 24, 3, 500, 1, noise_sd_pn=0.3, preparations=pool)
    given = {"motors": 20, "scheme": "two_state", "rig": "ideal", "starts": 1}
    with quicker():
        return myofit.fit_records({25: records}, annealing_evaluations=100, **given, **options)


@pytest.mark.slow
def test_leaving_one_out_is_as_good_as_a_refit():
    """Simulation makes two fits differ by about 0.35 standard errors."""
    whole, refit = fitted(1.12), fitted(1.12, exclude={"p0": "a *suspect* trap"})
    table = whole.leave_one_out.query("preparation == 'p0'").set_index("parameter")
    before = whole.reference
    errors = np.log(before.ci_high / before.ci_low) / 3.92
    gaps = np.log(refit.reference.estimate / before.estimate / (1 + table.change)) / errors
    assert gaps.abs().max(skipna=False) < 1
    # The odd preparation widens the interval itself, so it moves f0 by one standard error at most.
    assert abs(gaps["f0"]) < 0.5 and table.standard_errors["f0"] < -0.7
    assert "p0" not in {*refit.preparations.preparation, *refit.leave_one_out.preparation}
    text = methods_markdown(refit)
    assert "21 force records from 7 preparations" in text and "n = 7 (21 records)" in text
    assert r"1 whole preparation. The reason was: “a \*suspect\* trap” (3 records of p0)" in text


@pytest.mark.slow
def test_a_misfit_is_put_down_to_the_preparation_that_disagrees():
    result = fitted(1.7)
    told = result.warnings.set_index("code").message
    assert told["outlier"].startswith("Preparation p0 disagrees with the others")
    assert "cause is the disagreement of preparation p0" in told["poor_fit"]
    assert result.preparations.outlier.tolist() == [True] + [False] * 7
    assert result.summaries.records.sum() == 24


def test_advice_never_says_to_fix_what_is_fixed():
    assert "fixing" not in _rival(settings()).message
    assert "fixing a Q10 or fixing the number" in _rival(settings(q10="fit", motors="fit")).message


def test_a_preparation_is_decisive_if_an_estimate_leaves_its_interval_or_a_verdict_turns():
    force, ratio = Quantity("f0", 25), Quantity("k3", 25, "drug", True)
    estimates = [Estimate(force, 3, 3 / 1.1, 3.3, True), Estimate(ratio, 0.8, 0.66, 0.97, True)]
    factors = {"a": {force: 1.05, ratio: 1.05}, "b": {force: 1.11, ratio: 0.9}}
    found = list(omissions(Assessment(estimates, [], Findings(None, {}, leave_one_out=factors))))
    assert [row.decisive for row in found] == [False, True, True, False]
    assert found[0].standard_errors == pytest.approx(1.96 * np.log(1.05) / np.log(1.1), rel=1e-3)
