"""The stage of gain: scale the force and the noise, and add them up to the record.

    record = calibration · (f0 · fading(t) · force + noise · noise's gain(force))

The noise has its preparation's factor, and any blur then mixes each sample with the one before.

This last stage is cheap and is never reused, so it is given the whole model and rig. To add an
effect of the rig that scales or distorts the samples, read it from `rig` in `scaled_sum`. There,
`records_pn` is at first the force without noise, which is then added to it. A transducer's
distortion goes before the calibration, which is only a wrong conversion to pN.
"""

import numpy as np

from myofit.model.effect import Rig
from myofit.model.ensemble import Model
from myofit.simulation.preparations import PreparationFactors
from myofit.simulation.sampling import Sampling


def scaled_sum(
    force: np.ndarray,
    noise_pn: np.ndarray | None,
    model: Model,
    rig: Rig,
    sampling: Sampling,
    preparations: PreparationFactors,
) -> np.ndarray:
    """Return the records in pN, as a new float32 array of shape (records, sampling.width).

    Parameters
    ----------
    force
        From `response.recorded_force`, in units of f0. It may lack the samples before the onset.
    noise_pn
        From `Noise.total`. Both arrays belong to cached stages, and must not be changed.
    model, rig, sampling
        Those that are being recorded.
    preparations
        Has each record's factors on the calibration and on the noise.
    """
    records_pn = np.empty((len(force), sampling.width), np.float32)
    rest_samples = sampling.width - force.shape[1]
    records_pn[:, :rest_samples] = 0.0
    scale_pn = np.float32(model.f0 * _fading(rig, sampling, force.shape[1]))
    np.multiply(force, scale_pn, out=records_pn[:, rest_samples:])

    if noise_pn is not None:
        if (preparations.noise_factors != 1).any():
            noise_pn = noise_pn * preparations.noise_factors[:, None].astype(np.float32)
        if rig.get("stiffening"):
            levels = np.abs(records_pn) / np.float32(abs(model.plateau_force))
            noise_pn = noise_pn * _noise_gains(rig["stiffening"], levels)
        records_pn += noise_pn

    if rig.get("blur"):
        records_pn[:, 1:] -= np.float32(rig["blur"]) * np.diff(records_pn)

    if (preparations.gains != 1).any():
        records_pn *= preparations.gains[:, None].astype(np.float32)
    return records_pn


def _noise_gains(stiffening: float, levels: np.ndarray) -> np.ndarray:
    """Return the factor on the noise at each level of the force, as a fraction of the plateau.

    Its square is 1 at rest, and 1 / (1 + stiffening) on the plateau. Motors that steady a bead add
    to the inverse of its variance, and motors that bring a noise of their own add to the variance.
    """
    if stiffening > 0:
        return 1 / np.sqrt(1 + np.float32(stiffening) * levels)
    return np.sqrt(1 - np.float32(stiffening / (1 + stiffening)) * levels)


def _fading(rig: Rig, sampling: Sampling, samples: int) -> np.ndarray | float:
    """Return the fraction of the force that run-down has left at each of the last `samples`."""
    # The rest of the run-down comes from motors that stop, in `kinetics.py`.
    fading_rate = rig.get("run_down", 0.0) * (1 - rig.get("stopping", 0.0))
    if not fading_rate:
        return 1.0
    samples_since_onset = np.arange(-samples, 0, dtype=np.float32) + sampling.samples
    return np.exp(-fading_rate * sampling.interval_s * samples_since_onset.clip(0))
