"""Run the workflow in this folder. With no config.yaml here, it reproduces the paper."""

import argparse
import hashlib
import json
import sys
from collections.abc import Mapping
from contextlib import chdir, redirect_stderr
from io import StringIO
from pathlib import Path
from typing import TYPE_CHECKING

from myofit.commands.dry_run import check_records, short_plan
from myofit.commands.failure import explain_failure
from myofit.commands.watching import watch_snakemake
from myofit.jobs import environment
from myofit.jobs.events import WorkflowStarted
from myofit.paper import targets as paper
from myofit.support.errors import InputError
from myofit.support.files import write_text
from myofit.support.locations import ROOT, WORKFLOW

if TYPE_CHECKING:
    from myofit.config.loading import Config

_NO_CONFIG = "No config.yaml is here, so this is the paper's run. `myofit init` starts your own."
_TARGETS = {
    "preview": "Each measured trace, with what was cut from it",
    "tables, figures": "All tables, or all figures",
    "report": "All of those, and report.html. This is the default",
    "paper": "Only the paper's own figures and tables, from just the studies that they need",
    "plan": "The errors that the config's planned designs will have",
    "calibration, speed": "myofit's own errors on simulated records, and its run times",
}
_PROFILE_FLAG = "--workflow-profile"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Describe the command's arguments. This is only for its help, since Snakemake parses them."""
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    paper_title = "the paper's targets, each from just the studies that it needs"
    parser.epilog = "\n\n".join(
        [_target_list("targets", _TARGETS), _target_list(paper_title, paper.TARGETS)]
    )
    parser.add_argument(
        "options",
        nargs="*",
        metavar="OPTION",
        help="any of Snakemake's targets and options, such as preview, --dry-run, --cores 2 (by "
        "default all), --configfile FILE or --workflow-profile slurm",
    )


def _target_list(title: str, targets: Mapping[str, str]) -> str:
    """Return a section of the help, with each target's name and what it makes."""
    rows = [f"  {name:20}{description}" for name, description in targets.items()]
    return "\n".join([f"{title}:", *rows])


def run(arguments: argparse.Namespace) -> int:
    """Run Snakemake with the user's options and targets, and return its exit status.

    The config is checked first, so that a mistake in it is told in one sentence.
    """
    from myofit.commands.outcome import outcomes

    options, after_dashes = _split_at_dashes(arguments.options)
    options = [*_with_packaged_profile(options), "--snakefile", str(ROOT / "Snakefile")]
    request = _parse_as_snakemake(options + after_dashes)
    folder = Path(request.directory or ".")
    config, config_copies = _prepare(request, folder)
    if config_copies:
        options += ["--configfile", *config_copies]
    if request.cores is None and request.jobs is None:
        options += ["--cores", "all"]
    # The last --logger holds, so it repeats the user's.
    options += ["--logger", "myofit", *(name for name in request.logger if name != "myofit")]

    shortens_plan = _wants_short_plan(request)
    status, transcript = watch_snakemake(options + after_dashes, capture_stdout=shortens_plan)
    if status:
        print(explain_failure(transcript), file=sys.stderr)
        return status
    if shortens_plan:
        print(short_plan(transcript))
    elif transcript.events_of(WorkflowStarted) and not request.dryrun:
        for text in outcomes(request.targets or ["all"], config, folder / "results"):
            print(text)
    else:  # Snakemake had another task, such as --unlock or --report.
        sys.stderr.write(transcript.text)
        return 0
    if paper.DRAWING in request.targets:
        print(paper.NOTHING_TO_MAKE)
    return 0


def _split_at_dashes(words: list[str]) -> tuple[list[str], list[str]]:
    """Split before `--`. Only targets may follow it, so any options that we add go before it."""
    end = words.index("--") if "--" in words else len(words)
    return words[:end], words[end:]


def _with_packaged_profile(options: list[str]) -> list[str]:
    """Return the options, with the path of a packaged workflow profile in place of its name."""
    words: list[str] = []
    for option in options:
        if option.startswith(f"{_PROFILE_FLAG}="):
            words += [_PROFILE_FLAG, _locate_profile(option.partition("=")[2])]
        elif words[-1:] == [_PROFILE_FLAG]:
            words.append(_locate_profile(option))
        else:
            words.append(option)
    return words


def _locate_profile(name: str) -> str:
    """Return `name` if Snakemake will find that profile itself, and else the package's path."""
    if name in ("none", "default") or Path(name).exists() or Path("profiles", name).exists():
        return name
    packaged = WORKFLOW / "profiles" / Path(name).name
    if not packaged.is_dir():  # Snakemake would run everything on this machine instead.
        raise InputError(f"there is no workflow profile {name}. Give a folder, or slurm.")
    return str(packaged)


def _parse_as_snakemake(words: list[str]) -> argparse.Namespace:
    """Parse with Snakemake's own parser, whose remarks are shown only if it refuses."""
    from snakemake.cli import parse_args

    try:
        with redirect_stderr(StringIO()) as remarks:
            _, request = parse_args(words)
    except SystemExit as stop:
        if stop.code:
            without_usage = remarks.getvalue().strip().rpartition("error: ")[2]
            raise InputError(without_usage) from None
        raise
    return request


def _prepare(request: argparse.Namespace, folder: Path) -> tuple["Config", list[str]]:
    """Set the environment and check the config, in the run's working folder.

    Returns
    -------
    config
        The checked config.
    copies
        The paths that Snakemake is to read in place of those after --configfile.
    """
    from snakemake.cli import parse_config

    from myofit.config.loading import config_files, load_config

    given_files = [Path(path) for path in request.configfile or ()]
    if request.directory:  # The paths start from the folder that we are about to leave.
        given_files = [path.resolve() for path in given_files]
    try:
        overrides = parse_config(request.config)
    except ValueError as error:
        raise InputError(f"--config: {error}") from None
    folder.mkdir(parents=True, exist_ok=True)
    with chdir(folder):
        environment.set_variables()
        config = load_config(config_files(given_files), overrides)
        if request.dryrun:
            check_records(config.studies.values())
        if not given_files and not Path("config.yaml").exists():
            print(_NO_CONFIG, file=sys.stderr)
        return config, [_copy_as_json(path) for path in given_files]


def _copy_as_json(path: Path) -> str:
    """Copy a config file as JSON, since Snakemake cannot read every form of text that we can."""
    from myofit.config.loading import read_settings

    text = json.dumps(read_settings(path))
    name = hashlib.sha256(text.encode()).hexdigest()[:16]
    copy = Path(".snakemake", "myofit", f"{name}.json")
    write_text(copy, text)
    return str(copy.resolve())


def _wants_short_plan(request: argparse.Namespace) -> bool:
    """Return whether this is a dry run with no option that asks for other output."""
    other_outputs = ("verbose", "quiet", "dag", "rulegraph", "filegraph", "summary")
    return request.dryrun and not any(getattr(request, option) for option in other_outputs)
