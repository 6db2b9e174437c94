"""Say which of the rig's effects the records show. That changes labels, and no estimate."""

import math
from collections.abc import Iterator

import numpy as np

from myofit.fit.findings import Intervals, RigFinding
from myofit.fit.likelihood.match import Match
from myofit.model.parameters import Given
from myofit.model.quantities import effects_among, kind
from myofit.model.rig import COUPLING, EFFECTS, Effect

_FOUND_ERRORS = 2.6  # A one-sided test at 0.5 %.


def _is_shown(match: Match, effect: Effect) -> bool:
    """Whether the size is clearly above what records without the effect would give."""
    seconds = (n for e in EFFECTS if e.second_to == effect.size for n in e.kinds)
    held = {name: match.values[name] for name in seconds if name in match.parameters.names}
    linear = match.freeing({}, holding=held) if held else match.linear
    size, index = linear.parameters.kind(effect.size), linear.parameters.index(effect.size)
    error = math.sqrt(linear.covariance[index, index])
    if effect.between_preparations:  # Its error grows with it, and so is taken where it is absent.
        errors = match.errors_at({**match.values, effect.size: size.absent})
        of_priors = linear.covariance[index] ** 2 @ linear.parameters.prior_terms[1]
        error = math.sqrt(np.sum((errors @ linear.influence[index]) ** 2) + of_priors)
    # On the scale on which the effect acts in proportion.
    off = size.power * (linear.point[index] - size.coordinate(size.absent))
    return -math.expm1(-off) / abs(size.power) > _FOUND_ERRORS * error


def unseen_effects(match: Match) -> list[Effect]:
    """Return the effects that the config leaves to `auto`, and that the records do not show."""
    numbers = match.replicas.problem.settings.numbers
    automatic = (e for e in EFFECTS if numbers.get(e.size) == "auto")
    fitted = (e for e in automatic if e.size in match.parameters.names)
    return [e for e in fitted if not (e.present(match.values) and _is_shown(match, e))]


def describe_effects(
    match: Match, unseen: list[Effect], intervals: Intervals
) -> Iterator[RigFinding]:
    """Yield a sentence on each effect that was given, fitted or sought."""
    values, numbers = match.values, match.replicas.problem.settings.numbers
    shown = {name: f"{float(f'{x:.3g}'):g} {kind(name).unit}".strip() for name, x in values.items()}
    for effect in effects_among(numbers):
        setting, absent = numbers.get(effect.size), f"No sign of {effect.title}."
        if effect in unseen and effect.size == COUPLING:  # Even a faint one bears on f0.
            [highest] = (high for q, (_, high) in intervals.items() if q.parameter == COUPLING)
            allowed = (
                f" The fit has a coupling of {values[COUPLING]:.2g}, and the records allow one of "
                f"up to {highest:.2g}. The intervals allow for that."
            )
            yield RigFinding(effect.size, "not_found", absent + allowed)
        elif effect in unseen:
            if not effect.second_to:
                yield RigFinding(effect.size, "not_found", absent)
        elif effect.present(values):
            stated = "given" if isinstance(setting, Given) else "fitted"
            status = "found" if setting == "auto" else stated
            yield RigFinding(effect.size, status, effect.finding.format(**shown))
        elif setting == "fit":
            yield RigFinding(effect.size, "fitted", absent)
