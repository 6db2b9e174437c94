"""Small studies whose results under version 0.1.0 are kept in pinned.json."""

import numpy as np

from myofit import Records
from myofit.records.records import Record
from reference import Q10, RATES, plain_records

_TWO = {"motors": 20, "q10": Q10, "starts": 2, "bootstrap": 40, "annealing_evaluations": 400}
_ONE = _TWO | {"q10": 1}
_HISTOGRAM = {"method": "histogram"}

# By name: temperatures, records at each, and the study's settings.
STUDIES = {
    "histogram_two_temperatures": ((15, 25), 30, _TWO | _HISTOGRAM),
    "histogram_one_temperature": ((25,), 30, _ONE | _HISTOGRAM),
    "histogram_van_kampen": ((15, 25), 30, _TWO | _HISTOGRAM | {"density": "van_kampen"}),
    "likelihood_two_temperatures": ((15, 25), 30, _TWO),
    "likelihood_many_records": ((15, 25), 100, _TWO),
    "likelihood_free_motors": ((15, 25), 30, _TWO | {"motors": "fit"}),
}


def dataset(temperatures_c, records):
    """From the tests' own simulator, so that the library's may change."""
    random, found = np.random.default_rng(0), {}
    for temperature_c in temperatures_c:
        rates = {n: rate * Q10[n] ** ((temperature_c - 25) / 10) for n, rate in RATES.items()}
        force = plain_records(3.0, 20, rates, records, np.arange(4000) / 1000, random)
        force += random.normal(0, 0.3, force.shape)
        rows = [Record(str(i), row, 1000.0, baseline_sd_pn=0.3) for i, row in enumerate(force)]
        found[float(temperature_c)] = Records(rows)
    return found
