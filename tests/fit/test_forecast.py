"""A fit says how long it will take. Here the clock counts the simulated records, and not time."""

import re

import pytest

from fit.studies import searching, simulated
from myofit.fit.assessment import assess
from myofit.fit.likelihood import forecast
from myofit.fit.likelihood.replicates import Replicates
from myofit.fit.problem import Effort
from myofit.fit.starts import run_start
from myofit.support import progress
from myofit.support.seeds import Seed


@pytest.mark.parametrize(("records", "seconds_a_record"), [(10, 0.001), (120, 0.1)])
def test_from_the_second_round_on_it_is_right_within_a_factor_of_two(
    monkeypatch, records, seconds_a_record
):
    now_s = 0.0
    simulate = Replicates.simulate

    def counted(self, variants):
        nonlocal now_s
        now_s += seconds_a_record * len(variants) * sum(len(b.rows) for b in self.batches())
        return simulate(self, variants)

    monkeypatch.setattr(Replicates, "simulate", counted)
    monkeypatch.setattr(forecast, "perf_counter", lambda: now_s)
    method = searching(simulated(records=records, duration_s=5, rate_hz=500))
    told = []
    with progress.listening(lambda text: told.append((now_s, text))):
        assess(method, [run_start(method, 0, Seed(1))], Seed(1), Effort(0, full=False))

    first, *later = [(at_s, text) for at_s, text in told if " round " in text]
    assert first[1].endswith("rough round 1") and later
    for at_s, text in later:
        amount, unit = re.search(r"round \d+, about (\d+) (s|min) left$", text).groups()
        assert 0.5 < int(amount) * {"s": 1, "min": 60}[unit] / (now_s - at_s) < 2
