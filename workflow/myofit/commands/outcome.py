"""What `myofit run` prints at its end."""

from pathlib import Path
from typing import Any

from myofit.results.finished import stored_result


def describe(resolved_config: dict[str, Any], results: Path) -> str:
    studies = [stored_result(results / s["name"], s) for s in resolved_config["studies"]]
    parts = [*map(str, studies), f"Report: {(results / 'report.html').resolve()}"]
    return "\n" + "\n\n".join(parts)
