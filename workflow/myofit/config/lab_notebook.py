"""Check a lab's own notebook for the report, so that a fault shows before anything is fitted.

The notebook is read as JSON. nbformat is slow to import, and every start loads the config.
"""

import json
from pathlib import Path

from myofit.support.errors import InputError

_REMEDY = "`myofit init --notebook` writes one to start from."


def check_notebook(path: Path, place: str) -> None:
    """Raise InputError if papermill could not run the notebook on this run's results.

    `place` says where the config names it, for messages.
    """
    if path.resolve() == Path("results", "report.ipynb").resolve():
        raise InputError(f"{place}: every run overwrites {path}. Name a copy outside results/.")
    try:
        cells = json.loads(path.read_bytes())["cells"]
        code_cells = [cell for cell in cells if cell["cell_type"] == "code"]
        tags = {tag for cell in code_cells for tag in cell["metadata"].get("tags", [])}
    except OSError as error:
        raise InputError(f"{place}: {path} cannot be read ({error.strerror}). {_REMEDY}") from None
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise InputError(f"{place}: {path} is not a Jupyter notebook. {_REMEDY}") from None

    # papermill sets `results` just after the cell with this tag. If no cell has it, papermill does
    # so at the top, and the notebook's own line would then set it back.
    if "parameters" not in tags and any(_sets_results(cell) for cell in code_cells):
        raise InputError(
            f"{place}: {path} sets `results` in a cell that lacks the tag 'parameters', so it "
            "might report on another run. Add that tag in Jupyter's property inspector."
        )


def _sets_results(cell: dict) -> bool:
    """Tell whether a line of this code cell assigns to the variable `results`."""
    lines = "".join(cell.get("source", "")).splitlines()
    return any(line.replace(" ", "").startswith("results=") for line in lines)
