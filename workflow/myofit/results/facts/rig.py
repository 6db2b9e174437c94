"""What rig.csv says of an effect, with no number for a size that is not resolved."""

from typing import Any

from myofit.model.effect import Effect
from myofit.model.octaves import OCTAVES_HZ
from myofit.model.quantities import effects_among
from myofit.model.rig import COUPLING
from myofit.results.fitted_study import FittedStudy
from myofit.results.notation.names import unit
from myofit.results.notation.numbers import interval_in_words, number

# The effects for which version 1 of the estimator corrected its estimates by simulation.
_CORRECTED_BY_ESTIMATOR_1 = (COUPLING, "run_down", "stiffening", "rates_sd")


def _effect_named(name: str) -> Effect | None:
    """Return the effect that rig.csv calls by this name, which is that of its size, if any."""
    return next((effect for effect in effects_among([name]) if effect.size == name), None)


def title(effect: str) -> str:
    """Return an effect in words, such as "mains hum". An unknown one keeps its name."""
    known = _effect_named(effect)
    return known.title if known else effect


def is_absent(row: Any) -> bool:
    """Tell whether a row of rig.csv says that the records show no such effect."""
    return row.status == "not_found" or row.finding.startswith("No sign")


def is_notable(row: Any) -> bool:
    """Tell whether a reader must hear of a row: of any effect that shows, and of the coupling."""
    return row.effect == COUPLING or not is_absent(row)


def was_corrected(study: FittedStudy) -> bool:
    """Tell whether the fit had an effect for which estimator 1 corrected itself by simulation."""
    return any(
        not is_absent(row) and row.effect in _CORRECTED_BY_ESTIMATOR_1
        for row in study.rig.itertuples()
    )


def _size_in_words(row: Any) -> str:
    """Write a row of estimates.csv with its unit, or its range if it is not resolved."""
    if row.resolved:
        return f"{number(row.estimate)} {unit(row.parameter)}".strip()
    interval = interval_in_words(row.ci_low, row.ci_high)
    if row.doubted or interval in ("none", "any value"):
        return "an unknown size (not resolved)"
    return f"{interval} {unit(row.parameter)}".strip() + " (not resolved)"


def finding(study: FittedStudy, row: Any) -> str:
    """Return the sentence of a row of rig.csv, with no number for a size that is not resolved.

    The stored sentence has the estimates in it. If any is unresolved, it is written again from the
    effect's template.
    """
    effect = _effect_named(row.effect)
    if effect is None or is_absent(row):
        return row.finding
    estimates = study.reference
    estimates = estimates[estimates.parameter.isin(list(effect.kinds))]
    if estimates.resolved.all():
        return row.finding

    # The template needs words for each of the effect's parameters, even one that has no estimate.
    given = {*study.settings.get("rig", {}), effect.size}
    texts = {
        name: "the given value" if name in given else f"the {kind.words}"
        for name, kind in effect.kinds.items()
    }
    for estimate in estimates.itertuples():
        texts[estimate.parameter] = _size_in_words(estimate)
    return effect.finding.format(**texts)


def has_free_octaves(result: FittedStudy) -> bool:
    """Tell whether the config let the fit take the noise's spectrum from any baselines."""
    return any(name in result.fits for name in OCTAVES_HZ)
