"""One case of the calibration: simulate each of its data sets, and have it fitted and scored."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from myofit.fit.likelihood.estimate import StudyEstimate
from myofit.fit.likelihood.method import LikelihoodMethod
from myofit.fit.problem import Problem
from myofit.fit.settings import FitSettings
from myofit.records.measures.summary import summarise_dataset
from myofit.records.records import Dataset, Records
from myofit.results.storage.batch_rows import Rows
from myofit.simulation.synthetic import Design, as_measured, simulate_design
from myofit.simulation.truth import Truth
from myofit.support.seeds import Seed
from myofit.validation.dragged import DraggedTruth
from myofit.validation.linearised import linearised_assessment
from myofit.validation.plain_simulator import plain_dataset
from myofit.validation.trials import as_a_lab_knows, scored, trial


@dataclass(frozen=True, eq=False)
class Case:
    """The parts of a resolved case, each as the property of that name in `Study` has it.

    Each data set derives a seed of its own from `seed`.
    """

    truth: Mapping[str, Any]
    design: Mapping[str, Any]
    plain: Mapping[str, Any] | None
    temperatures_c: list[float]
    summary: Mapping[str, Any]
    fit: Mapping[str, Any]
    effort: Mapping[str, Any]
    seed: Seed
    _whole_fits: dict[int, StudyEstimate] = field(default_factory=dict)

    def dataset(self, seed: Seed) -> Dataset:
        """Simulate one data set, with the calibration's own simulator or with the fit's."""
        design = Design(**self.design)
        if self.plain is not None:
            random = seed.child("plain").generator()
            plain = plain_dataset(self.truth, self.design, self.plain, self.temperatures_c, random)
            # Any glitches are added here, and pass through the masking as a lab's would.
            return {
                t: Records(as_measured(list(records), design, t, seed.child("glitches", t)))
                for t, records in plain.items()
            }
        truth = Truth(**self.truth)
        return {t: simulate_design(truth, design, t, seed) for t in self.temperatures_c}

    def _problem(self, seed: Seed) -> Problem:
        """Simulate one data set, and put it to the likelihood method."""
        dataset = self.dataset(seed)
        settings = FitSettings.from_config({**self.fit, "method": "likelihood"})
        summaries = summarise_dataset(dataset, **self.summary)
        return Problem.of(as_a_lab_knows(settings, seed), summaries, dataset)

    def _whole_fit(self, number: int) -> StudyEstimate:
        """Return the fit of a further data set, about which a run of data sets is linearised."""
        if number not in self._whole_fits:
            seed = self.seed.child("whole fit", number)
            search, _ = LikelihoodMethod(self._problem(seed)).matched([], seed)
            self._whole_fits.clear()
            self._whole_fits[number] = StudyEstimate(search.match)
        return self._whole_fits[number]

    def trial(self, number: int) -> Rows:
        """Simulate, fit and score the data set with this number. See `trials.trial`."""
        seed = self.seed.child(number)
        dragged_rate = (self.plain or {}).get("dragged_rate")
        truth = (
            DraggedTruth(**self.truth, dragged_rate=dragged_rate)
            if dragged_rate
            else Truth(**self.truth)
        )
        if self.effort["linearised"]:
            whole_fit = self._whole_fit(number // self.effort["linearised"])
            assessment = linearised_assessment(whole_fit, self._problem(seed))
            return scored("likelihood", whole_fit.parameters, assessment, truth)
        dataset = self.dataset(seed)
        summaries = summarise_dataset(dataset, **self.summary)
        return trial(dataset, summaries, self.fit, self.effort, truth, seed)
