"""The calibration's own simulator and the fit's share no code, and must agree."""

import numpy as np
import pytest
from scipy import signal

from myofit.config.loading import study_from_python
from myofit.simulation.synthetic import Design, simulate_design
from myofit.simulation.truth import Truth
from myofit.support.locations import ROOT
from myofit.support.seeds import Seed
from myofit.validation.plain_simulator import plain_dataset
from reference import CLAMP, Q10, RATES, same_mean

MUTANT = {"motors": 1.4, "motor_stiffness": 0.5, "k3": 2, "f0": 0.8}


def study(load=None, **changes):
    simulation = {"f0": 3, "rates": RATES, "temperatures_c": [15], "records": 150, "duration_s": 1}
    simulation |= {"baseline_s": 0.1, "onsets": "given", "preparations": 6, "noise_sd": 0.15}
    simulation |= {"rig": CLAMP, "conditions": {"wild": {}, "mutant": MUTANT}} | changes
    settings = {"name": "s", "motors": 20, "q10": Q10, "reference_temperature_c": 25}
    settings |= {"simulation": simulation} | ({"load": load} if load else {})
    return study_from_python(settings, "test", None)[0]


def plain_records(case, **plain):
    return plain_dataset(case.truth, case.design, plain, [15.0], np.random.default_rng(0))[15.0]


def features(records, label):
    """The rise, the noise at rest, and the variance and asymmetry of changes at three lags."""
    chosen = [record for record in records if record.condition == label]
    force = np.array([record.force_pn for record in chosen])
    columns = [force[:, a:b].mean(axis=1) for a, b in ((0, 2), (2, 50), (50, 300), (300, 1000))]
    columns.append([np.diff(record.baseline_pn).var() for record in chosen])
    for lag in (1, 4, 64):
        changes = force[:, lag:] - force[:, :-lag]
        columns += [(changes**2).mean(axis=1), (changes**3).mean(axis=1)]
    return np.transpose(columns)


@pytest.mark.slow
@pytest.mark.parametrize("load", [None, {"k3": 1.5}])
def test_both_simulators_record_a_wild_type_and_a_mutant_alike(load):
    mutant = MUTANT | ({"load_k3": 0.3} if load else {})
    case = study(load, conditions={"wild": {}, "mutant": mutant})
    ours = simulate_design(Truth(**case.truth), Design(**case.design), 15.0, Seed(0))
    plain = plain_records(case)
    for label in ("wild", "mutant"):
        assert same_mean(features(ours, label), features(plain, label)) < 4
    assert same_mean(features(ours, "wild"), features(plain, "mutant")) > 10


@pytest.mark.parametrize(("paired", "preparations"), [(True, 6), (False, 12)])
def test_unpaired_groups_have_preparations_of_their_own(paired, preparations):
    case = study(paired=paired, records=12, duration_s=0.05)
    ours = simulate_design(Truth(**case.truth), Design(**case.design), 15.0, Seed(0))
    for records in (ours, plain_records(case)):
        assert len({record.preparation for record in records}) == preparations
        assert len(records) == 24


@pytest.mark.slow
def test_each_preparation_responds_in_its_own_way():
    case = study(conditions={"control": {}, "placebo": {}}, records=100, preparations=100)
    records = plain_records(case, response_motors_sd=6)
    control, placebo = (features(records, label)[:, 3] for label in ("control", "placebo"))
    expected_pn = 6 / 20 * control.mean()
    assert np.sqrt(placebo.var() - control.var()) == pytest.approx(expected_pn, rel=0.35)


@pytest.mark.slow
def test_a_delayed_loop_rings_as_its_transfer_function_says():
    """Motors that never leave A2 are one spring, and the noise is then that of a linear loop."""
    rates = {"k1": 5000, "km1": 1e-6, "k2": 5000, "km2": 1e-6, "k3": 1e-6}
    rig = CLAMP | {"coupling": 0, "loop_hz": 100}
    changes = {"records": 6, "duration_s": 4, "sample_rate_hz": 5000, "noise_sd": 0}
    case = study(rates=rates, rig=rig, conditions={"wild": {}, "mutant": {}}, **changes)
    force = plain_records(case, loop_delay_s=0.001).force_pn[:, 10_000:]
    frequencies_hz, power = signal.welch(force, 5000, nperseg=500)

    s = 2j * np.pi * frequencies_hz[4:60]  # The window smears lower ones, where the power is steep.
    drag = 0.27 / (2 * np.pi * CLAMP["trap_hz"]) * 1.138 / 0.890
    loop = 2 * np.pi * 100 * np.exp(-0.001 * s)
    stiffness = drag * s + 0.27 + 20 * CLAMP["motor_stiffness"] * s / (s + loop)
    expected = 4 * 3.978 * drag * np.abs(0.27 / stiffness) ** 2
    assert power.mean(axis=0)[4:60] == pytest.approx(expected, rel=0.35)


def test_a_days_drag_and_noise_differ_by_their_spreads():
    case = study(records=60, preparations=60, duration_s=0.02, baseline_s=1, noise_sd=0)
    loud = study(records=60, preparations=60, duration_s=0.02, baseline_s=1, noise_sd=5)
    for records, expected in (
        (plain_records(case, drag_spread=0.4), 0.2),  # The bead's SD goes as the drag's root.
        (plain_records(loud, noise_spread=0.4), 0.4),
    ):
        log_sds = np.log([record.baseline_sd_pn for record in records])
        assert log_sds.std() == pytest.approx(expected, rel=0.35)


def test_it_takes_only_the_type_of_a_record_from_myofit():
    folder = ROOT / "workflow/myofit/validation"
    files = [folder / "plain_simulator.py", folder / "imperfections.py"]
    lines = [line for file in files for line in file.read_text(encoding="utf-8").splitlines()]
    modules = [line.split()[1] for line in lines if "myofit" in line]
    assert modules == ["myofit.records.records", "myofit.validation.imperfections"]
