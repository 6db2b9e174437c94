"""A recorder that is used again gives what a fresh one does, and reruns only what it must."""

import math
import subprocess
import sys
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pytest

from myofit import Instrument, Model
from myofit.config.schemes import scheme_from
from myofit.model.effect import Effect
from myofit.model.kinds import Kind
from myofit.model.rig import CLAMP_PARAMETERS, EFFECTS
from myofit.simulation import noise, recorder
from myofit.simulation.draws import record_keys
from myofit.simulation.drive import Drive
from myofit.simulation.preparations import PreparationFactors
from myofit.simulation.recorder import Recorder
from myofit.simulation.sampling import Sampling
from reference import CLAMP, RATES

RECORDS = 20
KEYS = record_keys(np.random.default_rng(0), RECORDS)
DEVIATIONS = np.random.default_rng(1).standard_normal((RECORDS, 3 + len(RATES)))
SAMPLING = Sampling(1000, samples=300, before=20)

ISOMETRIC = Drive()
FORCE_STEPS = Drive("force", np.full((RECORDS, SAMPLING.samples), 4.0))

# The paper's scheme, with a name for one of its forces.
SCHEME = scheme_from(
    {
        "states": {
            "D": "detached",
            "A1": {"uniform": [-1, 1]},
            "A2": {"uniform": ["force_low", 1]},
        },
        "rates": {
            "k1": "D -> A1",
            "km1": "A1 -> D",
            "k2": "A1 -> A2",
            "km2": "A2 -> A1",
            "k3": "A2 -> D",
        },
    }
)
MODEL = Model(3.0, 20, RATES, SCHEME, {"force_low": 0.1})
BESSEL = Instrument("bessel", 4, 200)

# Each of these takes another way through the stages.
RIGS = {
    "rigid": {},
    "coupling": {"coupling": 0.1},
    "clamp": CLAMP,
    "load": {"load_k3": 1.0},
    "clamp and load": CLAMP | {"load_k3": 1.0},
}
on_every_rig = pytest.mark.parametrize("rig", RIGS.values(), ids=RIGS)


class Setup(NamedTuple):
    rig: dict
    model: Model = MODEL
    noise_sd_pn: float = 0.3
    instrument: Instrument = BESSEL
    drive: Drive = ISOMETRIC

    def recorder(self):
        return Recorder(KEYS, SAMPLING, self.model, self.rig, on_clocks=True, drive=self.drive)

    def recorded_by(self, used):
        motors = np.full(RECORDS, self.model.motors)
        preparations = PreparationFactors.of(motors, self.rig, DEVIATIONS)
        channels = used.record(
            self.model, self.noise_sd_pn, self.rig, self.instrument, preparations
        )
        return np.hstack([channel for channel in channels if channel is not None])


def check_reuse(first, changed, name):
    """Record `first`, `changed` and `first` again with one recorder."""
    reused = first.recorder()
    before = first.recorded_by(reused)
    fresh = changed.recorded_by(first.recorder())
    assert not np.array_equal(fresh, before), (
        f"{name} does not change the records, so a fit would give it a slope of zero. It needs its "
        "piece in the simulator: the docstring of myofit.simulation says where that goes."
    )
    assert np.array_equal(changed.recorded_by(reused), fresh), f"A stage is stale after {name}."
    assert np.array_equal(first.recorded_by(reused), before), f"{name} altered a cached result."


def ordinary_value(kind):
    """A value within the bounds at which a parameter has an effect."""
    if kind.typical and kind.typical < math.inf:
        return kind.typical
    if kind.linear_below:
        return kind.linear_below
    low, high = kind.bounds
    return (low + high) / 2 if high < math.inf else low + 1


def check_effect(effect, name, rig):
    """Halve one of an effect's parameters, as far as its bounds allow."""
    rig = rig | {key: ordinary_value(kind) for key, kind in effect.kinds.items()}
    halved = float(np.clip(rig[name] / 2, *effect.kinds[name].bounds))
    if name == "series_compliance":  # It needs a trap, and takes the coupling's place.
        rig = CLAMP | rig
        del rig["coupling"]
    first = Setup(rig, drive=FORCE_STEPS if name in CLAMP_PARAMETERS["force"] else ISOMETRIC)
    check_reuse(first, first._replace(rig=rig | {name: halved}), name)


@on_every_rig
@pytest.mark.parametrize(
    ("effect", "name"),
    [pytest.param(effect, name, id=name) for effect in EFFECTS for name in effect.kinds],
)
def test_every_parameter_of_every_effect(effect, name, rig):
    check_effect(effect, name, rig)


