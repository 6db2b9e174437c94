"""What a file says about the scale of its numbers is applied, or else asked about."""

import h5py
import nptdms
import numpy as np
import pytest
import scipy.io

from readers.signals import FORCE, LENGTH, SAMPLES, STEP, TIME_S, assert_reads, rows

COUNTS = np.rint(FORCE * 100).astype("i2")
ASKED = "already scaled?"


def nwb(folder, data, unit, conversion, offset=0.0, timestamps=None, **beside):
    with h5py.File(folder / "a.nwb", "w") as file:
        series = file.create_group("acquisition/force")
        series["data"] = data
        series["data"].attrs.update(unit=unit, conversion=conversion, offset=offset, resolution=-1)
        series.update(beside)
        if timestamps is None:
            series["starting_time"] = 2.0
            series["starting_time"].attrs.update(rate=1000.0, unit="seconds")
        else:
            series["timestamps"] = timestamps
            series["timestamps"].attrs.update(interval=1, unit="seconds")
    return folder / "a.nwb"


def spike2(folder, values, **more):
    fields = {"interval": 0.001, "scale": 0.01, "offset": 3.0, "start": 0.25, **more}
    channels = {
        "day1_Ch1": {"title": "Force", "units": "pN", "values": values, **fields},
        "day1_Ch2": {"title": "Length", "units": "V", "values": COUNTS[::-1], **fields},
    }
    scipy.io.savemat(folder / "a.mat", channels)
    return folder / "a.mat"


def test_nwb_is_its_data_times_conversion_plus_offset(read, tmp_path):
    assert_reads(read(nwb(tmp_path, COUNTS, "pN", 0.01, 3, TIME_S)), COUNTS / 100 + 3)
    assert_reads(read(nwb(tmp_path, FORCE, "N", 1e-12)), FORCE)


def test_spike2_scales_its_integers_but_not_its_floats(read, tmp_path):
    assert_reads(read(spike2(tmp_path, COUNTS)), COUNTS / 100 + 3)
    assert_reads(read(spike2(tmp_path, FORCE)), FORCE)


@pytest.mark.parametrize(
    ("unit", "conversion", "options", "pn_per_count"),
    [
        ("V", 1e-4, {"force_scale": 100}, 0.01),
        ("V", 1e-4, {"force_scale": 0.01}, 0.01),
        ("V", 0.01, {"force_scale": 1, "force_unit": "V"}, 0.01),
        ("V", 0.01, {"force_scale": 1, "force_unit": "counts"}, 1),
        ("pN", 0.01, {"force_scale": -1, "force_unit": "pN"}, -0.01),
        ("pN", 0.01, {"force_scale": 0.01}, 0.01),
        ("nN", 0.01, {"force_scale": -10}, -10),
    ],
)
def test_force_scale_may_be_per_converted_unit_or_per_stored_number(
    read, tmp_path, unit, conversion, options, pn_per_count
):
    reading = read(nwb(tmp_path, COUNTS, unit, conversion), **options)
    assert_reads(reading, COUNTS * float(pn_per_count))


def test_a_force_scale_that_could_be_either_is_asked_about(refusal, tmp_path):
    message = refusal(nwb(tmp_path, COUNTS, "V", 0.01), force_scale=1)
    assert "per V or per stored number?" in message and "to V or to counts" in message


def test_each_nwb_channel_has_its_own_factor_and_the_offset_comes_last(read, refusal, tmp_path):
    data = np.transpose([COUNTS, COUNTS[::-1]])
    path = nwb(tmp_path, data, "pN", 0.01, 3, channel_conversion=[2, 4])
    assert_reads(read(path, force_column="data"), COUNTS * 0.02 + 3, COUNTS[::-1] * 0.04 + 3)
    assert "channel_conversion" not in refusal(path, force_column="absent")
    for one in (COUNTS, COUNTS[:, None]):
        assert_reads(read(nwb(tmp_path, one, "pN", 0.01, channel_conversion=[2])), COUNTS * 0.02)
    for wrong in ([2, 4, 8], [2]):
        path = nwb(tmp_path, data, "pN", 1, channel_conversion=wrong)
        assert "one factor for each channel" in refusal(path, force_column="data")


