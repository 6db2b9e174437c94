"""The savings on the slopes change their noise, and not their mean."""

from dataclasses import replace

import numpy as np
import pytest

from fit.studies import searching, simulated
from myofit import simulate
from myofit.fit.likelihood import coordinates, differences, jacobian
from myofit.fit.likelihood.jacobian import StudyJacobian
from myofit.fit.likelihood.replicates import Replicates, numbers_of
from myofit.model.quantities import kind
from myofit.model.rig import EFFECTS
from reference import FAST, FAST_LOAD, MACHINE, RATES, WARM, same_mean

TRUTH = {"f0": 3.0, "motors": 20, "noise_sd": 0.3, **RATES}


def slopes(method, records, fewest, seed=0, covariance=None, **values):
    values = method.parameters.fixed | TRUTH | values
    random = np.random.default_rng(seed)
    return StudyJacobian.of(
        method.study, method.parameters, values, records, fewest, random, covariance
    )


def plateau_slopes(method, found):
    """Each replicate's slopes of the mean force in the record's last window, in pN, by number."""
    statistics = method.study.blocks[0].statistics
    last = max(i for i, entry in enumerate(statistics.entries) if entry.table == "windows")
    columns = found.along_numbers[:, last].T * statistics.plateau_sd_pn
    return dict(zip(found.kinds[0], columns, strict=True))


def exact_slope(name, kind):
    ends = [kind.value(kind.coordinate(TRUTH[name]) + step) for step in (-1e-4, 1e-4)]
    if name in RATES:
        low, high = (replace(WARM, rates=RATES | {name: end}) for end in ends)
    else:
        low, high = (replace(WARM, **{name: end}) for end in ends)
    return (high.plateau_force - low.plateau_force) / 2e-4


@pytest.mark.parametrize(
    ("records", "wanted", "fewest", "replicates"),
    [(12, 600, 2, 84), (400, 100, 1, 1)],
    ids=["rough slopes", "a part of one replicate"],
)
def test_the_plateaus_slopes_are_the_closed_forms(records, wanted, fewest, replicates):
    method = searching(simulated([25], records, duration_s=3))
    found = slopes(method, wanted, fewest)
    assert len(found.along_numbers) == replicates
    ours = plateau_slopes(method, found)
    for name in ("f0", "motors", "k1", "k2", "k3"):
        assert ours[name].mean() == pytest.approx(exact_slope(name, found.kinds[0][name]), rel=0.1)


def test_a_part_of_a_replicate_gives_the_statistics_of_the_whole():
    method = searching(simulated([25], 400, duration_s=3))
    numbers = numbers_of(method.study, method.parameters, method.parameters.fixed | TRUTH)
    whole = Replicates.draw(method.study, numbers, 12, np.random.default_rng(0))
    part = replace(whole, included=np.arange(400) % 4 == 0)
    assert sum(len(batch.rows) for batch in part.batches()) == 12 * 100
    of_whole, of_part = whole.sample(numbers).totals, part.sample(numbers).totals
    errors = of_part.std(axis=0) / np.sqrt(12) + 1e-6
    assert np.abs((of_part - of_whole).mean(axis=0) / errors).max() < 5


@pytest.mark.parametrize("fewest", [1, 2])
def test_a_large_studys_slopes_simulate_only_the_records_that_were_asked_for(fewest):
    method = searching(simulated([25], 400, duration_s=5))
    numbers = numbers_of(method.study, method.parameters, method.parameters.fixed | TRUTH)
    random = np.random.default_rng(0)
    replicates = jacobian._replicates_for_slopes(method.study, numbers, 200, fewest, random)
    assert len(replicates) == fewest
    # Each record is included by chance, so their number has an SD of at most 18.
    assert sum(len(batch.rows) for batch in replicates.batches()) == pytest.approx(200, abs=72)


def test_a_few_replicates_that_stand_for_many_show_their_own_error():
    few = np.random.default_rng(0).normal(size=(5, 3, 2))
    many = jacobian._spread_over(few, 20)
    assert many.mean(axis=0) == pytest.approx(few.mean(axis=0))
    assert many.var(axis=0, ddof=1) / 20 == pytest.approx(few.var(axis=0, ddof=1) / 5)


