"""Position and force clamps, against the exact prediction and the calibration's own simulator."""

import numpy as np
import pytest

from myofit import simulate
from myofit.config.loading import study_from_python
from myofit.model.performance import performance_of
from myofit.validation.plain_simulator import plain_dataset
from reference import FAST, FAST_LOAD, MACHINE, same_mean, z_scores

RATE_HZ = 1000


@pytest.mark.parametrize("velocity", [50, 150, 500])
def test_a_rigid_ramp_gives_the_predicted_force(velocity):
    """Motors that are 40 times softer and faster pull alike, and hardly move the bead."""
    rig = MACHINE | {"motor_stiffness": 0.6 / 40, "trap_stiffness": 30, "coupling": 0}
    length_nm = -40 * velocity * np.arange(3 * RATE_HZ) / RATE_HZ
    options = {"rig": rig, "load": FAST_LOAD, "clamp": "position", "length_nm": length_nm}
    records = simulate(FAST, 100, 3, RATE_HZ, seed=1, **options)
    predicted = performance_of(FAST, {"motor_stiffness": 0.6, "load_k3": 1.8}).at(velocity)
    means_pn = records.force_pn[:, 500:].mean(axis=1)
    assert abs(z_scores(means_pn, FAST.motors * predicted.force_pn)) < 3.5
    assert means_pn.std() / np.sqrt(len(means_pn)) < 0.1


def plain_records(clamp, **design):
    simulation = {"f0": FAST.f0, "rates": FAST.rates, "load": FAST_LOAD, "rig": MACHINE}
    simulation |= {"temperatures_c": [24], "records": 120, "preparations": 6, "duration_s": 0.6}
    simulation |= {"baseline_s": 0.2, "onsets": "given", "clamps": [clamp], **design}
    study = {"name": "s", "motors": FAST.motors, "load": FAST_LOAD, "simulation": simulation}
    case, _ = study_from_python(study, "test", None)
    return plain_dataset(case.truth, case.design, {}, [24.0], np.random.default_rng(0))[24.0]


def features(series, edges):
    """The means between some edges, and the size of the changes at three lags."""
    columns = [part.mean(axis=1) for part in np.split(series, edges, axis=1)]
    columns += [np.abs(series[:, lag:] - series[:, :-lag]).mean(axis=1) for lag in (1, 8, 64)]
    return np.transpose(columns)


def like(plain, **drive):
    duration_s = len(plain[0].force_pn) / RATE_HZ
    options = {"rig": MACHINE, "load": FAST_LOAD, "baseline_s": 0.2, **drive}
    return simulate(FAST, len(plain), duration_s, RATE_HZ, seed=2, **options)


def test_both_simulators_agree_in_a_position_clamp_with_ramps():
    plain = plain_records("position", ramps=[100, -50, 300], step_s=0.3)
    ours = like(plain, clamp="position", length_nm=plain[0].imposed.values)
    edges = [30, 100, 300, 600, 750, 900, 1200, 1350]
    assert same_mean(features(plain.force_pn, edges), features(ours.force_pn, edges)) < 3.8
    still = like(plain, clamp="position")
    assert same_mean(features(plain.force_pn, edges), features(still.force_pn, edges)) > 10


def test_both_simulators_agree_in_a_force_clamp():
    plain = plain_records("force", force_steps=[0.7, 0.7, 0.4, 0.2], step_s=0.3)
    ours = like(plain, clamp="force", command_pn=[record.command_pn for record in plain])

    def of_both_channels(records):
        """From the second step on, since the two simulators begin differently.

        The moves are over five samples, since the fit's leaves out their curve within a sample.
        """
        moves_nm = np.diff([record.length_nm[300::5] for record in records])
        of_force = features(records.force_pn[:, 300:], [300, 600])
        return np.hstack([of_force, features(moves_nm, [60, 120])])

    assert same_mean(of_both_channels(plain), of_both_channels(ours)) < 3.8


def test_a_series_compliance_is_the_coupling_over_the_stiffness():
    rig = {name: size for name, size in MACHINE.items() if name != "coupling"}
    stated, coupled, rigid = (
        simulate(FAST, 2, 0.2, RATE_HZ, seed=1, rig=rig | own).force_pn
        for own in ({"series_compliance": 0.25}, {"coupling": 0.15}, {})
    )
    assert stated == pytest.approx(coupled, abs=1e-3)
    assert np.abs(stated - rigid).max() > 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"clamp": "position"}, "trap_stiffness"),
        ({"clamp": "force", "rig": MACHINE}, "command_pn"),
        ({"clamp": "position", "rig": MACHINE, "length_nm": [0, 1]}, "length_nm"),
    ],
)
def test_a_clamp_without_what_it_needs_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        simulate(FAST, 2, 0.2, RATE_HZ, seed=1, **options)
