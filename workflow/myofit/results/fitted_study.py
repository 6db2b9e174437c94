"""The tables and records of a fitted study, which is all that figures and sentences draw on.

A `FittedStudy` is the same whether it was just fitted or was opened from the folder of any release.
The public `Result` adds saving and drawing to it.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from myofit.config.methods import traits_of
from myofit.config.schemes import scheme_from
from myofit.model.conditions import concentrations_text
from myofit.results.columns import COLUMNS
from myofit.results.migrations import named_steps, parameters_table
from myofit.results.table_conventions import (
    as_text,
    at_reference,
    scheme_tables,
    with_doubted,
    with_labels,
)
from myofit.support.errors import InputError

if TYPE_CHECKING:
    from myofit.model.ensemble import Model
    from myofit.records.records import Dataset, Record, Records


class OrderedDataset(dict[float, "Records"]):
    """Records by temperature that keep the order of their conditions, the reference first."""

    def __init__(self, dataset: "Dataset", conditions: Sequence[str]) -> None:
        super().__init__(dataset)
        self.conditions = list(dict.fromkeys(conditions))


def _with_all_columns(name: str, table: pd.DataFrame) -> pd.DataFrame:
    """Add the columns that the table of this name lacks, as empty ones, and give text no NaN."""
    missing = [column for column in COLUMNS.get(name, ()) if column not in table]
    table = table.reindex(columns=[*table.columns, *missing])
    if table.empty:  # pandas joins it to another table only if their columns' types agree.
        table = table.astype({c: float if c == "temperature_c" else object for c in table})
    for column in table.columns.intersection(
        ["warnings", "message", "rests_on", "confounded_with", "q10", "clamps"]
    ):
        table[column] = as_text(table[column])
    return with_labels(table)


class _Table:
    """An attribute of a study that gives the table of the attribute's own name."""

    def __set_name__(self, owner: type, name: str) -> None:
        """Learn the attribute's name. Python calls this when it makes the class."""
        self._name = name

    def __get__(self, study: "FittedStudy | None", owner: type) -> pd.DataFrame:
        """Return the study's table, or this object if it is asked for on the class."""
        return self if study is None else study.table(self._name)


