"""A study's groups: their labels, what may differ between them, and what is to be compared."""

from collections.abc import Mapping, Sequence
from typing import Any

from myofit.config.listed import Conflict, Listed, Settings
from myofit.config.methods import traits_of
from myofit.model.quantities import DERIVED, PERFORMANCE, Q10_PREFIX, motor_properties
from myofit.model.rig import COUPLING, LOAD_PREFIX, STIFFNESS, TRAP
from myofit.model.scheme import Scheme


def labels(settings: Settings, listed: Sequence[Listed]) -> list[str]:
    """Return the conditions' labels, with the reference first. A study may give their order."""
    recorded = list(dict.fromkeys(entry.condition for entry in listed if entry.condition))
    if recorded and not all(entry.condition for entry in listed):
        raise Conflict("only some of the records have a condition. Give every one a label.")
    given = settings.get("conditions", recorded)
    if sorted(given) != sorted(recorded):
        raise Conflict(f"conditions must list the records' own: {', '.join(recorded) or 'none'}.")
    return given


def shows_stiffness(settings: Mapping[str, Any]) -> bool:
    """Tell whether the motors' stiffness acts on a study's records, as its fit models them."""
    rig = settings.get("rig") or {}
    has_effect = any(rig.get(name, "none") not in ("none", 0) for name in (TRAP, COUPLING))
    return has_effect and traits_of(settings).models_rig


def _obstacle(name: str, settings: Settings, listed: Sequence[Listed]) -> str:
    """Say why a parameter cannot differ between conditions, or return "" if it can."""
    if name in settings["fixed"] or name.removeprefix(Q10_PREFIX) in settings["tied"]:
        return "which is not fitted. Remove it, or set it free"
    if name == "motors" and all(entry.motors is not None for entry in listed):
        return "but every record has its own count of them. Remove it"
    if name == STIFFNESS and not shows_stiffness(settings):
        return (
            "which shows only through a clamp or a coupling, with method: likelihood. Give one "
            "under 'rig', or remove it"
        )
    loaded_rates = settings.get("load", {})
    if name.startswith(LOAD_PREFIX) and name.removeprefix(LOAD_PREFIX) not in loaded_rates:
        return "but that rate feels no load. Give its distance under 'load', or remove it"
    if name.startswith(Q10_PREFIX) and len({entry.temperature_c for entry in listed}) < 2:
        return "which one temperature cannot show. Remove it"
    return ""


def what_differs(
    settings: Settings, schemes: Sequence[Scheme], listed: Sequence[Listed]
) -> list[str]:
    """Return what each condition has for itself: by default, all that describes the motors.

    A number of motors, a stiffness or a distance that the study states is then the reference's.
    """
    if len(settings["conditions"]) < 2:
        if settings.get("differ"):
            raise Conflict("differ needs two or more conditions, in the sheet's 'condition'.")
        return []
    if "differ" in settings:
        for name in settings["differ"]:
            if obstacle := _obstacle(name, settings, listed):
                raise Conflict(f"differ has {name}, {obstacle}.")
        return settings["differ"]

    rates = [name for scheme in schemes for name in scheme.rate_names]
    forces = [name for scheme in schemes for name in scheme.force_names]
    properties = dict.fromkeys(motor_properties(rates, forces))
    return [name for name in properties if not _obstacle(name, settings, listed)]


def check_compare(settings: Settings) -> None:
    """Raise Conflict unless every planned comparison is of something that may differ."""
    if "compare" in settings and len(settings["conditions"]) < 2:
        raise Conflict("compare needs two or more conditions, in the sheet's 'condition'.")
    for name in settings.get("compare", ()):
        if name not in (*settings["differ"], *settings["tied"], *DERIVED, *PERFORMANCE):
            raise Conflict(
                f"compare has {name}, which the conditions share. Add it to 'differ', or remove it."
            )
