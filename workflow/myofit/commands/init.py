"""Write a commented config, a record sheet and example records, ready to run."""

import argparse
from pathlib import Path

from myofit.support.errors import InputError
from myofit.support.files import write_text
from myofit.support.locations import NOTEBOOK

_F0_PN, _RATES = 3.0, {"k1": 5, "km1": 15, "k2": 150, "km2": 10, "k3": 3}
_PREPARATIONS, _REPEATS, _DURATION_S, _RATE_HZ, _BASELINE_S, _NOISE_PN = 6, 3, 5, 1000, 0.5, 0.3
_RIG = {"motors_sd": 3, "lag_hz": 80, "bead_sd": 0.5, "bead_hz": 100, "drift": 0.3}
_RIG |= {"hum": 0.15, "hum_hz": 50}
_FILES = {"records/example_25C.csv": 25, "records/example_15C.csv": 15}
_CONFIG = Path(__file__).with_name("example_config.yaml")
_NOTEBOOK = "my_report.ipynb"
_NOTEBOOK_KEY = f"report_notebook: {_NOTEBOOK}"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", nargs="?", type=Path, default=Path(), help="by default this one")
    parser.add_argument(
        "--notebook",
        action="store_true",
        help=f"copy the report's notebook to {_NOTEBOOK}, for you to change; beside a config.yaml "
        "that exists, write nothing else",
    )


def _example(temperature_c: int) -> str:
    """Simulated records from a real rig, a column each, with a baseline before time zero."""
    import numpy as np
    import yaml

    from myofit.simulation.synthetic import Protocol, run_protocol
    from myofit.simulation.truth import Truth
    from myofit.support.seeds import Seed

    [study] = yaml.safe_load(_CONFIG.read_bytes())["studies"]
    reference_c = study["reference_temperature_c"]
    truth = Truth(_F0_PN, study["motors"], _RATES, study["q10"], _NOISE_PN, reference_c, rig=_RIG)
    protocol = Protocol(
        records=_PREPARATIONS * _REPEATS,
        duration_s=_DURATION_S,
        sample_rate_hz=_RATE_HZ,
        instrument={},
        baseline_s=_BASELINE_S,
        onsets="given",
        preparations=_PREPARATIONS,
    )
    records = run_protocol(truth, protocol, temperature_c, Seed(1).child("example"))
    force = np.array([np.append(record.baseline_pn, record.force_pn) for record in records])
    rates = truth.model(temperature_c).rates
    titles = (
        f"prep{r.preparation} force {i // _PREPARATIONS + 1} (pN)" for i, r in enumerate(records)
    )
    lines = [
        f"# Simulated at {temperature_c} °C, with f0 = {_F0_PN} pN and rates in 1/s of "
        + ", ".join(f"{name} = {rate:.4g}" for name, rate in rates.items()),
        "# The rig has " + ", ".join(f"{name} = {size:g}" for name, size in _RIG.items()),
        ",".join(["time_s", *titles]),
    ]
    for sample, row in enumerate(force.T, start=-round(_BASELINE_S * _RATE_HZ)):
        lines.append(",".join([f"{sample / _RATE_HZ:.3f}", *(f"{value:.2f}" for value in row)]))
    return "\n".join(lines) + "\n"


def _sheet() -> str:
    rows = (
        f"{file},{temperature_c},0,prep{number},prep{number}*\n"
        for file, temperature_c in _FILES.items()
        for number in range(1, _PREPARATIONS + 1)
    )
    return "file,temperature_c,onset_s,preparation,force_column\n" + "".join(rows)


def _copy_notebook(folder: Path) -> None:
    path = folder / _NOTEBOOK
    if path.exists() or path.is_symlink():
        raise InputError(f"{path} already exists, so nothing was written. Rename it first.")
    write_text(path, NOTEBOOK.read_text(encoding="utf-8"))


def run(arguments: argparse.Namespace) -> int:
    folder, names = arguments.folder, ["config.yaml", "records.csv", *_FILES]
    if arguments.notebook and (folder / "config.yaml").exists():
        _copy_notebook(folder)
        print(f"Wrote {_NOTEBOOK} in {folder.resolve()}. To make it the report, add this line to")
        print(f"config.yaml, with no indent:\n{_NOTEBOOK_KEY}")
        return 0
    for path in (folder / name for name in names):
        if path.exists() or path.is_symlink():
            raise InputError(f"{path} already exists, so nothing was written. Use an empty folder.")
    texts = [_CONFIG.read_text(encoding="utf-8"), _sheet()]
    if arguments.notebook:
        _copy_notebook(folder)
        texts[0] += f"\n{_NOTEBOOK_KEY} # Your own report. Changing it refits nothing.\n"
    for name, text in zip(names, [*texts, *map(_example, _FILES.values())], strict=True):
        write_text(folder / name, text)
    names += [_NOTEBOOK] * arguments.notebook
    print(f"Wrote {', '.join(names)} in {folder.resolve()}.")
    print("There, `myofit run` fits the example. Then list your own files in records.csv.")
    return 0
