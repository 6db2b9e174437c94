"""The captions of the paper's figures, with the settings that a run really had."""

from collections.abc import Mapping
from typing import Any

from myofit.config.methods import traits_of
from myofit.paper.listing import Need, needs_of, paper_listings

_DENSITIES = {"exact": "exact", "mixture": "mixture", "van_kampen": "Van Kampen"}
_RISES = {"mean_field": "noise-free", "average": "averaged"}


def temperatures(temperatures_c: list[float]) -> str:
    """Such as "25, 20 and 15 °C"."""
    *others, last = (f"{t:g}" for t in temperatures_c)
    return f"{', '.join(others)} and {last} °C" if others else f"{last} °C"


def _study(name: str, settings: Mapping[str, Any], need: Need) -> str:
    own = settings["simulation"]
    text = f"Study {name} has N = {own['motors']:g} motors with f₀ = {own['f0']:g} pN"
    if need is Need.TRUTH:
        return f"{text}."
    sets = f"{own['datasets']} data sets of " * (need is Need.FITS and own["datasets"] > 1)
    text += f", and {sets}{own['records']} records × {own['duration_s']:g} s at "
    text += "each of " * (len(own["temperatures_c"]) > 1) + temperatures(own["temperatures_c"])
    if need is not Need.FITS:
        return f"{text}."
    if not traits_of(settings).is_papers:
        return f"{text}. It was fitted by the {settings['method']} method."
    rise, density = _RISES[settings["rise"]], _DENSITIES[settings["density"]]
    return f"{text}. Its fit has the {rise} rise and the {density} form of P(F)."


def paper_caption(figure: str, studies: Mapping[str, Mapping[str, Any]]) -> str:
    """`studies` has the resolved settings of each by name."""
    listing = paper_listings()[figure]
    told = [_study(name, studies[name], need) for name, need in needs_of(listing.sources)]
    return " ".join([listing.caption, *told])
