"""Open the studies that a run or `Result.save` has left in a results folder.

A study's folder normally has its own manifest, which gives its settings and lets its files be
verified. A run of myofit 0.3 or earlier wrote none, and describes its studies only in the results
folder's provenance.json. Start reading at `load_study`.
"""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from myofit.records.records import Dataset
from myofit.records.store import load_records
from myofit.results.columns import COLUMNS
from myofit.results.fitted_study import FittedStudy
from myofit.results.storage.csv_files import read_table
from myofit.results.storage.manifest import (
    OF_RUN,
    SAVED,
    Provenance,
    damaged,
    read_provenance,
    verify,
)
from myofit.support.errors import InputError
from myofit.support.files import receipt_of

_PROVENANCE = "provenance.json"
_RUN_AGAIN = "Enter `myofit run` in the folder of the config."


class _ListedStudy(NamedTuple):
    """A study's resolved settings, and the provenance that lists it."""

    settings: dict[str, Any]
    provenance: Provenance


def _provenance_files(results: Path) -> list[Path]:
    """Return the files that list a results folder's studies: the run's, and then the saved ones.

    The run's manifests count only without provenance.json, since that leaves out the studies that
    remain from an earlier config.
    """
    of_run = list(results.glob(_PROVENANCE)) or sorted(results.glob(f"*/{OF_RUN}"))
    paths = of_run + sorted(results.glob(f"*/{SAVED}"))
    if not paths:
        raise InputError(
            f"{results.absolute()} has no {_PROVENANCE}, {OF_RUN} or {SAVED}, so it is not the "
            f"results folder of a finished run. Check the path. If it is right: {_RUN_AGAIN}"
        )
    return paths


def _settings_by_name(provenance: Provenance) -> dict[str, dict[str, Any]]:
    """Return the settings of each study in a provenance, with its records' `temperatures_c`."""
    temperatures = provenance.get("temperatures_c", {})
    return {
        study["name"]: study | {"temperatures_c": temperatures.get(study["name"], [])}
        for study in provenance["config"]["studies"]
    }


def _listed_studies(results: Path) -> dict[str, _ListedStudy]:
    """Return the studies by the name of their folder. A run's hides a saved one of its name."""
    studies: dict[str, _ListedStudy] = {}
    for path in _provenance_files(results):
        provenance = read_provenance(path)
        for name, settings in _settings_by_name(provenance).items():
            # A folder with a manifest may have been renamed.
            folder_name = name if path.name == _PROVENANCE else path.parent.name
            studies.setdefault(folder_name, _ListedStudy(settings, provenance))
    return studies


def load_provenance(results: str | Path) -> Provenance:
    """Return the resolved config, the versions and the inputs' checksums of a run."""
    return read_provenance(_provenance_files(Path(results))[0])


def study_settings(results: str | Path) -> dict[str, dict[str, Any]]:
    """Return the resolved settings of each study in a results folder, by name."""
    return {name: study.settings for name, study in _listed_studies(Path(results)).items()}


def _listed_records(folder: Path, checksums: Mapping[str, str], saved: bool) -> Dataset:
    """Verify and read the files of records that a manifest lists."""
    for name, expected in checksums.items():
        verify(folder / name, expected, saved)
    return load_records([folder / name for name in checksums])


def _unlisted_records(folder: Path, settings: Mapping[str, Any], saved: bool) -> Dataset:
    """Find and read the first data set's records where no manifest lists them.

    A run keeps simulated records in its batches. Those of an earlier config may lie beside them,
    so the newest file of each temperature is taken.
    """
    is_saved_alone = saved and not (folder / "batches").exists()
    if "simulation" not in settings or is_saved_alone:
        return load_records(folder / "records.h5")
    files = []
    for temperature_c in settings["simulation"]["temperatures_c"]:
        name = f"records_{float(temperature_c)!r}C.h5"
        candidates = [*folder.glob(f"batches/0-*/{name}"), *folder.glob(f"batches/0/{name}")]
        if not candidates:
            raise InputError(f"{folder / 'batches'} no longer holds the records. {_RUN_AGAIN}")
        files.append(max(candidates, key=lambda path: path.stat().st_mtime))
    return load_records(files)


def _verify_files(folder: Path, manifest: Provenance, saved: bool) -> None:
    """Verify every file that a manifest lists. An archive may leave out the large records."""
    for name, expected in manifest["files"].items():
        verify(folder / name, expected, saved)
    for name, expected in manifest["records"].items():
        if (folder / name).exists():
            verify(folder / name, expected, saved)


def _read_tables(folder: Path, saved: bool) -> dict[str, pd.DataFrame]:
    """Read a study's tables by name, and refuse the damage that shows without a checksum."""
    if not (folder / "estimates.csv").is_file():
        raise InputError(
            f"{folder} has no estimates.csv, so its fit has not finished. {_RUN_AGAIN}"
        )
    possible = [folder / f"{name}.csv" for name in COLUMNS]
    paths = [path for path in possible if path.is_file()]
    for path in paths:
        if not path.read_bytes().endswith(b"\n"):
            raise damaged(path, saved, "is cut short")
    tables = {path.stem: read_table(path) for path in paths}
    for column in ("estimate", "parameter", "temperature_c"):
        if column not in tables["estimates"]:
            raise damaged(folder / "estimates.csv", saved, f"has no column '{column}'")
    return tables


def stored_study(
    folder: Path, provenance: Provenance, name: str | None = None, saved: bool = False
) -> FittedStudy:
    """Open the study in a folder. Its records are read only when they are first used.

    Parameters
    ----------
    provenance
        Has the study's settings. Any files that it lists are verified.
    name
        The study's name in `provenance`. By default it is the first.
    saved
        Whether `Result.save` wrote the folder, and not a run.
    """
    folder = folder.absolute()  # The working directory may change before the records are read.
    studies = _settings_by_name(provenance)
    settings = studies[name or next(iter(studies))]
    if "files" in provenance:
        _verify_files(folder, provenance, saved)
        get_records = partial(_listed_records, folder, provenance["records"], saved)
    else:
        get_records = partial(_unlisted_records, folder, settings, saved)
    return FittedStudy(
        name=settings["name"],
        settings=settings,
        tables=_read_tables(folder, saved),
        get_records=get_records,
        folder=folder,
        own_schemes=provenance["config"].get("schemes") or {},
        provenance=provenance,
    )


def load_study(results: str | Path, study: str | None = None) -> FittedStudy:
    """Open a study by its name in a results folder.

    Without a name, `results` must hold only one study, or be the study's own folder.
    """
    results = Path(results)
    folder = results / study if study else results
    if (folder / OF_RUN).is_file():
        return stored_study(folder, read_provenance(folder / OF_RUN))
    # If there are batches, a run has since written over what was saved here.
    if (folder / SAVED).is_file() and not (folder / "batches").exists():
        return stored_study(folder, read_provenance(folder / SAVED), saved=True)
    if receipt_of(folder / OF_RUN).exists():  # A run did write a manifest.
        raise damaged(folder / OF_RUN, saved=False, fault="is missing")

    studies = _listed_studies(results)
    if study is None and len(studies) == 1:
        [only_study] = studies
        return load_study(results, only_study)
    if study not in studies:
        fault = "has several studies" if study is None else f"has no study {study!r}"
        raise InputError(f"{results} {fault}. Name one of: {', '.join(studies)}.")
    listed = studies[study]
    return stored_study(results / study, listed.provenance, listed.settings["name"])
