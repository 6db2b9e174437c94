"""What was the fit told, and what was it left to find? A study's settings, in words."""

from collections.abc import Mapping
from typing import Any

from myofit.report.text.prose import Prose
from myofit.results.fitted_study import FittedStudy
from myofit.results.notation.names import unit_in

_PROSE = Prose("report/text/templates/assumptions.jinja")


def _q10_in_use(result: FittedStudy) -> dict[str, Any]:
    """Return the Q10 settings of the scheme's rates, or none if all is at the reference's °C."""
    if result.temperatures_c == [result.settings["reference_temperature_c"]]:
        return {}
    rates = set(result.steps.rate)
    return {rate: q10 for rate, q10 in result.settings["q10"].items() if rate in rates}


def _with_units(result: FittedStudy, values: Mapping[str, Any]) -> list[tuple[str, Any, str]]:
    """Return the name, the setting and the unit of each parameter in `values`."""
    return [(name, value, unit_in(result, name)) for name, value in values.items()]


def assumptions(result: FittedStudy) -> str:
    """Say what the fit was told, whether its intervals take that as exact, and what it fitted."""
    settings = result.settings
    records = result.table("records")
    q10 = _q10_in_use(result)
    fixed = settings.get("fixed", {})
    instrument = settings.get("instrument") or {}
    rig = settings.get("rig") or {}
    # A word, such as "auto" or "none", gives no size of an effect.
    given_rig = {name: value for name, value in rig.items() if not isinstance(value, str)}
    values = [
        settings["motors"],
        instrument.get("cutoff_hz"),
        *q10.values(),
        *fixed.values(),
        *rig.values(),
    ]
    return _PROSE.write(
        "assumptions",
        motors=settings["motors"],
        motors_counted="motors" in records and records.motors.notna().any(),
        given_q10={rate: value for rate, value in q10.items() if value != "fit"},
        fitted_q10=[rate for rate, value in q10.items() if value == "fit"],
        fixed=_with_units(result, fixed),
        tied=settings.get("tied", {}),
        rig=_with_units(result, given_rig),
        no_compliance=rig.get("coupling", "none") == rig.get("series_compliance", "none") == "none",
        instrument=instrument,
        any_with_sd=any(isinstance(value, Mapping) for value in values),
    )
