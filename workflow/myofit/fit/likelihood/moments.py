"""A study as the inference sees it: a `MomentProblem` whose units are the preparations."""

from dataclasses import dataclass, replace

import numpy as np

from myofit.fit.likelihood.coordinates import as_parameters, with_rate_coordinates
from myofit.fit.likelihood.covariance import study_weights
from myofit.fit.likelihood.jacobian import StudyJacobian
from myofit.fit.likelihood.replicates import Replicates, numbers_of
from myofit.fit.likelihood.statistics import StudySample, StudyStatistics
from myofit.inference.problem import Jacobian, MomentProblem, ParameterSpace, SeedTree
from myofit.inference.weights import Weights
from myofit.model.parameters import Parameters, Values
from myofit.model.quantities import is_instrumental

# A long record gives its own statistics more precisely, but is still only one observation of their
# covariance. For the weights, a record n times as long therefore counts as only √n records.
_WEIGHTS_LENGTH_EXPONENT = 0.5


@dataclass(frozen=True, eq=False)
class StudySimulator:
    """Simulates the same `replicates` at any values of `parameters`. It is a `Simulator`."""

    replicates: Replicates
    parameters: Parameters

    def __call__(
        self, values: Values, replicates: int | None = None, smooth: bool = False
    ) -> StudySample:
        numbers = numbers_of(self.replicates.study, self.parameters, values)
        return replace(self.replicates[:replicates], on_clocks=smooth).sample(numbers)


@dataclass(frozen=True, eq=False)
class StudyMoments(MomentProblem):
    """Fills in `MomentProblem`, which explains each member, for the records of `study`.

    A `size` counts the records of each block. The statistics of the `ignored` groups get no weight.
    """

    study: StudyStatistics
    ignored: tuple[str, ...] = ()

    @property
    def observed(self) -> StudySample:
        """The real records' statistics."""
        return self.study.observed

    @property
    def units(self) -> int:
        """The number of preparations."""
        return len(self.study.problem.preparations)

    @property
    def unit_degrees_of_freedom(self) -> int:
        """The preparations, less one for each group that has the same conditions."""
        return self.study.problem.preparations.degrees_of_freedom

    @property
    def unit_groups(self) -> list[np.ndarray]:
        """The preparations' numbers, grouped by the conditions that they were recorded in.

        A group of one shows no scatter, so its preparation is added to the largest group.
        """
        *smaller, largest = sorted(self.study.problem.preparations.strata, key=len)
        alone = [stratum for stratum in smaller if len(stratum) == 1]
        return [*smaller[len(alone) :], np.concatenate([largest, *alone])]

    @property
    def unit_fractions(self) -> np.ndarray:
        """Each preparation's fraction of each statistic's samples."""
        return self.study.preparation_fractions

    @property
    def centred_statistics(self) -> slice:
        """The scatter, which compares each preparation with the mean of all."""
        return self.study.scatter_columns

    def is_nuisance(self, name: str) -> bool:
        """Tell whether a parameter is the rig's, and not the motors'."""
        return is_instrumental(name)

    def coordinates_near(self, space: ParameterSpace, values: Values) -> Parameters:
        """Choose the rates' coordinates, which depend on their competing rates."""
        return with_rate_coordinates(self.study, as_parameters(space), values)

    def simulator(
        self, space: ParameterSpace, values: Values, replicates: int, seed: SeedTree
    ) -> StudySimulator:
        """Draw the keys of the replicates' records, and their preparations' deviations."""
        parameters = as_parameters(space)
        numbers = numbers_of(self.study, parameters, values)
        drawn = Replicates.draw(self.study, numbers, replicates, seed.generator())
        return StudySimulator(drawn, parameters)

    def jacobian(
        self,
        space: ParameterSpace,
        values: Values,
        size: int,
        fewest: int,
        seed: SeedTree,
        covariance: np.ndarray | None,
    ) -> StudyJacobian:
        """Take central differences along each condition's numbers. See `jacobian.py`."""
        return StudyJacobian.of(
            self.study, as_parameters(space), values, size, fewest, seed.generator(), covariance
        )

    def weights(
        self, space: ParameterSpace, values: Values, size: int, seed: SeedTree, jacobian: Jacobian
    ) -> Weights:
        """Put the covariance together from records and preparations. See `covariance.py`."""
        assert isinstance(jacobian, StudyJacobian)
        numbers = numbers_of(self.study, as_parameters(space), values)
        # One more, because the replicates' own mean uses up one degree of freedom.
        count = 1 + self.study.replicates_for(size, _WEIGHTS_LENGTH_EXPONENT)
        replicates = Replicates.draw(self.study, numbers, count, seed.generator())
        weights = study_weights(replicates, numbers, jacobian)
        return weights.ignoring(np.isin(self.study.groups, self.ignored))
