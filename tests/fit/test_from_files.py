"""Another muscle, written to files by the tests' own simulator, and fitted from the sheet on."""

import numpy as np
import pytest

from fit.studies import Fitted
from myofit.readers.sheet import read_sheet
from myofit.records.from_sheet import read_study
from reference import plain_records

pytestmark = pytest.mark.slow

F0, MOTORS, RATES = 4.5, 12, {"k1": 12, "km1": 25, "k2": 90, "km2": 14, "k3": 7}
Q10 = {"k1": 1.8, "km1": 2.2, "k2": 4, "km2": 1.6, "k3": 3}
DATASETS, RECORDS, BASELINE = 8, 80, 150


def write_study(folder, random, onset_given):
    rows, times = ["file,temperature_c,onset_s"], np.arange(2500) / 1000
    for temperature_c in (12, 17, 22):
        rates = {n: rate * Q10[n] ** ((temperature_c - 22) / 10) for n, rate in RATES.items()}
        force = plain_records(F0, MOTORS, rates, RECORDS, times, random)
        force = np.pad(force, ((0, 0), (BASELINE, 0)))
        force += random.normal(0, 0.3, force.shape) + random.normal(0, 2, (RECORDS, 1))
        table = np.column_stack([np.arange(force.shape[1]), force.T])
        header = ",".join(["time (ms)", *(f"force {i} (pN)" for i in range(RECORDS))])
        np.savetxt(folder / f"{temperature_c}.csv", table, "%.3f", ",", header=header, comments="")
        rows.append(f"{temperature_c}.csv,{temperature_c},{BASELINE / 1000 if onset_given else ''}")
    (folder / "records.csv").write_text("\n".join(rows))
    return read_study(read_sheet(folder / "records.csv"))[0]


@pytest.fixture(scope="module")
def datasets(tmp_path_factory):
    random = np.random.default_rng(0)
    return [
        write_study(tmp_path_factory.mktemp("lab"), random, onset_given=n % 2)
        for n in range(DATASETS)
    ]


@pytest.mark.parametrize("method", ["likelihood", "histogram"])
def test_motor_force_and_coverage(datasets, method):
    study = {"motors": MOTORS, "q10": Q10, "reference_temperature_c": 22, "method": method}
    starts = 1 + (method == "histogram")
    fits = [Fitted(dataset, starts, bootstrap=40, **study) for dataset in datasets]
    errors = np.array([fit.estimates["f0"].estimate / F0 - 1 for fit in fits])
    assert np.sqrt((errors**2).mean()) < 0.04
    # True 95 % intervals miss 2 of these 40; more than 6 would be rare, correlated as they are.
    assert np.mean([fit.covered(RATES) for fit in fits]) >= 0.85
    assert sum("poor_fit" in fit.warnings for fit in fits) <= 2
