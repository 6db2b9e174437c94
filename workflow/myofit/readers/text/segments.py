"""Take an instrument's own headers out of its text, so that the rest reads as one table."""

import re
from dataclasses import dataclass
from pathlib import Path

from myofit.readers.text.dialect import find_separator, split_line
from myofit.readers.text.edges import first_lines
from myofit.support.errors import InputError


@dataclass(frozen=True)
class Header:
    """The lines above one segment of rows. `line` is the number of the first."""

    line: int
    text: str

    def value(self, pattern: str) -> str:
        """What the pattern's group matches in the first line that starts with it, if any."""
        found = re.search(rf'(?m)^"?{pattern}', self.text)
        return found[1].strip() if found else ""


def cut_headers(path: Path, data: bytes, pattern: bytes) -> tuple[bytes, list[Header]]:
    """The text with blank lines for whatever `pattern` matches, and the matches.

    What stands above the first header counts as part of it.
    """
    parts, headers = [], list[Header]()
    done, line = 0, 1
    for match in re.finditer(pattern, data):
        rows = data[done : match.start()] if headers else b""
        header = data[done + len(rows) : match.end()]
        line += rows.count(b"\n")
        headers.append(Header(line, header.decode()))
        parts += [rows, b"\n" * header.count(b"\n")]
        line += header.count(b"\n")
        done = match.end()
    if not headers or not data[done:].strip():
        raise InputError(f"{path} ends within a header, so it seems cut short. Copy it again.")
    return b"".join([*parts, data[done:]]), headers


def widest_row(path: Path, data: bytes, decimal_mark: str | None) -> list[str]:
    """The fullest of the first rows of a table that has no header, without empty last cells."""
    lines = [line for line in first_lines(data) if re.search(r"\d", line)] or [""]
    separator = find_separator(path, lines, decimal_mark)
    rows = [split_line(line.rstrip(f"{separator} "), separator) for line in lines]
    return max(rows, key=len)


def refuse_unlike(path: Path, headers: list[Header], descriptions: list) -> None:
    """Refuse a segment whose description of its columns is not that of the first."""
    for header, description in zip(headers, descriptions, strict=True):
        if description != descriptions[0]:
            raise InputError(
                f"{path}, line {header.line}: a segment starts with other channels, units or "
                "rate than the first. Save it in a file of its own."
            )
