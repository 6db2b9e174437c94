"""A protocol that the package does not know is fitted, given only its class and its table entry."""

from dataclasses import replace

import numpy as np
import pytest

from fit.studies import Fitted, searching, settings, simulated
from myofit import Records
from myofit.config.listed import Listed
from myofit.fit.concerns import screening_concerns
from myofit.fit.problem import Problem
from myofit.protocols import table
from myofit.protocols.interface import Protocol, Statistics
from myofit.protocols.isometric.statistics import IsometricStatistics
from myofit.records.measures.summary import summarise_dataset
from reference import RATES, WARM


class PlainMoments(Statistics):
    """Only the mean force, and its variance."""

    @property
    def groups(self):
        return ["rise", "histogram"]

    @property
    def level_pn(self):
        """The scale of the true force, which the records do not show as it is."""
        return self.summary.mean_pn / 2

    def contributions(self, signals, panel):
        scaled = signals.force_pn[:, panel.sampling.before :] / self.plateau_sd_pn
        moments = np.column_stack([np.nanmean(scaled, axis=1), np.nanvar(scaled, axis=1)])
        return moments / self.counts.sum(axis=0)


class Amplified(Protocol):
    """The force passed an amplifier that doubles it."""

    statistics = PlainMoments

    def applies_to(self, record):
        return record.name.startswith("amplified")

    def simulate(self, panel, setup, record):
        channels = record(setup)
        return channels._replace(force_pn=2 * channels.force_pn)


class Inverted(Protocol):
    """The transducer was mounted backwards."""

    statistics = IsometricStatistics

    def applies_to(self, record):
        return record.name.startswith("inverted")

    def corrected(self, record):
        return replace(record, force_pn=-record.force_pn)


@pytest.fixture(autouse=True)
def with_the_new_protocol(monkeypatch):
    monkeypatch.setattr(table, "PROTOCOLS", (Amplified(), Inverted(), *table.PROTOCOLS))


def records(plain, amplified):
    made = list(simulated([25], records=plain + amplified, duration_s=2)[25])
    doubled = [
        replace(r, name=f"amplified {r.name}", force_pn=2 * r.force_pn) for r in made[plain:]
    ]
    return {25.0: Records(made[:plain] + doubled)}


def test_each_protocols_records_go_into_its_own_statistics():
    study = searching(records(plain=2, amplified=3)).study
    plain, amplified = (block.statistics.counts.any(axis=1).tolist() for block in study.blocks)
    assert plain == [True, True, False, False, False]
    assert amplified == [False, False, True, True, True]
    assert list(study.condition_columns.values()) == [slice(0, study.scatter_columns.start)]


@pytest.mark.parametrize("inverted", [3, 6])
def test_corrected_records_give_the_statistics_and_warnings_of_ordinary_ones(inverted):
    made = list(records(plain=6, amplified=0)[25.0])
    flipped = [replace(r, name=f"inverted {r.name}", force_pn=-r.force_pn) for r in made[:inverted]]
    ordinary = searching({25.0: Records(made)})
    mixed = searching({25.0: Records(flipped + made[inverted:])})
    assert mixed.study.observed.totals == pytest.approx(ordinary.study.observed.totals, abs=1e-5)
    assert screening_concerns(mixed.problem, {}) == screening_concerns(ordinary.problem, {})


def test_a_warning_that_only_its_own_records_cause_is_dropped_in_a_mixture(monkeypatch):
    made = list(records(plain=4, amplified=4)[25.0])
    made[4:] = [replace(r, force_pn=-r.force_pn) for r in made[4:]]

    def codes():
        problem = Problem.of(settings([Listed(25)]), summarise_dataset(dataset), dataset)
        return [concern.code for concern in screening_concerns(problem, {})]

    dataset = {25.0: Records(made)}
    assert "negative_force" in codes()
    monkeypatch.setattr(Amplified, "expected_warnings", ("negative_force",))
    assert "negative_force" not in codes()


def test_the_first_guess_takes_its_scales_from_the_protocols_statistics(monkeypatch):
    """With no closed form, f0 stays at plateau / (0.3 × motors), and each rate at 2 / rise."""
    monkeypatch.setattr(PlainMoments, "rise_time_s", 0.01)
    guess = searching(records(plain=0, amplified=4)).start(0, np.random.default_rng(0))
    assert guess.values["k1"] == pytest.approx(200, rel=0.05)
    assert guess.values["f0"] == pytest.approx(WARM.plateau_force / 6, rel=0.2)


@pytest.mark.parametrize(
    ("expected", "plain", "method", "is_warned"),
    [
        ((), 0, "likelihood", True),
        (("few_records",), 0, "likelihood", False),
        (("few_records",), 1, "likelihood", True),
        (("few_records",), 0, "histogram", True),
    ],
)
def test_an_expected_warning_stands_if_other_records_earn_it_or_the_method_knows_no_protocols(
    monkeypatch, expected, plain, method, is_warned
):
    monkeypatch.setattr(Amplified, "expected_warnings", expected)
    problem = searching(records(plain, amplified=2), method=method).problem
    codes = [concern.code for concern in screening_concerns(problem, {})]
    assert ("few_records" in codes) == is_warned


@pytest.mark.slow
@pytest.mark.parametrize("plain", [0, 8])
def test_it_is_fitted_alone_or_beside_another(plain):
    fitted = Fitted(records(plain, amplified=8), full=True, fixed=RATES)
    fitted.assert_recovers({"f0": 3.0}, widest=0.05)
    assert "poor_fit" not in fitted.warnings
