"""Read and fit records from Python, by the steps that the workflow runs as jobs."""

import inspect
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from importlib.metadata import version
from numbers import Integral, Real
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from tqdm.auto import tqdm

from myofit.api.excluding import without_excluded
from myofit.api.result import Result
from myofit.config.loading import study_from_python
from myofit.config.resolving import Listed
from myofit.fit import workers
from myofit.fit.likelihood import ESTIMATOR_VERSION
from myofit.fit.settings import FitSettings
from myofit.readers.sheet import read_sheet
from myofit.records.cutting import Treatment
from myofit.records.measured import read_study, refuse_scale
from myofit.records.records import Dataset, Record, Records
from myofit.records.store import as_stored
from myofit.records.summary import summarise_dataset
from myofit.results.conductor import Conductor
from myofit.results.estimates import study_tables
from myofit.results.fitted_study import OrderedDataset
from myofit.results.preparations import preparations_table
from myofit.results.rows import Rows, joined
from myofit.support.code import project_hash
from myofit.support.errors import InputError
from myofit.support.locations import schema
from myofit.support.progress import listening

_SHAPE = (
    "Give what myofit.read_records returns, or records by temperature in °C, such as "
    "{25: myofit.simulate(...), 15: ...}, or those by condition, such as {'control': {25: ...}}."
)
_PROGRESS_AFTER_S = 3
_NOT_FROM_PYTHON = ("name", "records", "simulation", "glitches", "keep_records")

Function = TypeVar("Function", bound=Callable[..., Any])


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
    return OrderedDataset(read_study(rows, glitches=glitches)[0], [row.condition for row in rows])


def _labelled(records: Any, label: str | None = None) -> Iterable[tuple[float, Record | Treatment]]:
    """By temperature, what became of each trace, if that is known, and then each record."""
    if not isinstance(records, Mapping) or not records:
        raise InputError(f"fit_records: there are no records by temperature. {_SHAPE}")
    for key, own in records.items():
        if isinstance(key, str) and label is None and isinstance(own, Mapping):
            yield from _labelled(own, key)
            continue
        if not (isinstance(key, Real) and -10 <= float(key) <= 60):
            raise InputError(f"fit_records: {key!r} is not a temperature from −10 to 60. {_SHAPE}")
        treatments = own.treatments if isinstance(own, Records) else ()
        own = list(own) if isinstance(own, Records | list | tuple) else []
        if not own or not all(isinstance(record, Record) for record in own):
            raise InputError(f"fit_records: what stands under {key!r} is not records. {_SHAPE}")
        for item in (*(replace(x, temperature_c=float(key)) for x in treatments), *own):
            yield float(key), item if label is None else replace(item, condition=label)


def _with_study_keys(function: Function) -> Function:
    """Show a study's keys in the signature and the docstring, in place of **settings."""
    keys = schema("config")["properties"]["studies"]["items"]["properties"]
    keys = {key: rules for key, rules in keys.items() if key not in _NOT_FROM_PYTHON}
    signature = inspect.signature(function)
    *named, _ = signature.parameters.values()
    named += [
        inspect.Parameter(key, inspect.Parameter.KEYWORD_ONLY, default=rules.get("default") or None)
        for key, rules in keys.items()
    ]
    function.__signature__ = signature.replace(parameters=named)  # type: ignore[attr-defined]
    described = "\n".join(
        f"{key}\n    As in the config: {x['description']}." for key, x in keys.items()
    )
    function.__doc__ = inspect.cleandoc(function.__doc__ or "").replace("**settings", described)
    return function


@_with_study_keys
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
        Whether to show a progress bar after three seconds.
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
    given = list(_labelled(records))
    labelled, treatments = without_excluded(
        [(t, item) for t, item in given if isinstance(item, Record)],
        [item for _, item in given if isinstance(item, Treatment) and not item.used],
        exclude,
    )
    listed = [
        Listed(t, r.condition, r.motors if np.isfinite(r.motors) else None, r.concentrations)
        for t, r in labelled
    ]
    # The first condition is the reference, even if its first records are left out.
    order = list(records.conditions) if isinstance(records, OrderedDataset) else []
    order = list(dict.fromkeys([*order, *(item.condition for _, item in given)]))
    listed.sort(key=lambda entry: order.index(entry.condition))
    study, seed = study_from_python(
        {"name": name, **settings}, "fit_records", schemes, listed, seed
    )
    dataset = {
        temperature_c: as_stored([r for t, r in labelled if t == temperature_c])
        for temperature_c in study.temperatures_c
    }
    summaries = summarise_dataset(dataset, **study.summary)
    for summary in summaries:
        refuse_scale(summary, study.force_range_pn)

    parts: list[Rows] = []
    names, owner = study.settings["scheme"], os.getpid()
    bar = tqdm(
        total=len(names) * (study.starts + 1),
        desc=f"Fitting {name}",
        delay=_PROGRESS_AFTER_S,
        disable=not progress,
        leave=False,
        miniters=0,
    )

    def advance(done: int, start: int) -> None:
        if os.getpid() == owner:  # Starts are taken in order, so this stands for all.
            bar.update(done + start + 1 - bar.n)

    def show(text: str) -> None:
        bar.set_description_str(f"Fitting {text}", refresh=False)
        bar.update(0)

    with bar, listening(show), workers.using_cores(int(cores)):
        for scheme in names:
            own = FitSettings.from_config(study.fit, scheme)
            conductor = Conductor(own, summaries, dataset, seed, name)
            done = names.index(scheme) * (study.starts + 1)
            rows = conductor.search(range(study.starts), partial(advance, done))
            parts += [{"fits": rows}, conductor.assess(rows, study.starts, study.bootstrap)]
            advance(done, study.starts)
    tables = study_tables(joined(parts), study.fit, study.temperatures_c, {})
    tables["records"] = treatments
    tables["preparations"] = preparations_table(dataset, order, study.summary["burn_in_s"])
    settings = study.described | {"seed": seed}
    code = {"version": version("myofit"), "sha256": project_hash()}
    provenance = {"code": code, "estimator_version": ESTIMATOR_VERSION}
    return Result(name, settings, tables, lambda: dataset, None, study.schemes, provenance)
