"""Say which of the rig's effects the records show. That changes labels, and no estimate."""

import math
from collections.abc import Iterator

import numpy as np

from myofit.fit.findings import Intervals, RigFinding
from myofit.fit.likelihood.coordinates import as_parameters
from myofit.fit.likelihood.estimate import StudyEstimate
from myofit.model.effect import Effect
from myofit.model.kinds import Kind
from myofit.model.octaves import OCTAVES_HZ
from myofit.model.parameters import Given
from myofit.model.quantities import effects_among, kind
from myofit.model.rig import COUPLING, EFFECTS, PEAK

# An effect is found if it is so many standard errors from none. That is a test at 0.5 % on a side,
# so that a dozen absent effects together raise a false alarm in about one study of twenty.
_FOUND_ERRORS = 2.6
_LIKE_OCTAVES = ("noise_sd", "bead_sd", PEAK)  # The octaves together can stand in for these noises.


def _distance_from_absent(size_kind: Kind, coordinate: float) -> float:
    """Return how far a size is from no effect, in units that compare with its coordinate's error.

    The records change in proportion to size^power, so that is the scale on which to test. The
    distance on it is divided by its slope along the coordinate. A number that may be negative
    counts on either side of zero, along its coordinate.
    """
    difference = coordinate - size_kind.coordinate(size_kind.absent)
    if size_kind.signed:
        return abs(difference)
    return -math.expm1(-size_kind.power * difference) / abs(size_kind.power)


def _is_significant(estimate: StudyEstimate, effect: Effect) -> bool:
    """Tell whether an effect's size differs clearly from what records without it would give."""
    match = estimate.match
    # A second effect of the same form could stand in for this one, and would hide it. It is held.
    stand_ins = [
        name for other in EFFECTS if other.second_to == effect.size for name in other.kinds
    ]
    held = {name: match.values[name] for name in stand_ins if name in match.space.names}
    linearisation = match.relinearised(hold=held) if held else match.linearisation
    size_kind = as_parameters(linearisation.space).kind(effect.size)
    index = linearisation.space.index(effect.size)

    variance = linearisation.covariance[index, index]
    if effect.between_preparations:
        # The error of such an SD grows with the SD, so it is taken from a simulation without it.
        root = match.covariance_root_at({**match.values, effect.size: size_kind.absent})
        _, precisions = linearisation.space.prior_terms
        of_priors = linearisation.covariance[index] ** 2 @ precisions
        variance = np.sum((root @ linearisation.influence[index]) ** 2) + of_priors

    distance = _distance_from_absent(size_kind, linearisation.point[index])
    return distance > _FOUND_ERRORS * math.sqrt(variance)


def unseen_effects(estimate: StudyEstimate) -> list[Effect]:
    """Return the effects that the config leaves to `auto`, and that the records do not show.

    Octaves stand in for each other and for the other noises, so no single one counts as shown.
    """
    settings = estimate.problem.settings.numbers
    sought = [
        effect
        for effect in EFFECTS
        if settings.get(effect.size) == "auto" and effect.size in estimate.parameters.names
    ]
    return [
        effect
        for effect in sought
        if effect.size in OCTAVES_HZ
        or not (effect.present(estimate.values) and _is_significant(estimate, effect))
    ]


def with_octaves_shares(estimate: StudyEstimate, intervals: Intervals) -> Intervals:
    """Raise the upper end of each noise's interval by what the fitted octaves may have taken of it.

    A fit that lowers such a noise frees every octave from its bound at zero, and so gains more than
    a threshold for one parameter allows for. Unraised, the interval misses one time in three.
    """
    octaves_pn = [estimate.values[name] for name in OCTAVES_HZ if name in estimate.parameters.names]
    raised = {
        quantity: (low, math.hypot(high, *octaves_pn))
        for quantity, (low, high) in intervals.items()
        if quantity.parameter in _LIKE_OCTAVES
    }
    return {**intervals, **raised}


def _with_unit(name: str, value: float) -> str:
    """Write a value to three digits, with its unit and with no exponent for a few thousand."""
    rounded = float(f"{value:.3g}")
    return f"{rounded:g} {kind(name).unit}".strip()


def describe_effects(
    estimate: StudyEstimate, unseen: list[Effect], intervals: Intervals
) -> Iterator[RigFinding]:
    """Yield a status and a sentence for each effect that was given, fitted or sought."""
    values = estimate.values
    settings = estimate.problem.settings.numbers
    written = {name: _with_unit(name, value) for name, value in values.items()}
    for effect in effects_among(settings):
        setting = settings.get(effect.size)
        no_sign = f"No sign of {effect.title}."
        if effect in unseen and effect.size == COUPLING:  # Even a faint one bears on f0.
            [highest] = (high for q, (_, high) in intervals.items() if q.parameter == COUPLING)
            allowed = (
                f" The fit has a coupling of {values[COUPLING]:.2g}, and the records allow one of "
                f"up to {highest:.2g}. The intervals allow for that."
            )
            yield RigFinding(effect.size, "not_found", no_sign + allowed)
        elif effect in unseen:
            if not effect.second_to:  # That a second lag or noise is absent goes without saying.
                yield RigFinding(effect.size, "not_found", no_sign)
        elif effect.present(values):
            if setting == "auto":
                status = "found"
            else:
                status = "given" if isinstance(setting, Given) else "fitted"
            yield RigFinding(effect.size, status, effect.finding.format(**written))
        elif setting == "fit":
            yield RigFinding(effect.size, "fitted", no_sign)
