"""Choose the effects that the records show, among those that the config leaves to `auto`.

The *full model* has every effect that may be there. The *reduced model* lacks those that a
likelihood-ratio test does not find (docs/theory.md, equation 16). These *eliminated* effects are
left out of the estimate, but stay free in its intervals and checks, so that one too faint to
detect spoils neither. The coupling is not decided here, but in `confounding`.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from myofit.fit.findings import Fit, RigFinding
from myofit.fit.inference.bootstrap import bootstrap_of, replicate_count
from myofit.fit.inference.gmm import VAGUE_PRECISION, Estimator
from myofit.fit.inference.moments import Moments, simulate_moments
from myofit.fit.likelihood.objective import Likelihood
from myofit.fit.likelihood.scoring import maximise
from myofit.fit.likelihood.search_space import SearchSpace, guesses, without
from myofit.fit.likelihood.steps import Steps
from myofit.fit.problem import Problem
from myofit.model.parameters import Given, Parameters, Values
from myofit.model.quantities import kind
from myofit.model.rig import COUPLING, EFFECTS, Effect, needs_simulation
from myofit.support.seeds import Seed

_FOUND_ERRORS = 2.33  # A one-sided test at 1 %.
_GAIN_OF_A_SHAPE = 3  # What a free corner frequency adds by chance to twice the log-likelihood.
# A size beyond the first number of standard errors is there, and a faint one within the second is
# not. Only for the rest is a fit without the effect needed.
_OBVIOUS_ERRORS, _NEGLIGIBLE_ERRORS = 5, 1.2


@dataclass(frozen=True, eq=False)
class Selection:
    """The model that the later stages estimate.

    Attributes
    ----------
    likelihood
        Over the reduced model's parameters.
    optimum
        That likelihood's best fit.
    eliminated
        The effects that the records do not show.
    steps
        The step statistics, or None if the config says to ignore them.
    pilot
        The full model's moments from a small bootstrap, or None if nothing needs them.
    profiled
        The sizes that are held for the estimate, and have a profile for the intervals.
    """

    likelihood: Likelihood
    optimum: Fit
    eliminated: list[Effect]
    steps: Steps | None
    pilot: Moments | None
    profiled: tuple[str, ...] = ()


def _strength(name: str, values: Values) -> float:
    """An effect's size in units of its faint value, to the power in which it acts."""
    size = kind(name)
    return (values.get(name, size.nothing) / (size.faint or 1)) ** size.power


def _at_best_mains(
    space: SearchSpace, likelihood: Likelihood, best: Fit
) -> tuple[SearchSpace, Fit]:
    """Try the other mains frequency, since a hum that is missed passes for a second noise.

    The starts took theirs from a spectrum, in which the motors' own noise can hide the hum.
    """
    for frequency_hz in space.other_mains_hz:
        parameters = likelihood.parameters.holding({"hum_hz": frequency_hz})
        start = parameters.point({**best.values, "hum": guesses()["hum"]})
        fit = maximise(likelihood.over(parameters), start, tolerance=0.5)
        if fit.loss < best.loss:
            possible = space.possible.holding({"hum_hz": frequency_hz})
            return replace(space, possible=possible), fit
    return space, best


def _full_model(space: SearchSpace, likelihood: Likelihood, best: Fit) -> tuple[Parameters, Fit]:
    """Fit again with a second lag or noise, where there is a first one that is more than faint."""
    nested = [effect for effect in space.automatic if effect.nested_in]
    tried = [e for e in nested if _strength(e.nested_in or "", best.values) > 1]
    parameters = without(space.possible, [e for e in nested if e not in tried])
    if not tried:
        return parameters, best
    start = parameters.point({**best.values, **guesses(tried)})
    fit = maximise(likelihood.over(parameters), start, tolerance=0.02)
    values = dict(min(fit, best, key=lambda each: each.loss).values)
    for effect in tried:  # The stronger of two is called the first.
        [first] = (other for other in EFFECTS if other.size == effect.nested_in)
        both_free = {*first.kinds, *effect.kinds} <= set(parameters.names)
        if both_free and _strength(effect.size, values) > _strength(first.size, values):
            for one, other in zip(first.kinds, effect.kinds, strict=True):
                values[one], values[other] = values[other], values[one]
    return parameters, replace(best, loss=min(fit.loss, best.loss), values=values)


def _errors_from_nothing(effect: Effect, coordinate: float, error: float) -> float:
    """Wald's statistic, on the scale on which the effect acts linearly."""
    size = effect.kinds[effect.size]
    distance = size.power * (coordinate - size.coordinate(size.nothing))
    return float(-np.expm1(-distance) / (abs(size.power) * error))


def _inflation(estimator: Estimator, effect: Effect) -> float:
    """The most by which the sandwich variance exceeds the inverse information, over the effect.

    The force's steps are far from Gaussian, so a shape may gain much more by chance than the size.
    """
    free = estimator.free
    information = estimator.moments.jacobian[np.ix_(free, free)] + VAGUE_PRECISION * np.eye(
        len(free)
    )
    block = np.ix_(*[[i for i, name in enumerate(estimator.names) if name in effect.kinds]] * 2)
    naive, sandwich = (
        np.linalg.inv(information)[block],
        estimator.covariance[np.ix_(free, free)][block],
    )
    return max(1.0, *np.linalg.eigvals(np.linalg.solve(naive, sandwich)).real)


