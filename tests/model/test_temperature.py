"""What the bath's temperature does to a rig, against tabulated values."""

import pytest

from fit.studies import settings
from myofit.model.conditions import Condition
from myofit.model.loaded import plateau_under_load
from myofit.model.quantities import Quantity
from myofit.model.rig import THERMAL
from myofit.model.temperature import rig_at, water_viscosity_mpa_s
from myofit.simulation.truth import Truth
from reference import CLAMP, COLD, Q10, RATES


@pytest.mark.parametrize(
    ("temperature_c", "viscosity_mpa_s"), [(5, 1.518), (15, 1.138), (25, 0.890), (37, 0.691)]
)
def test_the_viscosity_is_that_of_water(temperature_c, viscosity_mpa_s):
    assert water_viscosity_mpa_s(temperature_c) == pytest.approx(viscosity_mpa_s, rel=0.01)


def test_a_cooled_trap_has_a_lower_corner_and_less_thermal_energy():
    cooled = rig_at(CLAMP, temperature_c=15, reference_c=25)
    expected = CLAMP | {"trap_hz": CLAMP["trap_hz"] * 0.890 / 1.138, THERMAL: 3.978}
    assert cooled == pytest.approx(expected, rel=0.005)
    assert rig_at(CLAMP, 15, reference_c=15)["trap_hz"] == CLAMP["trap_hz"]


def test_a_fit_gives_each_temperature_its_own_rig():
    parameters = settings(rig=CLAMP).parameters
    values = parameters.values((parameters.lower + parameters.upper) / 2)
    cold, warm = (parameters.rig_in(values, Condition(t)) for t in (15, 25))
    assert warm["trap_hz"] == pytest.approx(CLAMP["trap_hz"])
    assert warm["trap_hz"] / cold["trap_hz"] == pytest.approx(1.138 / 0.890, rel=0.005)


def test_bells_law_has_the_thermal_energy_of_its_own_temperature():
    truth = Truth(3.0, 20, RATES, Q10, 0.3, 25, load={"k3": 2.0})
    plateau_pn = truth.quantities([15])[Quantity("plateau_force", 15)]
    own, at_room = (plateau_under_load(COLD, {"k3": 2.0 / kt}) for kt in (3.978, 4.1))
    assert plateau_pn == pytest.approx(own["plateau_force"], rel=1e-4)
    assert plateau_pn != pytest.approx(at_room["plateau_force"], rel=1e-3)
