"""Find the columns that the user means by a name, number, range, glob or list."""

import re
from fnmatch import fnmatchcase

from myofit.readers.notation.numerals import tidy
from myofit.readers.notation.titles import Role, restore_slashes, split_title
from myofit.readers.notation.units import same_unit
from myofit.readers.options import setting
from myofit.readers.source import Column, Source
from myofit.support.errors import InputError

# What parts the items of a list: "2,4", "left;right".
_BETWEEN_ITEMS = re.compile(r"[,;|]")
# A column's number or a range of numbers, counted from 1: "3", "2-5".
_NUMBER_OR_RANGE = re.compile(r"(?P<first>[0-9]{1,9})(?:\s*-\s*(?P<last>[0-9]{1,9}))?")
# The word before the number in "column 3".
_COLUMN_PREFIX = re.compile(r"^column (?=\d+$)")
# The index of a record in a matrix: the "[2]" of "force[2]".
_MATRIX_INDEX = re.compile(r"\[\d+\]")
# That, or the index in a cell array: the "{2}" of "runs{2}".
_ANY_INDEX = re.compile(r"[\[{]\d+[\]}]")


def says_none(option_text: str | None) -> bool:
    """Whether the user wrote "none", which differs from leaving the option unset."""
    return option_text is not None and str(option_text).casefold() == "none"


def match_columns(source: Source, option: str, wanted: str) -> list[Column]:
    """Return the columns that `wanted`, the text of an option, stands for, in the file's order.

    Empty columns are left out. Raises InputError if an item of the text matches no other.
    """
    wanted = str(wanted)
    # A name may have a comma in it, so the whole text is tried before it is split.
    items = [wanted] if _by_name(source, wanted) else _BETWEEN_ITEMS.split(wanted)
    matched: set[Column] = set()
    for item in filter(None, map(str.strip, items)):
        matches = _match_item(source, option, item)
        if not any(column.size for column in matches):
            problem = "is empty" if matches else "is not there"
            filled = (column for column in source.columns if column.size)
            raise InputError(
                f"{source.path}: the column '{item}' {problem}. Set {setting(option)} to the "
                f"name or number of one of: {source.choices(filled)}."
            )
        matched.update(matches)
    if not matched:
        raise InputError(f"{source.path}: {setting(option)} is '{wanted}'. Give a name or number.")
    return [column for column in source.columns if column in matched and column.size]


def _match_item(source: Source, option: str, item: str) -> list[Column]:
    """Return the columns that one name, number, range or glob stands for."""
    named = _by_name(source, item)
    if not named:  # "column 3" is the third, even if an instrument's format gives that a name.
        item = _COLUMN_PREFIX.sub("", item)
    if span := _NUMBER_OR_RANGE.fullmatch(item):
        first = int(span["first"])
        last = int(span["last"] or span["first"])
        is_in_range = 1 <= first <= last <= len(source.columns)
        numbered = source.columns[first - 1 : last] if is_in_range else []
        if named and numbered and named != numbered:
            raise InputError(
                f"{source.path}: {setting(option)} is {item}, which is the name of one column and "
                f"the number of another. For the name, write '{item}' with the quotation marks. "
                f"For the number, write the range {item}-{item}."
            )
        return named or numbered
    matches = named or _by_name(source, item.strip("'\"")) or _by_glob(source, item)
    if option == "force_column" and len(matches) > 1:
        return _possible_forces(matches)
    return matches


def _possible_forces(matches: list[Column]) -> list[Column]:
    """Leave out the matches that are plainly something else than force."""
    numeric = [column for column in matches if not column.is_text and column.role is not Role.TIME]
    return [column for column in numeric if column.role in (Role.FORCE, Role.UNKNOWN)] or numeric


def _normalised(name: str) -> str:
    """Return a name as it is compared: in lower case, with single spaces and no outer slashes."""
    return " ".join(restore_slashes(tidy(name).casefold()).split()).strip("/")


def _names_of(column: Column) -> set[str]:
    """Return every normalised name that selects a column.

    These are its alias and any run of the parts of its path, with or without indices. So
    "day/run/force[2]" is selected by "force[2]", "force", "run" and "day/run", among others.
    """
    names = {_normalised(column.alias)} - {""}
    path = _normalised(column.name)
    for spelling in {path, _MATRIX_INDEX.sub("", path), _ANY_INDEX.sub("", path)}:
        parts = spelling.split("/")
        for stop in range(1, len(parts) + 1):
            names.update("/".join(parts[start:stop]) for start in range(stop))
    return names


def _by_name(source: Source, item: str) -> list[Column]:
    """Return the columns with exactly this name, or else those that it selects more loosely.

    The item may part its groups by dots, as MATLAB does, or include the unit: "Force (pN)".
    """
    if exact := [column for column in source.columns if column.name == item]:
        return exact
    whole = _normalised(item)
    spellings = {whole, whole.replace(".", "/")}
    name, unit = split_title(item)
    without_unit = _normalised(name)
    matches = []
    for column in source.columns:
        names = _names_of(column)
        matches_with_unit = without_unit in names and unit and same_unit(unit, column.unit)
        if matches_with_unit or not names.isdisjoint(spellings):
            matches.append(column)
    return matches


def _by_glob(source: Source, item: str) -> list[Column]:
    """Return the columns that a glob such as "rec*" or "*_pN" matches, with or without the unit."""
    pattern = _normalised(item)
    with_literal_brackets = pattern.replace("[", "[[]")  # So that "force[*]" matches "force[2]".
    matches = []
    for column in source.columns:
        unit = _normalised(column.unit)
        if any(
            fnmatchcase(name + suffix, glob)
            for name in _names_of(column)
            for suffix in ("", f" ({unit})", f"_{unit}")
            for glob in {pattern, with_literal_brackets}
        ):
            matches.append(column)
    return matches
