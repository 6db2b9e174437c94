"""A match of the inference, in the study's own terms: its quantities, and their intervals."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from myofit.fit.likelihood.coordinates import as_parameters
from myofit.fit.likelihood.moments import StudyMoments, StudySimulator
from myofit.fit.likelihood.replicates import Replicates
from myofit.fit.likelihood.statistics import StudyStatistics
from myofit.fit.problem import Problem
from myofit.inference.estimands import Estimands
from myofit.inference.intervals import Confidence
from myofit.inference.match import Match
from myofit.model.parameters import Parameters, Values
from myofit.model.quantities import DERIVED, PERFORMANCE, Quantity


@dataclass(frozen=True, eq=False)
class StudyEstimate:
    """Gives the parts of a `match` of `StudyMoments` back their own types and names."""

    match: Match
    follows_profiles: bool = True  # See `Confidence`.

    @property
    def study(self) -> StudyStatistics:
        """The statistics that were matched."""
        assert isinstance(self.match.problem, StudyMoments)
        return self.match.problem.study

    @property
    def replicates(self) -> Replicates:
        """Those whose mean statistics were matched to the real ones."""
        assert isinstance(self.match.simulator, StudySimulator)
        return self.match.simulator.replicates

    @property
    def problem(self) -> Problem:
        """The records and the settings."""
        return self.study.problem

    @property
    def parameters(self) -> Parameters:
        """Those that were estimated."""
        return as_parameters(self.match.space)

    @property
    def values(self) -> dict[str, float]:
        """The value of every parameter, free or fixed."""
        return self.match.values

    def quantities(self, values: Values) -> dict[Quantity, float]:
        """Return all that is reported, at any values of the parameters."""
        return self.problem.quantities(self.parameters, values)

    def _measured_plateaus(self, quantities: Iterable[Quantity]) -> dict[Quantity, np.ndarray]:
        """Return the `Estimands.direct`: each plateau force, or ratio of two, that has records."""
        of_conditions = self.study.plateau_gradients
        direct = {}
        for quantity in quantities:
            place = quantity.place
            reference = place._replace(label=self.parameters.labels[0])
            if quantity.parameter != "plateau_force" or place not in of_conditions:
                continue
            if not quantity.ratio:
                direct[quantity] = of_conditions[place]
            elif reference in of_conditions:
                direct[quantity] = of_conditions[place] - of_conditions[reference]
        return direct

    @cached_property
    def confidence(self) -> Confidence[Quantity]:
        """The intervals of all the quantities, which `inference/intervals.py` computes."""
        quantities = self.quantities(self.values)
        parameter_of = {}
        for quantity in quantities:
            behind = self.parameters.free_behind(quantity)
            if len(behind) == 1 and not quantity.ratio:
                [parameter_of[quantity]] = behind
        derived = {q for q in quantities if q.parameter in DERIVED + PERFORMANCE}
        direct = self._measured_plateaus(quantities)
        estimands = Estimands(self.quantities, parameter_of, derived, direct)
        return Confidence(self.match, estimands, self.follows_profiles)
