"""The record files and the sheet that `myofit init` writes: six preparations in a length clamp."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import yaml

from myofit.records.records import Records
from myofit.simulation.preparations import Preparation
from myofit.simulation.synthetic import Design, simulate_design
from myofit.simulation.traces import simulate_trace
from myofit.simulation.truth import Truth
from myofit.support.seeds import Seed

# The truth. The number of motors and the Q10 are those that the example's config states.
_F0_PN = 3.0
_RATES = {"k1": 5, "km1": 15, "k2": 150, "km2": 10, "k3": 3}  # In 1/s.
_NOISE_PN = 0.15
_RIG = {
    "trap_stiffness": 0.27,
    "trap_hz": 1500,
    "loop_hz": 1600,
    "motor_stiffness": 1.2,
    "coupling": 0.024,
    "motors_sd": 2,
    "drift": 0.1,
    "hum": 0.1,
    "hum_hz": 50,
}
_SEED = Seed(1).child("example")

# The design, at each temperature.
_PREPARATIONS = 6
_RECORDS_PER_PREPARATION = 3
_DURATION_S = 5
_BASELINE_S = 0.5
_SAMPLE_RATE_HZ = 1000

# Most records come ready cut, in one table for each temperature in °C.
_TABLES = {"records/example_25C.csv": 25, "records/example_15C.csv": 15}
# The last preparation's warm records come as one raw trace, to show the cutting and the masking.
_RAW_FILE = "records/example_raw_25C.csv"
_RAW_TEMPERATURE_C = 25
_RAW_PREPARATION = str(_PREPARATIONS)
_REST_S = 1.0
_GLITCH_START_S = 7.7
_GLITCH_DURATION_S = 0.003
_GLITCH_PN = 20.0

_SHEET = "records.csv"
FILES = (_SHEET, *_TABLES, _RAW_FILE)


def file_texts(config: Path) -> dict[str, str]:
    """Return the text of each of FILES, simulated with the motors and Q10 that `config` states."""
    [study] = yaml.safe_load(config.read_bytes())["studies"]
    reference_c = study["reference_temperature_c"]
    truth = Truth(_F0_PN, study["motors"], _RATES, study["q10"], _NOISE_PN, reference_c, rig=_RIG)
    design = Design(
        records=_PREPARATIONS * _RECORDS_PER_PREPARATION,
        duration_s=_DURATION_S,
        sample_rate_hz=_SAMPLE_RATE_HZ,
        instrument={},
        baseline_s=_BASELINE_S,
        onsets="given",
        preparations=_PREPARATIONS,
        counts="given",
    )
    texts = {_SHEET: _sheet()}
    for file, temperature_c in _TABLES.items():
        records = simulate_design(truth, design, temperature_c, _SEED)
        texts[file] = _table(truth, temperature_c, records)
        if temperature_c == _RAW_TEMPERATURE_C:
            motors = {record.preparation: record.motors for record in records}
            texts[_RAW_FILE] = _raw_trace(truth, round(motors[_RAW_PREPARATION]))
    return texts


def _is_in_raw_trace(temperature_c: int, preparation: str) -> bool:
    """Return whether a preparation's records at this temperature are left out of the table."""
    return temperature_c == _RAW_TEMPERATURE_C and preparation == _RAW_PREPARATION


def _sheet() -> str:
    """Return the record sheet, with a row for each preparation and temperature."""
    lines = ["file,temperature_c,onset_s,preparation,force_column,trigger_column"]
    lines.append(f"{_RAW_FILE},{_RAW_TEMPERATURE_C},,prep{_RAW_PREPARATION},force,length")
    for file, temperature_c in _TABLES.items():
        for number in range(1, _PREPARATIONS + 1):
            if not _is_in_raw_trace(temperature_c, str(number)):
                lines.append(f"{file},{temperature_c},0,prep{number},prep{number}*,")
    return "\n".join(lines) + "\n"


def _table(truth: Truth, temperature_c: int, records: Records) -> str:
    """Return a file with a column for each record, and a baseline before time zero."""
    samples = np.arange(-round(_BASELINE_S * _SAMPLE_RATE_HZ), _DURATION_S * _SAMPLE_RATE_HZ)
    columns = {}
    for index, record in enumerate(records):
        if not _is_in_raw_trace(temperature_c, record.preparation):
            repeat = index // _PREPARATIONS + 1  # The preparations take turns.
            title = f"prep{record.preparation} force {repeat} (pN)"
            columns[title] = np.append(record.baseline_pn, record.force_pn)
    return _record_file(truth, temperature_c, samples / _SAMPLE_RATE_HZ, columns)


def _raw_trace(truth: Truth, motors: int) -> str:
    """Return a file with one preparation's uncut force and length, and a glitch in the force."""
    trace = simulate_trace(
        truth.model(_RAW_TEMPERATURE_C),
        [_DURATION_S] * _RECORDS_PER_PREPARATION,
        _SAMPLE_RATE_HZ,
        _SEED.child("raw").sequence(),
        baseline_s=_BASELINE_S,
        rest_s=_REST_S,
        noise_sd_pn=_NOISE_PN,
        rig=_RIG,
        preparation=Preparation(_RAW_PREPARATION, motors, 1.0),
    )
    times_s = np.arange(len(trace.force_pn)) / _SAMPLE_RATE_HZ
    in_glitch = (times_s >= _GLITCH_START_S) & (times_s < _GLITCH_START_S + _GLITCH_DURATION_S)
    glitch_pn = np.where(in_glitch, _GLITCH_PN, 0.0)
    columns = {"force (pN)": trace.force_pn + glitch_pn, "length (nm)": trace.length_nm}
    return _record_file(truth, _RAW_TEMPERATURE_C, times_s, columns)


def _record_file(
    truth: Truth, temperature_c: int, times_s: np.ndarray, columns: Mapping[str, np.ndarray]
) -> str:
    """Return a CSV file of the times and the columns, with the truth in its first lines."""
    rates = truth.model(temperature_c).rates
    rate_list = ", ".join(f"{name} = {rate:.4g}" for name, rate in rates.items())
    rig_list = ", ".join(f"{name} = {size:g}" for name, size in _RIG.items())
    lines = [
        f"# Simulated at {temperature_c} °C, with f0 = {_F0_PN} pN and rates in 1/s of {rate_list}",
        f"# The rig has {rig_list}",
        ",".join(["time_s", *columns]),
    ]
    for time_s, *values in zip(times_s, *columns.values(), strict=True):
        cells = [f"{value:.2f}" for value in values]
        lines.append(",".join([f"{time_s:.3f}", *cells]))
    return "\n".join(lines) + "\n"
