"""The record files and the sheet of `myofit init --sliding`: six preparations in three clamps."""

from pathlib import Path

import numpy as np
import pandas as pd
import yaml

from myofit.model.rig import CLAMP_PARAMETERS
from myofit.records.records import Record
from myofit.simulation.synthetic import Design, simulate_design
from myofit.simulation.truth import Truth
from myofit.support.seeds import Seed

# The truth. The number of motors, the trap and the compliance are those that the config states.
_F0_PN = 6.0
_RATES = {"k1": 20, "km1": 30, "k2": 300, "km2": 20, "k3": 120}  # In 1/s, at no load.
_LOAD_NM = {"k3": 1.8}
_NOISE_PN = 0.15
_RIG = {
    "trap_hz": 1500,
    "loop_hz": 1600,
    "force_loop_hz": 100,
    "length_sd": 0.5,
    "motor_stiffness": 0.6,
    "motors_sd": 2,
}
_TEMPERATURE_C = 25
_SEED = Seed(1).child("sliding example")

_PREPARATIONS = 6
_DESIGN = Design(
    records=2 * _PREPARATIONS,
    duration_s=3,
    sample_rate_hz=1000,
    instrument={},
    baseline_s=0.5,
    onsets="given",
    preparations=_PREPARATIONS,
    clamps=tuple(CLAMP_PARAMETERS),
    force_steps=(0.8, 0.6, 0.4, 0.25, 0.1),
    ramps=(30, 80, 160, 300, 450),
    step_s=0.5,
)

_SHEET = "records.csv"
_CHANNELS = {"length": ",", "position": "length,", "force": "length,command"}  # The sheet's cells.
# By preparation and clamp. A file has that preparation's records one below the other.
_RECORD_FILES = {
    (str(number), clamp): f"records/prep{number}_{clamp}.csv"
    for number in range(1, _PREPARATIONS + 1)
    for clamp in _DESIGN.clamps
}
FILES = (_SHEET, *_RECORD_FILES.values())


def _sheet() -> str:
    """Return the record sheet, with a row for each file."""
    lines = ["file,temperature_c,onset_s,preparation,clamp,length_column,command_column"]
    for (preparation, clamp), file in _RECORD_FILES.items():
        lines.append(f"{file},{_TEMPERATURE_C},0,prep{preparation},{clamp},{_CHANNELS[clamp]}")
    return "\n".join(lines) + "\n"


def _rows(number: int, record: Record) -> pd.DataFrame:
    """Return a record's rows of its file, with a baseline before time zero."""
    before = len(record.baseline_pn)
    columns = {"force (pN)": np.append(record.baseline_pn, record.force_pn)}
    for title, channel in (("length (nm)", record.length_nm), ("command (pN)", record.command_pn)):
        if len(channel):
            columns[title] = np.pad(channel, (before, 0))
    times_s = np.arange(-before, len(record.force_pn)) / record.sample_rate_hz
    return pd.DataFrame({"record": number, "time_s": times_s, **columns})


def file_texts(config: Path) -> dict[str, str]:
    """Return the text of each of FILES, simulated with what `config` states of motors and rig."""
    [study] = yaml.safe_load(config.read_bytes())["studies"]
    rig = _RIG | {name: given["value"] for name, given in study["rig"].items()}
    motors = study["motors"]["value"]
    q10 = dict.fromkeys(_RATES, 1.0)
    truth = Truth(_F0_PN, motors, _RATES, q10, _NOISE_PN, _TEMPERATURE_C, rig=rig, load=_LOAD_NM)
    records = simulate_design(truth, _DESIGN, _TEMPERATURE_C, _SEED)

    numbers = {"f0": _F0_PN, **_RATES, **{f"load_{r}": nm for r, nm in _LOAD_NM.items()}, **rig}
    heading = "# Simulated with " + ", ".join(f"{name} = {x:g}" for name, x in numbers.items())
    texts = {_SHEET: _sheet()}
    for (preparation, clamp), file in _RECORD_FILES.items():
        own = [r for r in records if (r.preparation, r.clamp) == (preparation, clamp)]
        table = pd.concat(_rows(number, record) for number, record in enumerate(own, start=1))
        rows = table.to_csv(index=False, float_format="%.3f", lineterminator="\n")
        texts[file] = f"{heading}\n{rows}"
    return texts
