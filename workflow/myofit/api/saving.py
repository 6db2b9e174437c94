"""Store a study in a results folder, and make its report, without the workflow."""

import shutil
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from myofit.records.store import save_records
from myofit.report.manuscript import write_manuscript
from myofit.results.columns import COLUMNS
from myofit.results.fitted_study import FittedStudy
from myofit.results.manifest import FORMAT_VERSION, SAVED, write_manifest
from myofit.results.tables import write_table
from myofit.support.errors import InputError
from myofit.support.files import PARTIAL, whole_files, write_text
from myofit.support.locations import NOTEBOOK

_PACKAGES = ("numpy", "scipy", "numba", "pandas")


def _provenance(study: FittedStudy) -> dict[str, Any]:
    """As in provenance.json, for this study alone. A loaded study keeps its run's versions."""
    run, settings = study.provenance, dict(study.settings)
    seed = settings.pop("seed", run.get("seed"))
    return {
        "format_version": FORMAT_VERSION,
        "code": run.get("code", {"version": study.version}),
        "estimator_version": study.estimator_version,
        "seed": seed,
        "temperatures_c": {study.name: settings.pop("temperatures_c", study.temperatures_c)},
        "config": {"seed": seed, "schemes": dict(study.own_schemes), "studies": [settings]},
        "packages": run.get("packages") or {name: version(name) for name in _PACKAGES},
        "inputs": [row for row in run.get("inputs", ()) if row["study"] == study.name],
    }


def _unwritable(path: Path, error: OSError) -> InputError:
    return InputError(
        f"{path} cannot be written ({error.strerror}). What it held is unchanged. Make room on "
        "the disk, or name another place."
    )


def save(study: FittedStudy, results: Path) -> Path:
    """Write the study's folder, and return it. An earlier save stays until this one is complete."""
    folder, records = results / study.name, study.records
    held = {path.name for path in folder.glob("*")} - {PARTIAL}
    if "batches" in held or (held and SAVED not in held):
        raise InputError(
            f"{folder} already holds files that Result.save did not write, such as a run's. "
            "Save into another folder, or fit the study under another name."
        )
    try:
        with whole_files(folder, first=SAVED) as new:
            write_manuscript(study, new)
            for name in dict.fromkeys([*COLUMNS, *study.tables]):
                write_table(new / f"{name}.csv", study.table(name))
            files = sorted(new.iterdir())
            save_records(new / "records.h5", [(0, records)])
            write_manifest(new / SAVED, _provenance(study), files, [new / "records.h5"])
    except OSError as error:
        raise _unwritable(folder, error) from error
    return folder


def _draw_in_chosen_style(study: FittedStudy, folder: Path) -> None:
    """The notebook runs in another process, which knows no style but shows stored figures."""
    from myofit.report.canvas import save_figure  # Matplotlib is slow to import.
    from myofit.report.plot import study_figure, study_plots
    from myofit.support.theme import chosen_style

    for name in study_plots(study.settings) if chosen_style() else ():
        save_figure(study_figure(study, name), folder / f"{name}.png")


def write_report(study: FittedStudy, path: Path) -> None:
    """Run the report's notebook on a temporary copy of the study."""
    from myofit.report.notebook import execute  # Papermill and nbconvert are slow to import.
    from myofit.report.page import as_html

    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"the report is a web page, so {path} must end in .html.")
    with TemporaryDirectory() as results:
        folder = save(study, Path(results))
        for preview in study.folder.glob("preview.*") if study.folder else ():
            shutil.copy(preview, folder)
        _draw_in_chosen_style(study, folder / "figures")
        execute(NOTEBOOK, Path(results, "report.ipynb"))
        page = as_html(Path(results, "report.ipynb"))
    try:
        write_text(path, page)
    except OSError as error:
        raise _unwritable(path, error) from error
