"""Spans of data sets or starts, such as 5-9, which name a batch's files."""

from collections.abc import Iterable

SPAN = r"\d+-\d+"  # The pattern of a span's label.


def span(label: str) -> range:
    """Return the numbers of a label such as 5-9, both ends included."""
    first, last = map(int, label.split("-"))
    return range(first, last + 1)


def cover(total: int, size: int, existing: Iterable[str] = ()) -> list[str]:
    """Return the labels of consecutive spans that cover the numbers 0 to `total` − 1.

    Existing labels are used where they fit, so that finished batches are kept, and the last of them
    may reach past the total. The gaps between them get new spans of at most `size` numbers.

    The answer stays the same while its own labels come to exist, so a job on another machine finds
    the plan that it was sent with.
    """
    stops_by_start: dict[int, int] = {}  # Of the longest existing span from each start.
    for label in existing:
        numbers = span(label)
        if numbers:
            stops_by_start[numbers.start] = max(numbers.stop, stops_by_start.get(numbers.start, 0))

    labels = []
    start = 0
    while start < total:
        if start in stops_by_start:
            stop = stops_by_start[start]
        else:
            later_starts = [other for other in stops_by_start if other > start]
            stop = min(start + size, total, *later_starts)
        labels.append(f"{start}-{stop - 1}")
        start = stop
    return labels
