"""What `myofit run` prints at its end: each target's result, or where to find it."""

import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from myofit.api.finished import load_result
from myofit.config.loading import Config
from myofit.paper.captions import paper_caption
from myofit.paper.targets import PAPER_FIGURES, TARGETS, files_of

_PREVIEWS = ("preview.pdf", "preparations.pdf")
_NO_PREVIEW = "There is no preview, because every study is simulated."
_CAPTION_WIDTH = 100  # In letters.


def outcomes(targets: Sequence[str], config: Config, results: Path) -> Iterator[str]:
    """Yield a text for each of the finished targets that has something to show."""
    studies = {name: study.described for name, study in config.studies.items()}
    if "all" in targets or "report" in targets:
        yield describe(studies.values(), results)
    if "paper" in targets:
        yield f"The paper's figures and tables: {(results / 'paper').resolve()}"
    if "plan" in targets:
        yield (results / "plan" / "summary.txt").read_text(encoding="utf-8").rstrip()
    if "preview" in targets:
        yield _preview_paths(config, results)
    for target in targets:
        if target in TARGETS and files_of(target):
            main_file = results / files_of(target)[0]
            yield f"{target}: {main_file.resolve()}"
        if target in PAPER_FIGURES:
            yield textwrap.fill(paper_caption(target, studies), _CAPTION_WIDTH)


def describe(studies: Iterable[Mapping[str, Any]], results: Path) -> str:
    """Return the summary of each study, which is given by its settings, and the report's path."""
    summaries = [str(load_result(results, settings["name"])) for settings in studies]
    report = f"Report: {(results / 'report.html').resolve()}"
    return "\n" + "\n\n".join([*summaries, report])


def _preview_paths(config: Config, results: Path) -> str:
    """Return a line with the path of each measured study's previews."""
    measured = [name for name, study in config.studies.items() if not study.simulated]
    if not measured:
        return _NO_PREVIEW
    paths = [results / name / file for name in measured for file in _PREVIEWS]
    driven = [name for name in measured if config.studies[name].has_length_channel]
    paths += [results / name / "force_velocity.pdf" for name in driven]
    return "\n".join(f"Preview: {path.resolve()}" for path in paths)
