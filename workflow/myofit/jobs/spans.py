"""Spans of data sets or starts, which name a batch's files."""

from collections.abc import Iterable

SPAN = r"\d+-\d+"


def span(label: str) -> range:
    """The numbers of a label such as 5-9, both ends included."""
    first, last = map(int, label.split("-"))
    return range(first, last + 1)


def cover(total: int, size: int, existing: Iterable[str] = ()) -> list[str]:
    """Labels that cover 0 to total − 1: existing ones where they fit, new ones of `size` between.

    The last may reach past the total. The answer stays the same while its own labels come to
    exist, so a job on another machine finds the plan that it was sent with.
    """
    stops: dict[int, int] = {}
    for numbers in filter(None, map(span, existing)):
        stops[numbers.start] = max(numbers.stop, stops.get(numbers.start, 0))
    labels, first = [], 0
    while first < total:
        stop = stops.get(first) or min(first + size, total, *(s for s in stops if s > first))
        labels.append(f"{first}-{stop - 1}")
        first = stop
    return labels
