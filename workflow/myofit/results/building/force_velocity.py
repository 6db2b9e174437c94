"""force_velocity.csv and hill.csv: the steps and ramps as they were measured. They need no fit."""

from collections.abc import Sequence

import pandas as pd

from myofit.model.conditions import concentrations_text
from myofit.model.rig import FORCE_CLAMP
from myofit.records.measures.hill import fit_hill
from myofit.records.measures.preparations import preparation_names
from myofit.records.pieces import force_velocity_points
from myofit.records.records import Dataset, by_condition
from myofit.results.building.preparations import in_table_order
from myofit.results.columns import COLUMNS

_GROUP = ["temperature_c", "condition", "concentrations", "clamp"]


def _points_table(dataset: Dataset, labels: Sequence[str]) -> pd.DataFrame:
    """Return a row for each step or ramp, the warmest temperature first."""
    groups = by_condition(dataset)
    preparations = preparation_names(groups)
    rows = [
        {
            "preparation": preparation,
            "condition": condition.label,
            "temperature_c": condition.temperature_c,
            "force": point.force_pn,
            "velocity": point.velocity,
            "power": point.force_pn * point.velocity,
            "concentrations": concentrations_text(condition.concentrations),
            "clamp": record.clamp,
            "record": record.name,
            "start_s": point.start_s,
            "end_s": point.end_s,
        }
        for condition in in_table_order(groups, labels)
        for record, preparation in zip(groups[condition], preparations[condition], strict=True)
        for point in force_velocity_points(record)
    ]
    return pd.DataFrame(rows, columns=COLUMNS["force_velocity"])


def _hill_table(points: pd.DataFrame) -> pd.DataFrame:
    """Return a hyperbola for each condition and clamp, through the points of all preparations.

    A few motors have another curve under steps of load than under ramps, so those are kept apart.
    """
    rows = []
    for group, own in points.groupby(_GROUP, sort=False):
        are_loads = own.clamp.iloc[0] == FORCE_CLAMP
        if hill := fit_hill(own.force.to_numpy(), own.velocity.to_numpy(), are_loads=are_loads):
            row = dict(zip(_GROUP, group, strict=True)) | hill._asdict()
            rows.append(row | {"points": len(own), "max_power": hill.max_power})
    return pd.DataFrame(rows, columns=COLUMNS["hill"])


def force_velocity_tables(dataset: Dataset, labels: Sequence[str] = ()) -> dict[str, pd.DataFrame]:
    """Return both tables by name. `labels` gives the order of the conditions."""
    points = _points_table(dataset, labels)
    return {"force_velocity": points, "hill": _hill_table(points)}
