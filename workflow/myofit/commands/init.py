"""Write a commented config, a record sheet and example records, ready to run."""

import argparse
from pathlib import Path

from myofit.support.errors import InputError
from myofit.support.files import write_text
from myofit.support.locations import NOTEBOOK

_F0_PN, _RATES = 3.0, {"k1": 5, "km1": 15, "k2": 150, "km2": 10, "k3": 3}
_RECORDS, _DURATION_S, _RATE_HZ, _BASELINE_SAMPLES, _NOISE_PN = 30, 4, 1000, 200, 0.3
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
    """Simulated records, a column each, with a baseline before time zero."""
    import numpy as np
    import yaml

    from myofit.model.ensemble import Model
    from myofit.simulation.recording import simulate

    [study] = yaml.safe_load(_CONFIG.read_bytes())["studies"]
    change_c = temperature_c - study["reference_temperature_c"]
    model = Model(_F0_PN, study["motors"], _RATES).with_temperature_change(change_c, study["q10"])
    force = simulate(model, _RECORDS, _DURATION_S, _RATE_HZ, seed=temperature_c).force_pn
    force = np.pad(force, ((0, 0), (_BASELINE_SAMPLES, 0)))
    force += np.random.default_rng(temperature_c).normal(0, _NOISE_PN, force.shape)
    truth = ", ".join(f"{name} = {rate:.4g}" for name, rate in model.rates.items())
    lines = [
        f"# Simulated at {temperature_c} °C, with f0 = {_F0_PN} pN and rates in 1/s of {truth}",
        ",".join(["time_s", *(f"force {i + 1} (pN)" for i in range(_RECORDS))]),
    ]
    for sample, row in enumerate(force.T, start=-_BASELINE_SAMPLES):
        lines.append(",".join([f"{sample / _RATE_HZ:.3f}", *(f"{value:.2f}" for value in row)]))
    return "\n".join(lines) + "\n"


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
    rows = "".join(f"{file},{temperature_c},0\n" for file, temperature_c in _FILES.items())
    texts = [_CONFIG.read_text(encoding="utf-8"), f"file,temperature_c,onset_s\n{rows}"]
    if arguments.notebook:
        _copy_notebook(folder)
        texts[0] += f"\n{_NOTEBOOK_KEY} # Your own report. Changing it refits nothing.\n"
    for name, text in zip(names, [*texts, *map(_example, _FILES.values())], strict=True):
        write_text(folder / name, text)
    names += [_NOTEBOOK] * arguments.notebook
    print(f"Wrote {', '.join(names)} in {folder.resolve()}.")
    print("There, `myofit run` fits the example. Then list your own files in records.csv.")
    return 0
