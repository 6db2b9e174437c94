"""Plurals, lists and p-values in English. The templates have these as filters."""

from collections.abc import Iterable

# `some_of` gives this many names of a longer list, which would bury the rest of its sentence.
_MOST_NAMES = 4
# Below this, a p-value's digits would claim more than the test's approximations allow.
_SMALLEST_P = 0.001
_NUMERALS = ("none", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")


def counted(count: int, noun: str) -> str:
    """Return a count with its noun, such as "1 record" or "3 records"."""
    return f"1 {noun}" if count == 1 else f"{count} {noun}s"


def numeral(count: int) -> str:
    """Return a count as a word up to ten, and in digits beyond."""
    return _NUMERALS[count] if count < len(_NUMERALS) else str(count)


def listed(items: Iterable[str], last: str = "and") -> str:
    """Join one or more items as in "a, b and c", with the word `last` before the last."""
    *others, final = items
    if not others:
        return final
    return f"{', '.join(others)} {last} {final}"


def some_of(names: Iterable[str], last: str = "and") -> str:
    """List each name once, and shorten a long list as in "a, b, c, d and 3 others"."""
    names = list(dict.fromkeys(names))
    surplus = len(names) - _MOST_NAMES
    if surplus > 1:  # A single one is as short to name as to count.
        names = [*names[:_MOST_NAMES], f"{surplus} others"]
    return listed(names, last)


def upper_first(text: str) -> str:
    """Capitalise the first letter, and leave the others as they are."""
    return text[:1].upper() + text[1:]


def with_unit(value: str, unit: str) -> str:
    """Put the unit after a value, unless it has none."""
    return f"{value} {unit}" if unit else value


def p_text(p_value: float) -> str:
    """Return a p-value to two digits, such as "0.030", or else "< 0.001"."""
    return f"< {_SMALLEST_P}" if p_value < _SMALLEST_P else f"{p_value:#.2g}"


def p_equals(p_value: float) -> str:
    """Return a p-value with its symbol, such as "p = 0.030" or "p < 0.001"."""
    relation = "" if p_value < _SMALLEST_P else "= "
    return f"p {relation}{p_text(p_value)}"
