"""Gather a study's fits and assessments into its tables."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields
from typing import Any

import numpy as np
import pandas as pd

from myofit.fit.assessment import WIDEST_RESOLVED
from myofit.fit.comparison import Candidate, verdicts
from myofit.fit.settings import FitSettings
from myofit.fit.starts import METHODS
from myofit.model.parameters import Parameters
from myofit.model.quantities import (
    DERIVED,
    Condition,
    Quantity,
    concentrations_text,
    is_instrumental,
)
from myofit.model.rig import EFFECTS
from myofit.results.columns import COLUMNS
from myofit.results.storage.batch_rows import Row, Rows
from myofit.results.table_conventions import scheme_tables, with_condition

_KEY = ["parameter", "temperature_c", "condition", "concentrations"]
_AS_THEY_ARE = "intervals warnings checks summaries curves profiles correlations rig sensitivity"
_AS_THEY_ARE += " budget laws leave_one_out"
_ENDS = ("ci_low", "ci_high", "range_low", "range_high")
_FEWEST_DATASETS = 3

Quantities = Mapping[Quantity, float]


def _table(rows: Sequence[Row], columns: Sequence[str]) -> pd.DataFrame:
    table = pd.DataFrame(rows, columns=columns)
    if "concentrations" in columns:
        table["concentrations"] = table.concentrations.astype(object).fillna("").astype(str)
    return with_condition(table) if "condition" in columns else table


def _fits_table(
    fits: Sequence[Row], found: Sequence[Quantities], settings: FitSettings
) -> pd.DataFrame:
    """With the parameters that the starts searched, less any effect of the rig that none has."""
    every = [fit["values"] for fit in fits if fit["values"]]
    absent = {n for e in EFFECTS if not any(map(e.present, every)) for n in e.kinds}
    names = [
        str(name)
        for name in settings.parameters.names
        if name not in absent and (not is_instrumental(name) or any(name in v for v in every))
    ]
    place = settings.reference_temperature_c, settings.labels[0]
    table = pd.DataFrame(fits, columns=["dataset", "start", "status", "loss"])
    for name in names:
        table[name] = [fit["values"].get(name, np.nan) for fit in fits]
    for name in DERIVED:
        table[name] = [own.get(Quantity(name, *place), np.nan) for own in found]
    best = table.groupby("dataset").loss.transform("min")
    table["reached_best"] = table.loss <= METHODS[settings.method].tie_limit(best)
    table["message"] = [fit["message"] for fit in fits]
    return table


def _scatter_of_starts(fits: Sequence[Row], found: Sequence[Quantities]) -> Quantities:
    """The SD between the starts of one data set, pooled over data sets."""
    quantities = list(dict.fromkeys(quantity for own in found for quantity in own))
    table = pd.DataFrame([[own.get(q, np.nan) for q in quantities] for own in found], dtype=float)
    by_dataset = table.replace(np.inf, np.nan).groupby(np.array([fit["dataset"] for fit in fits]))
    return dict(zip(quantities, np.sqrt(by_dataset.var().mean()), strict=True))


def _judged(sets: pd.DataFrame) -> bool:
    """Whether the data sets can tell if a quantity is resolved."""
    alone = sets.resolved.notna().all() or sets.resolved.eq(False).any()
    return bool(alone or len(sets) >= _FEWEST_DATASETS)


def _resolved(sets: pd.DataFrame) -> bool:
    """In every data set. Without intervals, the scatter between data sets decides, if any."""
    if sets.resolved.notna().all() or sets.resolved.eq(False).any():
        return bool(sets.resolved.eq(True).all())
    logs = np.log(sets.estimate.clip(lower=1e-300))
    return bool(_judged(sets) and 4 * logs.std() <= np.log(WIDEST_RESOLVED))


def _every_quantity(parameters: Parameters, temperatures_c: Sequence[float]) -> list[Quantity]:
    anywhere = parameters.values((parameters.lower + parameters.upper) / 2)
    return [q for q in parameters.quantities(anywhere, temperatures_c) if not q.ratio]


def _estimates_table(
    intervals: pd.DataFrame, quantities: Sequence[Quantity], scatter: Quantities, truth: Quantities
) -> pd.DataFrame:
    """An effect of the rig is listed if at least half of the data sets show it."""
    by_quantity, rows = dict(iter(intervals.groupby(_KEY))), []
    for quantity in quantities:
        concentrations = concentrations_text(quantity.concentrations)
        sets = by_quantity.get((*quantity[:3], concentrations), intervals[:0])
        if is_instrumental(quantity.parameter) and 2 * len(sets) < max(
            1, intervals.dataset.nunique()
        ):
            continue
        finite = sets.estimate.astype(float).replace(np.inf, np.nan)
        rows.append(
            {
                **quantity._asdict(),
                "concentrations": concentrations,
                "truth": float(truth.get(quantity, np.nan)),
                "estimate": sets.estimate.mean(),
                "sd_starts": scatter.get(quantity, np.nan),
                "sd_datasets": finite.std(),
                **{end: sets[end].mean() for end in _ENDS},
                "resolved": len(sets) > 0 and _resolved(sets),
                "judged": _judged(sets),
            }
        )
    return _table(rows, COLUMNS["estimates"])


def _contrasts_table(rows: Sequence[Row], truth: Quantities) -> pd.DataFrame:
    found = []
    for key, sets in _table(rows, [*_KEY[:3], "estimate", *COLUMNS["contrasts"][3:]]).groupby(
        _KEY[:3], sort=False
    ):
        quantity = Quantity(*key, ratio=True)  # type: ignore[misc]
        means = sets[["ci_low", "ci_high"]].mean().to_dict()
        found.append(
            quantity._asdict()
            | {"concentrations": ""}
            | {"ratio": sets.estimate.mean(), **means, "truth": truth.get(quantity, np.nan)}
            | {"p_value": sets.p_value.median(), "changed": bool(sets.changed.mean() > 0.5)}
            | {
                "comparisons": sets.comparisons.max(),
                "tested": not sets.tested.eq(False).mean() > 0.5,
            }
        )
    return _table(found, COLUMNS["contrasts"])


def _schemes_table(rows: Rows, schemes: Sequence[str]) -> pd.DataFrame:
    """The first data set's verdicts, and how often all of them chose or rejected each scheme."""
    by_dataset: dict[int, list[Candidate]] = {}
    for row in sorted(rows["candidates"], key=lambda row: schemes.index(row["scheme"])):
        candidate = Candidate(**{f.name: row[f.name] for f in fields(Candidate) if f.name in row})
        by_dataset.setdefault(row["dataset"], []).append(candidate)
    every = {dataset: verdicts(candidates) for dataset, candidates in by_dataset.items()}
    times = Counter((v.scheme, v.verdict) for own in every.values() for v in own)
    found = []
    for verdict in every.get(0, ()):
        row = asdict(verdict) | {
            f"times_{v}": times[verdict.scheme, v] for v in ("chosen", "rejected")
        }
        own = (r for r in rows["intervals"] if (r["dataset"], r["scheme"]) == (0, verdict.scheme))
        for first in reversed([r for r in own if r["parameter"] in ("f0", "duty_ratio")]):
            ends = {"": "estimate", "_low": "ci_low", "_high": "ci_high"}
            row |= {first["parameter"] + end: first[column] for end, column in ends.items()}
        found.append(row)
    return _table(found, COLUMNS["schemes"])