def test_an_nwb_series_may_leave_out_its_conversion(read, tmp_path):
    path = nwb(tmp_path, FORCE, "pN", 1, 3)
    with h5py.File(path, "r+") as file:
        file["acquisition/force"].attrs["neurodata_type"] = "TimeSeries"
        del file["acquisition/force/data"].attrs["conversion"]
    assert_reads(read(path), FORCE + 3)


@pytest.mark.parametrize("is_soft", [True, False])
def test_linked_times_serve_each_series_but_a_linked_force_counts_once(read, tmp_path, is_soft):
    path = nwb(tmp_path, FORCE, "pN", 1, timestamps=TIME_S + 100)
    with h5py.File(path, "r+") as file:
        file.move("acquisition/force/timestamps", "acquisition/bead position/timestamps")
        for name, target in {
            "acquisition/force/timestamps": "/acquisition/bead position/timestamps",
            "acquisition/force/times": "/acquisition/bead position/timestamps",
            "processing/force/data": "/acquisition/force/data",
        }.items():
            file[name] = h5py.SoftLink(target) if is_soft else file[target]
        file["acquisition/force/time"] = h5py.SoftLink("/nowhere")
    assert_reads(read(path), FORCE, start_s=100)


def test_a_rate_counts_from_the_first_sample_and_times_keep_their_clock(read, tmp_path):
    for path in (nwb(tmp_path, FORCE, "pN", 1), spike2(tmp_path, FORCE)):
        assert_reads(read(path), FORCE, start_s=0)
        assert "Clock: onset_s and other times count from the first sample." in read(path).notes
    times = TIME_S + 100
    for path in (nwb(tmp_path, FORCE, "pN", 1, 0, times), spike2(tmp_path, FORCE, times=times)):
        assert_reads(read(path), FORCE, start_s=100)
        assert "the file's own clock, which starts at 100 s." in " ".join(read(path).notes)


def test_netcdf_bytes_that_are_marked_unsigned(read, tmp_path):
    counts = np.arange(SAMPLES, dtype="u1") % 50 * 5
    with scipy.io.netcdf_file(tmp_path / "a.nc", "w") as file:
        file.createDimension("n", SAMPLES)
        force = file.createVariable("force", "b", ("n",))
        force[:] = counts.view("i1")
        force.units, force.scale_factor, force._Unsigned = "pN", 0.5, "true"
    assert_reads(read(tmp_path / "a.nc", sample_rate_hz=1000), counts / 2)


def dmc(units="mm\tmN\t\tmN", offset=0):
    table = rows(np.arange(SAMPLES), LENGTH, FORCE, LENGTH[::-1], STEP, separator="\t")
    return (
        "DMCv5.3 Data File\nSample Frequency (Hz): 1000\nCalibration Data:\n"
        f"Channel\tAI0\tAI1\tAI2\tAO1\nUnits\t{units}\nScale (units/V)\t1.0\t2.500\t0.0\t2.500\n"
        f"Offset (volts)\t0.2\t{offset}\t0.0\t0.0\nTest Comments:\n\nTest Data in Volts:\n\n"
        f"Sample\tAI0\tAI1\tAI2\tAO1\n{table}{SAMPLES}\t0.000\t0.000\t0.000\t0\n"
    )


@pytest.mark.parametrize("mark", ".,")
def test_aurora_dmc_is_calibrated_by_its_header_and_ends_before_the_zeros(read, mark):
    assert_reads(read(dmc().replace(".", mark)), FORCE * 2.5e9)
    assert_reads(read(dmc().replace(".", mark), force_column="3", force_scale=4), FORCE * 4)


def test_aurora_dmc_asks_about_an_offset_and_about_grams(refusal):
    assert "'Offset (volts)' = 0.3" in refusal(dmc(offset=0.3))
    assert "2.500 g/V" in refusal(dmc("mm\tg\t\tg"), force_column="AI1")


def in_attribute(folder, name, value, owner="run/force"):
    with h5py.File(folder / "a.h5", "w") as file:
        file["run/force_pN" if owner != "run/force" else owner] = COUNTS
        file["run/length"], file.attrs["fs"], file.attrs["force_unit"] = LENGTH, 1000, "pN"
        (file[owner] if owner in file else file.create_group(owner)).attrs[name] = value
    return folder / "a.h5"


