"""The parameters that a fit searches, in coordinates that suit its own records."""

from dataclasses import replace

import numpy as np

from myofit.fit.likelihood.replicates import Numbers
from myofit.fit.likelihood.statistics import StudyStatistics
from myofit.fit.settings import FitSettings
from myofit.inference.problem import ParameterSpace
from myofit.model.conditions import Condition
from myofit.model.kinds import Kind
from myofit.model.octaves import OCTAVES_HZ, sampled_octaves
from myofit.model.parameters import Given, Parameters, Values
from myofit.model.quantities import INSTRUMENTAL, kind
from myofit.model.rig import (
    BETWEEN_PREPARATIONS,
    COMPLIANCE,
    COUPLING,
    LOAD_PREFIX,
    PEAK,
    POSITION_CLAMP,
    idle_parameters,
)
from myofit.model.scheme import Scheme

# The records for which the table of effects in model/rig.py states its sizes.
TYPICAL_MOTORS = 20
_TYPICAL_SD_PN = 4.0
_TYPICAL_RATE_HZ = 1000.0
_TYPICAL_DURATION_S = 5.0
# A rate acts on the records in proportion to itself while it is below about this fraction of the
# rates that compete with it. Above that, it acts by its logarithm.
_MINOR_FRACTION = 0.25
_ROUNDING = 1e-9  # Competing rates below this fraction of a rate are only a rounding error.
_FEWEST_CYCLES = 1.9  # Of an octave's centre in a rest, so that half a second shows 4 Hz.
# All octaves together could stand in for the white noise. A narrow prior on the highest keeps them
# from doing so, and still gives way to a noise there that the records show precisely.
_TOP_OCTAVE_PRIOR_SD = 0.1
_USUAL_TRAP_PN_NM = 0.5
_USUAL_MOTOR_PN_NM = 1.0
# One SD then reaches a coupling of 0.4, and so nearly the highest that the fit was tested with.
_BESIDE_TRAP_PRIOR_SD = 0.15
# Distances that were measured on single muscle myosins lie between about 0.5 and 3 nm.
_USUAL_DISTANCE_NM = 1.0
_DISTANCE_PRIOR_SD_NM = 2.0
_ANY_HZ = 1.0  # The frequency of a noise that has no size.


def as_parameters(space: ParameterSpace) -> Parameters:
    """Return a space that the inference hands back, as the `Parameters` that it was given."""
    assert isinstance(space, Parameters)
    return space


def _scaled_kinds(study: StudyStatistics) -> dict[str, Kind]:
    """Scale the rig's typical sizes from those of the table to the study's own records."""
    of_blocks = [block.statistics for block in study.blocks]
    sd_pn = np.median([statistics.plateau_sd_pn for statistics in of_blocks])
    interval_s = np.median([statistics.interval_s for statistics in of_blocks])
    samples = np.median([statistics.samples for statistics in of_blocks])
    force_factor = sd_pn / _TYPICAL_SD_PN
    rate_factor = _TYPICAL_DURATION_S / (samples * interval_s)
    factor_by_unit = {
        "pN": force_factor,
        "Hz": 1 / (interval_s * _TYPICAL_RATE_HZ),
        "1/s": rate_factor,
        "pN/√s": force_factor * rate_factor**0.5,
    }
    kinds = {
        name: kind(name).scaled(float(factor_by_unit.get(kind(name).unit, 1.0)))
        for name in INSTRUMENTAL
    }
    motors = study.problem.settings.central("motors", TYPICAL_MOTORS)
    kinds["motors_sd"] = kind("motors_sd").scaled(motors / TYPICAL_MOTORS)
    return kinds


def _centred_on_reference(settings: FitSettings) -> dict[str, Kind]:
    """Where a value is stated for the reference label, give the others a weak prior about it.

    Records often set no upper limit on the number of motors, and a search would then run off.
    """
    stated = [name for name in settings.differ if isinstance(settings.numbers[name], Given)]
    return {name: replace(kind(name), typical=settings.central(name, 0.0)) for name in stated}


def beside_trap(trap_stiffness: float, motor_stiffness: float) -> dict[str, Kind]:
    """Return coordinates for the rig's compliance in a position clamp, given stiffnesses in pN/nm.

    It acts there only by its sum with the trap's, which is far larger, and so almost linearly.
    """
    of_trap = {COMPLIANCE: 1 / trap_stiffness, COUPLING: motor_stiffness / trap_stiffness}
    return {name: replace(kind(name), linear_below=size) for name, size in of_trap.items()}


def _in_a_plain_trap(study: StudyStatistics) -> dict[str, Kind]:
    """Search the rig's compliance `beside_trap`, if the study has no clamp but a position clamp.

    Such records hardly show it, so its prior is narrowed to the range that a stiff rig has.
    """
    if study.problem.clamps != {POSITION_CLAMP}:
        return {}
    kinds = beside_trap(_USUAL_TRAP_PN_NM, _USUAL_MOTOR_PN_NM)
    return {name: replace(own, prior_sd=_BESIDE_TRAP_PRIOR_SD) for name, own in kinds.items()}


