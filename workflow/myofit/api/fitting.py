"""Read and fit records from Python, by the steps that the workflow runs as jobs."""

from collections.abc import Mapping, Sequence
from importlib.metadata import version
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np

from myofit.api.excluding import without_excluded
from myofit.api.given_records import RecordAtTemperature, unpack_records
from myofit.api.progress_line import progress_line
from myofit.api.result import Result
from myofit.api.study_keywords import with_study_keywords
from myofit.config.listed import Listed
from myofit.config.loading import study_from_python
from myofit.config.study import Study
from myofit.fit import workers
from myofit.fit.likelihood import ESTIMATOR_VERSION
from myofit.fit.settings import FitSettings
from myofit.readers.sheet import read_sheet
from myofit.records.from_sheet import read_study, refuse_scale
from myofit.records.measures.summary import summarise_dataset
from myofit.records.records import Dataset
from myofit.records.store import as_stored
from myofit.results.building.dataset_fit import DatasetFit
from myofit.results.building.force_velocity import force_velocity_tables
from myofit.results.building.preparations import preparations_table
from myofit.results.building.study_tables import study_tables
from myofit.results.fitted_study import OrderedDataset
from myofit.results.storage.batch_rows import Rows, join_rows
from myofit.support.code import project_hash
from myofit.support.errors import InputError


def read_records(sheet: str | Path, glitches: str = "mask") -> Dataset:
    """Read the files that a record sheet lists, and cut them into records.

    Parameters
    ----------
    sheet
        The path of the record sheet.
    glitches
        "mask" turns brief excursions that no motors could make into gaps, and "keep" does not.

    Returns
    -------
    dict
        The `Records` of each temperature in °C, as `fit_records` takes them. The sheet's first
        condition stays the reference.

    Raises
    ------
    InputError
        If the sheet or a file is faulty. The message names the row and the remedy.
    """
    if glitches not in ("mask", "keep"):
        raise InputError(f"read_records: glitches is {glitches!r}. Use 'mask' or 'keep'.")
    rows = read_sheet(Path(sheet).expanduser())
    dataset, *_ = read_study(rows, glitches=glitches)
    return OrderedDataset(dataset, conditions=[row.condition for row in rows])


@with_study_keywords
def fit_records(
    records: Mapping[Any, Any],
    *,
    name: str = "study",
    seed: int = 1,
    schemes: Mapping[str, Any] | None = None,
    progress: bool = True,
    cores: int = 1,
    exclude: Mapping[str, str] | None = None,
    **settings: Any,
) -> Result:
    """Fit records. With the same name and seed, the result is the workflow's.

    The keywords from `motors` on are the keys of a study in the config, with the same defaults.

    Parameters
    ----------
    records
        `Records` by temperature in °C, such as {25: ..., 15: ...}, or those by condition, such as
        {"control": {25: ...}, "drug": {25: ...}}.
    name
        The study's name.
    seed
        Every random stream derives from it and from the name.
    schemes
        Your own schemes by name, each a `Scheme` or as the config writes it.
    progress
        Whether to show, after three seconds, what the fit is doing and how long it will take.
    cores
        How many cores to use. The numbers do not depend on it. Only Linux uses more than one.
    exclude
        The preparations to leave out, each with its reason, such as {"day3": "bead lost"}. The
        report and the methods quote the reasons.
    **settings

    Returns
    -------
    Result

    Raises
    ------
    InputError
        If the records or a setting are faulty, or a keyword is unknown.
    """
    if not isinstance(cores, Integral) or cores < 1:
        raise InputError(f"fit_records: cores is {cores!r}. Give a whole number of 1 or more.")
    if settings.get("glitches", "mask") != "mask":
        raise InputError(
            "fit_records takes records that are already cut. Give glitches to read_records."
        )
    given = unpack_records(records)
    kept, records_table = without_excluded(given, exclude)
    listed = _listed(kept, given.conditions)
    study, seed = study_from_python(
        {"name": name, **settings}, "fit_records", schemes, listed, seed
    )
    dataset = _as_dataset(kept, study.temperatures_c)

    rows = _fit_each_scheme(study, dataset, name, seed, cores=int(cores), progress=progress)
    tables = study_tables(rows, study.fit, study.temperatures_c, {})
    tables["records"] = records_table
    burn_in_s = study.summary["burn_in_s"]
    tables["preparations"] = preparations_table(dataset, given.conditions, burn_in_s)
    tables |= force_velocity_tables(dataset, given.conditions)
    return Result(
        name=name,
        settings=study.described | {"seed": seed},
        tables=tables,
        get_records=lambda: dataset,
        own_schemes=study.schemes,
        provenance={
            "code": {"version": version("myofit"), "sha256": project_hash()},
            "estimator_version": ESTIMATOR_VERSION,
        },
    )


def _listed(records: Sequence[RecordAtTemperature], conditions: Sequence[str]) -> list[Listed]:
    """Describe each record as a row of the record sheet would, in the order of the conditions."""
    listed = []
    for temperature_c, record in records:
        motors = record.motors if np.isfinite(record.motors) else None
        listed.append(
            Listed(temperature_c, record.condition, motors, record.concentrations, record.clamp)
        )
    return sorted(listed, key=lambda entry: conditions.index(entry.condition))


def _as_dataset(records: Sequence[RecordAtTemperature], temperatures_c: Sequence[float]) -> Dataset:
    """Group records by temperature, rounded as the workflow stores them, so that its fit agrees."""
    dataset = {}
    for temperature_c in temperatures_c:
        group = [entry.record for entry in records if entry.temperature_c == temperature_c]
        dataset[temperature_c] = as_stored(group)
    return dataset


def _fit_each_scheme(
    study: Study, dataset: Dataset, name: str, seed: int, cores: int, progress: bool
) -> Rows:
    """Summarise the records, run the starts of every scheme and assess them. Return all rows."""
    summaries = summarise_dataset(dataset, **study.summary)
    for summary in summaries:
        refuse_scale(summary, study.force_range_pn)

    parts: list[Rows] = []
    with progress_line(shown=progress), workers.using_cores(cores):
        for scheme in study.settings["scheme"]:
            settings = FitSettings.from_config(study.fit, scheme)
            fit = DatasetFit(settings, summaries, dataset, seed, name)
            start_rows = fit.search(range(study.starts))
            parts.append({"fits": start_rows})
            parts.append(fit.assess(start_rows, study.starts, study.bootstrap))
    return join_rows(parts)
