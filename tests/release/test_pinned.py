"""What version 0.1.0 gave."""

import json
from pathlib import Path

import pytest

from fit.studies import Fitted
from myofit.config.loading import reference_case
from myofit.results.building.study_tables import study_tables
from myofit.results.storage.batch_rows import load_rows
from myofit.support.seeds import Seed
from release.pinned_studies import STUDIES, dataset

pytestmark = pytest.mark.slow

PINNED = json.loads(Path(__file__).with_name("pinned.json").read_bytes())
FORMAT_1 = Path(__file__).parents[1] / "records" / "format_1"


def refitted(name, **changes):
    temperatures_c, records, study = STUDIES[name]
    return Fitted(dataset(temperatures_c, records), seed=Seed(1).child(name, 0), **study | changes)


@pytest.mark.parametrize("name", [name for name in STUDIES if "histogram" in name])
def test_the_histogram_method_gives_the_same_optimum_and_intervals(name):
    """The bootstrap's random twins are found numerically, which moves its ends a little."""
    pinned, fitted = PINNED[name], refitted(name)
    best = min(fitted.fits, key=lambda fit: fit.loss)
    assert best.loss == pytest.approx(pinned["loss"], rel=1e-7)
    if name != "histogram_one_temperature":  # Whose optimum is any of the twins.
        found = {parameter: best.values[parameter] for parameter in pinned["optimum"]}
        assert found == pytest.approx(pinned["optimum"], rel=2e-3)
    for parameter, (estimate, low, high, resolved) in pinned["estimates"].items():
        own = fitted.estimates[parameter]
        borderline = 2.8 * low < high < 3.2 * low
        assert own.resolved == resolved or borderline, parameter
        if resolved:
            assert own.estimate == pytest.approx(estimate, rel=2e-3), parameter
            assert own.ci_high - own.ci_low == pytest.approx(high - low, rel=0.1), parameter


@pytest.mark.parametrize("name", [name for name in STUDIES if "likelihood" in name])
def test_the_likelihood_moves_an_estimate_only_within_its_error_and_is_no_less_precise(name):
    """Two estimates of the same records differ by less than 3.5 errors of the less precise."""
    fitted = refitted(name, starts=1)
    for parameter, (estimate, low, high, resolved) in PINNED[name]["estimates"].items():
        own = fitted.estimates[parameter]
        if resolved:
            assert own.resolved and abs(own.estimate - estimate) < 0.9 * (high - low), parameter
            assert own.ci_high - own.ci_low < 1.5 * (high - low), parameter


def test_stored_fits_and_assessments_become_todays_tables():
    rows = load_rows([FORMAT_1 / "study_fits.json", FORMAT_1 / "study_assessments.json"])
    tables = study_tables(rows, reference_case().fit, [15, 25], {})
    stored = {
        (row["parameter"], row["temperature_c"]): row["estimate"] for row in rows["intervals"]
    }
    assert (
        tables["estimates"].set_index(["parameter", "temperature_c"]).estimate.to_dict() == stored
    )
    assert tables["fits"].reached_best.all() and len(tables["checks"]) == len(rows["checks"])
