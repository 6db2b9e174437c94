"""Rates that follow a concentration."""

from dataclasses import replace

import numpy as np
import pytest

import myofit
from fit.studies import settings
from myofit.config.listed import Listed
from myofit.model.conditions import Condition
from reference import Q10, RATES

QUICK = {"motors": 20, "starts": 1, "rig": "ideal", "annealing_evaluations": 400, "progress": False}
ATP = {"k3": {"michaelis": "conc_atp_um"}}


def at(column, rates_at, concentrations, records=12):
    """Records whose rates are worked out here, and not by the library's laws."""
    return {
        25: [
            replace(record, concentrations=((column, float(c)),))
            for seed, c in enumerate(concentrations)
            for record in myofit.simulate(
                myofit.Model(3.0, 20, RATES | rates_at(c)), records, 3, 500, seed, noise_sd_pn=0.3
            )
        ]
    }


def with_atp(concentrations, **options):
    return at("conc_atp_um", lambda c: {"k3": 8 * c / (50 + c)}, concentrations, **options)


@pytest.fixture(scope="module")
def saturating():
    return with_atp([15, 50, 150, 1000])


def test_each_law_with_a_q10_a_label_and_a_tie():
    follows = ATP | {"km2": {"linear": "conc_pi"}, "k2": {"dose": "conc_pi", "hill": 2}}
    sets = [(("conc_atp_um", c), ("conc_pi", c / 5)) for c in (10.0, 20.0, 30.0)]
    listed = [Listed(t, label, None, c) for t in (15, 25) for label in "ab" for c in sets]
    parameters = settings(listed, follows=follows, tied={"km1": "2 * k3"}, differ=["k3"]).parameters
    values = {**parameters.fixed, **RATES, "f0": 3, "k3@b": 6}
    values |= {"half_k3": 30, "half_km2": 4, "half_k2": 1, "ratio_k2": 0.5}
    numbers = parameters.numbers(values, Condition(15, "b", sets[0]))
    assert numbers["k3"] == pytest.approx(6 / Q10["k3"] * 10 / 40)
    assert numbers["km1"] == pytest.approx(2 * numbers["k3"])
    assert numbers["km2"] == pytest.approx(10 / Q10["km2"] * 1.5)
    assert numbers["k2"] == pytest.approx((150 - 75 * 4 / 5) / Q10["k2"])


@pytest.mark.slow
def test_a_saturating_rate_is_recovered_with_each_concentrations_own_value(saturating):
    result = myofit.fit_records(saturating, follows=ATP, **QUICK)
    assert result.warnings.empty and "concentration" in set(result.checks.check)
    for name, value in {"k3": 8, "half_k3": 50}.items():
        row = result.reference.loc[name]
        assert row.resolved and row.estimate == pytest.approx(value, rel=0.3)
        assert row.ci_high < 3 * row.ci_low
        standard_error = np.log(row.ci_high / row.ci_low) / 3.92
        assert abs(np.log(row.estimate / value)) < 3.5 * standard_error
    k3 = result.estimates[result.estimates.parameter == "k3"]
    assert k3.concentrations.tolist() == ["", *(f"conc_atp_um={c}" for c in (15, 50, 150, 1000))]
    own = result.laws.query("parameter == 'k3'").dropna(subset="observed")
    truth = 8 * own.concentration / (50 + own.concentration)
    assert len(own) == 4 and (abs(own.observed - truth) < 3.5 * own.error).all()
    assert (own.error < 0.1 * 8).all() and not np.allclose(own.observed, own.fitted, rtol=1e-5)
    plan = myofit.plan_experiment(
        result, concentrations=[{"conc_atp_um": [15, 1000]}, {"conc_atp_um": [500, 1000]}]
    )
    errors = plan.designs.query("parameter == 'half_k3'").expected_error.tolist()
    half = result.reference.loc["half_k3"]
    with_all_four = np.log(half.ci_high / half.ci_low) / 3.92
    assert with_all_four < errors[0] < 2 * with_all_four
    assert errors[1] > 3 * errors[0]  # Both lie far above the half-way concentration.


@pytest.mark.slow
def test_a_law_on_the_wrong_rate_is_a_poor_fit_that_names_the_right_one(saturating):
    result = myofit.fit_records(saturating, follows={"km2": ATP["k3"]}, **QUICK)
    [message] = result.warnings.message[result.warnings.code == "poor_fit"]
    assert "Give k3 a law" in message


@pytest.mark.slow
def test_a_half_way_beyond_those_tested_is_a_one_sided_range():
    records = at("conc_pi_mm", lambda c: {"km2": 10 * (1 + c / 20)}, [0, 5])
    result = myofit.fit_records(
        records, follows={"km2": {"linear": "conc_pi_mm"}}, steps="ignore", **QUICK
    )
    row = result.reference.loc["half_km2"]
    assert not row.resolved and 5 < row.ci_low < 20 and row.ci_high == np.inf


@pytest.mark.parametrize(
    ("concentrations", "changes", "said"),
    [
        ([10, 50], {}, "differ in conc_atp_um, but nothing follows it"),
        ([10], {"follows": ATP}, "needs 2 or more values of conc_atp_um"),
        ([10, 50], {"follows": {"k3": {"dose": "conc_atp_um"}}}, "needs 3 or more"),
        ([10, 50], {"follows": {"k3": {"linear": "conc_adp"}}}, "Use one of conc_atp_um"),
        ([10, 50], {"follows": {"k3": {"hyperbola": "conc_atp_um"}}}, "unknown key 'hyperbola'"),
        ([10, 50], {"follows": {"k9": ATP["k3"]}}, "unknown key 'k9'"),
        ([10, 50], {"follows": {"k3": ATP["k3"] | {"hill": 2}}}, "belongs to the law 'dose'"),
        ([10, 50], {"follows": ATP, "fixed": {"ratio_k3": 2}}, "not a constant of a law"),
        ([10, 50], {"follows": ATP, "method": "histogram"}, "needs method: likelihood"),
        ([0, 50], {"follows": ATP}, "makes k3 zero"),
    ],
)
def test_a_mistake_is_named(concentrations, changes, said):
    with pytest.raises(myofit.InputError, match=said):
        myofit.fit_records(with_atp(concentrations, records=1), **QUICK | changes)
