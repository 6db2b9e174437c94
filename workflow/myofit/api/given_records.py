"""Check and unpack the nested mapping of records that `fit_records` is given."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, NamedTuple

from myofit.records.cutting.treatment import Treatment
from myofit.records.records import Record, Records
from myofit.results.fitted_study import OrderedDataset
from myofit.support.errors import InputError

# The temperatures that the config allows too. A key outside them is likely a mistake.
_COLDEST_C = -10
_WARMEST_C = 60

_REMEDY = (
    "Give what myofit.read_records returns, or records by temperature in °C, such as "
    "{25: myofit.simulate(...), 15: ...}, or those by condition, such as {'control': {25: ...}}."
)


class RecordAtTemperature(NamedTuple):
    """A record with the temperature that it was listed under, which it does not know itself."""

    temperature_c: float
    record: Record


@dataclass(frozen=True)
class GivenRecords:
    """The records that `fit_records` was given, as flat lists in the order of the mapping.

    Attributes
    ----------
    records
        Each has the condition that it was listed under, if it was listed under one.
    left_out
        The traces and stretches that were left out when the records were cut, and why.
    conditions
        The conditions' labels in order of first appearance. The first is the reference, even if its
        first traces were left out.
    """

    records: list[RecordAtTemperature]
    left_out: list[Treatment]
    conditions: list[str]


class _Group(NamedTuple):
    """What stands under one temperature. `treatments` says what became of each trace, if known."""

    temperature_c: float
    records: list[Record]
    treatments: list[Treatment]


def unpack_records(nested: Any) -> GivenRecords:
    """Flatten records by temperature, or by condition and then temperature.

    Raises
    ------
    InputError
        If `nested` has any other form.
    """
    records = []
    left_out = []
    conditions = list(nested.conditions) if isinstance(nested, OrderedDataset) else []
    for group in _groups(nested, condition=None):
        records += [RecordAtTemperature(group.temperature_c, record) for record in group.records]
        left_out += [treatment for treatment in group.treatments if not treatment.used]
        conditions += [treatment.condition for treatment in group.treatments]
        conditions += [record.condition for record in group.records]
    return GivenRecords(records, left_out, conditions=list(dict.fromkeys(conditions)))


def _groups(nested: Any, condition: str | None) -> Iterator[_Group]:
    """Yield each temperature's group. `condition` is the key that `nested` stood under, if any."""
    if not isinstance(nested, Mapping) or not nested:
        raise InputError(f"fit_records: there are no records by temperature. {_REMEDY}")
    for key, entry in nested.items():
        if condition is None and isinstance(key, str) and isinstance(entry, Mapping):
            yield from _groups(entry, condition=key)
        else:
            yield _group(key, entry, condition)


def _group(key: Any, entry: Any, condition: str | None) -> _Group:
    """Check that `key` is a temperature and `entry` holds records, and give them the condition."""
    if not (isinstance(key, Real) and _COLDEST_C <= float(key) <= _WARMEST_C):
        raise InputError(f"fit_records: {key!r} is not a temperature from −10 to 60. {_REMEDY}")
    temperature_c = float(key)
    records = list(entry) if isinstance(entry, Records | list | tuple) else []
    if not records or not all(isinstance(record, Record) for record in records):
        raise InputError(f"fit_records: what stands under {key!r} is not records. {_REMEDY}")
    treatments = []
    if isinstance(entry, Records):
        treatments = [replace(row, temperature_c=temperature_c) for row in entry.treatments]
    if condition is not None:
        records = [replace(record, condition=condition) for record in records]
        treatments = [replace(row, condition=condition) for row in treatments]
    return _Group(temperature_c, records, treatments)
