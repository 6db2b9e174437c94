"""Time stamps give the right rate and gaps, or a refusal."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from myofit.readers.columns.timebase import fit_grid
from myofit.support.errors import InputError


@settings(derandomize=True, deadline=None, database=None)
@given(
    rate_hz=st.sampled_from([30, 250, 1000, 1024, 3000, 25600, 44100]),
    start_s=st.floats(-5, 500),
    extra_digits=st.integers(1, 6),
    skipped=st.sets(st.integers(1, 1998), max_size=60),
)
def test_rounded_stamps_with_gaps(rate_hz, start_s, extra_digits, skipped):
    slots = np.array(sorted(set(range(2000)) - skipped))
    digits = int(np.ceil(np.log10(rate_hz))) + extra_digits
    grid = fit_grid(np.round(start_s + slots / rate_hz, digits), str)
    assert grid.slots.tolist() == slots.tolist()
    assert grid.rate_hz(1) == pytest.approx(rate_hz, rel=1e-4)


@pytest.mark.parametrize("rate_hz", [300, 400, 600, 800, 960])
def test_stamps_rounded_to_nearly_the_interval_are_no_gaps(rate_hz):
    grid = fit_grid(np.round(np.arange(3000) / rate_hz, 3), str)
    assert (grid.slots[-1], grid.rate_hz(1)) == (2999, rate_hz)


def test_single_precision_and_epoch_stamps():
    times = np.arange(100_000) / 5000
    assert fit_grid(times.astype(np.float32).astype(float), str).rate_hz(1) == 5000
    assert fit_grid(1.7e9 + times, str).rate_hz(1) == 5000


@pytest.mark.parametrize(
    ("times", "expected"),
    [
        ([0, 1, 1, 2], "2: the time 1 is repeated"),
        ([0, 1, 2, 0], "3: time goes back"),
        ([0, 1, 2, 3, 1e12], "4: time jumps"),
        ([0, 1e-300, 2e-300, 1e30], "3: time jumps"),
        ([*range(50), *np.arange(50, 100, 1.3)], "51: time goes from 50 to 51.3"),
        (np.cumsum(np.random.default_rng(1).uniform(0.5, 1.5, 500)), "uneven"),
        (np.geomspace(1, 10, 100), "uneven"),
    ],
)
def test_bad_time_is_refused(times, expected):
    with pytest.raises(InputError, match=expected):
        fit_grid(np.array(times, dtype=float), str)
