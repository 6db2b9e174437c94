"""Write a commented config, a record sheet and example records, ready to run."""

import argparse
from pathlib import Path

from myofit.support.errors import InputError
from myofit.support.files import write_text
from myofit.support.locations import NOTEBOOK, ROOT

_CONFIG = Path(__file__).with_name("example_config.yaml")
_NOTEBOOK = "my_report.ipynb"
_NOTEBOOK_KEY = f"report_notebook: {_NOTEBOOK}"
_AFTER_EXAMPLE = """\
There, `myofit run preview` draws the example's traces, and `myofit run` fits them.
Then list your own files in records.csv."""
_AFTER_PAPER = """Change what you like in it. There, `myofit run figure_04` makes one figure, and
`myofit run` makes all. `myofit run --help` lists the figures and tables."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", nargs="?", type=Path, default=Path(), help="by default this one")
    parser.add_argument(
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


def _copy_notebook(folder: Path) -> None:
    path = folder / _NOTEBOOK
    if path.exists() or path.is_symlink():
        raise InputError(f"{path} already exists, so nothing was written. Rename it first.")
    write_text(path, NOTEBOOK.read_text(encoding="utf-8"))


def _example_names() -> list[str]:
    from myofit.commands import example  # It loads the simulator.

    return ["records.csv", *example.FILES]


def _example_texts() -> list[str]:
    from myofit.commands import example

    return [example.sheet(), *example.files(_CONFIG)]


def run(arguments: argparse.Namespace) -> int:
    folder, paper = arguments.folder, arguments.paper
    if arguments.notebook and not paper and (folder / "config.yaml").exists():
        _copy_notebook(folder)
        print(f"Wrote {_NOTEBOOK} in {folder.resolve()}. To make it the report, add this line to")
        print(f"config.yaml, with no indent:\n{_NOTEBOOK_KEY}")
        return 0
    names = ["config.yaml", *(() if paper else _example_names())]
    for path in (folder / name for name in names):
        if path.exists() or path.is_symlink():
            raise InputError(f"{path} already exists, so nothing was written. Use an empty folder.")
    config = (ROOT / "config.yaml" if paper else _CONFIG).read_text(encoding="utf-8")
    if arguments.notebook:
        _copy_notebook(folder)
        config += f"\n{_NOTEBOOK_KEY} # Your own report. Changing it refits nothing.\n"
    for name, text in zip(names, [config, *(() if paper else _example_texts())], strict=True):
        write_text(folder / name, text)
    names += [_NOTEBOOK] * arguments.notebook
    print(f"Wrote {', '.join(names)} in {folder.resolve()}.")
    print(_AFTER_PAPER if paper else _AFTER_EXAMPLE)
    return 0
