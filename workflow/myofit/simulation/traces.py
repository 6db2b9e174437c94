"""Raw traces as a day's experiment gives them: several rises, releases, glitches and a rupture."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from myofit.model.ensemble import Model
from myofit.model.rig import Clamp, Rig
from myofit.simulation.recording import Preparation, Seedlike, generator, rig_noise, simulate

_NOISES = ("bead", "drift", "hum")  # The rig's effects that run on through a release.
_RELEASE_NM, _LENGTH_NOISE_NM = 200.0, 0.5
_TAIL_TIME_CONSTANTS = 12


@dataclass(frozen=True, eq=False)
class RawTrace:
    """A simulated trace from time zero, and the truth about it."""

    force_pn: np.ndarray
    length_nm: np.ndarray  # Steps down in each release, and once just before the first onset.
    onsets_s: np.ndarray
    ends_s: np.ndarray  # When each rise's release, or the rupture, begins.
    motors_pn: list[np.ndarray]  # Each rise, without the rig's noises.


def _fall(force_pn: float, ramp: int, lag_samples: float) -> np.ndarray:
    """The force during a release of `ramp` samples and after it, as the clamp's lag passes it."""
    remaining = np.linspace(1, 0, ramp + 1)
    if lag_samples:
        response = np.exp(-np.arange(_TAIL_TIME_CONSTANTS * lag_samples) / lag_samples)
        lost = np.convolve(np.diff(remaining, prepend=1), response / response.sum())
        remaining = 1 + lost.cumsum()
    return force_pn * remaining


def simulate_trace(
    model: Model,
    durations_s: list[float],
    sample_rate_hz: float,
    seed: Seedlike,
    *,
    baseline_s: float = 0.5,
    release_s: float = 0.005,
    slack_s: float = 0.0,
    rest_s: float = 0.0,
    noise_sd_pn: float = 0.3,
    rig: Rig | None = None,
    preparation: Preparation | None = None,
    load: Mapping[str, float] | None = None,
) -> RawTrace:
    """Simulate one preparation's trace with several rises.

    Parameters
    ----------
    model, sample_rate_hz, seed, noise_sd_pn, rig, load
        As for `simulate`, but the noise does not fall with `stiffening`.
    durations_s
        How long each rise lasts, from its onset to its release.
    baseline_s
        The rest before the first onset.
    release_s
        How long a release takes to bring the force to zero. It detaches every motor.
    slack_s
        The rest between the end of a release and the next onset.
    rest_s
        If above 0, the last rise ends in a rupture, and the trace goes on for this long.
    preparation
        The motors. By default they are drawn as `rig` says.

    Returns
    -------
    RawTrace
    """
    rig, random = rig or {}, generator(seed)
    pool = [preparation or Preparation.draw("", model.motors, rig, random)]
    records = simulate(
        model,
        len(durations_s),
        max(durations_s),
        sample_rate_hz,
        int(random.integers(2**63)),
        rig={name: size for name, size in rig.items() if not name.startswith(_NOISES)},
        preparations=pool,
        load=load,
    )
    lengths = np.rint(np.multiply(durations_s, sample_rate_hz)).astype(int)
    rises = [record.force_pn[:length] for record, length in zip(records, lengths, strict=True)]
    ramp = max(1, round(release_s * sample_rate_hz))
    pause = ramp + round(slack_s * sample_rate_hz)
    onsets = round(baseline_s * sample_rate_hz) + np.append(0, np.cumsum(lengths[:-1] + pause))
    ends = onsets + lengths

    force = np.zeros(ends[-1] + round(rest_s * sample_rate_hz))
    if clamp := Clamp.of(rig):  # The bead moves at rest too.
        own_seed, resting_s = int(random.integers(2**63)), len(force) / sample_rate_hz
        free = simulate(
            model,
            1,
            1 / sample_rate_hz * 1.1,
            sample_rate_hz,
            own_seed,
            rig=clamp._asdict(),
            baseline_s=resting_s,
        )
        force += free[0].baseline_pn
        for onset, end in zip(onsets, ends, strict=True):
            force[onset:end] = 0.0
    lag_samples = sample_rate_hz / (2 * np.pi * rig["lag_hz"]) if rig.get("lag_hz") else 0.0
    for rise, onset, end in zip(rises, onsets, ends, strict=True):
        force[onset:end] += rise
        fall = _fall(rise[-1], ramp, lag_samples)[: len(force) - end]
        force[end : end + len(fall)] += fall
    force += rig_noise(len(force), sample_rate_hz, noise_sd_pn, rig, random)

    starts = np.append(onsets[0] - ramp, ends[:-1])
    corners = np.column_stack([starts, starts + ramp]).ravel()
    levels = -_RELEASE_NM * ((np.arange(len(corners)) + 1) // 2)
    length = np.interp(np.arange(len(force)), corners, levels)
    length += random.normal(0, _LENGTH_NOISE_NM, len(force))
    return RawTrace(force, length, onsets / sample_rate_hz, ends / sample_rate_hz, rises)
