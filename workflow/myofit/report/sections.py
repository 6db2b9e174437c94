"""What a results/report.ipynb that myofit 0.1 stored calls, so that it still runs."""

from pathlib import Path
from tempfile import TemporaryDirectory

from IPython.display import HTML

from myofit.report.notebook import execute
from myofit.report.page import body
from myofit.support.locations import NOTEBOOK


class Report:
    """The first section that is asked for shows the whole report, and later ones nothing."""

    def __init__(self, results: str | Path) -> None:
        self.folder = Path(results)
        self._first = ""

    def section(self, name: str) -> HTML:
        self._first = self._first or name
        if name != self._first:
            return HTML("")
        with TemporaryDirectory() as folder:
            executed = Path(folder, "report.ipynb")
            execute(NOTEBOOK, executed, self.folder)
            return HTML(str(body(executed)))
