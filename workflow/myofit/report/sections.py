"""A permanent path: what a results/report.ipynb that myofit 0.1 stored calls, so that it runs."""

from pathlib import Path
from tempfile import TemporaryDirectory

from IPython.display import HTML

from myofit.report.page.export import body
from myofit.report.page.notebook import execute
from myofit.support.locations import NOTEBOOK

__all__ = ["Report"]


class Report:
    """The report on a results folder, for a notebook that asks for it section by section."""

    def __init__(self, results: str | Path) -> None:
        self.folder = Path(results)
        self._first_section = ""

    def section(self, name: str) -> HTML:
        """Return the whole report for the first name that is asked for, and nothing for others."""
        if not self._first_section:
            self._first_section = name
        if name != self._first_section:
            return HTML("")
        with TemporaryDirectory() as folder:
            executed = Path(folder, "report.ipynb")
            execute(NOTEBOOK, executed, self.folder)
            return HTML(str(body(executed)))
