"""The simulated distribution of the numbers of attached motors."""

import numpy as np
import pandas as pd

from myofit.records.records import Records
from myofit.records.summary import summarise


def plateau_counts(records: Records, temperature_c: float) -> pd.DataFrame:
    """The share of the plateau's samples with each (n1, n2) that occurs."""
    first = int(np.searchsorted(records.times_s, summarise(records, temperature_c).burn_in_s))
    size = int(max(records.n1.max(), records.n2.max())) + 1
    tally = np.zeros(size**2)
    for n1, n2 in zip(records.n1[:, first:], records.n2[:, first:], strict=True):
        np.add.at(tally, n1 * size + n2, 1)
    seen = np.flatnonzero(tally)
    columns = {"n1": seen // size, "n2": seen % size, "simulated": tally[seen] / tally.sum()}
    return pd.DataFrame({"temperature_c": temperature_c, **columns})
