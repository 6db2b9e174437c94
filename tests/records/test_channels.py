"""The length and the command: reading them, checking them, and measuring steps and ramps."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat

from myofit import InputError, Records, read_records, simulate
from myofit.records.measures.hill import Hill, fit_hill
from myofit.records.outline import outline_of
from myofit.results.building.force_velocity import force_velocity_tables
from myofit.results.building.preparations import preparations_table
from reference import FAST, FAST_LOAD, MACHINE

RATE_HZ = 1000
REST = 300  # Samples.
MUSCLE = Hill(isometric_force=40.0, unloaded_velocity=900.0, curvature=0.3)
VELOCITIES = np.array([50.0, 150, 300, 500, 700])


@pytest.fixture(scope="module")
def clamped():
    """The columns of a trace in force clamp, with a rest before the first load."""
    command_pn = np.repeat([16.0, 12, 8, 4], 500)
    options = {"rig": MACHINE | {"length_sd": 0.5}, "load": FAST_LOAD, "baseline_s": REST / RATE_HZ}
    [record] = simulate(FAST, 1, 2, RATE_HZ, 1, clamp="force", command_pn=command_pn, **options)
    return pd.DataFrame(
        {
            "time (s)": np.arange(REST + 2000) / RATE_HZ,
            "force (pN)": np.append(record.baseline_pn, record.force_pn),
            "piezo (nm)": np.pad(record.length_nm, (REST, 0)),
            "set (pN)": np.pad(command_pn, (REST, 0)),
        }
    )


def read(folder, table, **cells):
    """Read a table by a sheet of one row, which by default names a force clamp's channels."""
    if table is not None:
        table.to_csv(folder / "a.csv", index=False)
    row = {"file": "a.csv", "temperature_c": 25, "clamp": "force"}
    row |= {"length_column": "piezo", "command_column": "set"} | cells
    pd.DataFrame([row]).to_csv(folder / "records.csv", index=False)
    return read_records(folder / "records.csv")


def test_a_force_clamp_starts_where_its_command_leaves_zero(tmp_path, clamped):
    [record] = read(tmp_path, clamped)[25]
    assert (record.clamp, len(record.force_pn), len(record.baseline_pn)) == ("force", 2000, REST)
    assert record.length_nm == pytest.approx(clamped["piezo (nm)"][REST:])
    assert [piece.level for piece in record.imposed.pieces] == pytest.approx([16, 12, 8, 4])


@pytest.mark.parametrize(
    ("titles", "factors", "cells"),
    [
        (["force (pN)", "piezo (µm)", "set (nN)"], [1, 1e-3, 1e-3], {}),
        (["force (pN)", "piezo", "set"], [1, -0.5, 1], {"length_scale": -2}),
        (
            ["force (V)", "piezo (V)", "set (V)"],
            [0.1, 1e-3, 0.1],
            {"force_scale": 10, "length_scale": "1 µm/V", "clamp": "Force clamp"},
        ),
    ],
)
def test_the_channels_may_have_any_units(tmp_path, clamped, titles, factors, cells):
    [expected] = read(tmp_path, clamped)[25]
    other = (clamped * [1, *factors]).set_axis(["time (s)", *titles], axis=1)
    [record] = read(tmp_path, other, **cells)[25]
    for channel in ("force_pn", "length_nm", "command_pn"):
        assert getattr(record, channel) == pytest.approx(getattr(expected, channel), abs=1e-3)


def test_a_command_on_the_forces_raw_scale_loses_the_same_zero(tmp_path, clamped):
    raw = clamped + np.array([0, 7.0, 0, 7.0])
    [record] = read(tmp_path, raw, onset_s=0.3)[25]
    assert record.command_pn[[0, -1]] == pytest.approx([16, 4], abs=0.2)


def test_a_length_at_a_lower_rate_is_put_on_the_forces_samples(tmp_path):
    force_pn, length_nm = ramps()
    times_s = np.arange(len(force_pn)) / RATE_HZ
    slow = {"time": times_s[::4], "piezo": length_nm[::4]}
    savemat(tmp_path / "a.mat", {"fast": {"time": times_s, "force": force_pn}, "slow": slow})
    cells = {"file": "a.mat", "clamp": "position", "command_column": "", "onset_s": "plateau"}
    dataset = read(tmp_path, None, force_unit="pN", time_unit="s", length_scale=1, **cells)
    assert dataset[25][0].length_nm[:-4] == pytest.approx(length_nm[:-4], abs=1.5)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"length_column": ""}, r"line 2: a force clamp needs length_column .*support's position"),
        ({"command_column": ""}, r"line 2: a force clamp needs command_column"),
        ({"length_column": "stage"}, r"'stage' is not there. Set length_column .*'piezo'"),
        ({"length_scale": -1}, r"length_column 'piezo' has the wrong sign.*sign of length_scale"),
        ({"length_scale": 0}, r"length_scale is 0"),
        ({"clamp": ""}, r"Set clamp"),
        ({"clamp": "isotonic"}, r"clamp is 'isotonic'.*'position'"),
        ({"rises": "all"}, r"a force clamp has no rises"),
        (
            {"length_column": "set", "command_column": "piezo", "onset_s": 0.3},
            r"how many nm is 1 in 4 'set' \(pN\)\? Set length_scale",
        ),
        ({"command_column": "piezo", "force_column": 2, "onset_s": 0.3}, "does not follow command"),
    ],
)
def test_a_faulty_row_gets_the_column_and_the_remedy(tmp_path, clamped, cells, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, clamped, **cells)


