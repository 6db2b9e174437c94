"""Gather the rows of all a study's data sets and schemes into its tables.

The schemes are compared first, and every other table describes the one that was chosen. Most tables
are just its rows. `estimates` and `contrasts` pool the data sets, of which a simulated study may
have many. Start reading at `study_tables`.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields
from typing import Any

import numpy as np
import pandas as pd

from myofit.fit.scheme_comparison import Candidate, compare_schemes
from myofit.fit.settings import FitSettings
from myofit.fit.starts import METHODS
from myofit.model.conditions import Condition, concentrations_text
from myofit.model.parameters import Parameters
from myofit.model.quantities import DERIVED, WIDEST_RESOLVED, Quantity, is_instrumental
from myofit.results.columns import COLUMNS
from myofit.results.storage.batch_rows import Row, Rows
from myofit.results.table_conventions import as_text, scheme_tables, with_condition, with_doubted

# The columns that say which number a row is about.
_QUANTITY_COLUMNS = ["parameter", "temperature_c", "condition", "concentrations"]
# The tables that hold the assessments' rows as they are.
_UNPOOLED_TABLES = (
    "intervals",
    "warnings",
    "checks",
    "summaries",
    "curves",
    "profiles",
    "correlations",
    "rig",
    "sensitivity",
    "budget",
    "laws",
    "performance",
    "leave_one_out",
)
# Without intervals, the scatter between data sets shows what is resolved. Two would often agree by
# chance.
_FEWEST_DATASETS = 3
_SDS_IN_AN_INTERVAL = 4  # A 95 % interval reaches about two SDs to either side.

Quantities = Mapping[Quantity, float]


def _table(rows: Sequence[Row], columns: Sequence[str]) -> pd.DataFrame:
    """Make a table with just these columns, even if there are no rows, and with labels as text."""
    table = pd.DataFrame(rows, columns=columns)
    if "concentrations" in columns:
        table["concentrations"] = as_text(table.concentrations)
    return with_condition(table) if "condition" in columns else table


def _fits_table(
    fits: Sequence[Row], quantities_by_fit: Sequence[Quantities], settings: FitSettings
) -> pd.DataFrame:
    """Return fits.csv: where each start ended, and whether that is its data set's best fit."""
    table = pd.DataFrame(fits, columns=["dataset", "start", "status", "loss"])
    for name in map(str, settings.parameters.names):
        table[name] = [fit["values"].get(name, np.nan) for fit in fits]
    for name in DERIVED:
        at_reference = Quantity(name, settings.reference_temperature_c, settings.labels[0])
        table[name] = [quantities.get(at_reference, np.nan) for quantities in quantities_by_fit]
    best_loss = table.groupby("dataset").loss.transform("min")
    table["reached_best"] = table.loss <= METHODS[settings.method].tie_limit(best_loss)
    table["message"] = [fit["message"] for fit in fits]
    return table


def _sd_between_starts(fits: Sequence[Row], quantities_by_fit: Sequence[Quantities]) -> Quantities:
    """Return each quantity's SD between the starts of a data set, as the RMS over data sets."""
    quantities = list(dict.fromkeys(q for values in quantities_by_fit for q in values))
    rows = [[values.get(q, np.nan) for q in quantities] for values in quantities_by_fit]
    table = pd.DataFrame(rows, dtype=float).replace(np.inf, np.nan)
    datasets = np.array([fit["dataset"] for fit in fits])
    variances = table.groupby(datasets).var()
    return dict(zip(quantities, np.sqrt(variances.mean()), strict=True))


# The next three functions take one quantity's rows of intervals.csv, one from each data set. There,
# `resolved` is empty if the data set has no interval to judge by.


def _assessments_decide(rows: pd.DataFrame) -> bool:
    """Tell whether every data set has judged the quantity, or any has found it unresolved."""
    return bool(rows.resolved.notna().all() or rows.resolved.eq(False).any())


def _can_be_judged(rows: pd.DataFrame) -> bool:
    """Tell whether the data sets can show if the quantity is resolved, alone or together."""
    return _assessments_decide(rows) or len(rows) >= _FEWEST_DATASETS


def _is_resolved(rows: pd.DataFrame) -> bool:
    """Tell whether every data set resolves the quantity, or else whether they agree closely."""
    if rows.empty or not _can_be_judged(rows):
        return False
    if _assessments_decide(rows):
        return bool(rows.resolved.eq(True).all())
    logs = np.log(rows.estimate.clip(lower=1e-300))  # An estimate may be zero.
    return bool(_SDS_IN_AN_INTERVAL * logs.std() <= np.log(WIDEST_RESOLVED))


