"""A filter that the config does not name is told from the clamp's own lags."""

import pytest

from fit.studies import Fitted, simulated
from myofit.model.instrument import Instrument
from myofit.model.rig import EFFECTS
from reference import RATES

pytestmark = pytest.mark.slow

SOUGHT = dict.fromkeys(["lag_hz", "lag2_hz", "bead_sd"], "auto")
RIG = {effect.size: "none" for effect in EFFECTS} | SOUGHT


def fitted(declared=None, **recording):
    dataset = simulated(records=20, duration_s=4, **recording)
    return Fitted(dataset, rig=RIG, instrument=declared or {})


@pytest.mark.parametrize("declared", [None, {"filter": "bessel", "order": 4, "cutoff_hz": 450}])
def test_a_missing_or_wrong_filter_is_flagged(declared):
    fit = fitted(declared, instrument=Instrument("bessel", 4, 200))
    assert "'instrument'" in fit.warnings.get("poor_fit", fit.warnings.get("force_law"))
    assert not fit.estimates["k2"].resolved


def test_two_true_lags_are_not_taken_for_a_filter():
    fit = fitted(rig={"lag_hz": 100, "lag2_hz": 250})
    assert fit.found == {"lag_hz", "lag2_hz"} and not fit.warnings
    fit.assert_recovers(RATES, widest=0.1)
