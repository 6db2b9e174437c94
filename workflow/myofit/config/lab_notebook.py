"""Check a lab's own notebook for the report before anything is fitted."""

import json
from pathlib import Path

from myofit.support.errors import InputError

_REMEDY = "`myofit init --notebook` writes one to start from."


def check_notebook(path: Path, place: str) -> None:
    """Refuse what papermill could not run, or could not tell where the results are."""
    if path.resolve() == Path("results", "report.ipynb").resolve():
        raise InputError(f"{place}: every run overwrites {path}. Name a copy outside results/.")
    try:
        cells = json.loads(path.read_bytes())["cells"]
        code = [cell for cell in cells if cell["cell_type"] == "code"]
        tags = {tag for cell in code for tag in cell["metadata"].get("tags", [])}
    except OSError as error:
        raise InputError(f"{place}: {path} cannot be read ({error.strerror}). {_REMEDY}") from None
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise InputError(f"{place}: {path} is not a Jupyter notebook. {_REMEDY}") from None
    if "parameters" not in tags and any(_sets_results(cell) for cell in code):
        raise InputError(
            f"{place}: {path} sets `results` in a cell that lacks the tag 'parameters', so it "
            "might report on another run. Add that tag in Jupyter's property inspector."
        )


def _sets_results(cell: dict) -> bool:
    lines = "".join(cell.get("source", "")).splitlines()
    return any(line.replace(" ", "").startswith("results=") for line in lines)
