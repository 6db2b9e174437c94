"""Run the workflow in this folder. With no config.yaml here, it reproduces the paper."""

import argparse
import hashlib
import json
import sys
from collections.abc import Mapping
from contextlib import chdir, redirect_stderr
from io import StringIO
from itertools import pairwise
from pathlib import Path

from myofit.commands.dry_run import check_records, short_plan
from myofit.commands.watching import failure, watch_snakemake
from myofit.jobs import environment
from myofit.jobs.logs import STARTED
from myofit.paper import targets as paper
from myofit.support.errors import InputError
from myofit.support.files import write_text
from myofit.support.locations import ROOT, WORKFLOW

_NO_CONFIG = "No config.yaml is here, so this is the paper's run. `myofit init` starts your own."
_TARGETS = {
    "preview": "Each measured trace, with what was cut from it",
    "tables, figures": "All tables, or all figures",
    "report": "All of those, and report.html. This is the default",
    "plan": "The errors that the config's planned designs will have",
    "calibration, speed": "myofit's own errors on simulated records, and its run times",
}


def _listed(title: str, targets: Mapping[str, str]) -> str:
    return "\n".join([f"{title}:", *(f"  {name:20}{shows}" for name, shows in targets.items())])


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.epilog = "\n\n".join(
        [
            _listed("targets", _TARGETS),
            _listed("the paper's targets, each from just the studies that it needs", paper.TARGETS),
        ]
    )
    parser.add_argument(
        "options",
        nargs="*",
        metavar="OPTION",
        help="any of Snakemake's targets and options, such as preview, --dry-run, --cores 2 (by "
        "default all), --configfile FILE or --workflow-profile slurm",
    )


def _apart(words: list[str]) -> tuple[list[str], list[str]]:
    """What stands before `--`, and the rest. All after it is a target, so options go before it."""
    end = words.index("--") if "--" in words else len(words)
    return words[:end], words[end:]


def _with_packaged_profile(options: list[str]) -> list[str]:
    """A workflow profile that is not in this folder may be one of the package's."""
    options = [
        part
        for o in options
        for part in (o.split("=", 1) if o.startswith("--workflow-profile=") else [o])
    ]
    for index, (flag, name) in enumerate(pairwise(options), start=1):
        own = name in ("none", "default") or Path(name).exists() or Path("profiles", name).exists()
        if flag == "--workflow-profile" and not own:
            packaged = WORKFLOW / "profiles" / Path(name).name
            if not packaged.is_dir():  # Snakemake would run everything here instead.
                raise InputError(f"there is no workflow profile {name}. Give a folder, or slurm.")
            options[index] = str(packaged)
    return options


def _parsed(options: list[str]) -> argparse.Namespace:
    """By Snakemake's own parser, whose remarks are shown only if it refuses."""
    from snakemake.cli import parse_args

    try:
        with redirect_stderr(StringIO()) as remarks:
            return parse_args(options)[1]
    except SystemExit as stop:
        if stop.code:
            raise InputError(remarks.getvalue().strip().rpartition("error: ")[2]) from None
        raise


def _plain_copy(path: Path) -> str:
    """A config file as JSON, since Snakemake cannot read every form of text that myofit can."""
    from myofit.config.loading import read_settings

    text = json.dumps(read_settings(path))
    copy = Path(".snakemake", "myofit", f"{hashlib.sha256(text.encode()).hexdigest()[:16]}.json")
    write_text(copy, text)
    return str(copy.resolve())


def run(arguments: argparse.Namespace) -> int:
    from snakemake.cli import parse_config

    from myofit.commands.outcome import outcomes
    from myofit.config.loading import config_files, load_config

    options, targets = _apart(arguments.options)
    options = [*_with_packaged_profile(options), "--snakefile", str(ROOT / "Snakefile")]
    asked = _parsed(options + targets)
    given = [
        Path(path).resolve() if asked.directory else Path(path) for path in asked.configfile or ()
    ]
    try:
        overrides = parse_config(asked.config)
    except ValueError as error:
        raise InputError(f"--config: {error}") from None
    folder = Path(asked.directory or ".")
    folder.mkdir(parents=True, exist_ok=True)
    with chdir(folder):
        environment.set_variables()
        config = load_config(config_files(given), overrides)
        if asked.dryrun:
            check_records(config.studies.values())
        if not given and not Path("config.yaml").exists():
            print(_NO_CONFIG, file=sys.stderr)
        options += ["--configfile", *map(_plain_copy, given)] * bool(given)
    options += ["--cores", "all"] * (asked.cores is None and asked.jobs is None)

    # These print something else than the jobs, or all about them.
    other = (asked.verbose, asked.quiet, asked.dag, asked.rulegraph, asked.filegraph, asked.summary)
    planning = asked.dryrun and not any(other)
    status, said = watch_snakemake(options + targets, all_output=planning)
    worked = any(line.startswith((STARTED, "Nothing to be done")) for line in said)
    if status:
        print(failure(said), file=sys.stderr)
        return status
    if planning:
        print(short_plan("".join(said)))
    elif not worked:  # Such as --unlock or --report.
        sys.stderr.writelines(said)
    elif not asked.dryrun:
        for text in outcomes(asked.targets or ["all"], config, folder / "results"):
            print(text)
    if paper.DRAWING in asked.targets and (planning or worked):
        print(paper.NOTHING_TO_MAKE)
    return 0
