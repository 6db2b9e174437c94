"""What `myofit run` prints at its end."""

from pathlib import Path

from myofit.config.loading import Config
from myofit.results.finished import stored_result


def describe(config: Config, results: Path) -> str:
    studies = [stored_result(results / name, s.described) for name, s in config.studies.items()]
    parts = [*map(str, studies), f"Report: {(results / 'report.html').resolve()}"]
    return "\n" + "\n\n".join(parts)
