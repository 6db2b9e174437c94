"""Made-up signals, and tables of them."""

import numpy as np

SAMPLES = 120
TIME_S = np.arange(SAMPLES) / 1000


def rise(seed, samples=SAMPLES):
    """A noisy force in pN, to four decimals."""
    noise = np.random.default_rng(seed).normal(0, 0.5, samples)
    return np.round(10 * (1 - np.exp(-5 * np.arange(samples) / samples)) + noise, 4)


FORCE, SECOND = rise(0), rise(1)
LENGTH = np.round(np.random.default_rng(2).normal(500, 2, SAMPLES), 3)
STEP = np.where(TIME_S > 0.05, 5.0, 0.0)


def rows(*columns, separator=","):
    lines = (separator.join(f"{value:.10g}" for value in row) for row in zip(*columns, strict=True))
    return "\n".join(lines) + "\n"


def assert_reads(reading, *forces, rate_hz=1000, start_s=0):
    assert len(reading.traces) == len(forces)
    for trace, force in zip(reading.traces, forces, strict=True):
        np.testing.assert_allclose(trace.force_pn, force, rtol=1e-9)
        np.testing.assert_allclose([trace.sample_rate_hz, trace.start_s], [rate_hz, start_s])
