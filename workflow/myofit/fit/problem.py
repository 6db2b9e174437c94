"""What a fit is given, a `Problem`, and what each way of fitting it has to offer, a `Method`.

These are all that the code outside a method needs to know in order to run it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Protocol

import numpy as np

from myofit.config.methods import TRAITS
from myofit.fit.findings import Findings, Fit
from myofit.fit.preparations import Preparations
from myofit.fit.settings import FitSettings
from myofit.model.clamp import SLIDING_CLAMPS
from myofit.model.conditions import Concentrations, Condition
from myofit.model.parameters import Given, Parameters, Values
from myofit.model.quantities import Quantity, is_instrumental
from myofit.records.measures.held import clamp_of
from myofit.records.measures.summary import Summary
from myofit.records.records import Dataset, Records, by_condition
from myofit.support.seeds import Seed


@dataclass(frozen=True, eq=False)
class Problem:
    """All that a fit is given. It never has the true parameters.

    Attributes
    ----------
    settings
        What the config says of the study, for one scheme.
    summaries
        Each condition's mean rise and plateau histogram.
    records
        Each condition's records.
    """

    settings: FitSettings
    summaries: Mapping[Condition, Summary]
    records: Mapping[Condition, Records]

    @classmethod
    def of(cls, settings: FitSettings, summaries: Sequence[Summary], dataset: Dataset) -> "Problem":
        """Put one data set's conditions in order: by temperature, label and concentrations.

        Labels are in the study's order, so that their spelling changes no result.

        Parameters
        ----------
        settings
            What the config says of the study, for one scheme.
        summaries
            One for each condition.
        dataset
            The records by temperature. A search by the histogram method needs none, so it may then
            be empty.
        """

        def rank(condition: Condition) -> tuple[float, int, Concentrations]:
            """Return the key by which a condition is sorted."""
            label_rank = settings.labels.index(condition.label)
            return condition.temperature_c, label_rank, condition.concentrations

        summary_of = {summary.condition: summary for summary in summaries}
        records_of = by_condition(dataset)
        return cls(
            settings,
            {condition: summary_of[condition] for condition in sorted(summary_of, key=rank)},
            {condition: records_of[condition] for condition in sorted(records_of, key=rank)},
        )

    @cached_property
    def temperatures_c(self) -> list[float]:
        """The records' temperatures, the coldest first."""
        return sorted({condition.temperature_c for condition in self.summaries})

    @cached_property
    def preparations(self) -> Preparations:
        """The preparation of every record."""
        return Preparations.of(self.summaries)

    @cached_property
    def clamps(self) -> set[str]:
        """Those in which there are records."""
        return {clamp_of(record) for records in self.records.values() for record in records}

    @property
    def slides(self) -> bool:
        """Whether any records are of motors that slide."""
        return not self.clamps.isdisjoint(SLIDING_CLAMPS)

    @property
    def knows_load(self) -> bool:
        """Whether the records slide, or the config states how every rate feels load.

        Isometric records hardly show that, so without either they cannot predict a velocity.
        """
        return self.slides or all(isinstance(s, Given) for s in self.settings.load_settings)

    @cached_property
    def motors_are_counted(self) -> bool:
        """Whether every record has its own number of motors, so that the study's plays no part."""
        return all(np.isfinite(summary.motors).all() for summary in self.summaries.values())

    @cached_property
    def exact_assumptions(self) -> dict[str, float]:
        """The Q10 and the number of motors, if the config states them as exact and they matter."""
        assumptions = self.settings.exact_q10(self.temperatures_c)
        fixed = self.settings.parameters.fixed
        if "motors" in fixed and not self.motors_are_counted:
            assumptions["motors"] = fixed["motors"]
        return assumptions

    @cached_property
    def shared_properties(self) -> list[str]:
        """The properties of the motors that the config does not let differ between labels."""
        settings = self.settings
        if len(settings.labels) < 2:
            return []
        shared = [name for name in settings.motor_properties if name not in settings.differ]
        if self.motors_are_counted:
            shared = [name for name in shared if name != "motors"]
        if not TRAITS[settings.method].models_rig:
            shared = [name for name in shared if not is_instrumental(name)]
        return shared

    def quantities(self, parameters: Parameters, values: Values) -> dict[Quantity, float]:
        """Return every reported quantity that these values give, at the records' temperatures."""
        return parameters.quantities(values, self.temperatures_c)


@dataclass(frozen=True)
class Effort:
    """How much an assessment computes.

    Attributes
    ----------
    bootstrap
        The histogram method's number of resamples, or 0 for none.
    full
        Whether to add what only a report shows, such as curves and the error budget.
    outliers
        Whether to warn of preparations that disagree with the others. That changes no estimate.
    """

    bootstrap: int
    full: bool = True
    outliers: bool = True


class Method(Protocol):
    """A way to fit a problem.

    Attributes
    ----------
    name
        Its value of `method` in the config, and its key in `config.methods.TRAITS`.
    problem
        The records and the settings.
    parameters
        The parameters that its starts search.
    """

    name: ClassVar[str]
    problem: Problem
    parameters: Parameters

    def __init__(self, problem: Problem) -> None:
        """Prepare what all starts share. Starts may then run in processes forked from this one."""

    @staticmethod
    def tie_limit(best_loss: float) -> float:
        """Return the highest loss that counts as having reached `best_loss`."""

    def start(self, number: int, random: np.random.Generator) -> Fit:
        """Run one independent search, from no knowledge of the truth.

        Parameters
        ----------
        number
            The start's number, from 0. A method may vary its strategy by it.
        random
            This start's own stream.
        """

    def examine(self, fits: Sequence[Fit], seed: Seed, effort: Effort) -> Findings:
        """Go from the starts to the estimate, its intervals and its checks.

        Parameters
        ----------
        fits
            The finished starts, the best first.
        seed
            The seed of the bootstrap or the simulations.
        effort
            How much to compute.
        """