def in_settings(folder, name, value):
    return in_attribute(folder, name, value, owner="settings")


def in_field(folder, name, value):
    scipy.io.savemat(folder / "a.mat", {"run": {"force_pN": COUNTS, "fs": 1000, name: value}})
    return folder / "a.mat"


def in_archive(folder, name, value):
    np.savez(folder / "a.npz", force_pN=COUNTS, fs=1000, **{name: value})
    return folder / "a.npz"


def in_property(folder, name, value):
    channel = nptdms.ChannelObject("trap", "Force (pN)", COUNTS, {"wf_increment": 0.001})
    with nptdms.TdmsWriter(folder / "a.tdms") as writer:
        writer.write_segment([nptdms.GroupObject("trap", {name: value}), channel])
    return folder / "a.tdms"


def in_header(_, name, value):
    return f"# {name}: {value}\nt (s),Force (pN)\n" + rows(TIME_S, COUNTS)


PLACES = [in_attribute, in_settings, in_field, in_archive, in_property, in_header]


@pytest.mark.parametrize("write", PLACES)
@pytest.mark.parametrize(
    ("name", "value"), [("ScaleFactor", 0.01), ("gain", 100), ("offset", -5), ("calib", "2 pN/V")]
)
def test_a_scale_that_no_convention_explains_is_asked_about(
    read, refusal, tmp_path, write, name, value
):
    content = write(tmp_path, name, value)
    message = refusal(content)
    assert all(part in message for part in (ASKED, f"{name}' = {value}", "force_scale"))
    assert_reads(read(content, force_scale=0.01), COUNTS / 100)


@pytest.mark.parametrize("write", PLACES)
def test_a_value_that_cannot_change_the_force_raises_no_question(read, tmp_path, write):
    harmless = {
        "scale": 1,
        "offset": 0,
        "length_gain": 5,
        "time_offset": 2,
        "feedback_gain": 3,
        "calibration": "2024-03-01",
        "scaling": "linear",
    }
    for name, value in harmless.items():
        assert_reads(read(write(tmp_path, name, value)), COUNTS)


def test_the_scale_of_another_array_raises_no_question(read, tmp_path):
    assert_reads(read(in_attribute(tmp_path, "scale", 5, owner="run/length")), COUNTS)


@pytest.mark.parametrize(
    "line",
    [
        "Scale factor = 0,01",
        "# fs=1000, scale=1e-2",
        '{"conversion": 0.01}',
        "Ch 1 multiplier,0.01",
        "Values multiplied by 100",
    ],
)
def test_the_ways_in_which_a_header_states_a_factor(refusal, line):
    assert ASKED in refusal(f"{line}\nt (s),Force (pN)\n" + rows(TIME_S, FORCE))


def test_a_factor_in_a_comment_below_the_titles(refusal):
    assert ASKED in refusal("t (s),Force (pN)\n# scale: 0.01\n" + rows(TIME_S, FORCE))


@pytest.mark.parametrize("line", ["Gain: 10", "Calibration: 48 pN/V", "Large scale test 3"])
def test_a_calibrated_column_is_read_below_the_instruments_settings(read, line):
    assert_reads(read(f"{line}\nt (s),Force (pN)\n" + rows(TIME_S, FORCE)), FORCE)


def test_a_factor_of_time_is_asked_about(read, refusal):
    text = "Time scale: 0.001\nt (s),Force (pN)\n" + rows(TIME_S * 1000, FORCE)
    assert "Is the time in 't' (s) already scaled?" in refusal(text)
    assert_reads(read(text, time_column="none", sample_rate_hz=1000), FORCE)


def test_the_notes_say_which_scaling_was_applied_and_which_was_not(read, tmp_path):
    assert "stored number × 0.01 + 3" in " ".join(read(spike2(tmp_path, COUNTS)).notes)
    reading = read("Gain: 10\nt (s),Force (pN)\n" + rows(TIME_S, FORCE))
    assert "not applied: 'Gain' = 10" in " ".join(reading.notes)
