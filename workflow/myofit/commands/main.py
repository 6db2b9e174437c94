"""Parse the command line and hand over to a subcommand."""

import argparse
import io
import sys
from importlib.metadata import version

from myofit.commands import init, read, run
from myofit.jobs.environment import do_without_file_locks
from myofit.jobs.logs import PREFIX, explain
from myofit.support.errors import InputError

_INTERRUPTED = 130  # The exit status that shells give to a command which Ctrl-C has ended.


def main(argv: list[str] | None = None) -> int:
    """Run the command, and return its exit status. A user's mistake is told in one message."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # Redirected on Windows, it cannot hold ₁ or →.
            stream.reconfigure(errors="backslashreplace")
    do_without_file_locks()
    arguments = _parse(sys.argv[1:] if argv is None else argv)
    try:
        return arguments.command.run(arguments)
    except (InputError, OSError, MemoryError) as error:
        print(PREFIX + explain(error), file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return _INTERRUPTED


def _parse(words: list[str]) -> argparse.Namespace:
    """Parse the command line. What follows `run` is left to Snakemake, unless it asks for help."""
    asks_for_help = "-h" in words or "--help" in words
    if words[:1] == ["run"] and not asks_for_help:
        return argparse.Namespace(command=run, options=words[1:])
    return _parser().parse_args(words or ["--help"])


def _parser() -> argparse.ArgumentParser:
    """Return the parser, which sets `command` to the module of the chosen subcommand."""
    parser = argparse.ArgumentParser(
        prog="myofit",
        description="Fit a myosin ensemble's motor force and rates to its force records.",
    )
    parser.add_argument("--version", action="version", version=f"myofit {version('myofit')}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, module in (("init", init), ("read", read), ("run", run)):
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        command.set_defaults(command=module)
        module.add_arguments(command)
    return parser
