"""`Result`: a fitted study, the same type from a fit in Python and from a finished run.

Its base, `FittedStudy`, holds the tables. `Result` adds what needs the report's code: figures,
saving, and how it prints.
"""

from pathlib import Path
from typing import TYPE_CHECKING

from myofit.api.saving import save, write_report
from myofit.report.display.result import as_html, as_text
from myofit.report.plot import study_figure_names
from myofit.results.fitted_study import FittedStudy

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Result(FittedStudy):
    """A fitted study, with its tables, records and figures.

    Get one from `fit_records` or `load_result`. Printed, or as the last line of a Jupyter cell, it
    shows its estimates and warnings.

    Attributes
    ----------
    name : str
        The study's name.
    settings : mapping
        Its keys in the config, with every default filled in.
    folder : pathlib.Path or None
        Where it was loaded from.
    estimates : pandas.DataFrame
        Each quantity with its 95 % interval. Forces are in pN, and rates in 1/s per motor. Where
        `resolved` is false, quote only the interval, and where `doubted` is true, neither.
    warnings, checks : pandas.DataFrame
        What casts doubt on the fit, and the p-value of each check of it.
    preparations : pandas.DataFrame
        Each preparation's measured plateau force and k_tr, and whether it disagrees.
    leave_one_out : pandas.DataFrame
        The fractional change of each estimate and ratio without each preparation.
    budget : pandas.DataFrame
        How much of each estimate's error comes from each source.
    parameters : pandas.DataFrame
        Every number of the model, whether it was fitted, fixed or tied.
    contrasts, laws, schemes, rig : pandas.DataFrame
        The ratios between conditions, the laws of concentration, the schemes that were compared,
        and what was found of the rig.
    intervals, fits, summaries, curves, profiles, correlations, sensitivity, steps, states
        The other tables. docs/outputs.md gives the columns of all. One that the study lacks is
        empty.
    """

    @property
    def figures(self) -> list[str]:
        """The names that `figure` takes for this study."""
        return study_figure_names(self.settings)

    def figure(self, name: str) -> "Figure":
        """Draw one of the study's figures.

        Parameters
        ----------
        name
            One of `figures`, such as "fit".

        Returns
        -------
        matplotlib.figure.Figure
            A new figure, to change or to save with its `savefig`.

        Raises
        ------
        InputError
            If the study has no figure of that name.
        """
        from myofit.report.plot import study_figure  # Matplotlib is slow to import.

        return study_figure(self, name)

    def save(self, results: str | Path = "results") -> Path:
        """Store the study, so that `load_result(results, name)` opens it again.

        Parameters
        ----------
        results
            The folder to save into, which may hold other studies. A study of the same name that
            was saved there before is replaced.

        Returns
        -------
        pathlib.Path
            The study's own folder, with its tables, records, methods.md and estimates.tex.

        Raises
        ------
        InputError
            If that folder holds other files, such as a run's, or cannot be written.
        """
        return save(self, Path(results).expanduser())

    def report(self, path: str | Path = "report.html") -> Path:
        """Write the study's report, as one web page that needs no network.

        Parameters
        ----------
        path
            The file to write. Its name must end in .html.

        Returns
        -------
        pathlib.Path
            That file.

        Raises
        ------
        InputError
            If the name does not end in .html, or the file cannot be written.
        """
        path = Path(path).expanduser()
        write_report(self, path)
        return path

    def __repr__(self) -> str:
        """Return the estimates and warnings as plain text."""
        return as_text(self)

    def _repr_html_(self) -> str:
        """Return the estimates and warnings as Jupyter shows them."""
        return as_html(self)
