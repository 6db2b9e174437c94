"""The linear state-space model that has the mean and covariance of sampled force records.

Its state is: N itself, which makes the mean linear; the counts in all states but the first; for
each attached state, the sum of its motors' deviations from its mean force; the filter's states;
and running sums where samples are averages. The noise that drives it is linear in the occupancy,
so it changes during the rise.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag, expm

from myofit.model.ensemble import Model
from myofit.model.instrument import IDEAL, Instrument
from myofit.model.occupancy import after_first_jump, transition_matrix


@dataclass(frozen=True)
class Sampling:
    """Samples at `first_time_s` after the onset and then at `rate_hz`, averaged in blocks.

    With `first_attachment`, the onset is the moment at which the first motor attaches.
    """

    rate_hz: float
    first_time_s: float = 0.0
    block: int = 1
    first_attachment: bool = False


@dataclass(frozen=True)
class StateSpace:
    """x' = transition·x + drive + w, and force = readout·x + v.

    Cov(w) = Σ pₛ·noise[s], where the occupancy p moves by p' = p·occupancy_step. `mean`,
    `covariance` and `occupancy` hold at the first sample.
    """

    transition: np.ndarray
    drive: np.ndarray
    noise: np.ndarray
    occupancy_step: np.ndarray
    readout: np.ndarray
    readout_variance: float
    mean: np.ndarray
    covariance: np.ndarray
    occupancy: np.ndarray


@dataclass(frozen=True)
class _Step:
    """What a stretch of time does to the state and to the occupancy, and the noise that it adds."""

    transition: np.ndarray
    occupancy_step: np.ndarray
    noise: np.ndarray

    def then(self, later: "_Step") -> "_Step":
        return _Step(
            later.transition @ self.transition,
            self.occupancy_step @ later.occupancy_step,
            later.transition @ self.noise @ later.transition.T
            + np.tensordot(self.occupancy_step, later.noise, axes=1),
        )

    def then_repeat(self, later: "_Step", times: int) -> "_Step":
        if times == 0:
            return self
        return (self.then(later) if times % 2 else self).then_repeat(later.then(later), times // 2)


@dataclass(frozen=True)
class _System:
    """The model in continuous time: dx = drift·x·dt + noise of intensity Σ pₛ·diffusion[s]."""

    drift: np.ndarray
    diffusion: np.ndarray
    readout: np.ndarray

    def feeding(self, sections: np.ndarray) -> "_System":
        """This system with its readout fed into `sections`, whose last state is read instead."""
        size, added = len(self.drift), len(sections) - 1
        drift = block_diag(self.drift, sections[1:, 1:])
        drift[size:, :size] = np.outer(sections[1:, 0], self.readout)
        diffusion = np.pad(self.diffusion, ((0, 0), (0, added), (0, added)))
        return _System(drift, diffusion, np.eye(size + added)[-1])

    def step(self, generator: np.ndarray, time_s: float) -> _Step:
        """The exact step, from one exponential of the joint equation of noise and occupancy."""
        inner, states = self.drift[1:, 1:], len(generator)  # N has no variance.
        unit, entries = np.eye(len(inner)), inner.size
        joint = np.zeros((entries + states,) * 2)
        joint[:entries, :entries] = np.kron(inner, unit) + np.kron(unit, inner)
        joint[:entries, entries:] = self.diffusion[:, 1:, 1:].reshape(states, entries).T
        joint[entries:, entries:] = generator.T
        noise = np.zeros_like(self.diffusion)
        noise[:, 1:, 1:] = expm(joint * time_s)[:entries, entries:].T.reshape(states, *inner.shape)
        return _Step(expm(self.drift * time_s), transition_matrix(generator, time_s), noise)


def _motors(model: Model) -> _System:
    generator, attached = model.generator, np.flatnonzero(model.scheme.attached)
    states, size = len(generator), len(generator) + len(attached)
    drift, diffusion = np.zeros((size, size)), np.zeros((states, size, size))
    drift[1:states, 0] = generator[0, 1:]
    drift[1:states, 1:states] = model.jacobian
    diffusion[:, 1:states, 1:states] = model.motors * model.count_diffusion
    for row, state in enumerate(attached, start=states):
        drift[row, row] = generator[state, state]
        # A motor brings a fresh deviation when it enters, and takes one away when it leaves.
        crossings = np.abs(generator[:, state])
        diffusion[:, row, row] = model.motors * crossings * model.state_variances_pn2[state]
    return _System(drift, diffusion, np.append(model.state_means_pn, np.ones(len(attached))))


def _emptied_first(step: _Step) -> _Step:
    """`step`, with the last state, a running sum, set to zero beforehand."""
    transition = step.transition.copy()
    transition[:, -1] = 0.0
    return _Step(transition, step.occupancy_step, step.noise)


def _summing(step: _Step, readout: np.ndarray) -> _Step:
    """`step` with one more state, to which the readout is added afterwards."""
    spread = np.vstack([np.eye(len(readout)), readout])
    transition = np.column_stack([spread @ step.transition, np.eye(len(spread))[-1]])
    return _Step(transition, step.occupancy_step, spread @ step.noise @ spread.T)


def state_space(
    model: Model, sampling: Sampling, noise_sd_pn: float, instrument: Instrument = IDEAL
) -> StateSpace:
    """The model of records that start with every motor detached."""
    system = _motors(model)
    motor_states = len(system.drift)
    if instrument.analogue:
        system = system.feeding(instrument.sections)
    elif instrument.filter == "average":
        system = system.feeding(np.array([[0.0, 0.0], [sampling.rate_hz, 0.0]]))

    at_onset, variance = np.zeros_like(system.drift), noise_sd_pn**2
    if instrument.coloured_noise:
        intensity, feed = variance / instrument.noise_covariance[-1, -1], instrument.sections[1:, 0]
        system.diffusion[:, motor_states:, motor_states:] = intensity * np.outer(feed, feed)
        at_onset[motor_states:, motor_states:] = intensity * instrument.noise_covariance
        variance *= 1e-6  # A trace of white noise keeps the innovations' variance above rounding.

    states, readout = len(model.generator), system.readout
    occupancy, start = np.eye(states)[0], model.motors * np.eye(len(at_onset))[0]
    if sampling.first_attachment:
        occupancy = after_first_jump(model.generator, float(model.motors))
        start[1:states] = model.motors * occupancy[1:]
        drawn, rows = (
            model.motors * occupancy * model.state_variances_pn2,
            range(states, motor_states),
        )
        at_onset[rows, rows] = drawn[model.scheme.attached]
    first = _Step(np.eye(len(at_onset)), np.eye(states), np.stack([at_onset] * states))
    if sampling.first_time_s > 0:
        first = first.then(system.step(model.generator, sampling.first_time_s))
    step = system.step(model.generator, 1 / sampling.rate_hz)
    if instrument.filter == "average":
        step = _emptied_first(step)
    if sampling.block > 1:
        first, adding = (_summing(part, readout / sampling.block) for part in (first, step))
        first = first.then_repeat(adding, sampling.block - 1)
        step = _emptied_first(adding).then_repeat(adding, sampling.block - 1)
        readout, variance = np.eye(len(readout) + 1)[-1], variance / sampling.block
        start = np.append(start, 0.0)

    return StateSpace(
        transition=step.transition[1:, 1:].copy(),
        drive=model.motors * step.transition[1:, 0],
        noise=step.noise[:, 1:, 1:].copy(),
        occupancy_step=step.occupancy_step,
        readout=readout[1:].copy(),
        readout_variance=variance,
        mean=first.transition[1:] @ start,
        covariance=np.tensordot(occupancy, first.noise[:, 1:, 1:], axes=1),
        occupancy=occupancy @ first.occupancy_step,
    )


def plateau_autocovariance(space: StateSpace, occupancy: np.ndarray, lags: int) -> np.ndarray:
    """The recorded samples' autocovariance on the plateau, in pN², at 0 to lags − 1 samples."""
    driving = np.tensordot(occupancy, space.noise, axes=1)
    decay = np.eye(driving.size) - np.kron(space.transition, space.transition)
    covariance = np.linalg.solve(decay, driving.ravel()).reshape(driving.shape)
    columns, power = covariance @ space.readout[:, None], space.transition
    while columns.shape[1] < lags:
        columns, power = np.hstack([columns, power @ columns]), power @ power
    return space.readout @ columns[:, :lags] + space.readout_variance * np.eye(1, lags)[0]
