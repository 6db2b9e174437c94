"""Bell's distances, which say how each rate feels load. A rig has them under names like load_k3."""

from collections.abc import Mapping

from myofit.model.effect import Effect, Rig
from myofit.model.kinds import Kind
from myofit.model.rig import LOAD_PREFIX, THERMAL, USUAL_THERMAL_PN_NM


def load_effect(name: str, rate: Kind) -> Effect:
    """Return the effect of load on one rate. It is not in the table, since rates vary by scheme.

    By Bell's law, the rate is k·exp(−the motor's own force × distance / kT).

    Parameters
    ----------
    name
        The name of the distance, such as "load_k3".
    rate
        The kind of the rate, which lends its symbol and its words.
    """
    distance = Kind(
        symbol=rf"\delta({rate.symbol})",
        words=f"load distance of {rate.words}",
        unit="nm",
        bounds=(-20, 20),  # A negative distance speeds the step up.
        linear_below=1,  # At 1 nm, a force of about 4 pN changes the rate by the factor e.
        typical=0,
        difference_step=0.25,  # Load changes the events, so a short step would be noisy.
        moves_events=True,
    )
    return Effect(
        title=f"an effect of load on {rate.words}",
        kinds={name: distance},
        finding=f"{rate.words} feels the motor's own force by Bell's law, with a distance of "
        f"{{{name}}}. It is reported at no load.",
    )


def distances_nm(values: Mapping[str, float]) -> dict[str, float]:
    """Return Bell's distance by the rate's name, for each rate that has one among these values."""
    return {
        name.removeprefix(LOAD_PREFIX): value
        for name, value in values.items()
        if name.startswith(LOAD_PREFIX)
    }


def load_sensitivities(rig: Rig) -> dict[str, float]:
    """Return Bell's distance over kT in 1/pN, by the rate's name, for each rate that has one."""
    thermal_pn_nm = rig.get(THERMAL, USUAL_THERMAL_PN_NM)
    return {rate: distance / thermal_pn_nm for rate, distance in distances_nm(rig).items()}
