"""Fit one data set under one scheme, in two stages that each give rows.

The workflow runs the stages as separate jobs, and `fit_records` runs them one after the other.
Both go through `DatasetFit`, and so give the same numbers.
"""

from collections.abc import Iterable, Sequence
from dataclasses import asdict

from myofit.fit import workers
from myofit.fit.assessment import assess
from myofit.fit.findings import Fit
from myofit.fit.problem import Effort, Problem
from myofit.fit.settings import FitSettings
from myofit.fit.starts import method_for, run_start
from myofit.records.measures.summary import Summary
from myofit.records.records import Dataset
from myofit.results.building.assessment_rows import assessment_rows
from myofit.results.storage.batch_rows import Row, Rows
from myofit.support import progress
from myofit.support.errors import InputError
from myofit.support.seeds import Seed


def _fit_in(row: Row) -> Fit:
    """Return the outcome of a start, from the row that `DatasetFit.search` gave for it."""
    return Fit(status=row["status"], loss=row["loss"], values=row["values"], message=row["message"])


class DatasetFit:
    """One data set's fit under one scheme: first `search`, in any number of parts, then `assess`.

    Parameters
    ----------
    settings
        The study's, for one scheme.
    summaries, records
        Those of the data set.
    seed, study, dataset
        The config's seed, the study's name and the data set's number. Together they seed the fit.
    """

    def __init__(
        self,
        settings: FitSettings,
        summaries: Sequence[Summary],
        records: Dataset,
        seed: int,
        study: str,
        dataset: int = 0,
    ) -> None:
        try:
            self._method = method_for(Problem.of(settings, summaries, records))
        except InputError as error:
            raise InputError(f"Study {study!r} cannot be fitted. {error}") from error
        self._seed = Seed(seed).child(study, dataset)
        self._dataset = dataset
        self._title = study if dataset == 0 else f"{study}, data set {dataset + 1}"
        # Every row starts with these columns, so that the rows of many fits can be joined.
        self._identity = {"dataset": dataset, "scheme": settings.scheme_name}

    def search(self, starts: range) -> list[Row]:
        """Run the starts with these numbers on the cores in use, and return a row for each."""

        def search_from(start: int) -> Row:
            """Run one start, and return its row."""
            fit = run_start(self._method, start, self._seed)
            return {**self._identity, "start": start, **asdict(fit)}

        def tell_ended(start: int) -> None:
            """Say how far the starts are."""
            progress.tell(f"{self._title}, start {start + 1} of {starts.stop}")

        return workers.map_on_processes(search_from, starts, tell_ended)

    def assess(self, searched: Iterable[Row], starts: int, bootstrap: int) -> Rows:
        """Find the estimates, intervals and warnings, and return them as rows by table.

        Only data set 0 gets the curves and profiles that figures show, and has its preparations
        compared. The table `ends` says where each start ended, since a method may go on from where
        its search stopped.

        Parameters
        ----------
        searched
            Rows from `search`. Those of other data sets are passed over.
        starts
            How many of the starts to use, counted from the first.
        bootstrap
            The number of resamples, for a method that takes its intervals from them.
        """
        by_start = {row["start"]: row for row in searched if row["dataset"] == self._dataset}
        fits = [_fit_in(by_start[start]) for start in range(starts)]
        is_shown = self._dataset == 0
        effort = Effort(bootstrap, full=is_shown, outliers=is_shown)
        with progress.within(self._title):
            assessment = assess(self._method, fits, self._seed, effort)
        tables = assessment_rows(self._method.problem, assessment, detailed=effort.full)
        tables["ends"] = [
            {"start": start, **asdict(fit)} for start, fit in enumerate(assessment.fits)
        ]
        return {name: [self._identity | row for row in rows] for name, rows in tables.items()}
