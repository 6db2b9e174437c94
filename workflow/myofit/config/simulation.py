"""A study's `simulation`: the truth that it takes from the study, and the limits on its size."""

import math
from collections.abc import Sequence

from myofit.config import concentrations
from myofit.config.listed import Conflict, Listed, Settings
from myofit.config.rig import KEYS_BESIDE_RIG, check_instrument
from myofit.config.study import central, durations_s
from myofit.model.clamp import Clamp
from myofit.model.rig import COUPLING, LOAD_PREFIX, POSITION_CLAMP, STIFFNESS, TRAP, check_rig
from myofit.readers.limits import MAX_VALUES

_FEWEST_SAMPLES = 20  # In a record. Fewer could not show both a rise and a plateau.
# The effects that validation/plain_simulator.py has, and the keys of a simulation that it lacks.
_PLAIN_RIG = (*Clamp._fields, "length_sd", "motors_sd", "rates_sd", "calibration_sd", "drift")
_NOT_PLAIN = ("instrument", "redraw_rate", "concentrations", "follows")
# What is imposed in a simulation that states its clamps, unless it says otherwise.
_USUAL_DRIVE: Settings = {"force_steps": [0.8, 0.6, 0.4, 0.2, 0.1], "ramps": [], "step_s": 0.5}


def simulated_groups(simulation: Settings) -> list[Listed]:
    """Return an entry for each label, temperature, set of concentrations and clamp."""
    return [
        Listed(temperature_c, condition=label, concentrations=combination, clamp=clamp)
        for label in simulation["conditions"] or [""]
        for temperature_c in simulation["temperatures_c"]
        for combination in concentrations.combinations(simulation.get("concentrations", {}))
        for clamp in simulation.get("clamps", [""])
    ]


def resolve_simulation(
    settings: Settings, rates: Sequence[str], listed: Sequence[Listed]
) -> Settings:
    """Return the study's `simulation` with its whole truth, or raise Conflict.

    What the study takes as known is true, unless the simulation says otherwise.

    Parameters
    ----------
    settings
        The study's, with all but the simulation resolved.
    rates
        The names of the true scheme's rates.
    listed
        The `simulated_groups`.
    """
    laws = concentrations.true_laws(settings, rates, listed)
    simulation = {
        "motors": central(settings["motors"]),
        "instrument": _central_values(settings["instrument"]),
        **settings["simulation"],
    }
    if simulation["onsets"] == "cut" and (simulation["instrument"] or not simulation["baseline_s"]):
        raise Conflict("simulation.onsets: cut needs a baseline_s, and no instrument.")
    if "clamps" in simulation:
        simulation = _USUAL_DRIVE | simulation
    _check_clamps(simulation)
    if settings.get("load"):
        simulation["load"] = _true_load(simulation, settings["load"])
    if not isinstance(simulation["motors"], int):
        raise Conflict("simulation needs 'motors': the true number, a whole one.")
    simulation["q10"] = _true_q10(simulation, settings["q10"])

    check_instrument(simulation["instrument"], "simulation.instrument")
    if not isinstance(simulation["instrument"].get("cutoff_hz", 0), int | float):
        raise Conflict("simulation.instrument needs the true cutoff_hz, as a number.")
    _gather_rig(simulation)
    _check_factors(simulation)
    _check_size(simulation, burn_in_s=settings.get("burn_in_s", 0))
    return simulation | laws


def _check_clamps(simulation: Settings) -> None:
    """Raise Conflict if something is imposed without its clamp, or clamps are to be cut."""
    clamps = simulation.get("clamps", ())
    if simulation.get("ramps") and POSITION_CLAMP not in clamps:
        raise Conflict("simulation.ramps needs position among simulation.clamps.")
    if "force_steps" in simulation and not clamps:
        raise Conflict("simulation.force_steps needs force among simulation.clamps.")
    if simulation["onsets"] == "cut" and clamps:
        raise Conflict("simulation.onsets: cut takes no clamps. Remove them, or use onsets: given.")


def _central_values(group: Settings) -> Settings:
    """Return a group of settings without any SDs."""
    return {name: central(setting) for name, setting in group.items()}


