"""Cut arrays from Python into records, which is the work of `Records.from_arrays`.

That method's arguments are the record sheet's columns. They are checked here and turned into an
`Entry` for each array. From there on, an array is cut just as a file's trace is.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from myofit.model.rig import CLAMP_PARAMETERS, FORCE_CLAMP
from myofit.readers.options import PLATEAU, SHEET_SCHEMA, Stretch
from myofit.readers.sheet.entries import CONCENTRATION_PREFIX
from myofit.readers.sheet.exclusion import reason_from
from myofit.readers.trace import Trace
from myofit.records.array_checks import checked_forces, checked_matrix, checked_rate, is_number
from myofit.records.cutting.all_traces import cut_traces, finished_cuts
from myofit.records.cutting.entry import Entry
from myofit.records.cutting.treatment import Treatment
from myofit.records.preview import Preview
from myofit.records.record import CHANNELS, Record
from myofit.support.errors import InputError

_PLACE = "Records.from_arrays"  # It starts every message.
# How deeply one trace's value of an argument is nested: a pair or a channel, or a list of pairs.
# The other arguments are scalars. A value that is nested more deeply has an item for each trace.
_NESTING = {"baseline_s": 1, "exclude_s": 2} | dict.fromkeys(CHANNELS, 1)


def _is_missing(value: Any) -> bool:
    """Tell whether a value is None, or NaN, as an empty cell of a pandas table is."""
    return value is None or (isinstance(value, Real) and math.isnan(value))


def _is_list(value: Any) -> bool:
    """Tell whether a value holds several items. Text counts as one."""
    return np.iterable(value) and not isinstance(value, str)


def _forces_of_traces(force_pn: Any) -> list[np.ndarray]:
    """Return each trace's forces, given one trace, a matrix, or a list of traces of any lengths."""
    if isinstance(force_pn, list | tuple) and force_pn and all(map(_is_list, force_pn)):
        rows = [
            checked_forces(row, f"{_PLACE}, record {number}")
            for number, row in enumerate(force_pn, start=1)
        ]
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


def _is_nested_deeper(value: Any, depth: int) -> bool:
    """Tell whether a value has more than `depth` levels of lists anywhere in it."""
    if not _is_list(value):
        return False
    return depth == 0 or any(_is_nested_deeper(item, depth - 1) for item in value)


def _for_each_trace(name: str, value: Any, traces: int) -> list[Any]:
    """Return an argument's value for each trace, whether it was given once or as a list."""
    if not _is_nested_deeper(value, _NESTING.get(name, 0)):
        return [value] * traces
    values = list(value)
    if len(values) != traces:
        raise InputError(
            f"{_PLACE}: {name} has {len(values)} values for {traces} records. Give one for each "
            "record, or a single value for all."
        )
    return values


def _label(value: Any) -> str:
    """Return a preparation's or a condition's label, which is empty if there is none."""
    return "" if _is_missing(value) else str(value)


def _reason_to_exclude(value: Any) -> str:
    """Return the reason to leave a trace out, which is empty if the trace is to be used."""
    return "" if _is_missing(value) else reason_from(str(value), _PLACE)


def _concentration(name: str, value: Any) -> float:
    """Return a concentration, in the unit that its `name` states."""
    if not (is_number(value) and value >= 0):
        raise InputError(f"{_PLACE}: {name} is {value!r}. Give a concentration of 0 or more.")
    return float(value)


def _time_s(name: str, value: Any) -> float | None:
    """Return a time in seconds after the first sample, or None if none is given."""
    if _is_missing(value):
        return None
    if not is_number(value):
        raise InputError(f"{_PLACE}: {name} is {value!r}. Give seconds after the first sample.")
    return float(value)


def _onset_s(value: Any) -> float | str | None:
    """Return the onset's time, or PLATEAU if there is no rise, or None if it is to be detected."""
    return PLATEAU if str(value) == PLATEAU else _time_s("onset_s", value)


def _stretch(name: str, value: Any) -> Stretch:
    """Return the start and the end of a stretch, in seconds."""
    pair = list(value) if _is_list(value) else []
    if not (len(pair) == 2 and all(map(is_number, pair)) and pair[0] < pair[1]):
        raise InputError(f"{_PLACE}: {name} has {value!r}. Give (from, to) in seconds, in order.")
    start_s, end_s = pair
    return float(start_s), float(end_s)


def _baselines_s(value: Any) -> tuple[Stretch, ...] | None:
    """Return the stretches at rest: the one given, none at all, or None if one is to be found."""
    if _is_missing(value):
        return None
    if str(value) == "none":
        return ()
    return (_stretch("baseline_s", value),)


def _excluded_s(value: Any) -> tuple[Stretch, ...]:
    """Return the stretches to leave out."""
    if _is_missing(value):
        return ()
    stretches = value if _is_list(value) else [value]
    return tuple(_stretch("exclude_s", stretch) for stretch in stretches)


def _rises(value: Any) -> str | None:
    """Return whether to use "one" rise of the trace or "all", or None if the user did not say."""
    if _is_missing(value):
        return None
    if value not in ("one", "all"):
        raise InputError(f"{_PLACE}: rises is {value!r}. Use 'one' or 'all'.")
    return value


def _clamp(value: Any) -> str:
    """Return the clamp's name, which is empty if the user did not say."""
    if _is_missing(value) or value == "":
        return ""
    if not isinstance(value, str) or value not in CLAMP_PARAMETERS:
        raise InputError(f"{_PLACE}: clamp is {value!r}. Use 'length', 'position' or 'force'.")
    return value