def test_arrays_give_the_records_that_a_file_does(tmp_path, clamped):
    [expected] = read(tmp_path, clamped)[25]
    _, force_pn, length_nm, command_pn = clamped.to_numpy().T
    channels = {"length_nm": length_nm, "command_pn": command_pn}
    [record] = Records.from_arrays(force_pn, RATE_HZ, clamp="force", **channels)
    for channel in ("force_pn", *channels):
        assert getattr(record, channel) == pytest.approx(getattr(expected, channel), abs=1e-4)
    for arguments, message in [
        ({"clamp": "force", "length_nm": length_nm}, "needs command_pn"),
        (channels, "needs a clamp"),
        ({"clamp": "position", "length_nm": length_nm[1:]}, "one value for each"),
    ]:
        with pytest.raises(InputError, match=message):
            Records.from_arrays(force_pn, RATE_HZ, **arguments)


def ramps(velocities=VELOCITIES):
    """A muscle's force and length. Each ramp follows a hold, and a restretch follows it."""
    random = np.random.default_rng(0)
    speeds = np.concatenate([np.repeat([0, v, -v], 200) for v in velocities])
    force_pn = MUSCLE.force(speeds.clip(min=0))
    since_change = np.arange(len(speeds)) % 200
    force_pn += 10 * (speeds > 0) * (since_change < 90)  # The force takes time to settle.
    noises = random.normal(0, 0.2, (2, len(speeds)))
    return force_pn + noises[0], -speeds.cumsum() / RATE_HZ + noises[1]


def in_position_clamp(force_pn, length_nm):
    options = {"clamp": "position", "length_nm": length_nm, "onset_s": "plateau"}
    return {25.0: Records.from_arrays(force_pn, RATE_HZ, glitches="keep", **options)}


def test_ramps_give_their_points_and_their_hyperbola():
    tables = force_velocity_tables(in_position_clamp(*ramps()))
    points = tables["force_velocity"]
    assert points.velocity.to_numpy() == pytest.approx(VELOCITIES, rel=0.03)
    assert points.force.to_numpy() == pytest.approx(MUSCLE.force(VELOCITIES), abs=0.1)
    assert points.power.to_numpy() == pytest.approx(points.force * points.velocity)
    [hill] = tables["hill"].itertuples()
    assert (hill.isometric_force, hill.unloaded_velocity, hill.curvature) == pytest.approx(
        MUSCLE, rel=0.05
    )
    velocities = np.linspace(0, 900, 1000)
    assert hill.max_power == pytest.approx(max(velocities * MUSCLE.force(velocities)), rel=0.02)


def test_ramps_with_the_wrong_sign_are_refused():
    force_pn, length_nm = ramps()
    with pytest.raises(InputError, match="length_nm has the wrong sign"):
        in_position_clamp(force_pn, -length_nm)


def test_steps_of_load_give_their_velocity_after_the_first_recoil():
    loads_pn = np.repeat(MUSCLE.force(VELOCITIES), 400)
    speeds = np.repeat(VELOCITIES, 400) + 3000 * (np.arange(2000) % 400 < 20)
    channels = {"length_nm": -speeds.cumsum() / RATE_HZ, "command_pn": loads_pn}
    dataset = {25.0: Records.from_arrays(loads_pn, RATE_HZ, clamp="force", **channels)}
    tables = force_velocity_tables(dataset)
    assert tables["force_velocity"].velocity.to_numpy() == pytest.approx(VELOCITIES)
    assert tables["hill"].unloaded_velocity[0] == pytest.approx(900, rel=1e-3)
    [preparation] = preparations_table(dataset).itertuples()
    assert preparation.records == 1 and np.isnan(preparation.plateau_force)


def test_a_straight_line_has_an_infinite_curvature_and_three_points_no_hyperbola():
    forces_pn = 40 * (1 - VELOCITIES / 900)
    line = fit_hill(forces_pn, VELOCITIES, are_loads=False)
    assert line.curvature == np.inf and line.max_power == pytest.approx(9000, rel=0.01)
    assert fit_hill(forces_pn[:3], VELOCITIES[:3], are_loads=True) is None


@given(
    st.lists(
        st.tuples(st.integers(60, 300), st.sampled_from([-1.0, -0.3, 0.0, 0.5])),
        min_size=1,
        max_size=6,
    )
)
def test_an_outline_removes_the_noise_of_any_holds_and_ramps(pieces):
    true_nm = np.concatenate([np.full(samples, slope) for samples, slope in pieces]).cumsum()
    outline = outline_of(true_nm + np.random.default_rng(0).normal(0, 0.5, len(true_nm)))
    assert len(outline.pieces) <= len(pieces) + 1
    assert np.sqrt(np.mean((outline.values - true_nm) ** 2)) < 0.25 + 0.001 * np.ptp(true_nm)