@dataclass(frozen=True, eq=False, repr=False)
class FittedStudy:
    """A study's tables. docs/outputs.md describes them.

    Attributes
    ----------
    name
        The study's name.
    settings
        Its resolved settings, as in provenance.json.
    tables
        By the name of their CSV file. One that is left out counts as empty.
    get_records
        Gives the first data set's records. It is called only if they are needed.
    folder
        Where the study is stored, if it is.
    own_schemes
        The schemes that the config defines itself, by name.
    provenance
        What made the study, as in study.json.
    """

    name: str
    settings: Mapping[str, Any]
    tables: Mapping[str, pd.DataFrame]
    get_records: "Callable[[], Dataset]"
    folder: Path | None = None
    own_schemes: Mapping[str, Any] = field(default_factory=dict)
    provenance: Mapping[str, Any] = field(default_factory=dict)

    estimates = _Table()
    warnings = _Table()
    checks = _Table()
    intervals = _Table()
    fits = _Table()
    summaries = _Table()
    curves = _Table()
    profiles = _Table()
    correlations = _Table()
    rig = _Table()
    sensitivity = _Table()
    contrasts = _Table()
    schemes = _Table()
    budget = _Table()
    parameters = _Table()
    laws = _Table()
    steps = _Table()
    states = _Table()
    preparations = _Table()
    leave_one_out = _Table()
    performance = _Table()
    force_velocity = _Table()
    hill = _Table()

    def table(self, name: str) -> pd.DataFrame:
        """Get one of the study's tables.

        Parameters
        ----------
        name
            That of its CSV file without the suffix, such as "estimates" or "records".

        Returns
        -------
        pandas.DataFrame
            A copy, with any column that an earlier myofit did not write. It is empty if the
            study has no such table.

        Raises
        ------
        InputError
            If no study has a table of that name.
        """
        known = list(dict.fromkeys([*COLUMNS, *self.tables]))
        if name not in known:
            raise InputError(f"there is no table '{name}'. Choose from {', '.join(known)}.")
        if name not in self._table_cache:
            self._table_cache[name] = _with_all_columns(name, self._migrated_table(name))
        return self._table_cache[name].copy()

    @cached_property
    def _table_cache(self) -> dict[str, pd.DataFrame]:
        """The tables that `table` has completed so far, by name."""
        return {}

    def _migrated_table(self, name: str) -> pd.DataFrame:
        """Return a table as it was given, or a substitute for what an earlier release lacked."""
        table = self.tables.get(name, pd.DataFrame())
        if name in ("steps", "states") and table.empty:
            return scheme_tables()[name]  # A release without these tables had the paper's scheme.
        if name in ("estimates", "intervals") and len(table):  # Earlier releases lack the column.
            return with_doubted(table, self.warnings, self.datasets)
        if name == "steps":
            return named_steps(table)
        if name == "parameters" and table.empty:
            return parameters_table(self.reference.estimate, self.settings)
        return table

    @cached_property
    def records(self) -> "Dataset":
        """The first data set's records as they were fitted, by temperature in °C."""
        return OrderedDataset(self.get_records(), self.conditions)

    def records_of(
        self, temperature_c: float, condition: str = "", concentrations: str | None = None
    ) -> "list[Record]":
        """Get the records behind a row of a table.

        Parameters
        ----------
        temperature_c
            In °C. The nearest temperature is taken, since a table's may have been rounded.
        condition
            The condition's label.
        concentrations
            As in the tables, such as "conc_atp_um=50". By default, all.

        Returns
        -------
        list of Record
            Of the first data set.
        """
        nearest = min(self.records, key=lambda recorded_c: abs(recorded_c - temperature_c))
        return [
            record
            for record in self.records[nearest]
            if record.condition == condition
            and concentrations in (None, concentrations_text(record.concentrations))
        ]

    @property
    def version(self) -> str:
        """The version of myofit that made the fit."""
        return self.provenance.get("code", {}).get("version") or version("myofit")

    @property
    def estimator_version(self) -> int:
        """The version of the estimator that made the fit. It is 1 for myofit 0.3 and earlier."""
        return self.provenance.get("estimator_version", 1)

    @property
    def has_confidence_intervals(self) -> bool:
        """Whether the study has 95 % intervals. Without them, no change is claimed."""
        # With no resamples, myofit 0.3 and earlier put ranges of equally good fits in their place.
        if not self.settings.get("bootstrap") and traits_of(self.settings).resamples:
            return False
        return bool(self.estimates.ci_low.notna().any())

    @property
    def reference_temperature_c(self) -> float:
        """The temperature in °C at which the rates are reported first."""
        return next(iter(self.estimates.temperature_c), self.settings["reference_temperature_c"])

    @property
    def datasets(self) -> int:
        """How many times the experiment was simulated, or 1 for measured records."""
        return max(1, self.fits.dataset.nunique())

    @property
    def conditions(self) -> list[str]:
        """The conditions' labels, the reference first; or one empty label if there are none."""
        return list(self.estimates.condition.unique()) or [""]

    @property
    def temperatures_c(self) -> list[float]:
        """The records' temperatures in °C, from the warmest down."""
        return sorted(self.summaries.temperature_c.unique().tolist(), reverse=True)

    @property
    def clamps(self) -> list[str]:
        """The clamps that are stated for any of the records, such as ["length", "force"]."""
        return list(dict.fromkeys(" ".join(self.summaries.clamps).split()))

    @property
    def reference(self) -> pd.DataFrame:
        """The estimates at the reference temperature and condition, indexed by parameter.

        A parameter that follows a concentration has its law's own value here.
        """
        rows = at_reference(self.estimates)
        rows = rows[rows.condition == self.conditions[0]]
        return rows.set_index("parameter", drop=False).rename_axis(None)

    @property
    def rates(self) -> list[str]:
        """The names of the scheme's rates that were estimated."""
        steps = set(self.steps.rate)
        return [name for name in self.reference.index if name in steps]

    @property
    def scheme_name(self) -> str:
        """The name of the scheme that the estimates belong to."""
        return next(iter(self.schemes.scheme[self.schemes.verdict == "chosen"]), "paper")

    @property
    def model(self) -> "Model":
        """The fitted model at the reference temperature and condition, resolved or not."""
        return self.models[self.conditions[0]]

    @property
    def models(self) -> "dict[str, Model]":
        """The fitted model of each condition at the reference temperature, by the label."""
        from myofit.model.ensemble import Model  # It loads numba, which is slow.

        scheme = scheme_from(self.own_schemes.get(self.scheme_name, self.scheme_name))
        of_reference = self.parameters.set_index("parameter").value.to_dict()
        estimates = at_reference(self.estimates)
        models = {}
        for condition in self.conditions:
            values = dict(of_reference)  # It also has what was stated, and is not estimated.
            if condition != self.conditions[0]:
                rows = estimates[estimates.condition == condition]
                values.update(zip(rows.parameter, rows.estimate, strict=True))
            rates = {name: values[name] for name in scheme.rate_names}
            forces = {name: values[name] for name in scheme.force_names}
            models[condition] = Model(values["f0"], values["motors"], rates, scheme, forces)
        return models
