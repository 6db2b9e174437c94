"""Open a study of a finished run as a `Result`."""

from pathlib import Path

from myofit.api.result import Result
from myofit.results.storage.opening import load_study


def load_result(results: str | Path = "results", study: str | None = None) -> Result:
    """Open a study that a run of the workflow, or `Result.save`, has stored.

    Parameters
    ----------
    results
        The results folder, which holds a folder for each study. It may be of any earlier myofit.
        A study's own folder will do too, and needs none of the run's other files.
    study
        The study's name. It may be left out if the folder holds only one.

    Returns
    -------
    Result
        With all of the study's tables. Its records are read when they are first needed.

    Raises
    ------
    InputError
        If the folder holds no finished study of that name, or if a file is damaged or was changed.
    """
    stored = load_study(results, study)
    return Result(**vars(stored))  # A Result has the same fields, and adds figures and saving.