def _reported_quantities(parameters: Parameters, temperatures_c: Sequence[float]) -> list[Quantity]:
    """List all that a fit reports but for ratios, so that they have rows even if it failed."""
    any_values = parameters.values((parameters.lower + parameters.upper) / 2)
    return [q for q in parameters.quantities(any_values, temperatures_c) if not q.ratio]


def _estimates_table(
    intervals: pd.DataFrame,
    quantities: Sequence[Quantity],
    sd_starts: Quantities,
    truth: Quantities,
) -> pd.DataFrame:
    """Return estimates.csv, which has the mean over the data sets of each estimate and interval.

    An effect of the rig is listed only if at least half of the data sets show it.
    """
    rows_by_key = dict(iter(intervals.groupby(_QUANTITY_COLUMNS)))
    datasets = max(1, intervals.dataset.nunique())
    estimates = []
    for quantity in quantities:
        concentrations = concentrations_text(quantity.concentrations)
        key = (quantity.parameter, quantity.temperature_c, quantity.condition, concentrations)
        rows = rows_by_key.get(key, intervals.head(0))
        if is_instrumental(quantity.parameter) and len(rows) < datasets / 2:
            continue
        estimates.append(
            {
                **dict(zip(_QUANTITY_COLUMNS, key, strict=True)),
                "truth": float(truth.get(quantity, np.nan)),
                "estimate": rows.estimate.mean(),
                "sd_starts": sd_starts.get(quantity, np.nan),
                "sd_datasets": rows.estimate.astype(float).replace(np.inf, np.nan).std(),
                "ci_low": rows.ci_low.mean(),
                "ci_high": rows.ci_high.mean(),
                "range_low": rows.range_low.mean(),
                "range_high": rows.range_high.mean(),
                "resolved": _is_resolved(rows),
                "judged": _can_be_judged(rows),
            }
        )
    return _table(estimates, COLUMNS["estimates"])


def _most(flags: pd.Series) -> bool:
    """Tell whether more than half of the data sets have a flag set."""
    return bool(flags.mean() > 0.5)


def _commonest(texts: pd.Series) -> str:
    """Return the text that most data sets have, which may be empty."""
    return str(as_text(texts).mode().iloc[0])


def _contrasts_table(contrast_rows: Sequence[Row], truth: Quantities) -> pd.DataFrame:
    """Return contrasts.csv: each ratio's mean over the data sets, and their majority's verdict."""
    table = _table(contrast_rows, [*COLUMNS["contrasts"], "estimate"])
    by_ratio = table.groupby(["parameter", "temperature_c", "condition"], sort=False)
    contrasts = []
    for (parameter, temperature_c, condition), rows in by_ratio:
        quantity = Quantity(parameter, temperature_c, condition, ratio=True)
        mean_ends = rows[["ci_low", "ci_high"]].mean()
        contrasts.append(
            {
                "parameter": parameter,
                "temperature_c": temperature_c,
                "condition": condition,
                "concentrations": "",
                "ratio": rows.estimate.mean(),
                "ci_low": mean_ends["ci_low"],
                "ci_high": mean_ends["ci_high"],
                "truth": truth.get(quantity, np.nan),
                "p_value": rows.p_value.median(),
                "changed": _most(rows.changed),
                "comparisons": rows.comparisons.max(),
                # The rows of earlier releases do not say, and count as tested.
                "tested": not _most(rows.tested.eq(False)),
                "planned": not rows.planned.eq(False).any(),
                "p_adjusted": rows.p_adjusted.astype(float).quantile(0.5),
                "rests_on": _commonest(rows.rests_on),
                "confounded_with": _commonest(rows.confounded_with),
            }
        )
    return _table(contrasts, COLUMNS["contrasts"])


def _candidates_by_dataset(
    candidate_rows: Sequence[Row], schemes: Sequence[str]
) -> dict[int, list[Candidate]]:
    """Return each data set's fits for the comparison of schemes, in the order of `schemes`."""
    names = [field.name for field in fields(Candidate)]
    candidates: dict[int, list[Candidate]] = {}
    for row in sorted(candidate_rows, key=lambda row: schemes.index(row["scheme"])):
        # The rows of earlier releases lack some of the fields.
        candidate = Candidate(**{name: row[name] for name in names if name in row})
        candidates.setdefault(row["dataset"], []).append(candidate)
    return candidates


def _main_estimates(interval_rows: Sequence[Row], scheme: str) -> Row:
    """Return the columns that give a scheme's f₀ and duty ratio in the first data set."""
    rows = [row for row in interval_rows if row["dataset"] == 0 and row["scheme"] == scheme]
    columns = {}
    for name in ("f0", "duty_ratio"):
        at_reference = next((row for row in rows if row["parameter"] == name), None)
        if at_reference:
            columns[name] = at_reference["estimate"]
            columns[f"{name}_low"] = at_reference["ci_low"]
            columns[f"{name}_high"] = at_reference["ci_high"]
    return columns


