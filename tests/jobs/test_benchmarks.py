"""The benchmarks still run on the library. Nothing is timed."""

from importlib import import_module

import pytest

from myofit.support.locations import WORKFLOW

pytestmark = pytest.mark.slow


@pytest.fixture
def races(monkeypatch):
    monkeypatch.syspath_prepend(WORKFLOW / "scripts")
    return import_module("benchmarks.races").RACES


@pytest.mark.parametrize("task", ["two_temperature_loss", "likelihood_200x5s"])
def test_the_numpy_peer_computes_what_we_do(races, task):
    race = races[task]()
    answer = race.peers["numpy"]()()
    assert race.agrees(answer)
    assert not race.agrees(1.001 * answer)
