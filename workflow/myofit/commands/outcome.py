"""What `myofit run` prints at its end."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from myofit.api.finished import load_result


def describe(studies: Iterable[Mapping[str, Any]], results: Path) -> str:
    found = [load_result(results, settings["name"]) for settings in studies]
    parts = [*map(str, found), f"Report: {(results / 'report.html').resolve()}"]
    return "\n" + "\n\n".join(parts)
