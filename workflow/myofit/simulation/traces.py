"""Raw traces as a day's experiment gives them: several rises, with releases between, and a rupture.

Each rise is a simulated record. They are laid end to end, and the rig's noise is added over the
whole trace. The example, and the tests of the cutting, start from such traces.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from myofit.model.clamp import Clamp
from myofit.model.effect import Rig
from myofit.model.ensemble import Model
from myofit.model.instrument import IDEAL
from myofit.model.rig import NOISE_PARAMETERS
from myofit.simulation.draws import record_keys
from myofit.simulation.noise import Noise
from myofit.simulation.preparations import Preparation
from myofit.simulation.recording import Seedlike, generator, simulate
from myofit.simulation.sampling import Sampling

# The length channel's step in a release, and its noise. They are chosen so that a release is plain
# to see, and have no effect on the force.
_RELEASE_NM = 200.0
_LENGTH_NOISE_NM = 0.5

_LAG_TIME_CONSTANTS = 12  # After so many, a lag has passed all but six parts in a million.


@dataclass(frozen=True, eq=False)
class RawTrace:
    """A simulated trace from time zero, and the truth about it.

    Attributes
    ----------
    force_pn
        The force channel.
    length_nm
        The length channel. It steps down in each release, and once just before the first onset.
    onsets_s, ends_s
        For each rise: when it begins, and when its release or the rupture does.
    motors_pn
        Each rise, without the rig's noises.
    """

    force_pn: np.ndarray
    length_nm: np.ndarray
    onsets_s: np.ndarray
    ends_s: np.ndarray
    motors_pn: list[np.ndarray]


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
        As for `simulate`, but the noise does not change with `stiffening`.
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
    rig = rig or {}
    random = generator(seed)
    records = simulate(
        model,
        records=len(durations_s),
        duration_s=max(durations_s),
        sample_rate_hz=sample_rate_hz,
        preparations=[preparation or Preparation.draw("", model.motors, rig, random)],
        seed=_next_seed(random),
        rig={name: size for name, size in rig.items() if name not in NOISE_PARAMETERS},
        load=load,
    )

    # Lay the rises out, with all lengths and times in samples.
    lengths = np.rint(np.multiply(durations_s, sample_rate_hz)).astype(int)
    rises = [record.force_pn[:length] for record, length in zip(records, lengths, strict=True)]
    release_samples = max(1, round(release_s * sample_rate_hz))
    pause_samples = release_samples + round(slack_s * sample_rate_hz)
    since_first_onset = np.append(0, np.cumsum(lengths[:-1] + pause_samples))
    onsets = round(baseline_s * sample_rate_hz) + since_first_onset
    ends = onsets + lengths
    samples = int(ends[-1]) + round(rest_s * sample_rate_hz)

    force_pn = np.zeros(samples)
    clamp = Clamp.of(rig)
    if clamp:  # The bead moves between the rises too. Within them, its motion is in the records.
        force_pn += _free_bead_pn(model, clamp, samples, sample_rate_hz, _next_seed(random))
        for onset, end in zip(onsets, ends, strict=True):
            force_pn[onset:end] = 0.0
    lag_samples = sample_rate_hz / (2 * np.pi * rig["lag_hz"]) if rig.get("lag_hz") else 0.0
    fall = _fall(release_samples, lag_samples)
    for rise, onset, end in zip(rises, onsets, ends, strict=True):
        force_pn[onset:end] += rise
        fall_pn = rise[-1] * fall[: samples - end]
        force_pn[end : end + len(fall_pn)] += fall_pn

    noise = Noise(record_keys(random, 1), Sampling(sample_rate_hz, samples))
    noise_pn = noise.total(noise_sd_pn, rig, IDEAL)
    if noise_pn is not None:
        force_pn += noise_pn[0]

    release_starts = np.append(onsets[0] - release_samples, ends[:-1])
    return RawTrace(
        force_pn=force_pn,
        length_nm=_length_channel_nm(release_starts, release_samples, samples, random),
        onsets_s=onsets / sample_rate_hz,
        ends_s=ends / sample_rate_hz,
        motors_pn=rises,
    )


def _next_seed(random: np.random.Generator) -> int:
    """Draw a seed for one call of `simulate`."""
    return int(random.integers(2**63))


def _free_bead_pn(
    model: Model, clamp: Clamp, samples: int, sample_rate_hz: float, seed: int
) -> np.ndarray:
    """Return so many samples of the trap's force with no motor attached.

    They are the baseline of the shortest possible record.
    """
    [record] = simulate(
        model,
        records=1,
        duration_s=1.1 / sample_rate_hz,  # One sample, with a margin against rounding.
        sample_rate_hz=sample_rate_hz,
        seed=seed,
        rig={name: value for name, value in clamp._asdict().items() if value},
        baseline_s=samples / sample_rate_hz,
    )
    return record.baseline_pn


def _fall(release_samples: int, lag_samples: float) -> np.ndarray:
    """Return the fraction of the force that is left at each sample from the start of a release.

    The true force falls evenly to zero, and is recorded through a lag with this time constant.
    """
    remaining = np.linspace(1, 0, release_samples + 1)
    if not lag_samples:
        return remaining
    impulse_response = np.exp(-np.arange(_LAG_TIME_CONSTANTS * lag_samples) / lag_samples)
    changes = np.diff(remaining, prepend=1)
    lagged_changes = np.convolve(changes, impulse_response / impulse_response.sum())
    return 1 + lagged_changes.cumsum()


def _length_channel_nm(
    release_starts: np.ndarray, release_samples: int, samples: int, random: np.random.Generator
) -> np.ndarray:
    """Return a noisy length that ramps down in each release, and holds its level in between."""
    corners = np.column_stack([release_starts, release_starts + release_samples]).ravel()
    releases_done = (np.arange(len(corners)) + 1) // 2  # At each corner: 0, 1, 1, 2, 2, …
    length_nm = np.interp(np.arange(samples), corners, -_RELEASE_NM * releases_done)
    return length_nm + random.normal(0, _LENGTH_NOISE_NM, samples)
