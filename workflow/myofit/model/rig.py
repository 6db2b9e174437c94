"""What a real experiment adds to independent motors and white noise: the table of effects.

A *rig* is a mapping from the names below to their values, and lacks the effects that it has not.
The config, the fit, its intervals and checks, the planner and the report all read this table. An
added noise needs only its entry here. Any other effect also needs its piece of the simulator, and
a statistic that responds to it (docs/theory.md, "Adding an effect").
"""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field

import numpy as np

from myofit.model.kinds import Kind

Rig = Mapping[str, float]

COUPLING = "coupling"
HIGHEST_TESTED_COUPLING = 0.5
MAINS_HZ = (50.0, 60.0)
_MAINS_COHERENCE_S = 20.0  # The grid's frequency wanders, so the hum slowly forgets its phase.


@dataclass(frozen=True)
class Noise:
    """dx = drift·x·dt + noise of intensity `diffusion`, from `covariance`. x[0] is the force."""

    drift: np.ndarray
    diffusion: np.ndarray
    covariance: np.ndarray


def _bead(sd_pn: float, corner_hz: float) -> Noise:
    speed, variance = 2 * math.pi * corner_hz, np.array([[sd_pn**2]])
    return Noise(np.array([[-speed]]), 2 * speed * variance, variance)


def random_walk(drift: float, start_sd_pn: float = 0.0) -> Noise:
    return Noise(np.zeros((1, 1)), np.array([[drift**2]]), np.array([[start_sd_pn**2]]))


def _hum(amplitude_pn: float, mains_hz: float) -> Noise:
    turn, fade = 2 * math.pi * mains_hz, 1 / _MAINS_COHERENCE_S
    covariance = amplitude_pn**2 / 2 * np.eye(2)
    return Noise(np.array([[-fade, -turn], [turn, -fade]]), 2 * fade * covariance, covariance)


@dataclass(frozen=True)
class Effect:
    """One way in which a real experiment differs from independent motors and white noise.

    Attributes
    ----------
    title
        Completes the sentence "No sign of ...".
    kinds
        Its parameters by name. The first is its size, and any other gives its shape.
    finding
        A sentence for the report, which is completed by the parameters' values.
    guess
        For each parameter, the value from which a search starts.
    noise
        If it is an added noise, makes that noise from the parameters.
    nested_in
        The size of another effect. Under `auto`, this one is sought only where that one is found.
    slow
        It cannot pass for the motors' steps, so it keeps its fitted size even if it is not found.
    between_preparations
        Its size is an SD between preparations, so it changes nothing within a record.
    exact
        The Kalman filter and the step formulas hold it exactly. If they do not, the fit takes the
        statistics' means from simulation (docs/theory.md, equation 12).
    in_likelihood
        The quasi-likelihood depends on it. If not, the search leaves it to the method of moments.
    usual_shape
        The values of shapes that a simulation need not state.
    """

    title: str
    kinds: Mapping[str, Kind]
    finding: str
    guess: tuple[float, ...]
    noise: Callable[..., Noise] | None = field(default=None, repr=False)
    nested_in: str | None = None
    slow: bool = False
    between_preparations: bool = False
    exact: bool = True
    in_likelihood: bool = True
    usual_shape: Mapping[str, float] = field(default_factory=dict)

    @property
    def size(self) -> str:
        return next(iter(self.kinds))

    def present(self, rig: Rig) -> bool:
        nothing = self.kinds[self.size].nothing
        return rig.get(self.size, nothing) != nothing


def _lag(number: str, words: str) -> dict[str, Kind]:
    symbol = rf"f_\mathrm{{lag{number}}}"
    return {f"lag{number}_hz": Kind(symbol, words, "Hz", (1, math.inf), faint=2000, power=-1)}


def _coloured(number: str, words: str) -> dict[str, Kind]:
    index = rf"_\mathrm{{bead{number}}}"
    return {
        f"bead{number}_sd": Kind(rf"\sigma{index}", f"{words} SD", "pN", (0, 100), faint=0.05),
        f"bead{number}_hz": Kind(f"f{index}", f"{words} corner", "Hz", (0.5, 100_000)),
    }


