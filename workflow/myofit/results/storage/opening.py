"""Open the studies that a run or `Result.save` has left in a results folder."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from myofit.records.records import Dataset
from myofit.records.store import load_records
from myofit.results.columns import COLUMNS
from myofit.results.fitted_study import FittedStudy
from myofit.results.storage.csv_files import read_table
from myofit.results.storage.manifest import (
    OF_RUN,
    RUN,
    SAVED,
    Provenance,
    damaged,
    read_provenance,
    verify,
)
from myofit.support.errors import InputError
from myofit.support.files import receipt_of

_PROVENANCE = "provenance.json"


def _manifest(folder: Path) -> Path | None:
    return next((folder / name for name in (OF_RUN, SAVED) if (folder / name).is_file()), None)


def _accounts(results: Path) -> list[Path]:
    """The files that list the studies. provenance.json leaves out those of earlier configs."""
    run = [*results.glob(_PROVENANCE)] or sorted(results.glob(f"*/{OF_RUN}"))
    paths = run + sorted(results.glob(f"*/{SAVED}"))
    if not paths:
        raise InputError(
            f"{results.absolute()} has no {_PROVENANCE}, {OF_RUN} or {SAVED}, so it is not the "
            f"results folder of a finished run. Check the path. If it is right: {RUN}"
        )
    return paths


def _settings(provenance: Provenance) -> dict[str, dict[str, Any]]:
    temperatures = provenance.get("temperatures_c", {})
    return {
        study["name"]: study | {"temperatures_c": temperatures.get(study["name"], [])}
        for study in provenance["config"]["studies"]
    }


def _studies(results: Path) -> dict[str, tuple[dict[str, Any], Provenance]]:
    """By folder, each study's settings and provenance. A run's hides a saved one of its name."""
    found: dict[str, Any] = {}
    for path in _accounts(results):
        provenance = read_provenance(path)
        for name, settings in _settings(provenance).items():
            folder = name if path.name == _PROVENANCE else path.parent.name
            found.setdefault(folder, (settings, provenance))
    return found


def load_provenance(results: str | Path) -> Provenance:
    """The resolved config, the versions and the inputs' checksums of a run."""
    return read_provenance(_accounts(Path(results))[0])


def study_settings(results: str | Path) -> dict[str, dict[str, Any]]:
    """The resolved settings of each study in a results folder, by name."""
    return {name: settings for name, (settings, _) in _studies(Path(results)).items()}


def _listed_records(folder: Path, checksums: Mapping[str, str], saved: bool) -> Dataset:
    for name, expected in checksums.items():
        verify(folder / name, expected, saved)
    return load_records([folder / name for name in checksums])


def _unlisted_records(folder: Path, settings: Mapping[str, Any], saved: bool) -> Dataset:
    """Those of myofit 0.3 or earlier. The files of an earlier config may lie beside them."""
    if "simulation" not in settings or (saved and not any(folder.glob("batches"))):
        return load_records(folder / "records.h5")
    files = []
    for temperature_c in map(float, settings["simulation"]["temperatures_c"]):
        name = f"records_{temperature_c!r}C.h5"
        found = [*folder.glob(f"batches/0-*/{name}"), *folder.glob(f"batches/0/{name}")]
        if not found:
            raise InputError(f"{folder / 'batches'} no longer holds the records. {RUN}")
        files.append(max(found, key=lambda path: path.stat().st_mtime))
    return load_records(files)


def _tables(folder: Path, saved: bool) -> dict[str, pd.DataFrame]:
    if not (folder / "estimates.csv").is_file():
        raise InputError(f"{folder} has no estimates.csv, so its fit has not finished. {RUN}")
    paths = [path for name in COLUMNS if (path := folder / f"{name}.csv").is_file()]
    for path in paths:
        if not path.read_bytes().endswith(b"\n"):  # Where there is no checksum, this still shows.
            raise damaged(path, saved, "is cut short")
    tables = {path.stem: read_table(path) for path in paths}
    if lacking := {"parameter", "temperature_c", "estimate"} - set(tables["estimates"]):
        raise damaged(folder / "estimates.csv", saved, f"has no column '{min(lacking)}'")
    return tables


def stored_study(
    folder: Path, provenance: Provenance, name: str | None = None, saved: bool = False
) -> FittedStudy:
    """The study in `folder`, by default the only one of `provenance`. Listed files are verified."""
    every, folder = _settings(provenance), folder.absolute()
    settings = every[name or next(iter(every))]
    get_records = partial(_unlisted_records, folder, settings, saved)
    if "files" in provenance:
        get_records = partial(_listed_records, folder, provenance["records"], saved)
        for file, expected in (provenance["files"] | provenance["records"]).items():
            # An archive may leave the large files of records out.
            if file in provenance["files"] or (folder / file).exists():
                verify(folder / file, expected, saved)
    schemes = provenance["config"].get("schemes") or {}
    tables = _tables(folder, saved)
    return FittedStudy(settings["name"], settings, tables, get_records, folder, schemes, provenance)


def load_study(results: str | Path, study: str | None = None) -> FittedStudy:
    """A study in the folder `results`, or the one whose own folder that is."""
    results = Path(results)
    manifest = _manifest(results / study if study else results)
    if manifest and (manifest.name == OF_RUN or not (manifest.parent / "batches").exists()):
        return stored_study(
            manifest.parent, read_provenance(manifest), saved=manifest.name == SAVED
        )
    if receipt_of(own := results / (study or "") / OF_RUN).exists():
        raise damaged(own, False, "is missing")
    studies = _studies(results)
    if study is None and len(studies) == 1:
        return load_study(results, *studies)
    if study not in studies:
        fault = "has several studies" if study is None else f"has no study {study!r}"
        raise InputError(f"{results} {fault}. Name one of: {', '.join(studies)}.")
    settings, provenance = studies[study]
    return stored_study(results / study, provenance, settings["name"])
