"""An effect whose size may be negative is found on either side, and can be given roughly."""

import jsonschema
import pytest

from myofit.config.rig import setting_schema
from myofit.fit.likelihood.effects import _distance_from_absent
from myofit.model.kinds import Kind
from myofit.model.rig import RIG_KINDS

SIGNED = Kind("q", "curvature", bounds=(-1, 1), linear_below=0.01, typical=0)


@pytest.mark.parametrize("size", [-0.05, 0.05])
def test_its_distance_from_no_effect_is_linear_on_both_sides(size):
    assert _distance_from_absent(SIGNED, SIGNED.coordinate(size)) == pytest.approx(5)


def test_an_sd_is_tested_by_its_variance():
    """The coordinate is log(SD² + 1) / 2, so at an SD of 2 a variance of 4 has the slope 10."""
    sd = Kind("s", "SD", linear_below=1)
    assert _distance_from_absent(sd, sd.coordinate(2)) == pytest.approx(4 / 10)


def test_only_such_a_size_may_be_given_as_roughly_zero_or_less(monkeypatch):
    def is_valid(name, value):
        validator = jsonschema.Draft202012Validator(setting_schema(name))
        return validator.is_valid({"value": value, "sd": 0.01})

    monkeypatch.setitem(RIG_KINDS, "curvature", SIGNED)
    assert is_valid("curvature", -0.05) and is_valid("curvature", 0)
    assert is_valid("drift", 0.05) and not is_valid("drift", 0)
