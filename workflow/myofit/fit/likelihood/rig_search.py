"""Which of the rig's effects the records show, where the config leaves that open.

Every effect that may be there is fitted from the first start on, since a fit that lacks a real one
ends far from the truth. Those that the records do not show are then left out of the estimate, but
not out of its intervals.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from myofit.fit.findings import Fit, RigFinding
from myofit.fit.likelihood.objective import Likelihood
from myofit.fit.likelihood.panels import Panel
from myofit.fit.likelihood.scoring import maximise
from myofit.fit.problem import Problem
from myofit.model.parameters import Given, Parameters, Values
from myofit.model.quantities import kind
from myofit.model.rig import EFFECTS, MAINS_HZ, Effect

_SHOWN_ERRORS = 2.33  # A one-sided test at 1 %.
_GAIN_OF_A_SHAPE = 3  # What a free corner frequency adds to that, in 2·log-likelihood.
_PLAIN_ERRORS = 5  # Beyond this, no fit without the effect is needed to be sure.
_BESIDE_MAINS_HZ = (-3, -2, -1, 1, 2, 3)


def _mains_hz(panels: Sequence[Panel]) -> float:
    """The one at which the force's differences stand out more from their neighbourhood."""
    frequencies_hz = np.add.outer(MAINS_HZ, (0, *_BESIDE_MAINS_HZ))
    power = np.zeros(frequencies_hz.size)
    for panel in panels[:: max(1, len(panels) // 20)]:
        steps = np.diff(panel.force_pn[:20_000], axis=0)
        turns = 2 * np.pi * np.outer(frequencies_hz, np.arange(len(steps)) / panel.rate_hz)
        power += ((np.cos(turns) @ steps) ** 2 + (np.sin(turns) @ steps) ** 2).sum(axis=1)
    power = power.reshape(frequencies_hz.shape)
    return MAINS_HZ[np.argmax(power[:, 0] / power[:, 1:].mean(axis=1))]


def _cannot_show(problem: Problem, panels: Sequence[Panel]) -> set[str]:
    """The sizes that these records could not tell from nothing, or from another effect."""
    counted = [bool(panel.motors) for panel in panels]
    alone = len(problem.preparations) < 2
    hidden = {
        "motors_sd": alone or all(counted),
        "calibration_sd": alone
        or (
            not any(counted)
            and "motors_sd" in problem.settings.numbers
            and not isinstance(problem.settings.numbers["motors_sd"], Given)
        ),
        "attached": all(panel.sampling.first_attachment for panel in panels),
    }
    return {name for name, flag in hidden.items() if flag}


def _left_out(effects: Sequence[Effect]) -> dict[str, float]:
    return {
        name: own.nothing if name == effect.size else guess
        for effect in effects
        for (name, own), guess in zip(effect.kinds.items(), effect.guess, strict=True)
    }


def guesses(effects: Sequence[Effect] = EFFECTS) -> dict[str, float]:
    return {n: x for effect in effects for n, x in zip(effect.kinds, effect.guess, strict=True)}


@dataclass(frozen=True, eq=False)
class RigSearch:
    """`possible` has all that these records could show. `open_effects` are those in question."""

    problem: Problem
    possible: Parameters
    open_effects: list[Effect]

    @classmethod
    def of(cls, problem: Problem, panels: Sequence[Panel]) -> "RigSearch":
        settings, parameters = problem.settings, problem.settings.parameters
        automatic = [effect for effect in EFFECTS if settings.numbers.get(effect.size) == "auto"]
        hidden = [effect for effect in automatic if effect.size in _cannot_show(problem, panels)]
        parameters = parameters.holding(_left_out(hidden))
        if "hum_hz" in parameters.names:
            parameters = parameters.holding({"hum_hz": _mains_hz(panels)})
        return cls(problem, parameters, [effect for effect in automatic if effect not in hidden])

    def without(self, parameters: Parameters, effects: Sequence[Effect]) -> Parameters:
        left_out = _left_out(effects)
        return parameters.holding({n: x for n, x in left_out.items() if n in parameters.names})

    @property
    def searched(self) -> Parameters:
        """What the starts fit."""
        return self.without(self.possible, [e for e in self.open_effects if e.follows])

    def with_followers(self, likelihood: Likelihood, best: Fit) -> tuple[Parameters, Fit]:
        """Fit again with a second lag or noise, where there is a first one of some size."""

        def strength(name: str, values: Values) -> float:
            own = kind(name)
            return (values.get(name, own.nothing) / (own.faint or 1)) ** own.power

        followers = [effect for effect in self.open_effects if effect.follows]
        tried = [e for e in followers if strength(e.follows or "", best.values) > 1]
        parameters = self.without(self.possible, [e for e in followers if e not in tried])
        if not tried:
            return parameters, best
        start = parameters.point({**best.values, **guesses(tried)})
        fit = maximise(likelihood.over(parameters), start, tolerance=0.02)
        values = dict(min(fit, best, key=lambda each: each.loss).values)
        for effect in tried:  # The stronger of two is called the first.
            [first] = (other for other in EFFECTS if other.size == effect.follows)
            both_free = {*first.kinds, *effect.kinds} <= set(parameters.names)
            if both_free and strength(effect.size, values) > strength(first.size, values):
                for one, other in zip(first.kinds, effect.kinds, strict=True):
                    values[one], values[other] = values[other], values[one]
        return parameters, replace(best, loss=min(fit.loss, best.loss), values=values)

    def unseen(
        self,
        likelihood: Likelihood,
        fit: Fit,
        errors: Callable[[Parameters, str], tuple[float, float]],
    ) -> tuple[list[Effect], Parameters, Fit]:
        """The effects that the records do not show, and the parameters and the fit without them.

        `errors` gives the standard error of a coordinate, and its variance over the naive one.
        """
        parameters, unseen = likelihood.parameters, []
        # A second noise can pass for drift, so what follows another effect must go first.
        for effect in sorted(self.open_effects, key=lambda each: bool(each.follows))[::-1]:
            if effect.size not in parameters.names:
                continue
            fewer, shape = self.without(parameters, [effect]), set(effect.kinds) - {effect.size}
            if effect.present(fit.values):
                own, size = effect.kinds[effect.size], fit.values[effect.size]
                error, inflation = errors(parameters, effect.size)
                beyond_faint = own.power * (own.coordinate(size) - own.coordinate(own.nothing))
                if -np.expm1(-beyond_faint) > _PLAIN_ERRORS * abs(own.power) * error:
                    continue
                refit = maximise(likelihood.over(fewer), fewer.point(fit.values), tolerance=0.05)
                by_chance = _SHOWN_ERRORS**2 + _GAIN_OF_A_SHAPE * len(shape & set(parameters.names))
                if 2 * (refit.loss - fit.loss) > by_chance * inflation:
                    continue
                if effect.slow:
                    fewer = parameters.holding({effect.size: size})
                else:
                    fit = refit
            parameters = fewer
            unseen.append(effect)
        return unseen, parameters, fit

    def findings(self, values: Values, unseen: Sequence[Effect]) -> Iterator[RigFinding]:
        shown = {name: f"{x:.3g} {kind(name).unit}".strip() for name, x in values.items()}
        for effect in EFFECTS:
            setting = self.problem.settings.numbers.get(effect.size)
            if effect in self.open_effects and (effect in unseen or not effect.present(values)):
                if not effect.follows:
                    yield RigFinding(effect.size, "not_found", f"No sign of {effect.title}.")
            elif setting == "fit" and not effect.present(values):
                yield RigFinding(effect.size, "fitted", f"No sign of {effect.title}.")
            elif effect.present(values):
                status = "given" if isinstance(setting, Given) else "fitted"
                status = "found" if effect in self.open_effects else status
                yield RigFinding(effect.size, status, effect.finding.format(**shown))
