"""How the two methods of fitting differ, for all the code outside them.

That code asks for a trait, and does not compare a method's name. This module loads no fit, so the
Snakefile may ask too.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, kw_only=True)
class MethodTraits:
    """What a `fit.problem.Method` needs and offers.

    Attributes
    ----------
    needs_records
        Whether a search reads whole records, and not just their summaries. It then costs far more.
    resamples
        Whether its confidence intervals come from the setting `bootstrap`, so that 0 gives none.
    is_papers
        Whether it is the paper's method, which alone takes the settings `rise` and `density`.
    models_rig
        Whether it fits the rig's effects, and says how much each assumption adds to an error.
    follows_protocols
        Whether it simulates each record under its protocol, and does not take all for plain rises.
    fits_laws, compares_schemes
        Whether it takes `follows`, and more than one scheme.
    loss_is_statistical
        Whether a difference in loss measures evidence, as one in χ² does.
    """

    needs_records: bool = False
    resamples: bool = False
    is_papers: bool = False
    models_rig: bool = False
    follows_protocols: bool = False
    fits_laws: bool = False
    compares_schemes: bool = False
    loss_is_statistical: bool = False


# By the value of `method` in the config.
TRAITS = {
    "histogram": MethodTraits(resamples=True, is_papers=True),
    "likelihood": MethodTraits(
        needs_records=True,
        models_rig=True,
        follows_protocols=True,
        fits_laws=True,
        compares_schemes=True,
        loss_is_statistical=True,
    ),
}


def traits_of(settings: Mapping[str, Any]) -> MethodTraits:
    """Return the traits of the method that a study's settings name."""
    return TRAITS[settings["method"]]
