"""Name the preparations that disagree with the others. None is ever dropped here.

Each trait of a preparation is averaged over its conditions, and compared with what the other
preparations predict for those conditions: a t-test of its deleted residual, whose variance is
moderated by a usual spread. The p-values are multiplied by the number of tests (Bonferroni). So
that two bad preparations cannot hide each other, the worst few are set aside in turn (Rosner).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import stdtr

from myofit.records.measures.concerns import Concern
from myofit.records.measures.preparations import Measures

FALSE_ALARMS = 0.02  # The share of sound studies in which a preparation may be named.
_USUAL_DEGREES = 2  # The weight of the usual spread, in degrees of freedom.
_MOST_DEGREES = 20  # The traits have longer tails than a normal law, which many preparations reach.
_FEWEST_OTHERS = 2  # Of two preparations that differ, neither can be blamed.
_MOST_SET_ASIDE, _SET_ASIDE_SHARE = 3, 0.25
# Fluctuations grow as a power of the number of motors: 0.5 if the motors are independent, and less
# with a coupling or much noise. The preparations show which, from this guess and its SD on.
_POWER, _POWER_SD = 0.25, 0.15


class Trait(NamedTuple):
    """A field of `Measures`, its `usual` relative SD, and the field for its `amount` of data."""

    field: str
    words: str
    usual: float
    amount: str | None = None


_FORCE = Trait("plateau_force", "plateau force", 0.25)  # The number of motors varies this much.
_FLUCTUATION = Trait("fluctuation", "rapid fluctuations", 0.04, "plateau_rise_times")
_NOISE = Trait("baseline_sd", "noise at rest", 0.2, "records")
_TRAITS = (_FORCE, Trait("k_tr", "k_tr", 0.5, "rises"), _FLUCTUATION, _NOISE)


def _logarithm(ratios: np.ndarray) -> np.ndarray:
    """Noisy records now and then give a wild k_tr, so a ratio counts as tenfold at most."""
    return np.log(ratios.clip(0.1, 10))


def _deleted_t_tests(
    x: np.ndarray, design: np.ndarray, priors: np.ndarray, kept: np.ndarray, usual: float
) -> np.ndarray:
    """The p-value of each x under a regression on the other `kept` ones.

    `priors` are the precisions with which the coefficients are zero, in units of x's own.
    """
    inverse = np.linalg.inv(design[kept].T @ design[kept] + np.diag(priors))
    residuals = x - design @ inverse @ design[kept].T @ x[kept]
    leverages = ((design @ inverse) * design).sum(axis=1)
    squares = residuals**2 / np.where(kept, 1 - leverages, 1 + leverages)
    left = (residuals[kept] @ x[kept] - squares * kept).clip(min=0) + _USUAL_DEGREES * usual**2
    degrees = (np.sum(1 - leverages[kept]) - kept).clip(min=0) + _USUAL_DEGREES
    return 2 * stdtr(degrees.clip(max=_MOST_DEGREES), -np.sqrt(squares * degrees / left))


@dataclass(frozen=True, eq=False)
class Agreement:
    """How well each preparation agrees with the others, given all the measures of a data set."""

    rows: Sequence[Measures]

    @cached_property
    def _names(self) -> list[str]:
        return list(dict.fromkeys(row.preparation for row in self.rows))

    def _table(self, field: str) -> np.ndarray:
        """Preparations × conditions, with NaN where there is no value."""
        places = {c: i for i, c in enumerate(sorted({row.condition for row in self.rows}))}
        owners = {name: i for i, name in enumerate(self._names)}
        table = np.full((len(owners), len(places)), np.nan)
        for row in self.rows:
            table[owners[row.preparation], places[row.condition]] = getattr(row, field)
        return table

    def _relative(self, field: str) -> np.ndarray:
        """That table over the median of each condition."""
        table = np.ma.masked_invalid(self._table(field))
        return np.ma.filled(table / np.ma.median(table, axis=0), np.nan)

    def _test(self, trait: Trait, kept: np.ndarray) -> np.ndarray:
        """Each preparation's p-value against the `kept` others, or NaN if they are too few."""
        ratios = self._relative(trait.field)
        if trait == _FORCE:  # Per counted motor. The root of a number of motors is nearly normal.
            x = 2 * np.sqrt(ratios.clip(min=0) / np.nan_to_num(self._relative("motors"), nan=1))
        else:
            x = _logarithm(ratios)
        sizes = np.nan_to_num(_logarithm(self._relative(_FORCE.field))) * (trait == _FLUCTUATION)
        amounts = np.isfinite(x) * (np.nan_to_num(self._table(trait.amount)) if trait.amount else 1)
        present = amounts > 0
        others = (present[kept].sum(axis=0) - kept[:, None]) * present
        if not (tested := others.max(axis=1) >= _FEWEST_OTHERS).any():
            return np.full(len(x), np.nan)
        totals = amounts.sum(axis=1, keepdims=True)
        # A preparation with less data than usual is allowed more scatter.
        weights = np.sqrt((totals / np.median(totals[tested])).clip(max=1))
        shares = weights * amounts / totals.clip(min=1e-12)
        p_values = _deleted_t_tests(
            np.nansum(shares * (x - _POWER * sizes), axis=1),
            np.column_stack([shares, (shares * sizes).sum(axis=1)]),
            np.append(np.full(x.shape[1], 1e-6), (trait.usual / _POWER_SD) ** 2),
            kept & present.any(axis=1),
            trait.usual,
        )
        return np.where(tested, p_values, np.nan)

    def _tests(self, set_aside: Sequence[int]) -> np.ndarray:
        """Traits × preparations: p-values times the number of tests, or infinity for no test."""
        kept = ~np.isin(range(len(self._names)), set_aside)
        p_values = np.array([self._test(trait, kept) for trait in _TRAITS])
        return np.where(np.isnan(p_values), np.inf, p_values * np.isfinite(p_values).sum())

    @cached_property
    def _final(self) -> np.ndarray:
        """`_tests`, with the preparations that disagree set aside."""
        worst: list[int] = []
        named: list[int] = []
        for step in range(np.clip(int(_SET_ASIDE_SHARE * len(self._names)), 1, _MOST_SET_ASIDE)):
            least = self._tests(worst).min(axis=0)
            least[worst] = np.inf
            worst.append(int(least.argmin()))
            # With the worst gone, the rest agree too well, so each further step is stricter.
            named = list(worst) if least.min() < FALSE_ALARMS / 4**step else named
        return self._tests(named)

    @cached_property
    def p_values(self) -> dict[str, float]:
        """By preparation, allowing for the number of tests. It is NaN with too few to compare."""
        least = self._final.min(axis=0)
        shown = np.where(np.isfinite(least), least.clip(max=1), np.nan)
        return dict(zip(self._names, shown.tolist(), strict=True))

    @property
    def outliers(self) -> list[str]:
        """The preparations that disagree."""
        return [name for name, p_value in self.p_values.items() if p_value < FALSE_ALARMS]

    def _ratio(self, trait: Trait, number: int) -> float:
        """A preparation's value over the mean of those that agree, averaged over its conditions."""
        table = np.ma.masked_invalid(self._table(trait.field))
        ratios = table[number] / table[~np.isin(self._names, self.outliers)].mean(axis=0)
        return float(ratios.mean()) if ratios.count() else np.nan

    def warning(self, name: str) -> Concern:
        """How a preparation differs, and what to do about it."""
        number, p_value = self._names.index(name), self.p_values[name]
        failed = [t for t, p in zip(_TRAITS, self._final, strict=True) if p[number] < FALSE_ALARMS]
        ratios = {t.words: self._ratio(t, number) for t in _TRAITS if t != _NOISE or t in failed}
        told = ", ".join(f"{words} {x:.2f}" for words, x in ratios.items() if np.isfinite(x))
        return Concern(
            "outlier",
            f"Preparation {name} disagrees with the others in its "
            f"{' and '.join(trait.words for trait in failed)} "
            f"(p {'< 0.001' if p_value < 0.001 else f'= {p_value:.2g}'}). Its ratios to the others "
            f"in the same condition are: {told}. A wrong force calibration scales the force and "
            "its fluctuations alike, and another temperature or solution changes k_tr. The "
            "preparation is still in the fit. To leave it out, give a reason under 'exclude'.",
        )
