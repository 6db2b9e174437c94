"""What a real experiment adds to independent motors and white noise: the table of effects.

A *rig* is a mapping from the names below to their values, and lacks the effects that it has not.
The config, the fit, the planner and the report all read this table. A coloured noise needs only its
entry here. Any other effect also needs its piece of the simulator (`simulation/recorder.py`).

Faint and usual sizes are those for 20 motors, and for records of 5 s at 1 kHz whose plateau has an
SD of 4 pN. A fit scales them to its own records.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from myofit.model.kinds import Kind

Rig = Mapping[str, float]

COUPLING, TRAP, LOAD_PREFIX = "coupling", "trap_stiffness", "load_"
THERMAL_PN_NM = 4.1  # kT. From 0 to 37 °C it differs from this by 8 % at most.
HIGHEST_TESTED_COUPLING = 0.5
MAINS_HZ = (50.0, 60.0)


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
    covariance
        If it is a coloured noise: its autocovariance in pN², from lags in s and the parameters.
    second_to
        The size of another effect of the same form, which it could stand in for.
    between_preparations
        Its size is an SD between preparations, so it changes nothing within a record.
    default_shape
        The values of shapes that a simulation need not state.
    replaces
        The sizes of the effects that it explains. Such an effect is fitted only where the config
        states it, and those others are then left out unless they are stated too.
    """

    title: str
    kinds: Mapping[str, Kind]
    finding: str
    covariance: Callable[..., np.ndarray] | None = field(default=None, repr=False)
    second_to: str | None = None
    between_preparations: bool = False
    default_shape: Mapping[str, float] = field(default_factory=dict)
    replaces: tuple[str, ...] = ()

    @property
    def size(self) -> str:
        return next(iter(self.kinds))

    def present(self, rig: Rig) -> bool:
        nothing = self.kinds[self.size].absent
        return rig.get(self.size, nothing) != nothing


def _share(
    symbol: str, words: str, linear_below: float, power: int = 1, typical: float = 0.0
) -> Kind:
    return Kind(symbol, words, "", (0, 1), linear_below, power, typical)


def _lag(number: str, words: str, usual_hz: float, power: int) -> dict[str, Kind]:
    symbol = rf"f_\mathrm{{lag{number}}}"
    return {f"lag{number}_hz": Kind(symbol, words, "Hz", (1, math.inf), 1000, power, usual_hz, 0.1)}


def _coloured(number: str, words: str, usual_pn: float, usual_hz: float) -> dict[str, Kind]:
    index = rf"_\mathrm{{bead{number}}}"
    return {
        f"bead{number}_sd": Kind(
            rf"\sigma{index}", f"{words} SD", "pN", (0, 100), linear_below=0.2, typical=usual_pn
        ),
        f"bead{number}_hz": Kind(
            f"f{index}", f"{words} corner", "Hz", (0.5, 1e5), typical=usual_hz
        ),
    }


def _of_clamp(symbol: str, words: str, unit: str, typical: float, span: float = 100) -> Kind:
    """Its numbers can nearly stand in for each other, so their slopes must be exact."""
    return Kind(
        symbol,
        words,
        unit,
        (typical / span, typical * span),
        typical=typical,
        difference_step=0.06,
        scales_with_records=False,
    )


def _lorentzian(lags_s: np.ndarray, sd_pn: float, corner_hz: float) -> np.ndarray:
    return sd_pn**2 * np.exp(-2 * math.pi * corner_hz * lags_s)