def test_under_load_a_longer_step_lowers_the_noise_of_the_forces_slope(monkeypatch):
    load = {"k3": 0.8}
    method = searching(simulated([25], 10, duration_s=3, load=load), load=load)

    def noise():
        found = slopes(method, 60, 2, load_k3=0.8)
        return found.along_numbers[..., list(found.kinds[0]).index("f0")].var(axis=0)

    usual = noise()
    monkeypatch.setattr(differences, "_LEAST_STEP_UNDER_LOAD", 0)
    assert np.median(noise() / (usual + 1e-30)) > 1.15


def in_position_clamp(uncertain=()):
    """The Jacobian of 8 replicates of a plain trap's records, and the method that took it.

    The parameters that are `uncertain` have a standard error of 0.5, and err together.
    """
    options = {"rig": MACHINE, "load": FAST_LOAD, "clamp": "position", "baseline_s": 0.2}
    dataset = {25.0: simulate(FAST, 12, 1.5, 1000, seed=1, **options)}
    rig = {effect.size: "none" for effect in EFFECTS} | dict.fromkeys([*MACHINE, "tail"], "fit")
    method = searching(dataset, motors=16, rig=rig, load={"k3": "fit"})
    values = MACHINE | FAST.rates | {"f0": 6.0, "motors": 16, "load_k3": 1.8, "noise_sd": 0.1}
    errors = 0.5 * np.isin(method.parameters.names, uncertain)
    return slopes(method, 96, 8, 0, np.outer(errors, errors), tail=0, **values), method


def noise_along(found, name):
    """The median variance between replicates of the slopes along a number, in its own unit."""
    kind = found.kinds[0][name]
    per_unit = found.along_numbers[..., list(found.kinds[0]).index(name)] / (kind.linear_below or 1)
    return np.median(per_unit.var(axis=0))


def test_under_load_joint_differences_have_less_noise_than_single_ones(monkeypatch):
    joint, _ = in_position_clamp()
    alone = np.array(joint.varied.names)[~joint.varied.is_joint]
    assert list(alone) == ["noise_sd"] and "tail" in joint.varied.names
    none_joint = property(lambda varied: np.zeros(len(varied.names), bool))
    monkeypatch.setattr(differences.VariedNumbers, "is_joint", none_joint)
    single, _ = in_position_clamp()
    assert noise_along(joint, "f0") < noise_along(single, "f0") / 2
    column = list(joint.kinds[0]).index("f0")
    assert same_mean(joint.along_numbers[..., column], single.along_numbers[..., column]) < 6


def test_steps_are_stretched_along_what_is_uncertain():
    def noise_along_valley(found):
        is_in_valley = np.isin(found.varied.names, ["k3", "load_k3"])
        return found.along_numbers[..., is_in_valley].sum(axis=-1).var(axis=0).mean()

    usual, _ = in_position_clamp()
    stretched, _ = in_position_clamp(uncertain=["k3", "load_k3"])
    assert noise_along_valley(stretched) < noise_along_valley(usual) / 2


@pytest.mark.parametrize(("name", "ends"), [("load_k3", (0.7, 1.3)), ("hum", (1, 1.3543))])
def test_only_the_difference_of_a_noises_size_is_a_forward_one(name, ends):
    found = differences._Range.about(name, kind(name), 1.0, reach=0.3)
    assert (found.low, found.high) == pytest.approx(ends, rel=1e-2)


def test_records_that_slide_give_the_distances_a_wider_prior_about_a_positive_value():
    _, method = in_position_clamp()
    means, precisions = method.parameters.prior_terms
    index = method.parameters.index("load_k3")
    assert (means[index], precisions[index] ** -0.5) == pytest.approx((1, 2))


def test_in_a_position_clamp_the_coupling_is_varied_on_the_scale_of_the_traps(monkeypatch):
    _, method = in_position_clamp()
    assert method.parameters.kind("coupling").linear_below > 1

    # Beside a length clamp, the search keeps the usual coordinate, and only the difference adapts.
    monkeypatch.setattr(coordinates, "_in_a_plain_trap", lambda study: {})
    suited, _ = in_position_clamp()
    monkeypatch.setattr(differences, "beside_trap", lambda *stiffnesses: {})
    usual, _ = in_position_clamp()
    assert noise_along(suited, "coupling") < noise_along(usual, "coupling") / 10
