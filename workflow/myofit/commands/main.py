"""Parse the command line and hand over to a subcommand."""

import argparse
import sys

from myofit.commands import read
from myofit.errors import InputError


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="myofit")
    commands = parser.add_subparsers(required=True)
    read.add_arguments(commands.add_parser("read"))
    try:
        return read.run(parser.parse_args(argv))
    except InputError as error:
        print(f"myofit: {error}", file=sys.stderr)
        return 1
