"""Which of the rig's effects a search fits, given the config and what the records could show.

Every effect that may be there is fitted from the first start on, since a fit that lacks a real one
ends far from the truth. `inference/effects.py` then decides which of them the records do show.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from myofit.fit.likelihood.panels import Panel
from myofit.fit.problem import Problem
from myofit.model.parameters import Given, Parameters
from myofit.model.rig import EFFECTS, MAINS_HZ, Effect

_BESIDE_MAINS_HZ = (-3, -2, -1, 1, 2, 3)  # The offsets at which the background is measured.


def _mains_hz(panels: Sequence[Panel]) -> float:
    """The mains frequency at which the force's differences have the clearer spectral peak."""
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
        "attached": all(p.sampling.first_attachment or p.sampling.plateau for p in panels),
        "stiffening": all(panel.sampling.plateau for panel in panels),
        "rates_sd": max(map(len, problem.preparations.strata)) < 2,
    }
    return {name for name, flag in hidden.items() if flag}


def guesses(effects: Sequence[Effect] = EFFECTS) -> dict[str, float]:
    """Return the values from which a search starts, for these effects' sizes and shapes."""
    return {n: x for effect in effects for n, x in zip(effect.kinds, effect.guess, strict=True)}


def without(parameters: Parameters, effects: Sequence[Effect]) -> Parameters:
    """Take some effects out of the model.

    Parameters
    ----------
    parameters
        Those of the model that has them.
    effects
        Their sizes are held at nothing, and their shapes at the guesses, if they were free.

    Returns
    -------
    Parameters
    """
    absent = guesses(effects) | {e.size: e.kinds[e.size].nothing for e in effects}
    return parameters.holding({n: x for n, x in absent.items() if n in parameters.names})


@dataclass(frozen=True, eq=False)
class SearchSpace:
    """The parameters that a problem's records could determine.

    Attributes
    ----------
    possible
        With every effect that the config allows and these records could show.
    automatic
        Those of the effects that the config leaves to the fit to find (`auto`).
    other_mains_hz
        The frequencies that a hum may have, beside the one in `possible`.
    """

    possible: Parameters
    automatic: list[Effect]
    other_mains_hz: Sequence[float] = ()

    @classmethod
    def of(cls, problem: Problem, panels: Sequence[Panel]) -> "SearchSpace":
        """Leave out the automatic effects that the records cannot show, and choose 50 or 60 Hz.

        Parameters
        ----------
        problem
            The settings and the preparations.
        panels
            The records.

        Returns
        -------
        SearchSpace
        """
        settings = problem.settings
        automatic = [effect for effect in EFFECTS if settings.numbers.get(effect.size) == "auto"]
        hidden = [effect for effect in automatic if effect.size in _cannot_show(problem, panels)]
        parameters = without(settings.parameters, hidden)
        automatic = [effect for effect in automatic if effect not in hidden]
        if "hum_hz" not in parameters.names:
            return cls(parameters, automatic)
        mains_hz = _mains_hz(panels)
        others_hz = [frequency_hz for frequency_hz in MAINS_HZ if frequency_hz != mains_hz]
        return cls(parameters.holding({"hum_hz": mains_hz}), automatic, others_hz)

    @property
    def searched(self) -> Parameters:
        """The parameters that the starts fit: all but an automatic second lag or second noise."""
        return without(self.possible, [e for e in self.automatic if e.nested_in])