def _channel(name: str, value: Any) -> np.ndarray | None:
    """Return a trace's length or command, or None if it has none."""
    return None if _is_missing(value) else checked_forces(value, _PLACE, name).astype(float)


def _check_channels(entry: Entry) -> None:
    """Refuse a channel that does not suit the trace or its clamp, or that the clamp lacks."""
    place = f"{_PLACE}, {entry.described}"
    for name in CHANNELS:
        channel = getattr(entry, name)
        if channel is None:
            if entry.clamp == FORCE_CLAMP:
                raise InputError(f"{place}: a force clamp needs {name}. Give it for each sample.")
        elif not entry.clamp:
            raise InputError(f"{place}: {name} needs a clamp. Give clamp='position' or 'force'.")
        elif channel.shape != entry.trace.force_pn.shape:
            raise InputError(
                f"{place}: {name} has the shape {channel.shape}. Give one value for each of the "
                f"{len(entry.trace.force_pn)} samples of force."
            )


def _motors(value: Any) -> float:
    """Return the number of motors, or NaN if they were not counted."""
    if _is_missing(value):
        return math.nan
    most = SHEET_SCHEMA["properties"]["motors"]["maximum"]
    if not (is_number(value) and 1 <= value <= most and value == round(value)):
        raise InputError(f"{_PLACE}: motors is {value!r}. Give a whole number from 1 to {most}.")
    return float(value)


# For each argument, the function that checks one trace's value and returns it as `Entry` holds it.
_CHECKS: dict[str, Callable[[Any], Any]] = {
    "sample_rate_hz": lambda value: checked_rate(value, _PLACE),
    "onset_s": _onset_s,
    "end_s": lambda value: _time_s("end_s", value),
    "baseline_s": _baselines_s,
    "exclude_s": _excluded_s,
    "rises": _rises,
    "preparation": _label,
    "motors": _motors,
    "condition": _label,
    "exclude": _reason_to_exclude,
    "clamp": _clamp,
    **{name: partial(_channel, name) for name in CHANNELS},
}


def _entry(number: int, force_pn: np.ndarray, arguments: Mapping[str, Any]) -> Entry:
    """Return the entry of one trace, given its own value of each argument and concentration."""
    fields = {}
    concentrations = {}
    for name, value in arguments.items():
        if name.startswith(CONCENTRATION_PREFIX):
            concentrations[name] = _concentration(name, value)
        else:
            fields[name] = _CHECKS[name](value)
    sample_rate_hz = fields.pop("sample_rate_hz")
    return Entry(
        file="",
        trace=Trace(str(number), force_pn.astype(float), sample_rate_hz, start_s=0.0),
        temperature_c=0.0,  # The user states the temperature later, when the records are fitted.
        place=_PLACE,
        concentrations=tuple(sorted(concentrations.items())),
        **fields,
    )


def _with_shared_motors(entries: list[Entry]) -> list[Entry]:
    """Give every trace of a preparation the number of motors that any one of them states."""
    motors_of: dict[str, float] = {}
    for entry in entries:
        if not entry.preparation or math.isnan(entry.motors):
            continue
        first_stated = motors_of.setdefault(entry.preparation, entry.motors)
        if entry.motors != first_stated:
            raise InputError(
                f"{_PLACE}: the preparation '{entry.preparation}' has both {entry.motors:g} and "
                f"{first_stated:g} motors. Correct one, or label two preparations."
            )
    return [replace(e, motors=motors_of.get(e.preparation, e.motors)) for e in entries]


def _entries(
    force_pn: Any, arguments: Mapping[str, Any], concentrations: Mapping[str, Any]
) -> list[Entry]:
    """Return a checked entry for each trace."""
    for name in concentrations:
        if not name.startswith(CONCENTRATION_PREFIX) or name == CONCENTRATION_PREFIX:
            raise InputError(
                f"{_PLACE}: '{name}' is unknown. The arguments are {', '.join(arguments)}, "
                "glitches, and concentrations such as conc_atp_um."
            )
    forces_pn = _forces_of_traces(force_pn)
    columns = {
        name.lower(): _for_each_trace(name, value, len(forces_pn))
        for name, value in {**arguments, **concentrations}.items()
    }
    entries = []
    for index, force in enumerate(forces_pn):
        row = {name: values[index] for name, values in columns.items()}
        entries.append(_entry(index + 1, force, row))
        _check_channels(entries[-1])
    return _with_shared_motors(entries)


def cut_arrays(
    force_pn: Any, arguments: Mapping[str, Any], concentrations: Mapping[str, Any], glitches: str
) -> tuple[list[Record], list[Preview], list[Treatment]]:
    """Return the records in some arrays, each array's preview, and what became of each stretch.

    All three are in the order of the arrays. `Records.from_arrays` describes the parameters.
    `arguments` has those that are columns of the record sheet, by name.
    """
    entries = _entries(force_pn, arguments, concentrations)
    if all(entry.exclude for entry in entries):
        raise InputError(
            f"{_PLACE}: every trace is excluded. Give exclude as a list, with None for each trace "
            "to keep."
        )
    traces = cut_traces(entries, glitches)
    # The finished cuts come in order of condition, so their spans put them back in order.
    finished = {cut.span: cut for cut in finished_cuts(traces)}
    in_order = [finished[cut.span] for cuts in traces.values() for cut in cuts]
    records = [cut.record for cut in in_order if cut.record]
    return records, list(traces), [cut.treatment for cut in in_order]
