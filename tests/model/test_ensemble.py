import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from myofit import Model, Scheme, State, Transition
from myofit.model.scheme import detailed_balance_km3
from myofit.paper import populations
from myofit.paper.adiabatic import implied_duty_ratio
from myofit.paper.twins import twin_rates, twins_at
from reference import COLD, Q10, RATES, WARM, covariance

rates = st.fixed_dictionaries(dict.fromkeys(RATES, st.floats(-1, 3).map(lambda x: 10**x)))


def digits(*expected):
    return pytest.approx(expected, rel=5e-7)


@pytest.mark.parametrize(
    ("model", "fractions", "derived", "eigenvalues"),
    [
        (
            WARM,
            (0.04452055, 0.51369863),
            (0.55821918, 16.952055, 1.5410959, 4.7449925),
            (-174.63994, -8.3600577),
        ),
        (
            COLD,
            (0.11389018, 0.41879944),
            (0.53268962, 13.820382, 0.3140996, 5.0175000),
            (-40.688155, -4.0012389),
        ),
    ],
)
def test_reference_values(model, fractions, derived, eigenvalues):
    sd = np.sqrt(model.force_autocovariance(0))
    assert tuple(model.occupancy[1:]) == digits(*fractions)
    assert (model.duty_ratio, model.plateau_force, model.cycle_rate, sd) == digits(*derived)
    assert tuple(np.sort(np.linalg.eigvals(model.jacobian))) == digits(*eigenvalues)


def test_reference_autocovariance():
    found = WARM.force_autocovariance([0, 0.005, -0.1])
    assert tuple(found) == digits(22.514954, 19.250945, 6.945317)


@given(rates)
def test_autocovariance_has_the_closed_form(rates):
    model, lags = Model(2.0, 7, rates), np.array([0, 0.001, 0.03, 0.5])
    expected = covariance(model, 500 + lags)[0]
    assert model.force_autocovariance(lags) == pytest.approx(expected, rel=1e-6, abs=1e-8)


@pytest.mark.parametrize(
    ("values", "discriminant"),
    [((5, 15, 150, 10, 3), 1), ((30, 0, 20, 0, 50), -1), ((10, 0, 10, 0, 40), 0)],
    ids=["real", "complex", "equal"],
)
def test_rise_solves_the_mean_field_equations(values, discriminant):
    k1, km1, k2, km2, k3 = values
    model, times = Model(3.0, 20, dict(zip(RATES, values, strict=True))), np.linspace(0, 1, 41)
    j = model.jacobian
    assert np.sign(np.round(np.trace(j) ** 2 - 4 * np.linalg.det(j), 6)) == discriminant

    def slopes(_, state):
        y, z = state
        return [k1 * (1 - y - z) - (km1 + k2) * y + km2 * z, k2 * y - (km2 + k3) * z]

    z = solve_ivp(slopes, (0, 1), [0, 0], t_eval=times, rtol=1e-11, atol=1e-13).y[1]
    assert model.mean_force(times) == pytest.approx(20 * 0.55 * 3 * z, abs=1e-8)


@given(rates)
def test_rise_runs_from_zero_to_the_plateau(rates):
    model = Model(3.0, 20, rates)
    assert model.mean_force([-1, 0, np.inf]) == pytest.approx([0, 0, model.plateau_force])


@pytest.mark.parametrize("model", [WARM, Model(1.0, 6, RATES | {"km3": 2})])
def test_multinomial_solves_the_master_equation(model):
    found = populations.multinomial(model, populations.all_counts(model))
    assert found == pytest.approx(populations.solve_master_equation(model), abs=1e-13)


@given(rates)
def test_van_kampen_has_the_multinomial_covariance(rates):
    model = Model(3.0, 20, rates)
    p = model.occupancy[1:]
    expected = 20 * (np.diag(p) - np.outer(p, p))
    assert populations.van_kampen_covariance(model) == pytest.approx(expected, abs=1e-8)


@given(rates)
def test_no_cycle_flux_at_detailed_balance(rates):
    km3 = detailed_balance_km3(rates)
    balanced, driven = (Model(3.0, 20, rates | {"km3": share * km3}) for share in (1, 0.5))
    assert abs(balanced.cycle_rate) < 1e-9 * driven.cycle_rate


def test_the_earlier_approximation_misses_just_the_weak_state():
    weak = WARM.occupancy[1]
    assert implied_duty_ratio(3.0, WARM.plateau_force, 20, weak) == pytest.approx(WARM.duty_ratio)
    assert implied_duty_ratio(3.0, WARM.plateau_force, 20) == pytest.approx(0.51369863)


def test_reference_twins():
    twin = [rate[0] for rate in twin_rates(WARM, np.array([8.0])).values()]
    assert twin == pytest.approx([8, 73.125, 93.75, 7.582, 0.543], abs=5e-4)
    ends = [twin.rates["k1"] for twin in twins_at(WARM, [0, 1])]
    assert ends == pytest.approx([4.57, 16.39], abs=0.005)


@given(rates, st.floats(0, 1))
def test_twins_share_rise_and_occupancy(rates, fraction):
    model, times = Model(3.0, 20, rates), np.geomspace(1e-3, 10, 9)
    [twin] = twins_at(model, [fraction])
    assert twin.occupancy == pytest.approx(model.occupancy, abs=1e-6)
    assert twin.mean_force(times) == pytest.approx(model.mean_force(times), abs=1e-4)


def test_a_second_temperature_tells_twins_apart():
    [twin] = twins_at(WARM, [0.5])
    assert abs(twin.with_temperature_change(-10, Q10).plateau_force - COLD.plateau_force) > 1


def test_another_scheme():
    scheme = Scheme(
        (State("off"), State("on", (0.0, 1.0))),
        (Transition("attach", "off", "on"), Transition("detach", "on", "off")),
    )
    model = Model(4.0, 10, {"attach": 1, "detach": 3}, scheme)
    assert model.duty_ratio == pytest.approx(0.25)
    assert model.mean_force(0.5) == pytest.approx(10 * 2 * 0.25 * (1 - np.exp(-4 * 0.5)))


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"f0": 0}, "f0"),
        ({"motors": 0}, "motors"),
        ({"rates": RATES | {"k2": -1}}, "k2"),
        ({"rates": RATES | {"k2": np.nan}}, "k2"),
        ({"rates": {"k1": 1}}, "km2"),
        ({"rates": RATES | {"k1": 0}}, "attach"),
    ],
)
def test_impossible_values_are_named(change, named):
    with pytest.raises(ValueError, match=named):
        Model(**{"f0": 3, "motors": 20, "rates": RATES} | change)
