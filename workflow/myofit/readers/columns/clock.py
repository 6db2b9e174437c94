"""Times written as a clock's reading, such as 12:00:01.250, with or without a date."""

import re

import numpy as np
import pandas as pd

from myofit.readers.source import Labels
from myofit.readers.trace import Floats


def clock_seconds(labels: Labels) -> Floats | None:
    """Seconds since the first reading; None unless every cell is a reading or empty."""
    texts = pd.Series(labels.names).str.replace(",", ".")
    try:
        if re.fullmatch(r"\d+:\d\d:\d\d(\.\d+)?", texts[0]):
            moments = pd.to_timedelta(texts)
        elif re.match(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d", texts[0]):
            moments = pd.to_datetime(texts, format="ISO8601", utc=True)
        else:
            return None
    except ValueError:
        return None
    first = moments[labels.codes[np.argmax(labels.codes >= 0)]]
    elapsed_s = ((moments - first) / pd.Timedelta(seconds=1)).to_numpy()
    return np.append(elapsed_s, np.nan)[labels.codes]
