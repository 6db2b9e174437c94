"""What `myofit run` prints at its end."""

import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from myofit.api.finished import load_result
from myofit.config.loading import Config
from myofit.paper.captions import paper_caption
from myofit.paper.listing import PAPER_FIGURES
from myofit.paper.targets import TARGETS, files_of

_PREVIEWS = ("preview.pdf", "preparations.pdf")
_NO_PREVIEW = "There is no preview, because every study is simulated."
_LINE_LETTERS = 100


def describe(studies: Iterable[Mapping[str, Any]], results: Path) -> str:
    found = [load_result(results, settings["name"]) for settings in studies]
    parts = [*map(str, found), f"Report: {(results / 'report.html').resolve()}"]
    return "\n" + "\n\n".join(parts)


def outcomes(targets: Sequence[str], config: Config, results: Path) -> Iterator[str]:
    """What each of these targets gave, or where it is."""
    studies = {name: study.described for name, study in config.studies.items()}
    if {"all", "report"} & set(targets):
        yield describe(studies.values(), results)
    if "plan" in targets:
        yield (results / "plan" / "summary.txt").read_text(encoding="utf-8").rstrip()
    if "preview" in targets:
        measured = [name for name, study in config.studies.items() if not study.simulated]
        paths = [(results / name / file).resolve() for name in measured for file in _PREVIEWS]
        yield "\n".join(f"Preview: {path}" for path in paths) or _NO_PREVIEW
    for target in targets:
        if target in TARGETS and files_of(target):
            yield f"{target}: {(results / files_of(target)[0]).resolve()}"
        if target in PAPER_FIGURES:
            yield textwrap.fill(paper_caption(target, studies), _LINE_LETTERS)