def _distances_if_sliding(study: StudyStatistics) -> dict[str, Kind]:
    """Give Bell's distances a wide prior about a usual value, if the records slide.

    Such records measure a distance, and the prior that steadies an isometric fit would pull it
    towards zero. A search could not start at zero either, where no rate would limit the velocity.
    """
    if not study.problem.slides:
        return {}
    return {
        name: replace(kind(name), typical=_USUAL_DISTANCE_NM, prior_sd=_DISTANCE_PRIOR_SD_NM)
        for name in study.problem.settings.numbers
        if name.startswith(LOAD_PREFIX)
    }


def _shown_octaves(study: StudyStatistics) -> list[str]:
    """Return the octaves whose noise some records' rests can show, from the lowest."""
    shown = set()
    for block in study.blocks:
        for panel in block.statistics.panels:
            interval_s = panel.sampling.interval_s
            rest_s = panel.sampling.before * interval_s
            sampled = sampled_octaves(interval_s)
            shown |= {name for name, hz in sampled.items() if hz * rest_s >= _FEWEST_CYCLES}
    return [name for name in OCTAVES_HZ if name in shown]


def searched_parameters(study: StudyStatistics) -> Parameters:
    """Return all that the config leaves free, except what no search can find.

    - The mains frequency and the noise's peaks are read from the records' spectrum.
    - One preparation cannot show how preparations differ, so those SDs are then zero unless the
      config gives them a prior.
    - A loop does not show without records in its clamp.
    - Without a rest, the noise in an octave could not be told from the motors' own fluctuations.
      The octaves that rests do show take the place of the second coloured noise.
    """
    settings = study.problem.settings
    parameters = settings.parameters
    kinds = _scaled_kinds(study) | _in_a_plain_trap(study) | _distances_if_sliding(study)
    kinds |= _centred_on_reference(settings)  # A stated value overrules a usual one.
    held = {"hum_hz": study.blocks[0].statistics.mains_hz}
    if peaks := study.blocks[0].statistics.noise_peaks:
        held["peak_hz"] = peaks.highest_hz
    elif settings.numbers.get(PEAK) == "auto":
        held |= {PEAK: 0.0, "peak_hz": _ANY_HZ}
    for name in idle_parameters(study.problem.clamps):
        held[name] = settings.central(name, kind(name).typical or 0.0)
    if len(study.problem.preparations) < 2:
        held |= {name: 0.0 for name in BETWEEN_PREPARATIONS if name not in parameters.priors}

    sought = [name for name in OCTAVES_HZ if settings.numbers.get(name) == "auto"]
    octaves = [name for name in _shown_octaves(study) if name in sought]
    held |= {name: 0.0 for name in sought if name not in octaves}
    if octaves:
        kinds[octaves[-1]] = replace(kinds[octaves[-1]], prior_sd=_TOP_OCTAVE_PRIOR_SD)
        if settings.numbers.get("bead2_sd") == "auto":
            held |= {"bead2_sd": 0.0, "bead2_hz": _ANY_HZ}

    held = {name: value for name, value in held.items() if name in parameters.names}
    return replace(parameters.holding(held), kinds=kinds)


def rate_kinds(scheme: Scheme, numbers: Numbers) -> dict[str, Kind]:
    """Give each rate that has competitors a coordinate in which zero is an ordinary point.

    A rate's competitors are the other ways out of its state. The records then change almost
    linearly with the coordinate, even for a rate that is too slow to matter.
    """
    exit_rates = -np.diag(scheme.generator(numbers))
    kinds = {}
    for name, unit_generator in zip(scheme.rate_names, scheme.unit_generators, strict=True):
        unit_exit_rates = -np.diag(unit_generator)
        if unit_exit_rates.any():
            competitors = (exit_rates - numbers[name] * unit_exit_rates)[unit_exit_rates > 0]
        else:  # It redraws a force, and so competes with every way of losing that force.
            competitors = exit_rates[scheme.attached]
        if competitors.min() > _ROUNDING * numbers[name]:
            minor_rate = float(_MINOR_FRACTION * competitors.min())
            kinds[name] = replace(kind(name), linear_below=minor_rate, power=1)
    return kinds


def with_rate_coordinates(
    study: StudyStatistics, parameters: Parameters, values: Values
) -> Parameters:
    """Return `parameters` with the `rate_kinds` of these values at the reference temperature."""
    condition = Condition(parameters.reference_temperature_c, study.blocks[0].condition.label)
    kinds = rate_kinds(parameters.scheme, parameters.numbers(values, condition))
    return replace(parameters, kinds={**parameters.kinds, **kinds})
