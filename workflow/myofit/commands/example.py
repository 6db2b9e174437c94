"""The record files and the sheet that `myofit init` writes: six preparations in a length clamp."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import yaml

from myofit.records.records import Records
from myofit.simulation.recording import Preparation
from myofit.simulation.synthetic import Design, simulate_design
from myofit.simulation.traces import simulate_trace
from myofit.simulation.truth import Truth
from myofit.support.seeds import Seed

_F0_PN, _RATES = 3.0, {"k1": 5, "km1": 15, "k2": 150, "km2": 10, "k3": 3}
_PREPARATIONS, _REPEATS, _DURATION_S, _RATE_HZ, _BASELINE_S, _NOISE_PN = 6, 3, 5, 1000, 0.5, 0.15
_RIG = {"trap_stiffness": 0.27, "trap_hz": 1500, "loop_hz": 1600, "motor_stiffness": 1.2}
_RIG |= {"coupling": 0.024, "motors_sd": 2, "drift": 0.1, "hum": 0.1, "hum_hz": 50}
_TABLES = {"records/example_25C.csv": 25, "records/example_15C.csv": 15}
# The last preparation's warm records come as one raw trace, with a glitch and a rupture.
_RAW, _RAW_C, _RAW_PREPARATION = "records/example_raw_25C.csv", 25, str(_PREPARATIONS)
_GLITCH_AT_S, _GLITCH_S, _GLITCH_PN, _REST_S = 7.7, 0.003, 20.0, 1.0
_SEED = Seed(1).child("example")

FILES = (*_TABLES, _RAW)


def _text(truth: Truth, temperature_c: int, columns: Mapping[str, np.ndarray]) -> str:
    """A file whose first lines have the truth. The first column is the time."""
    rates = truth.model(temperature_c).rates
    lines = [
        f"# Simulated at {temperature_c} °C, with f0 = {_F0_PN} pN and rates in 1/s of "
        + ", ".join(f"{name} = {rate:.4g}" for name, rate in rates.items()),
        "# The rig has " + ", ".join(f"{name} = {size:g}" for name, size in _RIG.items()),
        ",".join(columns),
    ]
    for time_s, *values in zip(*columns.values(), strict=True):
        lines.append(",".join([f"{time_s:.3f}", *(f"{value:.2f}" for value in values)]))
    return "\n".join(lines) + "\n"


def _table(truth: Truth, temperature_c: int, records: Records) -> str:
    """A column for each record, with a baseline before time zero."""
    samples = np.arange(-round(_BASELINE_S * _RATE_HZ), _DURATION_S * _RATE_HZ)
    columns = {"time_s": samples / _RATE_HZ}
    for i, record in enumerate(records):
        if (temperature_c, record.preparation) != (_RAW_C, _RAW_PREPARATION):
            title = f"prep{record.preparation} force {i // _PREPARATIONS + 1} (pN)"
            columns[title] = np.append(record.baseline_pn, record.force_pn)
    return _text(truth, temperature_c, columns)


def _raw_trace(truth: Truth, motors: int) -> str:
    trace = simulate_trace(
        truth.model(_RAW_C),
        [_DURATION_S] * _REPEATS,
        _RATE_HZ,
        _SEED.child("raw").sequence(),
        baseline_s=_BASELINE_S,
        rest_s=_REST_S,
        noise_sd_pn=_NOISE_PN,
        rig=_RIG,
        preparation=Preparation(_RAW_PREPARATION, motors, 1.0),
    )
    times_s = np.arange(len(trace.force_pn)) / _RATE_HZ
    glitch_pn = _GLITCH_PN * ((times_s >= _GLITCH_AT_S) & (times_s < _GLITCH_AT_S + _GLITCH_S))
    columns = {"force (pN)": trace.force_pn + glitch_pn, "length (nm)": trace.length_nm}
    return _text(truth, _RAW_C, {"time_s": times_s, **columns})


def files(config: Path) -> list[str]:
    """The text of each of FILES, simulated with the motors and Q10 that the config states."""
    [study] = yaml.safe_load(config.read_bytes())["studies"]
    reference_c = study["reference_temperature_c"]
    truth = Truth(_F0_PN, study["motors"], _RATES, study["q10"], _NOISE_PN, reference_c, rig=_RIG)
    design = Design(
        records=_PREPARATIONS * _REPEATS,
        duration_s=_DURATION_S,
        sample_rate_hz=_RATE_HZ,
        instrument={},
        baseline_s=_BASELINE_S,
        onsets="given",
        preparations=_PREPARATIONS,
        counts="given",
    )
    records = {t: simulate_design(truth, design, t, _SEED) for t in _TABLES.values()}
    motors = next(r.motors for r in records[_RAW_C] if r.preparation == _RAW_PREPARATION)
    return [*(_table(truth, t, records[t]) for t in records), _raw_trace(truth, round(motors))]


def sheet() -> str:
    """The record sheet: a row for each preparation and temperature."""
    lines = ["file,temperature_c,onset_s,preparation,force_column,trigger_column"]
    lines.append(f"{_RAW},{_RAW_C},,prep{_RAW_PREPARATION},force,length")
    for file, temperature_c in _TABLES.items():
        for label in map(str, range(1, _PREPARATIONS + 1)):
            if (temperature_c, label) != (_RAW_C, _RAW_PREPARATION):
                lines.append(f"{file},{temperature_c},0,prep{label},prep{label}*,")
    return "\n".join(lines) + "\n"
