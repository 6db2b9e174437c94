"""Prepare arrays from Python as a file's traces are prepared."""

import math
from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from myofit.readers.options import PLATEAU, SHEET_SCHEMA, Stretch
from myofit.readers.sheet.entries import CONCENTRATION_PREFIX
from myofit.readers.sheet.exclusion import reason_from
from myofit.readers.trace import Trace
from myofit.records.array_checks import checked_forces, checked_matrix, checked_rate, is_number
from myofit.records.cutting.all_traces import cut_traces, finished_cuts
from myofit.records.cutting.entry import Entry
from myofit.records.cutting.treatment import Treatment
from myofit.records.preview import Preview
from myofit.records.record import Record
from myofit.support.errors import InputError

_PLACE = "Records.from_arrays"


def _is_missing(value: Any) -> bool:
    return value is None or (isinstance(value, Real) and math.isnan(value))


def _is_list(value: Any) -> bool:
    return np.iterable(value) and not isinstance(value, str)


def _rows(force_pn: Any) -> list[np.ndarray]:
    if isinstance(force_pn, list | tuple) and force_pn and all(map(_is_list, force_pn)):
        rows = [checked_forces(row, f"{_PLACE}, record {i + 1}") for i, row in enumerate(force_pn)]
    else:
        force = checked_forces(force_pn, _PLACE)
        rows = [force] if force.ndim == 1 else list(checked_matrix(force, _PLACE))
    for number, row in enumerate(rows, start=1):
        if row.ndim != 1 or np.isfinite(row).sum() < 2:
            raise InputError(
                f"{_PLACE}: record {number} has the shape {row.shape}, with "
                f"{np.isfinite(row).sum()} numbers. Give one row of forces for each record."
            )
    return rows


def _for_each(name: str, value: Any, count: int, depth: int = 0) -> list[Any]:
    """One value for each record. A single value is itself nested `depth` deep."""
    inner = [value]
    for _ in range(depth):
        inner = [item for outer in inner if _is_list(outer) for item in outer]
    if not any(map(_is_list, inner)):
        return [value] * count
    if len(values := list(value)) != count:
        raise InputError(
            f"{_PLACE}: {name} has {len(values)} values for {count} records. Give one for each "
            "record, or a single value for all."
        )
    return values


def _number(name: str, value: Any, advice: str, low: float = -math.inf) -> float:
    if not (is_number(value) and value >= low):
        raise InputError(f"{_PLACE}: {name} is {value!r}. Give {advice}.")
    return float(value)


def _stretch(name: str, value: Any) -> Stretch:
    pair = list(value) if _is_list(value) else []
    if not (len(pair) == 2 and all(map(is_number, pair)) and pair[0] < pair[1]):
        raise InputError(f"{_PLACE}: {name} has {value!r}. Give (from, to) in seconds, in order.")
    return float(pair[0]), float(pair[1])


def _checked(name: str, value: Any) -> Any:
    """One record's value of an argument, as `Entry` holds it."""
    if name.startswith(CONCENTRATION_PREFIX):
        return _number(name, value, "a concentration of 0 or more", low=0)
    if name == "sample_rate_hz":
        return checked_rate(value, _PLACE)
    if name in ("preparation", "condition"):
        return "" if _is_missing(value) else str(value)
    if name == "exclude":
        return "" if _is_missing(value) else reason_from(str(value), _PLACE)
    if _is_missing(value):
        return {"motors": math.nan, "exclude_s": ()}.get(name)
    if name == "baseline_s":
        return () if str(value) == "none" else (_stretch(name, value),)
    if name == "exclude_s":
        return tuple(_stretch(name, each) for each in (value if _is_list(value) else [value]))
    if name == "rises":
        if value not in ("one", "all"):
            raise InputError(f"{_PLACE}: rises is {value!r}. Use 'one' or 'all'.")
        return value
    if name == "motors":
        most = SHEET_SCHEMA["properties"]["motors"]["maximum"]
        if not (is_number(value) and 1 <= value <= most and value == round(value)):
            raise InputError(
                f"{_PLACE}: motors is {value!r}. Give a whole number from 1 to {most}."
            )
        return float(value)
    if name == "onset_s" and str(value) == PLATEAU:
        return PLATEAU
    return _number(name, value, "seconds after the first sample")


def _share_motors(entries: list[Entry]) -> list[Entry]:
    """Give each record of a preparation the count that any of them states."""
    counts: dict[str, float] = {}
    for entry in entries:
        counted = entry.preparation and not math.isnan(entry.motors)
        if counted and counts.setdefault(entry.preparation, entry.motors) != entry.motors:
            raise InputError(
                f"{_PLACE}: the preparation '{entry.preparation}' has both {entry.motors:g} and "
                f"{counts[entry.preparation]:g} motors. Correct one, or label two preparations."
            )
    return [replace(entry, motors=counts.get(entry.preparation, entry.motors)) for entry in entries]


def _entries(force_pn: Any, arguments: Mapping[str, Any], doses: Mapping[str, Any]) -> list[Entry]:
    """An entry for each array, from the arguments of `Records.from_arrays`."""
    for name in doses:
        if not name.startswith(CONCENTRATION_PREFIX) or name == CONCENTRATION_PREFIX:
            raise InputError(
                f"{_PLACE}: '{name}' is unknown. The arguments are {', '.join(arguments)}, "
                "glitches, and concentrations such as conc_atp_um."
            )
    rows = _rows(force_pn)
    depths = {"baseline_s": 1, "exclude_s": 2}
    columns = {
        name.lower(): _for_each(name, value, len(rows), depths.get(name, 0))
        for name, value in {**arguments, **doses}.items()
    }
    entries = []
    for i, row in enumerate(rows):
        own = {name: _checked(name, values[i]) for name, values in columns.items()}
        trace = Trace(str(i + 1), row.astype(float), own.pop("sample_rate_hz"), 0.0)
        pairs = tuple((name, own.pop(name)) for name in sorted(map(str.lower, doses)))
        entries.append(Entry("", trace, 0.0, place=_PLACE, concentrations=pairs, **own))
    return _share_motors(entries)


def cut_arrays(
    force_pn: Any, arguments: Mapping[str, Any], doses: Mapping[str, Any], glitches: str
) -> tuple[list[Record], list[Preview], list[Treatment]]:
    """The work of `Records.from_arrays`. `doses` are its concentrations."""
    entries = _entries(force_pn, arguments, doses)
    if all(entry.exclude for entry in entries):
        raise InputError(
            f"{_PLACE}: every trace is excluded. Give exclude as a list, with None for each trace "
            "to keep."
        )
    traces = cut_traces(entries, glitches)
    finished = {cut.span: cut for cut in finished_cuts(traces)}
    ordered = [finished[cut.span] for cuts in traces.values() for cut in cuts]
    records = [cut.record for cut in ordered if cut.record]
    return records, list(traces), [cut.treatment for cut in ordered]