@on_every_rig
@pytest.mark.parametrize("effect", EFFECTS, ids=lambda effect: effect.size)
def test_an_effect_that_only_one_of_the_recordings_has(effect, rig):
    if effect.size == "series_compliance":
        rig = {name: size for name, size in (CLAMP | rig).items() if name != "coupling"}
    with_effect = rig | {name: ordinary_value(kind) for name, kind in effect.kinds.items()}
    without = {name: size for name, size in rig.items() if name not in effect.kinds}
    check_reuse(Setup(without), Setup(with_effect), effect.size)
    check_reuse(Setup(with_effect), Setup(without), effect.size)


def test_an_effect_with_no_piece_in_the_simulator_is_named():
    effect = Effect(
        "no piece", {"unsimulated": Kind("e", "unsimulated", bounds=(0, 1))}, "It is {unsimulated}."
    )
    with pytest.raises(AssertionError, match="unsimulated does not change the records"):
        check_effect(effect, "unsimulated", {})


CHANGES = {
    "f0": {"model": replace(MODEL, f0=3.3)},
    "motors": {"model": replace(MODEL, motors=21)},
    "force_low": {"model": replace(MODEL, forces={"force_low": 0.2})},
    **{name: {"model": replace(MODEL, rates=RATES | {name: 1.2 * RATES[name]})} for name in RATES},
    "noise_sd": {"noise_sd_pn": 0.4},
    "cutoff_hz": {"instrument": replace(BESSEL, cutoff_hz=150)},
    "order": {"instrument": replace(BESSEL, order=2)},
    "filter": {"instrument": Instrument()},
    "noise before the filter": {"instrument": replace(BESSEL, noise="before")},
}
NOISES = {"bead_sd": 0.5, "bead_hz": 100, "drift": 0.3, "hum": 0.1, "hum_hz": 50}


@on_every_rig
@pytest.mark.parametrize("name", CHANGES)
def test_every_number_of_the_model_and_the_instrument(name, rig):
    first = Setup(rig | NOISES)
    check_reuse(first, first._replace(**CHANGES[name]), name)


@on_every_rig
@pytest.mark.parametrize("name", ["load_km1", "load_k2", "load_km2", "load_k3"])
@pytest.mark.parametrize("distance_nm", [0.0, 1.0])
def test_the_load_on_every_rate_of_an_attached_motor(name, distance_nm, rig):
    check_reuse(Setup(rig | {name: distance_nm}), Setup(rig | {name: distance_nm + 0.5}), name)


@pytest.fixture
def stages_run(monkeypatch):
    """The names of the cached stages, each time that one runs."""
    names = []

    def watch(module, name):
        stage = getattr(module, name)

        def watched(*arguments):
            names.append(name)
            return stage(*arguments)

        monkeypatch.setattr(module, name, watched)

    for name in ("events_on_clocks", "time_order", "pull_without_load", "pull_under_load"):
        watch(recorder, name)
    watch(recorder, "recorded_force")
    for name in ("_white", "_coloured", "_drift", "_hum", "_weighted_sum"):
        watch(noise, name)
    return names


@pytest.mark.parametrize(
    ("rig", "change", "expected"),
    [
        ("rigid", "f0", ""),
        ("coupling", "f0", ""),
        ("clamp", "f0", "pull_without_load recorded_force"),
        ("load", "f0", "pull_under_load recorded_force"),
        ("rigid", "k3", "events_on_clocks recorded_force"),
        ("coupling", "k3", "events_on_clocks time_order pull_without_load recorded_force"),
        ("coupling", {"coupling": 0.2}, "pull_without_load recorded_force"),
        ("clamp", {"trap_hz": 1000}, "pull_without_load recorded_force"),
        ("clamp and load", {}, ""),
        ("clamp and load", "noise_sd", "_weighted_sum"),
        ("clamp and load", "cutoff_hz", "recorded_force _coloured _hum _weighted_sum"),
        ("clamp and load", {"lag_hz": 80}, "recorded_force"),
        ("clamp", {"drift": 0.4, "hum": 0.2}, "_weighted_sum"),
        ("clamp", {"bead_hz": 50}, "_coloured _weighted_sum"),
        ("clamp", {"run_down": 0.1, "stiffening": 1, "calibration_sd": 0.1}, ""),
    ],
)
def test_only_the_stages_that_a_change_reaches_run_again(stages_run, rig, change, expected):
    first = Setup(RIGS[rig] | NOISES)
    if isinstance(change, str):
        changed = first._replace(**CHANGES[change])
    else:
        changed = Setup(first.rig | change)
    reused = first.recorder()
    first.recorded_by(reused)
    stages_run.clear()
    changed.recorded_by(reused)
    assert stages_run == expected.split()


def test_the_stages_know_only_the_model():
    code = "import sys, myofit.simulation.recorder; print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    parts = {name.split(".")[1] for name in done.stdout.split() if name.startswith("myofit.")}
    assert parts == {"simulation", "model", "support"}