def _refit_if_eliminated(
    effect: Effect, likelihood: Likelihood, fit: Fit, pilot: Moments
) -> Fit | None:
    """The fit without an effect, or None if the records show the effect."""
    parameters, index = likelihood.parameters, pilot.parameters.index(effect.size)
    estimator = Estimator(pilot, parameters.names, with_steps=False)
    variance = estimator.covariance[index, index]
    coordinate = effect.kinds[effect.size].coordinate(fit.values[effect.size])
    errors = _errors_from_nothing(effect, coordinate, variance**0.5)
    if not effect.in_likelihood:
        return None if errors > _FOUND_ERRORS else fit

    inflation = _inflation(estimator, effect)
    # The auxiliary model's own error can pass for an effect. The pilot shows by how much.
    bias = estimator.influence(estimator.whitened(pilot.expected[None]))[0, index]
    unbiased = _errors_from_nothing(effect, coordinate - bias, variance**0.5)
    if unbiased > _OBVIOUS_ERRORS:
        return None
    fewer = without(parameters, [effect])
    shapes = len(parameters.names) - len(fewer.names) - 1
    if errors < _NEGLIGIBLE_ERRORS and not shapes and _strength(effect.size, fit.values) < 1:
        return replace(fit, loss=fit.loss + inflation * errors**2 / 2)
    refit = maximise(likelihood.over(fewer), fewer.point(fit.values), tolerance=0.05)
    by_chance = (_FOUND_ERRORS**2 + _GAIN_OF_A_SHAPE * shapes) * inflation
    spurious = unbiased < min(_FOUND_ERRORS, errors / 2)
    return None if 2 * (refit.loss - fit.loss) > by_chance and not spurious else refit


def _with_moment_sizes(fit: Fit, pilot: Moments) -> Fit:
    """`fit` with the pilot's estimates of the effects that the likelihood does not depend on."""
    names = pilot.parameters.names
    if sizes := [e.size for e in EFFECTS if not e.in_likelihood and e.size in names]:
        estimates = Estimator(pilot, names, with_steps=False).values
        return replace(fit, values={**fit.values, **{name: estimates[name] for name in sizes}})
    return fit


def _eliminate(
    effects: Sequence[Effect], likelihood: Likelihood, fit: Fit, pilot: Moments
) -> tuple[list[Effect], Parameters, Fit]:
    """Backward elimination. Gives what was eliminated, and the parameters and fit that remain."""
    parameters, eliminated = likelihood.parameters, []
    # A second noise can pass for drift, so the nested effects are tested first.
    for effect in sorted(effects, key=lambda each: bool(each.nested_in))[::-1]:
        if effect.size not in parameters.names:
            continue
        fewer = without(parameters, [effect])
        if effect.present(fit.values):
            refit = _refit_if_eliminated(effect, likelihood.over(parameters), fit, pilot)
            if refit is None:
                continue
            if effect.slow:
                fewer = parameters.holding({effect.size: fit.values[effect.size]})
            else:
                fit = refit
        parameters = fewer
        eliminated.append(effect)
    return eliminated, parameters, fit


def choose_effects(
    problem: Problem, space: SearchSpace, searched: Likelihood, best: Fit, seed: Seed
) -> Selection:
    """Test each automatic effect, and fit the model without those that are not found.

    Parameters
    ----------
    problem
        The records and the settings.
    space
        What the records could show.
    searched
        The likelihood that the starts searched.
    best
        The best start.
    seed
        Of the pilot bootstrap.

    Returns
    -------
    Selection
    """
    space, best = _at_best_mains(space, searched, best)
    parameters, fit = _full_model(space, searched, best)
    full = searched.over(parameters)
    steps = Steps.of(full, fit.values) if problem.settings.uses_steps else None
    inexact = needs_simulation(fit.values)
    pilot, eliminated = None, list[Effect]()
    if steps or space.automatic or inexact:
        count = replicate_count(full, steps, inexact, pilot=True)
        bootstrap = bootstrap_of(problem, count, seed)
        pilot = simulate_moments(full, fit.values, bootstrap, steps, simulated_mean=inexact)
        tested = [effect for effect in space.automatic if effect.size != COUPLING]
        eliminated, parameters, fit = _eliminate(
            tested, full, _with_moment_sizes(fit, pilot), pilot
        )
    reduced = searched.over(parameters)
    optimum = maximise(reduced, parameters.point(fit.values), tolerance=0.01 if steps else 1e-3)
    return Selection(reduced, optimum, eliminated, steps, pilot)


def eliminated_sizes(problem: Problem, selection: Selection) -> dict[str, tuple[float, float]]:
    """Return the bounds of the eliminated effects' sizes, which the intervals set free again."""
    return {e.size: problem.settings.bounds_of(e.size) for e in selection.eliminated}


def describe_effects(
    problem: Problem, space: SearchSpace, eliminated: Sequence[Effect], values: Values
) -> Iterator[RigFinding]:
    """Yield a sentence on each effect that was given, fitted or sought, at the final `values`."""
    shown = {name: f"{x:.3g} {kind(name).unit}".strip() for name, x in values.items()}
    for effect in EFFECTS:
        setting = problem.settings.numbers.get(effect.size)
        automatic, present = effect in space.automatic, effect.present(values)
        if automatic and (effect in eliminated or not present):
            if not effect.nested_in:
                yield RigFinding(effect.size, "not_found", f"No sign of {effect.title}.")
        elif setting == "fit" and not present:
            yield RigFinding(effect.size, "fitted", f"No sign of {effect.title}.")
        elif present:
            status = "found" if automatic else "given" if isinstance(setting, Given) else "fitted"
            yield RigFinding(effect.size, status, effect.finding.format(**shown))
