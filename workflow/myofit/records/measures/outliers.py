"""Name the preparations that disagree with the others. None is ever dropped here.

Four traits are tested, such as the plateau force. For each trait:

1. A preparation's values are put on a scale where they are nearly normal, and are averaged over
   its conditions.
2. That average is compared with what the other preparations predict for the same conditions. This
   is a t-test of a regression's deleted residual. With few preparations their scatter is poorly
   known, so it is moderated by the trait's typical SD.

The p-values are multiplied by the number of tests (Bonferroni). So that two bad preparations cannot
hide each other, the worst few are set aside in turn (Rosner).
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import stdtr

from myofit.records.measures.concerns import Concern
from myofit.records.measures.preparations import Measures

FALSE_ALARMS = 0.02  # The fraction of sound studies in which a preparation may be named.

# The weight of a trait's typical SD, in degrees of freedom. More would find outliers among fewer
# preparations, but would raise false alarms in a lab whose preparations scatter more than that.
_PRIOR_DEGREES = 2
# The traits have longer tails than a normal law, and a study of many preparations reaches into
# them. A limit on the degrees of freedom keeps the tails of the t distribution long too.
_MOST_DEGREES = 20
_FEWEST_OTHERS = 2  # Of two preparations that differ, neither can be blamed.
# At most this many preparations, and this fraction of them, are set aside. The rest must remain a
# clear majority, since they define what is normal.
_MOST_SET_ASIDE = 3
_MOST_FRACTION_SET_ASIDE = 0.25
# With the worst preparation gone, the rest agree too well. So each further one that is set aside
# must pass a level that is stricter by this factor.
_STRICTER_EACH_STEP = 4
# Noisy records now and then give a wild k_tr, so a ratio counts as this factor at most.
_LARGEST_RATIO = 10
# Fluctuations grow as a power of the number of motors, and so of the plateau force. The power is
# 0.5 if the motors are independent, and less with a coupling or much noise. The regression fits it,
# with a prior of this mean and SD.
_POWER = 0.25
_POWER_SD = 0.15
# The prior precision of a condition's mean. It only keeps the regression solvable when all of a
# condition's preparations are set aside.
_VAGUE_PRECISION = 1e-6


class Trait(NamedTuple):
    """Something in which preparations are compared.

    Attributes
    ----------
    field
        The field of `Measures` that holds it.
    words
        Its name in a warning.
    typical_sd
        Its relative SD between sound preparations. This is a prior, and a judgement.
    amount
        The field of `Measures` that says how much data is behind a value, if that matters.
    """

    field: str
    words: str
    typical_sd: float
    amount: str | None = None


# The plateau force varies as much as the number of motors does, however long it is measured.
_FORCE = Trait("plateau_force", "plateau force", typical_sd=0.25)
_K_TR = Trait("k_tr", "k_tr", typical_sd=0.5, amount="rises")
_FLUCTUATION = Trait(
    "fluctuation", "rapid fluctuations", typical_sd=0.04, amount="plateau_rise_times"
)
_NOISE = Trait("baseline_sd", "noise at rest", typical_sd=0.2, amount="records")
_TRAITS = (_FORCE, _K_TR, _FLUCTUATION, _NOISE)


def _limited_log(ratios: np.ndarray) -> np.ndarray:
    """Return the logarithms of ratios, each of which counts as _LARGEST_RATIO at most."""
    return np.log(ratios.clip(1 / _LARGEST_RATIO, _LARGEST_RATIO))


def _deleted_t_tests(
    values: np.ndarray,
    design: np.ndarray,
    precisions: np.ndarray,
    kept: np.ndarray,
    typical_sd: float,
) -> np.ndarray:
    """Return each value's two-sided p-value under a ridge regression on the other kept values.

    One regression serves for all. A kept value with the residual e and the leverage h adds
    e² / (1 − h) to the sum of squares, so leaving it out is a subtraction. For a value that is not
    kept, the same measure of its error is e² / (1 + h). Either, divided by the variance of the
    others, is t².

    Parameters
    ----------
    values
        Of shape (preparations,).
    design
        The regressors, of shape (preparations, coefficients).
    precisions
        For each coefficient, the precision of a prior around zero, relative to that of one value.
    kept
        For each value, whether it takes part in the regression.
    typical_sd
        The values' prior SD, which counts as _PRIOR_DEGREES further degrees of freedom.
    """
    inverse = np.linalg.inv(design[kept].T @ design[kept] + np.diag(precisions))
    residuals = values - design @ (inverse @ (design[kept].T @ values[kept]))
    leverages = ((design @ inverse) * design).sum(axis=1)
    squared_errors = residuals**2 / np.where(kept, 1 - leverages, 1 + leverages)

    # The regression's sum of squares, its penalty included, and its degrees of freedom.
    all_squares = residuals[kept] @ values[kept]
    all_degrees = np.sum(1 - leverages[kept])
    # The same without each value in turn, and then with the prior.
    other_squares = np.where(kept, all_squares - squared_errors, all_squares).clip(min=0)
    other_degrees = np.where(kept, all_degrees - 1, all_degrees).clip(min=0)
    squares = other_squares + _PRIOR_DEGREES * typical_sd**2
    degrees = other_degrees + _PRIOR_DEGREES

    t = np.sqrt(squared_errors * degrees / squares)
    return 2 * stdtr(degrees.clip(max=_MOST_DEGREES), -t)


def _averaging_weights(amounts: np.ndarray, testable: np.ndarray) -> np.ndarray:
    """Return the weights that average each preparation's values over its conditions.

    Both the weights and the `amounts` of data have the shape (preparations, conditions). A row adds
    up to one, or to less if the preparation has less data than the median `testable` one. That
    shrinks its residual, and so allows it more scatter.
    """
    totals = amounts.sum(axis=1, keepdims=True)
    shrinkage = np.sqrt((totals / np.median(totals[testable])).clip(max=1))
    return shrinkage * amounts / totals.clip(min=1e-12)  # A preparation may have no data.


@dataclass(frozen=True, eq=False)
class Agreement:
    """How well each preparation agrees with the others, given all the measures of a data set."""

    rows: Sequence[Measures]

    @cached_property
    def _names(self) -> list[str]:
        """The preparations' names, in the order that all arrays here have."""
        return list(dict.fromkeys(row.preparation for row in self.rows))

    @cached_property
    def _tables(self) -> dict[str, np.ndarray]:
        """Each number of `Measures` as (preparations, conditions), with NaN for no value."""
        conditions = sorted({row.condition for row in self.rows})
        column_of = {condition: index for index, condition in enumerate(conditions)}
        row_of = {name: index for index, name in enumerate(self._names)}
        rows = [row_of[row.preparation] for row in self.rows]
        columns = [column_of[row.condition] for row in self.rows]
        tables = {}
        for field in fields(Measures):
            if field.type in (int, float):
                table = np.full((len(row_of), len(column_of)), np.nan)
                table[rows, columns] = [getattr(row, field.name) for row in self.rows]
                tables[field.name] = table
        return tables

    @cached_property
    def _relative(self) -> dict[str, np.ndarray]:
        """The same tables, each divided by the median of each condition."""
        relative = {}
        for name, values in self._tables.items():
            table = np.ma.masked_invalid(values)
            relative[name] = np.ma.filled(table / np.ma.median(table, axis=0), np.nan)
        return relative

    def _on_normal_scale(self, trait: Trait) -> np.ndarray:
        """Return a trait's table on a scale where it is nearly normal, with its relative SD."""
        ratios = self._relative[trait.field]
        if trait != _FORCE:
            return _limited_log(ratios)
        # The force is taken per motor where they were counted. Otherwise it follows their number,
        # whose square root is nearly normal. The factor makes the slope 1 at the median.
        motors = np.nan_to_num(self._relative["motors"], nan=1)
        return 2 * np.sqrt(ratios.clip(min=0) / motors)

    def _test(self, trait: Trait, kept: np.ndarray) -> np.ndarray:
        """Return each preparation's p-value against the `kept` others, or NaN if they are too few.

        The regression has a coefficient for each condition's mean. Its last coefficient is how far
        the fluctuations' power of the force is from _POWER, and plays no part for other traits.
        """
        values = self._on_normal_scale(trait)
        preparations, conditions = values.shape
        amounts = np.nan_to_num(self._tables[trait.amount]) if trait.amount else 1.0
        amounts = np.where(np.isfinite(values), amounts, 0.0)
        present = amounts > 0

        kept_in_condition = present[kept].sum(axis=0)
        others = np.where(kept[:, None], kept_in_condition - 1, kept_in_condition)
        testable = (present & (others >= _FEWEST_OTHERS)).any(axis=1)
        if not testable.any():
            return np.full(preparations, np.nan)

        if trait == _FLUCTUATION:
            log_forces = np.nan_to_num(_limited_log(self._relative[_FORCE.field]))
        else:
            log_forces = np.zeros_like(values)
        weights = _averaging_weights(amounts, testable)
        power_precision = (trait.typical_sd / _POWER_SD) ** 2
        p_values = _deleted_t_tests(
            values=np.nansum(weights * (values - _POWER * log_forces), axis=1),
            design=np.column_stack([weights, (weights * log_forces).sum(axis=1)]),
            precisions=np.append(np.full(conditions, _VAGUE_PRECISION), power_precision),
            kept=kept & present.any(axis=1),
            typical_sd=trait.typical_sd,
        )
        return np.where(testable, p_values, np.nan)

    def _corrected_p_values(self, set_aside: Sequence[int]) -> np.ndarray:
        """Test every trait of every preparation against those that are not `set_aside`.

        The result has the shape (traits, preparations). It holds each p-value times the number of
        tests, and infinity where there was no test.
        """
        kept = ~np.isin(range(len(self._names)), set_aside)
        p_values = np.array([self._test(trait, kept) for trait in _TRAITS])
        tests = np.isfinite(p_values).sum()
        return np.where(np.isnan(p_values), np.inf, p_values * tests)

    def _disagreeing(self) -> list[int]:
        """Set the worst preparations aside in turn, and return all up to the last that fails.

        An earlier one counts even if it passed, since a later one may have hidden it.
        """
        by_fraction = int(_MOST_FRACTION_SET_ASIDE * len(self._names))
        worst: list[int] = []
        disagreeing: list[int] = []
        for step in range(np.clip(by_fraction, 1, _MOST_SET_ASIDE)):
            least_p_values = self._corrected_p_values(worst).min(axis=0)
            least_p_values[worst] = np.inf
            worst.append(int(least_p_values.argmin()))
            if least_p_values.min() < FALSE_ALARMS / _STRICTER_EACH_STEP**step:
                disagreeing = list(worst)
        return disagreeing

    @cached_property
    def _p_values_by_trait(self) -> np.ndarray:
        """The corrected p-values as (traits, preparations), against the preparations that agree."""
        return self._corrected_p_values(set_aside=self._disagreeing())

    @cached_property
    def p_values(self) -> dict[str, float]:
        """Each preparation's least corrected p-value, or NaN with too few others to compare."""
        if not self.rows:  # All records are under ramps or loads.
            return {}
        least = self._p_values_by_trait.min(axis=0)
        p_values = np.where(np.isfinite(least), least.clip(max=1), np.nan)
        return dict(zip(self._names, p_values.tolist(), strict=True))

    @property
    def outliers(self) -> list[str]:
        """The names of the preparations that disagree."""
        return [name for name, p_value in self.p_values.items() if p_value < FALSE_ALARMS]

    def _ratio_to_others(self, trait: Trait, index: int) -> float:
        """Return a preparation's value over the mean of those that agree, averaged by condition."""
        table = np.ma.masked_invalid(self._tables[trait.field])
        agrees = ~np.isin(self._names, self.outliers)
        ratios = table[index] / table[agrees].mean(axis=0)
        return float(ratios.mean()) if ratios.count() else np.nan

    def warning(self, name: str) -> Concern:
        """Return the warning that says how a preparation differs, and what to do about it."""
        index = self._names.index(name)
        failed = []
        ratios = []
        for trait, p_value in zip(_TRAITS, self._p_values_by_trait[:, index], strict=True):
            if p_value < FALSE_ALARMS:
                failed.append(trait.words)
            elif trait == _NOISE:  # The advice below needs the other traits, even if they pass.
                continue
            ratio = self._ratio_to_others(trait, index)
            if np.isfinite(ratio):
                ratios.append(f"{trait.words} {ratio:.2f}")
        p_value = self.p_values[name]
        significance = "p < 0.001" if p_value < 0.001 else f"p = {p_value:.2g}"
        return Concern(
            "outlier",
            f"Preparation {name} disagrees with the others in its {' and '.join(failed)} "
            f"({significance}). Its ratios to the others in the same condition are: "
            f"{', '.join(ratios)}. A wrong force calibration scales the force and "
            "its fluctuations alike, and another temperature or solution changes k_tr. The "
            "preparation is still in the fit. To leave it out, give a reason under 'exclude'.",
        )
