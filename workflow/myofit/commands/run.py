"""Run the workflow in this folder. With no config.yaml here, it reproduces the paper."""

import argparse
import hashlib
import json
import re
import signal
import subprocess
import sys
import time
from collections.abc import Iterable
from contextlib import chdir, redirect_stderr
from io import StringIO
from itertools import pairwise
from pathlib import Path

from myofit.jobs.logs import DISK_FULL, PREFIX, STARTED
from myofit.support.errors import InputError
from myofit.support.files import write_text
from myofit.support.locations import ROOT, WORKFLOW

_NO_CONFIG = "No config.yaml is here, so this is the paper's run. `myofit init` starts your own."
_LOCKED = (
    "this folder is locked, because another run is using it or one was killed. If none is "
    "running, enter `myofit run --unlock` and then run again."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "options",
        nargs="*",
        metavar="OPTION",
        help="any of Snakemake's targets and options, such as figures, --dry-run, --cores 2 (by "
        "default all), --configfile FILE or --workflow-profile slurm",
    )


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


def _show_progress(lines: Iterable[str]) -> list[str]:
    """Print a line for each finished step, and return all that Snakemake said."""
    said, rule, begun = [], "", time.monotonic()
    for line in lines:
        said.append(line)
        if line.strip() == STARTED:
            print(STARTED, "The first run also compiles, for about 20 seconds.", file=sys.stderr)
        elif finished := re.match(r"Finished job.*\(Rule: (\w+)\)", line):
            rule = finished[1].replace("_", " ")
        elif steps := re.match(r"(\d+) of (\d+) steps", line):
            minutes, seconds = divmod(round(time.monotonic() - begun), 60)
            print(
                f"{minutes:3}:{seconds:02}  step {steps[1]} of {steps[2]}: {rule}", file=sys.stderr
            )
    return said


def _stop(process: "subprocess.Popen[str]") -> None:
    """Interrupt Snakemake until it answers, and let it tidy up.

    It can miss an interrupt, and after SIGTERM it may wait for ever with the folder locked.
    """
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    while process.returncode is None:
        try:
            process.communicate(timeout=2)
        except subprocess.TimeoutExpired as waiting:
            if b"Terminating processes" not in (waiting.stderr or b""):
                process.send_signal(signal.SIGINT)


def _snakemake(options: list[str]) -> tuple[int, list[str]]:
    command = [sys.executable, "-m", "snakemake", *options]
    for number in (signal.SIGINT, signal.SIGTERM):  # Even where the shell has the first ignored.
        signal.signal(number, signal.default_int_handler)
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, errors="replace") as process:
        try:
            said = _show_progress(process.stderr or ())
        except KeyboardInterrupt:
            _stop(process)
            raise InputError("stopped. The same command goes on from here.") from None
    return process.returncode, said


def _failure(said: list[str]) -> str:
    """The steps' own messages, or else Snakemake's last words."""
    text = "".join(said)
    # A message goes on for as long as its lines start with a dash.
    if messages := re.findall(rf"(?m)^{PREFIX}.*(?:\n- .*)*", text):
        return "\n".join(dict.fromkeys(messages))
    if "LockException" in text:
        return PREFIX + _LOCKED
    if "No space left on device" in text or "Disk quota exceeded" in text:
        return PREFIX + DISK_FULL
    last_words = "".join(said[-15:]).rpartition("Building DAG of jobs...")[2].strip()
    return f"{PREFIX}Snakemake stopped. Its last words were:\n{last_words}"


def run(arguments: argparse.Namespace) -> int:
    from snakemake.cli import parse_config

    from myofit.commands.outcome import describe
    from myofit.config.loading import config_files, load_config

    options = [*_with_packaged_profile(arguments.options), "--snakefile", str(ROOT / "Snakefile")]
    asked = _parsed(options)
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
        config = load_config(config_files(given), overrides)
        if not given and not Path("config.yaml").exists():
            print(_NO_CONFIG, file=sys.stderr)
        options += ["--configfile", *map(_plain_copy, given)] * bool(given)
    options += ["--cores", "all"] * (asked.cores is None and asked.jobs is None)

    status, said = _snakemake(options)
    worked = any(line.startswith((STARTED, "Nothing to be done")) for line in said)
    if status:
        print(_failure(said), file=sys.stderr)
    elif not worked:  # Such as --unlock or --report.
        sys.stderr.writelines(said)
    elif not asked.dryrun and (not asked.targets or {"all", "report"} & set(asked.targets)):
        print(describe(config.resolved, folder / "results"))
    return status