EFFECTS = (
    Effect(
        "a number of motors that varies",
        {"motors_sd": Kind(r"\sigma_N", "SD of motor number", "", (0, 1000), faint=0.5)},
        "The number of motors varies between preparations, with an SD of {motors_sd}. Unless the "
        "motors were counted, this cannot be told from a force calibration that varies.",
        guess=(2,),
        slow=True,
        between_preparations=True,
    ),
    Effect(
        "a calibration that varies",
        {"calibration_sd": Kind(r"\sigma_g", "SD of calibration", "", (0, 0.5), faint=0.025)},
        "The force calibration varies between preparations, with a relative SD of "
        "{calibration_sd}.",
        guess=(0.05,),
        slow=True,
        between_preparations=True,
    ),
    Effect(
        "a lag of the motors' force",
        _lag("", "lag corner"),
        "The recorded force lags behind the motors' own force, as if through a low-pass filter "
        "with a corner frequency of {lag_hz}.",
        guess=(200,),
    ),
    Effect(
        "a second lag",
        _lag("2", "second lag corner"),
        "The lag has a second corner, at {lag2_hz}.",
        guess=(1000,),
        nested_in="lag_hz",
    ),
    Effect(
        "bead noise",
        _coloured("", "bead noise"),
        "The bead's noise has an SD of {bead_sd}, and falls off above {bead_hz}.",
        guess=(0.2, 150),
        noise=_bead,
    ),
    Effect(
        "a second coloured noise",
        _coloured("2", "second noise"),
        "A second coloured noise has an SD of {bead2_sd}, and falls off above {bead2_hz}.",
        guess=(0.1, 10),
        noise=_bead,
        nested_in="bead_sd",
    ),
    Effect(
        "drift",
        {"drift": Kind("d", "drift", "pN/√s", (0, 100), faint=0.1)},
        "The zero wanders by {drift}.",
        guess=(0.1,),
        noise=random_walk,
        slow=True,
    ),
    Effect(
        "mains hum",
        {
            "hum": Kind(r"a_\mathrm{hum}", "hum amplitude", "pN", (0, 100), faint=0.02),
            "hum_hz": Kind(r"f_\mathrm{hum}", "mains frequency", "Hz", MAINS_HZ),
        },
        "There is mains hum at {hum_hz}, with an amplitude of {hum}.",
        guess=(0.05, MAINS_HZ[0]),
        noise=_hum,
    ),
    Effect(
        "motors attached at the onset",
        {"attached": Kind("a_0", "attached at onset", "", (0, 1), faint=0.02, power=1)},
        "Some motors are still attached at the onset: {attached} of those on the plateau.",
        guess=(0,),
    ),
    Effect(
        "a compliance that couples the motors",
        {COUPLING: Kind("c", "coupling", "", (0, 100), faint=0.1, power=1)},
        "A series compliance couples the motors. The fit has a coupling of {coupling}.",
        guess=(0.05,),
        exact=False,
    ),
    Effect(
        "run-down",
        {
            "run_down": Kind(r"\lambda", "run-down rate", "1/s", (0, 1000), faint=0.1, power=1),
            "stopping": Kind("s", "stopping share of run-down", "", (0, 1), faint=1, power=1),
        },
        "The force runs down at {run_down}. A share of {stopping} of that comes from motors that "
        "stop for good, and the rest from a force that fades.",
        guess=(0.005, 0.5),
        exact=False,
        usual_shape={"stopping": 0.0},
    ),
    Effect(
        "a noise that falls as motors attach",
        {"stiffening": Kind(r"\beta", "stiffening", "", (0, 1000), faint=1, power=1)},
        "The noise falls as motors attach: on the plateau its variance is that at rest divided by "
        "1 + {stiffening}.",
        guess=(0.05,),
        exact=False,
    ),
    Effect(
        "rates that differ between preparations",
        {"rates_sd": Kind(r"\sigma_k", "relative SD of rates", "", (0, 1), faint=0.5)},
        "Each rate differs between preparations, with a relative SD of {rates_sd}. The rates "
        "reported are those of the median preparation.",
        guess=(0,),
        slow=True,
        between_preparations=True,
        exact=False,
        in_likelihood=False,
    ),
)
RIG_KINDS = {name: kind for effect in EFFECTS for name, kind in effect.kinds.items()}
BETWEEN_PREPARATIONS = [effect.size for effect in EFFECTS if effect.between_preparations]


def needs_simulation(rig: Rig, ignoring: Collection[Effect] = ()) -> bool:
    """Tell whether the rig has an effect that is not `exact`, apart from those to be ignored."""
    return any(e.present(rig) and not e.exact and e not in ignoring for e in EFFECTS)


def noises(rig: Rig) -> dict[str, Noise]:
    """The rig's noises other than white, by the names of their sizes."""
    return {
        effect.size: effect.noise(*(rig[name] for name in effect.kinds))
        for effect in EFFECTS
        if effect.noise and effect.present(rig)
    }


def lag_poles(rig: Rig) -> np.ndarray:
    """The poles, in rad/s, that the motors' force passes and the noises do not."""
    corners_hz = np.array([rig.get(name, math.inf) for name in ("lag_hz", "lag2_hz")])
    return -2 * math.pi * corners_hz[np.isfinite(corners_hz)]


def check_rig(rig: Rig) -> None:
    """Raise ValueError unless these are a rig's true values."""
    for name, value in rig.items():
        if name not in RIG_KINDS:
            raise ValueError(f"rig has no {name!r}. Its keys are {', '.join(RIG_KINDS)}")
        low, high = RIG_KINDS[name].bounds
        if not low <= value <= high:
            raise ValueError(f"rig.{name} must be from {low:g} to {high:g}, not {value}")
    for effect in EFFECTS:
        missing = [name for name in effect.kinds if name not in {*rig, *effect.usual_shape}]
        if effect.present(rig) and missing:
            raise ValueError(f"rig needs '{missing[0]}' beside {effect.size}")
