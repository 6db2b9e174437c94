"""Which numbers the tables of a fit report, in which order, and with which values.

Each condition has rows for the fitted numbers of its model, and for what is derived from them. A
number is not repeated at a temperature or a concentration that cannot change it.
"""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from myofit.model.bell import distances_nm, load_sensitivities
from myofit.model.conditions import Condition
from myofit.model.loaded import plateau_under_load
from myofit.model.performance import performance_of
from myofit.model.quantities import (
    DERIVED,
    OF_SLIDING,
    PERFORMANCE,
    Quantity,
    is_named_force,
    is_rate,
)
from myofit.model.rig import STIFFNESS, TRAP

if TYPE_CHECKING:
    from myofit.model.parameters import Parameters

# Stands for a reference value of zero, such as a distance at its bound, so that a ratio is finite.
_NEARLY_ZERO = 1e-9


def quantities(
    parameters: "Parameters", values: Mapping[str, float], temperatures_c: Iterable[float]
) -> dict[Quantity, float]:
    """Return the value of every reported quantity, in its own unit.

    The order is by concentrations, with none first; then by temperature, with the reference first
    and the others from the warmest; and then by label. The ratios between labels come last.

    Parameters
    ----------
    parameters
        Those of the fit.
    values
        Their values. A rig's parameter or a law's constant that these lack is left out.
    temperatures_c
        The temperatures to report at, beside the reference.
    """
    warmest_first = sorted(temperatures_c, reverse=True)
    ordered_c = dict.fromkeys([parameters.reference_temperature_c, *warmest_first])
    rows: dict[Quantity, float] = {}
    for concentrations in ((), *parameters.concentrations):
        for temperature_c in ordered_c:
            for label in parameters.labels:
                condition = Condition(temperature_c, label, concentrations)
                for name, value in _of_condition(parameters, values, condition).items():
                    rows[_quantity(name, condition)] = value
    ratios = _ratios(parameters, values, rows)
    if TRAP not in values:  # Only a clamp shows the stiffness itself, and not just its ratio.
        rows = {quantity: x for quantity, x in rows.items() if quantity.parameter != STIFFNESS}
    return rows | ratios


def _quantity(name: str, condition: Condition) -> Quantity:
    """Return the quantity that is the number `name` in a condition."""
    return Quantity(
        parameter=name,
        temperature_c=condition.temperature_c,
        condition=condition.label,
        concentrations=condition.concentrations,
    )


def _of_condition(
    parameters: "Parameters", values: Mapping[str, float], condition: Condition
) -> dict[str, float]:
    """Return one condition's rows by name: f0, rates and forces; what is derived; the motors.

    At the reference temperature, the other free parameters follow, such as the Q10 and the rig's.
    Those that the labels share stand under the reference label.
    """
    fitted = _fitted_numbers(parameters, values, condition)
    rows = {name: value for name, value in fitted.items() if name != "motors"}
    rows |= _derived_numbers(parameters, values, condition)
    if "motors" in fitted:
        rows["motors"] = fitted["motors"]

    if condition == Condition(parameters.reference_temperature_c, condition.label):
        for name in parameters.names:
            is_here = (name.label or parameters.labels[0]) == condition.label and not name.departure
            if is_here and name.quantity not in parameters.model_names and name in values:
                rows[name.quantity] = values[name]
    return rows


def _fitted_numbers(
    parameters: "Parameters", values: Mapping[str, float], condition: Condition
) -> dict[str, float]:
    """Return the numbers of a condition's model that rest on a free parameter.

    Away from the reference temperature these are only rates, since nothing else has a Q10. At
    stated concentrations they are only the numbers that follow one, or are tied to one that does.
    """
    followers = {law.parameter for law in parameters.follows}
    followers |= {name for name, tie in parameters.tied.items() if tie.other in followers}
    at_reference_temperature = condition.temperature_c == parameters.reference_temperature_c

    fitted = {}
    for name, value in parameters.numbers(values, condition).items():
        if not at_reference_temperature and not is_rate(name):
            continue
        if condition.concentrations and name not in followers:
            continue
        if parameters.free_behind(_quantity(name, condition)):
            fitted[name] = value
    return fitted


def _derived_numbers(
    parameters: "Parameters", values: Mapping[str, float], condition: Condition
) -> dict[str, float]:
    """Return the plateau force in pN, the duty ratio, and any cycle rate in 1/s.

    They are those on a rigid rig, and under load if some rate feels it. With a trap, the motors'
    `PERFORMANCE` follows.
    """
    model = parameters.model(values, condition)
    rig = parameters.rig_in(values, condition)
    sensitivities = load_sensitivities(rig)
    if sensitivities:
        derived = plateau_under_load(model, sensitivities)
    else:
        derived = {name: getattr(model, name) for name in DERIVED}
    if TRAP in rig:
        if sensitivities:
            performance = performance_of(model, rig)
            derived["v0"] = performance.unloaded_velocity
            derived["max_power"] = performance.greatest_power_zw
        force_pn = derived["plateau_force"] / model.motors
        derived["tension_cost"] = derived["cycle_rate"] / (force_pn or _NEARLY_ZERO)
    if parameters.scheme.closing_state is None:
        return {
            name: x for name, x in derived.items() if name not in ("cycle_rate", "tension_cost")
        }
    return derived


def _ratios(
    parameters: "Parameters", values: Mapping[str, float], rows: Mapping[Quantity, float]
) -> dict[Quantity, float]:
    """Return each row that can differ between labels, divided by its value in the reference.

    A row at stated concentrations has no ratio. Nor has what is stated as zero in the reference.
    """
    reference_label = parameters.labels[0]
    differing_derived = _derived_that_differ(parameters, has_load=bool(distances_nm(values)))
    ratios = {}
    for quantity, value in rows.items():
        if quantity.condition == reference_label or quantity.concentrations:
            continue
        reference = quantity._replace(condition=reference_label)
        fitted_apart = parameters.free_behind(quantity) != parameters.free_behind(reference)
        if not (fitted_apart or quantity.parameter in differing_derived):
            continue
        if reference in rows:
            # Only a fitted distance can be zero, and then by chance. It must keep its row.
            ratios[quantity._replace(ratio=True)] = value / (rows[reference] or _NEARLY_ZERO)
            continue
        # What the config states for the reference has no row.
        stated = {**values, **parameters.numbers(values, reference.place)}[quantity.parameter]
        if stated:
            ratios[quantity._replace(ratio=True)] = value / stated
    return ratios


def _derived_that_differ(parameters: "Parameters", has_load: bool) -> set[str]:
    """Return the derived quantities that get a ratio between labels.

    The stiffness changes only how the motors slide, and the number of motors only the plateau
    force. A force that no rate feels changes that and the tension cost. Anything else changes all.
    """
    changed: set[str] = set()
    for name in {name.quantity for name in parameters.names if name.label}:
        if name == STIFFNESS:
            changed.update(OF_SLIDING)
        elif name == "motors":
            changed.add("plateau_force")
        elif not has_load and (name == "f0" or is_named_force(name)):
            changed.update(["plateau_force", "tension_cost"])
        else:
            changed.update(DERIVED + PERFORMANCE)
    return changed
