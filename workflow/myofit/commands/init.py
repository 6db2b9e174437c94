"""Write a commented config, a record sheet and example records, ready to run."""

import argparse
from pathlib import Path
from types import ModuleType

from myofit.support.errors import InputError
from myofit.support.files import write_text
from myofit.support.locations import NOTEBOOK, ROOT

_EXAMPLE_CONFIG = Path(__file__).with_name("example_config.yaml")
_SLIDING_CONFIG = Path(__file__).with_name("sliding_config.yaml")
_NOTEBOOK = "my_report.ipynb"
_NOTEBOOK_KEY = f"report_notebook: {_NOTEBOOK}"
_AFTER_EXAMPLE = """\
There, `myofit run preview` draws the example's traces, and `myofit run` fits them.
Then list your own files in records.csv."""
_AFTER_PAPER = """Change what you like in it. There, `myofit run figure_04` makes one figure, and
`myofit run` makes all. `myofit run --help` lists the figures and tables."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Describe the command's arguments."""
    parser.add_argument("folder", nargs="?", type=Path, default=Path(), help="by default this one")
    instead = parser.add_mutually_exclusive_group()
    instead.add_argument(
        "--sliding",
        action="store_true",
        help="write an example in length, position and force clamp, which gives velocity and power",
    )
    instead.add_argument(
        "--paper",
        action="store_true",
        help="write the paper's config instead, to change and to regenerate its figures from",
    )
    parser.add_argument(
        "--notebook",
        action="store_true",
        help=f"copy the report's notebook to {_NOTEBOOK}, for you to change; beside a config.yaml "
        "that exists, write nothing else",
    )


def run(arguments: argparse.Namespace) -> int:
    """Write the files, but none if any of them exists."""
    folder = arguments.folder
    if arguments.notebook and not arguments.paper and (folder / "config.yaml").exists():
        _copy_notebook(folder)
        print(f"Wrote {_NOTEBOOK} in {folder.resolve()}. To make it the report, add this line to")
        print(f"config.yaml, with no indent:\n{_NOTEBOOK_KEY}")
        return 0

    config_file, example = _chosen(arguments)
    names = ["config.yaml", *(example.FILES if example else ())]
    for name in names:
        _refuse_existing(folder / name, remedy="Use an empty folder.")

    texts = {"config.yaml": config_file.read_text(encoding="utf-8")}
    if arguments.notebook:
        _copy_notebook(folder)
        names.append(_NOTEBOOK)
        texts["config.yaml"] += (
            f"\n{_NOTEBOOK_KEY} # Your own report. Changing it refits nothing.\n"
        )
    if example:
        texts |= example.file_texts(config_file)
    for name, text in texts.items():
        write_text(folder / name, text)
    # A folder is named once, in place of all its files.
    outermost = dict.fromkeys(f"{Path(name).parent}/" if "/" in name else name for name in names)
    print(f"Wrote {', '.join(outermost)} in {folder.resolve()}.")
    print(_AFTER_PAPER if arguments.paper else _AFTER_EXAMPLE)
    return 0


def _chosen(arguments: argparse.Namespace) -> tuple[Path, ModuleType | None]:
    """Return the config to write, and the module that makes its records, if it has any."""
    if arguments.paper:
        return ROOT / "config.yaml", None
    from myofit.commands import example, sliding_example  # They load the simulator.

    return (_SLIDING_CONFIG, sliding_example) if arguments.sliding else (_EXAMPLE_CONFIG, example)


def _copy_notebook(folder: Path) -> None:
    """Put a copy of the report's notebook into `folder`."""
    _refuse_existing(folder / _NOTEBOOK, remedy="Rename it first.")
    write_text(folder / _NOTEBOOK, NOTEBOOK.read_text(encoding="utf-8"))


def _refuse_existing(path: Path, remedy: str) -> None:
    """Raise an error if anything is at `path`, even a link that leads nowhere."""
    if path.exists() or path.is_symlink():
        raise InputError(f"{path} already exists, so nothing was written. {remedy}")
