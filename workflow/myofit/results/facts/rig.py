"""What rig.csv says of an effect, with no number for a size that is not resolved."""

from typing import Any

from myofit.model.quantities import effects_among
from myofit.model.rig import COUPLING, Effect
from myofit.results.fitted_study import FittedStudy
from myofit.results.notation.names import unit
from myofit.results.notation.numbers import interval_in_words, number


def _effect(size: str) -> Effect | None:
    return next((effect for effect in effects_among([size]) if effect.size == size), None)


def title(effect: str) -> str:
    """The effect in words, such as "mains hum"."""
    return known.title if (known := _effect(effect)) else effect


def is_absent(row: Any) -> bool:
    """Whether a row of rig.csv says that the records show no such effect."""
    return row.status == "not_found" or row.finding.startswith("No sign")


def is_notable(row: Any) -> bool:
    """Whether a reader must be told: of any effect that shows, and of what the coupling may be."""
    return row.effect == COUPLING or not is_absent(row)


def was_corrected(study: FittedStudy) -> bool:
    """Whether the fit had an effect for which estimator 1 corrected itself by simulation."""
    rows = (row for row in study.rig.itertuples() if not is_absent(row))
    return any(row.effect in (COUPLING, "run_down", "stiffening", "rates_sd") for row in rows)


def finding(study: FittedStudy, row: Any) -> str:
    """The sentence of a row of rig.csv. A size that is not resolved is given by its range."""
    effect, sizes = _effect(row.effect), study.reference
    if effect is None or is_absent(row):
        return row.finding
    sizes = sizes[sizes.parameter.isin(list(effect.kinds))]
    if sizes.resolved.all():
        return row.finding
    given = study.settings.get("rig", {}) | {effect.size: 0}
    shown = {
        n: "the given value" if n in given else f"the {k.words}" for n, k in effect.kinds.items()
    }
    for size in sizes.itertuples():
        value = (
            number(size.estimate) if size.resolved else interval_in_words(size.ci_low, size.ci_high)
        )
        text = f"{value} {unit(size.parameter)}".strip()
        if value in ("none", "any value"):
            text = "an unknown size"
        shown[size.parameter] = text + " (not resolved)" * (not size.resolved)
    return effect.finding.format(**shown)