EFFECTS = (
    Effect(
        "a number of motors that varies",
        {
            "motors_sd": Kind(
                r"\sigma_N", "SD of motor number", "", (0, 1000), linear_below=2, typical=2
            )
        },
        "The number of motors varies between preparations, with an SD of {motors_sd}.",
        between_preparations=True,
    ),
    Effect(
        "a calibration that varies",
        {"calibration_sd": Kind(r"\sigma_g", "SD of calibration", "", (0, 0.5), 0.05, typical=0)},
        "The force calibration varies between preparations, with a relative SD of "
        "{calibration_sd}.",
        between_preparations=True,
    ),
    Effect(
        "a lag of the motors' force",
        _lag("", "lag corner", 200, power=-1),
        "The recorded force lags behind the motors' own force, as if through a low-pass filter "
        "with a corner frequency of {lag_hz}.",
    ),
    Effect(
        "a second lag",
        _lag(
            "2", "second lag corner", math.inf, power=-2
        ),  # Behind a first, it acts by its square.
        "The lag has a second corner, at {lag2_hz}.",
        second_to="lag_hz",
    ),
    Effect(
        "bead noise",
        _coloured("", "bead noise", 0.2, 150),
        "The bead's noise has an SD of {bead_sd}, and falls off above {bead_hz}.",
        covariance=_lorentzian,
    ),
    Effect(
        "a second coloured noise",
        _coloured("2", "second noise", 0, 10),
        "A second coloured noise has an SD of {bead2_sd}, and falls off above {bead2_hz}.",
        covariance=_lorentzian,
        second_to="bead_sd",
    ),
    Effect(
        "drift",
        {"drift": Kind("d", "drift", "pN/√s", (0, 100), linear_below=0.3, typical=0.1)},
        "The zero wanders by {drift}.",
    ),
    Effect(
        "mains hum",
        {
            "hum": Kind(
                r"a_\mathrm{hum}", "hum amplitude", "pN", (0, 100), linear_below=0.1, typical=0
            ),
            "hum_hz": Kind(r"f_\mathrm{hum}", "mains frequency", "Hz", MAINS_HZ),
        },
        "There is mains hum at {hum_hz}, with an amplitude of {hum}.",
    ),
    Effect(
        "motors attached at the onset",
        {"attached": _share("a_0", "attached at onset", linear_below=0.2)},
        "Some motors are still attached at the onset: {attached} of those on the plateau.",
    ),
    Effect(
        "a compliance that couples the motors",
        {COUPLING: Kind("c", "coupling", "", (0, 100), 0.1, 1, typical=0.05, difference_step=0.02)},
        "A series compliance couples the motors. The fit has a coupling of {coupling}.",
    ),
    Effect(
        "run-down",
        {
            "run_down": Kind(r"\lambda", "run-down rate", "1/s", (0, 1000), 0.2, 1, typical=0),
            "stopping": _share("s", "stopping share of run-down", linear_below=0.3, typical=0.3),
        },
        "The force runs down at {run_down}. A share of {stopping} of that comes from motors that "
        "stop for good, and the rest from a force that fades.",
        default_shape={"stopping": 0.0},
    ),
    Effect(
        "a noise that falls as motors attach",
        {
            "stiffening": Kind(
                r"\beta", "stiffening", "", (0, 1000), linear_below=1, power=1, typical=0
            )
        },
        "The noise falls as motors attach: on the plateau its variance is that at rest divided by "
        "1 + {stiffening}.",
    ),
    Effect(
        "rates that differ between preparations",
        {"rates_sd": _share(r"\sigma_k", "relative SD of rates", linear_below=0.2, power=2)},
        "Each rate differs between preparations, with a relative SD of {rates_sd}. The rates "
        "reported are those of the median preparation.",
        between_preparations=True,
    ),
    Effect(
        "forces with a longer tail than the scheme's",
        {
            "tail": Kind(
                "w", "share of long-tailed forces", "", (0, 1), 0.3, 1, 0, difference_step=0.3
            )
        },
        "The motors' forces have a longer tail than the scheme says: a share of {tail} follows an "
        "exponential law with the same mean.",
    ),
    Effect(
        "a length clamp",
        {
            TRAP: _of_clamp("K", "trap stiffness", "pN/nm", 0.3),
            "trap_hz": _of_clamp(r"f_\mathrm{trap}", "trap corner", "Hz", 1500),
            "loop_hz": _of_clamp(r"f_\mathrm{loop}", "loop corner", "Hz", 1500, span=1000),
            "motor_stiffness": _of_clamp(r"\kappa", "motor stiffness", "pN/nm", 1.5),
        },
        "The force is read from a bead in a length clamp. The trap has a stiffness of "
        "{trap_stiffness} and a corner at {trap_hz}, and the loop has its corner at {loop_hz}. "
        "A motor's stiffness is {motor_stiffness}.",
        replaces=("lag_hz", "lag2_hz", "bead_sd", "stiffening"),
    ),
)
RIG_KINDS = {name: kind for effect in EFFECTS for name, kind in effect.kinds.items()}
BETWEEN_PREPARATIONS = [effect.size for effect in EFFECTS if effect.between_preparations]
COLOURED = [name for effect in EFFECTS if effect.covariance for name in effect.kinds]


class Clamp(NamedTuple):
    """The numbers of a rig that move the bead of a length clamp."""

    trap_stiffness: float
    trap_hz: float
    loop_hz: float
    motor_stiffness: float
    coupling: float

    @classmethod
    def of(cls, rig: Rig) -> "Clamp | None":
        """Return the rig's clamp, if it has one."""
        return cls._make(rig.get(name, 0.0) for name in cls._fields) if rig.get(TRAP) else None


def load_effect(name: str, symbol: str, words: str) -> Effect:
    """Return the effect `name`, such as load_k3, of load on the rate with this symbol and words."""
    distance = f"load distance of {words}"
    return Effect(
        f"an effect of load on {words}",
        {
            name: Kind(
                rf"\delta({symbol})", distance, "nm", (-20, 20), 1, typical=0, difference_step=0.25
            )
        },
        f"{words} feels the motor's own force by Bell's law, with a distance of {{{name}}}. It is "
        "reported at no load.",
    )


def distances_nm(values: Mapping[str, float]) -> dict[str, float]:
    """Return Bell's distance of each rate that has one among these values."""
    return {n.removeprefix(LOAD_PREFIX): x for n, x in values.items() if n.startswith(LOAD_PREFIX)}


def noise_covariance(rig: Rig, lags_s: np.ndarray) -> np.ndarray:
    """Return the autocovariance of the rig's coloured noises together, in pN²."""
    total = np.zeros(len(lags_s))
    for effect in EFFECTS:
        if effect.covariance and effect.present(rig):
            total += effect.covariance(lags_s, *(rig[name] for name in effect.kinds))
    return total


def check_rig(rig: Rig) -> None:
    """Raise ValueError unless these are a rig's true values."""
    for name, value in rig.items():
        if name not in RIG_KINDS:
            raise ValueError(f"rig has no {name!r}. Its keys are {', '.join(RIG_KINDS)}")
        low, high = RIG_KINDS[name].bounds
        if not low <= value <= high:
            raise ValueError(f"rig.{name} must be from {low:g} to {high:g}, not {value}")
    for effect in EFFECTS:
        missing = [name for name in effect.kinds if name not in {*rig, *effect.default_shape}]
        if effect.present(rig) and missing:
            raise ValueError(f"rig needs '{missing[0]}' beside {effect.size}")