def _schemes_table(rows: Rows, schemes: Sequence[str]) -> pd.DataFrame:
    """Return schemes.csv: the first data set's verdicts, and how often all data sets gave each."""
    outcomes_by_dataset = {
        dataset: compare_schemes(candidates)
        for dataset, candidates in _candidates_by_dataset(rows["candidates"], schemes).items()
    }
    times: Counter[tuple[str, str]] = Counter()
    for outcomes in outcomes_by_dataset.values():
        times.update((outcome.scheme, outcome.verdict) for outcome in outcomes)
    scheme_rows = [
        {
            **asdict(outcome),
            **_main_estimates(rows["intervals"], outcome.scheme),
            "times_chosen": times[outcome.scheme, "chosen"],
            "times_rejected": times[outcome.scheme, "rejected"],
        }
        for outcome in outcomes_by_dataset.get(0, ())
    ]
    return _table(scheme_rows, COLUMNS["schemes"])


def _parameters_table(estimates: pd.DataFrame, parameters: Parameters) -> pd.DataFrame:
    """Return parameters.csv: every number of the model at the reference, and how it was set."""
    reference = Condition(parameters.reference_temperature_c, parameters.labels[0])
    at_reference = estimates[
        (estimates.temperature_c == reference.temperature_c)
        & (estimates.condition == reference.label)
        & (estimates.concentrations == "")
    ]
    fitted = dict(zip(at_reference.parameter, at_reference.estimate, strict=True))
    numbers = parameters.numbers({**parameters.fixed, **fitted}, reference)
    roles = dict.fromkeys(parameters.fixed, "fixed") | dict.fromkeys(parameters.tied, "tied")
    rows = [(name, value, roles.get(name, "fitted")) for name, value in numbers.items()]
    return pd.DataFrame(rows, columns=COLUMNS["parameters"])


def _warning_codes(warnings: pd.DataFrame, datasets: int) -> str:
    """List the warnings' codes. In "few_records poor_fit(1/10)", one data set in ten has both."""
    counts = warnings.groupby("code", sort=False).dataset.nunique()
    return " ".join(
        f"{code}" if count == datasets else f"{code}({count}/{datasets})"
        for code, count in counts.items()
    )


def study_tables(
    rows: Rows, fit: Mapping[str, Any], temperatures_c: Sequence[float], truth: Quantities
) -> dict[str, pd.DataFrame]:
    """Return every table of a study's fit, by the name of its file.

    Parameters
    ----------
    rows
        What `DatasetFit.assess` gave for all data sets and schemes, and under `fits` what
        `DatasetFit.search` gave. They come from `join_rows` or `load_rows`.
    fit
        The study's settings of the fit, as the config resolves them.
    temperatures_c
        The temperatures at which to report the estimates.
    truth
        The true value of each quantity. It is empty unless the study is simulated.
    """
    scheme_names = list(fit["schemes"])
    schemes = _schemes_table(rows, scheme_names)
    chosen = next(iter(schemes.scheme[schemes.verdict == "chosen"]), scheme_names[0])
    settings = FitSettings.from_config(fit, chosen)
    parameters = settings.parameters

    def rows_of_chosen(name: str) -> list[Row]:
        """Return a table's rows for the chosen scheme. A row that names none counts too."""
        return [row for row in rows[name] if row.get("scheme", chosen) == chosen]

    # An assessment says where each start ended. Those of earlier releases do not.
    fits = rows_of_chosen("ends") or rows_of_chosen("fits")
    fits.sort(key=lambda row: (row["dataset"], row["start"]))
    quantities_by_fit = [
        parameters.quantities(row["values"], temperatures_c) if row["values"] else {}
        for row in fits
    ]

    tables = {name: _table(rows_of_chosen(name), COLUMNS[name]) for name in _UNPOOLED_TABLES}
    estimates = _estimates_table(
        tables["intervals"],
        quantities=_reported_quantities(parameters, temperatures_c),
        sd_starts=_sd_between_starts(fits, quantities_by_fit),
        truth=truth,
    )
    datasets = len({row["dataset"] for row in fits})
    estimates["warnings"] = _warning_codes(tables["warnings"], datasets)
    return {
        **tables,
        "estimates": with_doubted(estimates, tables["warnings"], datasets),
        "intervals": with_doubted(tables["intervals"], tables["warnings"], datasets),
        "fits": _fits_table(fits, quantities_by_fit, settings),
        "contrasts": _contrasts_table(rows_of_chosen("contrasts"), truth),
        "schemes": schemes,
        "parameters": _parameters_table(estimates, parameters),
        **scheme_tables(settings.scheme),
    }
