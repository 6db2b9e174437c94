"""Store a study in a results folder, and make its report, without the workflow.

These are the workings of `Result.save` and `Result.report`.
"""

import shutil
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from myofit.records.store import save_records
from myofit.report.manuscript import write_manuscript
from myofit.results.columns import COLUMNS
from myofit.results.fitted_study import FittedStudy
from myofit.results.storage.csv_files import write_table
from myofit.results.storage.manifest import FORMAT_VERSION, SAVED, write_manifest
from myofit.support.errors import InputError
from myofit.support.files import PARTIAL, whole_files, write_text
from myofit.support.locations import NOTEBOOK

# The packages whose versions are recorded, because the numbers may depend on them.
_PACKAGES = ("numpy", "scipy", "numba", "pandas")


def save(study: FittedStudy, results: Path) -> Path:
    """Write the study's folder, and return it. An earlier save stays until this one is complete."""
    folder = results / study.name
    records = study.records  # They may still have to be read from the folder that is replaced.
    _refuse_other_files(folder)
    try:
        with whole_files(folder, first=SAVED) as draft:
            write_manuscript(study, draft)
            # Every known table gets a file, even if it is empty, and so does any further one.
            for name in dict.fromkeys([*COLUMNS, *study.tables]):
                write_table(draft / f"{name}.csv", study.table(name))
            text_files = sorted(draft.iterdir())
            records_file = draft / "records.h5"
            save_records(records_file, [(0, records)])
            write_manifest(draft / SAVED, _provenance(study), text_files, [records_file])
    except OSError as error:
        raise _unwritable(folder, error) from error
    return folder


def write_report(study: FittedStudy, path: Path) -> None:
    """Run the report's notebook on a temporary copy of the study, and write it as a web page."""
    from myofit.report.page.export import as_html
    from myofit.report.page.notebook import execute  # Papermill and nbconvert are slow to import.

    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"the report is a web page, so {path} must end in .html.")
    with TemporaryDirectory() as results:
        folder = save(study, Path(results))
        if study.folder:  # Only a run draws the preview of the raw traces.
            for preview in study.folder.glob("preview.*"):
                shutil.copy(preview, folder)
        _draw_in_chosen_style(study, folder / "figures")
        notebook = Path(results, "report.ipynb")
        execute(NOTEBOOK, notebook)
        page = as_html(notebook)
    try:
        write_text(path, page)
    except OSError as error:
        raise _unwritable(path, error) from error


def _refuse_other_files(folder: Path) -> None:
    """Raise an InputError unless the folder is missing, empty or an earlier save."""
    contents = {path.name for path in folder.glob("*")} - {PARTIAL}
    is_earlier_save = SAVED in contents and "batches" not in contents  # Only a run has batches.
    if contents and not is_earlier_save:
        raise InputError(
            f"{folder} already holds files that Result.save did not write, such as a run's. "
            "Save into another folder, or fit the study under another name."
        )


def _provenance(study: FittedStudy) -> dict[str, Any]:
    """Return what provenance.json would hold of this study alone.

    A study that was loaded keeps the versions of the run that made it.
    """
    recorded = study.provenance
    settings = dict(study.settings)
    # These two are no keys of a study in the config, and have places of their own.
    seed = settings.pop("seed", recorded.get("seed"))
    temperatures_c = settings.pop("temperatures_c", study.temperatures_c)
    return {
        "format_version": FORMAT_VERSION,
        "code": recorded.get("code", {"version": study.version}),
        "estimator_version": study.estimator_version,
        "seed": seed,
        "temperatures_c": {study.name: temperatures_c},
        "config": {"seed": seed, "schemes": dict(study.own_schemes), "studies": [settings]},
        "packages": recorded.get("packages") or {name: version(name) for name in _PACKAGES},
        "inputs": [row for row in recorded.get("inputs", ()) if row["study"] == study.name],
    }


def _draw_in_chosen_style(study: FittedStudy, folder: Path) -> None:
    """Store the study's figures in a folder, if the user has chosen a style for them.

    The notebook runs in another process, which does not know that style, but shows stored figures.
    """
    from myofit.report.plot import study_figure, study_plots
    from myofit.support.plotting.canvas import save_figure  # Matplotlib is slow to import.
    from myofit.support.plotting.theme import chosen_style

    if not chosen_style():
        return
    for name in study_plots(study.settings):
        save_figure(study_figure(study, name), folder / f"{name}.png")


def _unwritable(path: Path, error: OSError) -> InputError:
    """Return the error to raise when a file or folder cannot be written."""
    return InputError(
        f"{path} cannot be written ({error.strerror}). What it held is unchanged. Make room on "
        "the disk, or name another place."
    )