def _parameters_table(estimates: pd.DataFrame, parameters: Parameters) -> pd.DataFrame:
    """Every number of the model at the reference, whether it was fitted, fixed or tied."""
    reference = Condition(parameters.reference_temperature_c, parameters.labels[0])
    rows = estimates[(estimates[_KEY[1:]] == [*reference[:2], ""]).all(axis=1)]
    values = {**parameters.fixed, **dict(zip(rows.parameter, rows.estimate, strict=True))}
    roles = dict.fromkeys(parameters.fixed, "fixed") | dict.fromkeys(parameters.tied, "tied")
    numbers = parameters.numbers(values, reference).items()
    found = [(name, value, roles.get(name, "fitted")) for name, value in numbers]
    return pd.DataFrame(found, columns=COLUMNS["parameters"])


def _warning_codes(warnings: pd.DataFrame, datasets: int) -> str:
    """Such as "few_records poor_fit(1/10)", the latter raised by one data set in ten."""
    counts = warnings.groupby("code", sort=False).dataset.nunique()
    return " ".join(
        f"{code}" if n == datasets else f"{code}({n}/{datasets})" for code, n in counts.items()
    )


def study_tables(
    rows: Rows, fit: Mapping[str, Any], temperatures_c: Sequence[float], truth: Quantities
) -> dict[str, pd.DataFrame]:
    """Every table of a study, by the name of its file. All but `schemes` are of the chosen one."""
    names = list(fit["schemes"])
    schemes = _schemes_table(rows, names)
    chosen = next(iter(schemes.scheme[schemes.verdict == "chosen"]), names[0])
    settings = FitSettings.from_config(fit, chosen)

    def own(name: str) -> list[Row]:
        return [row for row in rows[name] if row.get("scheme", chosen) == chosen]

    parameters = settings.parameters
    # An assessment says where each start ended. Those of earlier releases do not.
    fits = sorted(own("ends") or own("fits"), key=lambda fit: (fit["dataset"], fit["start"]))
    found = [
        parameters.quantities(f["values"], temperatures_c) if f["values"] else {} for f in fits
    ]
    tables = {name: _table(own(name), COLUMNS[name]) for name in _AS_THEY_ARE.split()}
    estimates = _estimates_table(
        tables["intervals"],
        _every_quantity(parameters, temperatures_c),
        _scatter_of_starts(fits, found),
        truth,
    )
    estimates["warnings"] = _warning_codes(tables["warnings"], len({f["dataset"] for f in fits}))
    return tables | {
        "estimates": estimates,
        "fits": _fits_table(fits, found, settings),
        "contrasts": _contrasts_table(own("contrasts"), truth),
        "schemes": schemes,
        "parameters": _parameters_table(estimates, parameters),
        **scheme_tables(settings.scheme),
    }
