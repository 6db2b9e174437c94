"""The stages of one data set's fit under one scheme, for the workflow and Python alike."""

from collections.abc import Callable, Iterable, Sequence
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
from myofit.support.seeds import Seed


class DatasetFit:
    """First `search`, in any number of parts, and then `assess`. Each stage gives rows.

    Parameters
    ----------
    settings
        The study's, for one scheme.
    summaries, records
        Of the data set.
    seed, study, dataset
        The config's seed, the study's name and the data set's number. They seed the fit.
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
        self._method = method_for(Problem.of(settings, summaries, records))
        self._seed = Seed(seed).child(study, dataset)
        self._dataset, self._title = dataset, study + f", data set {dataset + 1}" * bool(dataset)
        self._owner = {"dataset": dataset, "scheme": settings.scheme_name}

    def search(self, starts: range, after: Callable[[int], None] = lambda start: None) -> list[Row]:
        """Run these starts on the cores in use. `after` is told of each that has ended."""

        def row(start: int) -> Row:
            fit = run_start(self._method, start, self._seed)
            after(start)
            return self._owner | {"start": start, **asdict(fit)}

        return workers.map_on_processes(row, starts)

    def assess(self, searched: Iterable[Row], starts: int, bootstrap: int) -> Rows:
        """Judge this data set's first `starts` rows. Only data set 0 gets what figures show."""
        own = {row["start"]: row for row in searched if row["dataset"] == self._dataset}
        rows = (own[start] for start in range(starts))
        fits = [Fit(r["status"], r["loss"], r["values"], r["message"]) for r in rows]
        effort = Effort(bootstrap, full=self._dataset == 0)
        with progress.within(self._title):
            assessment = assess(self._method, fits, self._seed, effort)
        tables = assessment_rows(self._method.problem, assessment, effort.full)
        tables["ends"] = [{"start": i, **asdict(fit)} for i, fit in enumerate(assessment.fits)]
        return {name: [self._owner | row for row in table] for name, table in tables.items()}
