"""What the bath's temperature does to a rig: it sets kT, and the water's drag on a bead."""

import math

from myofit.model.effect import Rig
from myofit.model.rig import THERMAL

_BOLTZMANN_PN_NM_PER_K = 1.380649e-2
_ZERO_CELSIUS_K = 273.15


def thermal_energy_pn_nm(temperature_c: float) -> float:
    """Return kT. It drives a bead's Brownian motion, and is the scale of Bell's law."""
    return _BOLTZMANN_PN_NM_PER_K * (temperature_c + _ZERO_CELSIUS_K)


def water_viscosity_mpa_s(temperature_c: float) -> float:
    """Return water's viscosity by Vogel's equation. From 0 to 40 °C it errs by under 1 %."""
    return 0.02939 * math.exp(507.88 / (temperature_c + _ZERO_CELSIUS_K - 149.3))


def rig_at(rig: Rig, temperature_c: float, reference_c: float) -> dict[str, float]:
    """Return a rig as it is at one temperature, from its values at the reference temperature.

    The trap's corner is its stiffness over the bead's drag, and that drag follows the viscosity.
    """
    warmed = {**rig, THERMAL: thermal_energy_pn_nm(temperature_c)}
    if "trap_hz" in rig:
        thinning = water_viscosity_mpa_s(reference_c) / water_viscosity_mpa_s(temperature_c)
        warmed["trap_hz"] *= thinning
    return warmed
