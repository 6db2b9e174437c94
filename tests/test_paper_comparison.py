"""What comparison.csv may claim, and what the authors' way of counting does."""

import numpy as np
import pandas as pd
import pytest

from myofit import Model
from myofit.paper import published
from myofit.paper.bias import event_probabilities
from myofit.paper.tables import comparison


def judged(table, quantity, truths=published.PARAMETERS, **ours):
    """The comparison's row, where ours are the true values but for `ours`."""
    parameter = quantity.split()[0]
    truth = getattr(Model(**published.PARAMETERS[table]), parameter)
    row = {"truth": truth, "estimate": truth, "sd_starts": 0, "sd_datasets": 0.001}
    row |= {"parameter": parameter, "resolved": True, **ours}
    return comparison({table: pd.DataFrame([row])}, truths).set_index("quantity").loc[quantity]


def test_an_unresolved_estimate_agrees_with_nothing():
    row = judged(1, "cycle_rate estimate", estimate=9, sd_datasets=5, resolved=False)
    assert (row.verdict, row.agrees, row.counted) == ("unresolved", False, False)


@pytest.mark.parametrize(
    ("table", "quantity", "ours", "reason"),
    [
        (2, "duty_ratio truth", {}, published.MISPRINT),
        (2, "duty_ratio truth", {"truth": 0.01}, published.UNEXPLAINED),
        (2, "duty_ratio estimate", {}, published.FOLLOWS_MISPRINT),
        (2, "duty_ratio estimate", {"estimate": 0.01}, published.UNEXPLAINED),
        (2, "cycle_rate truth", {}, published.PADDED),
        (2, "cycle_rate truth", {"truth": 1.7}, published.UNEXPLAINED),
        (2, "f0 sd", {}, published.SCATTER),
        (2, "f0 sd", {"sd_starts": 1}, published.UNEXPLAINED),
        (3, "duty_ratio estimate", {"sd_datasets": 0.03}, published.SAMPLING),
        (3, "duty_ratio estimate", {}, published.UNEXPLAINED),
        (3, "duty_ratio truth", {"truth": 0.5}, published.UNEXPLAINED),
    ],
)
def test_a_reason_is_given_only_if_the_numbers_bear_it_out(table, quantity, ours, reason):
    row = judged(table, quantity, **ours)
    assert (row.verdict, row.counted, row.reason) == ("differs", True, reason)


@pytest.mark.parametrize(
    ("table", "quantity"), [(1, "f0 truth"), (3, "duty_ratio truth"), (3, "plateau_force truth")]
)
def test_what_our_inputs_settle_is_not_counted(table, quantity):
    row = judged(table, quantity)
    assert (row.verdict, row.agrees, row.counted) == ("by_construction", False, False)


@pytest.mark.parametrize("quantity", ["plateau_force truth", "duty_ratio truth", "f0 estimate"])
def test_a_reproduced_number_agrees(quantity):
    row = judged(1, quantity)
    assert (row.agrees, row.counted, row.reason) == (True, True, "")


def test_a_run_with_other_parameters_is_not_compared():
    row = judged(1, "f0 estimate", {1: published.PARAMETERS[1] | {"motors": 10}})
    assert (row.verdict, row.agrees, row.counted) == ("not_comparable", False, False)


def test_the_histogram_of_events_is_that_of_a_jump_chain():
    model, random = Model(**published.PARAMETERS[3] | {"motors": 4}), np.random.default_rng(1)
    jumps = model.generator * (1 - np.eye(3))
    chains, states, seen = np.arange(2000), np.zeros((2000, 4), int), []
    for _ in range(200):
        rates = jumps[states].reshape(len(chains), -1).cumsum(axis=1)
        chosen = (rates < random.random((len(chains), 1)) * rates[:, -1:]).sum(axis=1)
        states[chains, chosen // 3] = chosen % 3
        seen.append(random.uniform(*model.force_ranges_pn[states].T).sum(axis=0))
    edges = np.arange(-12.25, 12.5, 1.5)
    counted = np.histogram(seen[100:], edges)[0] / np.size(seen[100:])
    assert event_probabilities(model, edges) == pytest.approx(counted, abs=0.004)
    assert model.force_probabilities(edges) != pytest.approx(counted, abs=0.008)