def _true_load(simulation: Settings, study_load: Settings) -> Settings:
    """Return Bell's distances: the simulation's if it has any `load`, and else the study's."""
    of_study = {
        name: central(setting)
        for name, setting in study_load.items()
        if name in simulation["rates"]
    }
    distances = simulation.get("load", of_study)
    if "fit" in distances.values():
        raise Conflict("simulation needs 'load': the true distance of a rate, such as {k3: 0.8}.")
    return distances


def _true_q10(simulation: Settings, study_q10: Settings) -> Settings:
    """Return the Q10 of each true rate: the simulation's where it has one, and else the study's."""
    q10 = _central_values(study_q10) | simulation.get("q10", {})
    for name in simulation["rates"]:
        if q10.get(name, "fit") == "fit":
            raise Conflict(f"simulation.q10 needs '{name}': the true value of a Q10 to be fitted.")
    return {name: q10[name] for name in simulation["rates"]}


def _gather_rig(simulation: Settings) -> None:
    """Move any effect that is stated beside the simulation's `rig` into it, and check the whole."""
    for name in KEYS_BESIDE_RIG:
        if name in simulation and name in simulation["rig"]:
            raise Conflict(f"simulation has {name} both beside 'rig' and in it. Remove one.")
        size = simulation.pop(name, 0)
        if size:
            simulation["rig"] = simulation["rig"] | {name: size}
    try:
        check_rig(simulation["rig"], list(durations_s(simulation)))
    except ValueError as error:
        raise Conflict(f"simulation.{error}.") from None


def _check_factors(simulation: Settings) -> None:
    """Raise Conflict if a condition has a factor on something that the simulation lacks."""
    rig = simulation["rig"]
    loads = {LOAD_PREFIX + rate for rate in simulation.get("load", {})}
    for label, factors in simulation["conditions"].items():
        for name in factors:
            place = f"simulation.conditions.{label}.{name}"
            if name == STIFFNESS and not (rig.get(TRAP) or rig.get(COUPLING)):
                raise Conflict(f"{place} needs a clamp or a coupling in simulation.rig.")
            if name.startswith(LOAD_PREFIX) and name not in loads:
                raise Conflict(f"{place} needs that rate's distance under 'load'.")


def check_plain(simulation: Settings) -> None:
    """Raise Conflict unless the calibration's own simulator can record a resolved `simulation`."""
    lacking = [f"rig.{name}" for name in simulation["rig"] if name not in _PLAIN_RIG]
    lacking += [key for key in _NOT_PLAIN if simulation.get(key)]
    if lacking:
        raise Conflict(f"plain cannot simulate {lacking[0]}. Remove one of the two.")
    needs = {
        "scheme: paper": simulation["scheme"] == "paper",
        "onsets: given": simulation["onsets"] == "given",
        "counts: unknown": simulation["counts"] == "unknown",
        "a baseline_s": simulation["baseline_s"],
        "preparations": simulation.get("preparations"),
        f"rig.{TRAP}": simulation["rig"].get(TRAP),
    }
    for need, is_met in needs.items():
        if not is_met:
            raise Conflict(f"plain needs a simulation with {need}.")


def _check_size(simulation: Settings, burn_in_s: float) -> None:
    """Raise Conflict if the records would be too short to fit, or too many to hold in memory."""
    rate_hz = simulation["sample_rate_hz"]
    for key in ("duration_s", "step_s"):
        if simulation.get(key, math.inf) * rate_hz < _FEWEST_SAMPLES:
            raise Conflict(
                f"simulation.{key} must give a record {_FEWEST_SAMPLES} samples or more."
            )

    of_clamps_s = [simulation["baseline_s"] + own_s for own_s in durations_s(simulation).values()]
    labels = max(1, len(simulation["conditions"]))
    combinations = math.prod(map(len, simulation.get("concentrations", {}).values()))
    samples = sum(of_clamps_s) * rate_hz * simulation["records"] * labels * combinations
    if samples > MAX_VALUES:
        raise Conflict(
            f"simulation asks for {samples:,.0f} samples at a temperature; "
            f"the limit is {MAX_VALUES:,}. Lower records, duration_s or sample_rate_hz."
        )

    if burn_in_s >= simulation["duration_s"]:
        raise Conflict("burn_in_s leaves no plateau. Make it shorter than simulation.duration_s.")
    if simulation.get("preparations", 1) > simulation["records"]:
        raise Conflict("simulation.preparations is more than its records. Lower it.")
