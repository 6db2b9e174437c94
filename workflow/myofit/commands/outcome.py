"""What `myofit run` prints at its end."""

import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from myofit.results.names import statement, unit
from myofit.results.study import StudyResults


def _lines(study: StudyResults) -> Iterator[str]:
    method, temperature_c = study.settings["method"], study.settings["reference_temperature_c"]
    yield ""
    yield f"{study.name}: {method} method, at {temperature_c:g} °C"
    yield f"  {'':<20}{'estimate':>13}  interval"
    for name, row in study.reference.items():
        label = f"{name} ({unit(name)})" if unit(name) else name
        estimate, interval = statement(row)
        yield f"  {label:<20}{estimate:>13}  {interval}"
    for message in study.warnings:
        yield textwrap.fill(message, 100, initial_indent="  Warning: ", subsequent_indent="    ")


def describe(resolved_config: dict[str, Any], results: Path) -> str:
    studies = (StudyResults(results / study["name"], study) for study in resolved_config["studies"])
    lines = [line for study in studies for line in _lines(study)]
    return "\n".join([*lines, "", f"Report: {(results / 'report.html').resolve()}"])
