"""What a real experiment adds to independent motors and white noise: the table of effects.

A *rig* is a mapping from the names of the effects' parameters to their values, such as
{"lag_hz": 80, "drift": 0.3}. It leaves out the effects that it does not have.

To add an effect
----------------
1. Write an `Effect` at the end of `EFFECTS`. Its docstring, and that of `Kind`, say how to fill it
   in. The table's order is that of a fit's parameters, of the rig's rows in the results, and of
   the keys in messages, so an entry in the middle would move those after it.
2. Make one stage of the simulator read its parameters from the rig. The table in
   `simulation/__init__.py` says which file that is. A rig may lack the size, or have it at its
   `absent` value, and both must mean no effect. A stationary Gaussian noise needs no such step,
   only its `covariance`.

The rest follows from the table:

- Each parameter is a key of the config, under a study's `rig` and under `simulation.rig`.
- The likelihood fits the effect in every study whose `rig` is `auto`, which is the default for
  measured records. So a new effect moves those studies' estimates a little, and takes some time.
- The planner allows for it, the results have rows for it, and the report says what was found.
- tests/simulation/test_recorder.py checks that each of its parameters changes the records.

An effect that is to stay also gets a row in docs/rig.md, and a case in workflow/calibration.yaml.
If it explains what the screening of the records warns of, such as a force at the onset, that
warning stands until `_is_modelled` in fit/concerns.py names the effect.

The numbers in the table
------------------------
`linear_below` and `typical` are given for 20 motors, and for records of 5 s at 1 kHz whose plateau
has an SD of 4 pN. A fit scales them to its own records, if `Kind` lists their unit. They are
judgements of an order of magnitude, and not measurements of any rig. docs/calibration.md shows how
the fit does with them.
"""

import math
from collections.abc import Collection
from functools import partial
from itertools import starmap

import numpy as np

from myofit.model.effect import Effect, Rig
from myofit.model.kinds import Kind
from myofit.model.octaves import OCTAVES_HZ, bell_covariance, peak_covariance

COUPLING = "coupling"
TRAP = "trap_stiffness"
STIFFNESS = "motor_stiffness"
COMPLIANCE = "series_compliance"
PEAK = "peak_sd"
THERMAL = "thermal_pn_nm"  # kT. It is no effect, but `temperature.rig_at` adds it to a rig.
LOAD_PREFIX = "load_"  # Before a rate's name, it names that rate's distance in Bell's law.

USUAL_THERMAL_PN_NM = 4.1  # kT at 24 °C, for a rig that has been given no temperature.
HIGHEST_TESTED_COUPLING = 0.5  # The fit is untested above this, and so resolves nothing there.
MAINS_HZ = (50.0, 60.0)

# The three ways to move the motors' support, as the record sheet names them. `clamp.py` has more.
LENGTH_CLAMP = "length"
POSITION_CLAMP = "position"
FORCE_CLAMP = "force"
# For each, the parameters of the trap's effect that act in that clamp alone.
CLAMP_PARAMETERS = {
    LENGTH_CLAMP: ("loop_hz",),
    POSITION_CLAMP: (),
    FORCE_CLAMP: ("force_loop_hz", "length_sd"),
}


# A few preparations show an SD between them only faintly, so a shorter difference would be noisy.
_STEP_BETWEEN_PREPARATIONS = 0.4


def _lorentzian(lags_s: np.ndarray, sd_pn: float, corner_hz: float) -> np.ndarray:
    """Return the autocovariance in pN² of a noise whose spectrum has one corner."""
    return sd_pn**2 * np.exp(-2 * math.pi * corner_hz * lags_s)


def _band_sd_kind(*, symbol: str, words: str) -> Kind:
    """Return the kind of the SD of a noise in one band of frequencies: an octave, or a peak."""
    return Kind(
        symbol=symbol,
        words=words,
        unit="pN",
        bounds=(0, 100),
        linear_below=0.08,  # About half of a quiet rig's white noise.
        typical=0,
        difference_step=0.3,  # A fainter step would be lost among the motors' own fluctuations.
        rough_slope=True,
    )


def _octave(name: str, centre_hz: float) -> Effect:
    """Return the effect of the noise in one octave."""
    size = _band_sd_kind(symbol=rf"\sigma_{{{centre_hz}}}", words=f"noise near {centre_hz} Hz")
    return Effect(
        title=f"a noise near {centre_hz} Hz",
        kinds={name: size},
        finding=f"There is a noise of {{{name}}} in the octave about {centre_hz} Hz.",
        covariance=partial(bell_covariance, centre_hz),
        second_to="bead_sd",
    )


def _clamp_kind(*, symbol: str, words: str, unit: str, typical: float, span: float = 100) -> Kind:
    """Return the kind of a clamp's number, which lies within a factor `span` of `typical`."""
    return Kind(
        symbol=symbol,
        words=words,
        unit=unit,
        bounds=(typical / span, typical * span),
        typical=typical,
        # The clamp's numbers can nearly stand in for each other, so their slopes must be exact.
        difference_step=0.06,
        moves_events=True,
        scales_with_records=False,
    )


EFFECTS = (
    # A preparation has N + motors_sd·z motors, where z is a standard normal number.
    Effect(
        title="a number of motors that varies",
        kinds={
            "motors_sd": Kind(
                symbol=r"\sigma_N",
                words="SD of motor number",
                bounds=(0, 1000),
                linear_below=2,  # A tenth of the motors. A fit scales both values to its own N.
                power=2,
                typical=2,  # No two preparations are expected to be quite alike.
                moves_events=True,
            )
        },
        finding="The number of motors varies between preparations, with an SD of {motors_sd}.",
        between_preparations=True,
    ),
    # All that a preparation records is multiplied by 1 + calibration_sd·z.
    Effect(
        title="a calibration that varies",
        kinds={
            "calibration_sd": Kind(
                symbol=r"\sigma_g",
                words="SD of calibration",
                bounds=(0, 0.5),  # Beyond this, the factor would often be negative.
                linear_below=0.05,  # As much as one motor in 20 adds to the plateau.
                power=2,
                typical=0,
                difference_step=_STEP_BETWEEN_PREPARATIONS,
            )
        },
        finding="The force calibration varies between preparations, with a relative SD of "
        "{calibration_sd}.",
        between_preparations=True,
    ),
    # The motors' force, but not the noise, passes a first-order low-pass filter.
    Effect(
        title="a lag of the motors' force",
        kinds={
            "lag_hz": Kind(
                symbol=r"f_\mathrm{lag}",
                words="lag corner",
                unit="Hz",
                bounds=(1, math.inf),
                linear_below=1000,  # A corner above the sample rate hardly shows.
                power=-1,  # A short lag acts in proportion to its time constant.
                typical=200,  # A time constant of about one sample.
                difference_step=0.1,  # A lag changes no event, so a short step is not noisy.
            )
        },
        finding="The recorded force lags behind the motors' own force, as if through a low-pass "
        "filter with a corner frequency of {lag_hz}.",
    ),
    # A second such filter follows the first.
    Effect(
        title="a second lag",
        kinds={
            "lag2_hz": Kind(
                symbol=r"f_\mathrm{lag2}",
                words="second lag corner",
                unit="Hz",
                bounds=(1, math.inf),
                linear_below=1000,
                # A second lag changes the spectrum in proportion to the square of its time
                # constant, so the fit moves along that square.
                power=-2,
                typical=math.inf,  # One lag is usually enough.
                difference_step=0.1,
            )
        },
        finding="The lag has a second corner, at {lag2_hz}.",
        second_to="lag_hz",
    ),
    # A Gaussian noise with one corner, as a bead's Brownian motion in a trap has.
    Effect(
        title="bead noise",
        kinds={
            "bead_sd": Kind(
                symbol=r"\sigma_\mathrm{bead}",
                words="bead noise SD",
                unit="pN",
                bounds=(0, 100),
                linear_below=0.2,  # A twentieth of the plateau's SD.
                power=2,
                typical=0.2,  # Most rigs have some, if only a little.
            ),
            "bead_hz": Kind(
                symbol=r"f_\mathrm{bead}",
                words="bead noise corner",
                unit="Hz",
                bounds=(0.5, 1e5),  # A slower noise looks like drift, and a faster one is white.
                typical=150,  # Within the band that the samples cover.
            ),
        },
        finding="The bead's noise has an SD of {bead_sd}, and falls off above {bead_hz}.",
        covariance=_lorentzian,
    ),
    # Another noise of that form, for a spectrum that one corner does not describe.
    Effect(
        title="a second coloured noise",
        kinds={
            "bead2_sd": Kind(
                symbol=r"\sigma_\mathrm{bead2}",
                words="second noise SD",
                unit="pN",
                bounds=(0, 100),
                linear_below=0.2,
                power=2,
                typical=0,
            ),
            "bead2_hz": Kind(
                symbol=r"f_\mathrm{bead2}",
                words="second noise corner",
                unit="Hz",
                bounds=(0.5, 1e5),
                typical=10,  # Far from the first noise's corner, so that the two keep apart.
            ),
        },
        finding="A second coloured noise has an SD of {bead2_sd}, and falls off above {bead2_hz}.",
        covariance=_lorentzian,
        second_to="bead_sd",
    ),
    # The zero makes a random walk, whose variance after a time t is drift²·t.
    Effect(
        title="drift",
        kinds={
            "drift": Kind(
                symbol="d",
                words="drift",
                unit="pN/√s",
                bounds=(0, 100),
                linear_below=0.3,  # Over a record, this comes to a sixth of the plateau's SD.
                power=2,
                typical=0.1,  # Most rigs have some, if only a little.
            )
        },
        finding="The zero wanders by {drift}.",
    ),
    # A sine wave at the mains frequency, whose phase and amplitude differ between records.
    Effect(
        title="mains hum",
        kinds={
            "hum": Kind(
                symbol=r"a_\mathrm{hum}",
                words="hum amplitude",
                unit="pN",
                bounds=(0, 100),
                linear_below=0.1,  # Its power lies at one frequency, so a little of it shows.
                power=2,
                typical=0,
            ),
            "hum_hz": Kind(
                symbol=r"f_\mathrm{hum}",
                words="mains frequency",
                unit="Hz",
                # The config takes only these two values. A fit does not search between them, but
                # takes the one that the records show.
                bounds=MAINS_HZ,
            ),
        },
        finding="There is mains hum at {hum_hz}, with an amplitude of {hum}.",
    ),
    # At the onset, each attached state holds this share of the motors that it has on the plateau.
    Effect(
        title="motors attached at the onset",
        kinds={
            "attached": Kind(
                symbol="a_0",
                words="attached at onset",
                bounds=(0, 1),
                linear_below=0.2,  # About two motors, if half are attached on the plateau.
                power=1,
                typical=0.0,
                moves_events=True,
                rough_slope=True,
            )
        },
        finding="Some motors are still attached at the onset: {attached} of those on the plateau.",
    ),
    # With n motors attached, each step of the force is smaller by the factor 1 + coupling·n
    # (docs/theory.md, equation 1).
    Effect(
        title="a compliance that couples the motors",
        kinds={
            COUPLING: Kind(
                symbol="c",
                words="coupling",
                bounds=(0, 100),
                linear_below=0.1,  # With ten motors attached, the factor is then 2.
                power=1,
                typical=0.05,  # No rig is quite rigid, and even a coupling of 0.02 bears on f0.
                # It can nearly stand in for f0 and the duty ratio, so its slope must be exact.
                difference_step=0.02,
                moves_events=True,
            )
        },
        finding="A series compliance couples the motors. The fit has a coupling of {coupling}.",
    ),
    # After each onset, motors stop for good at the rate run_down·stopping, and the force of the
    # others fades at the rate run_down·(1 − stopping).
    Effect(
        title="run-down",
        kinds={
            "run_down": Kind(
                symbol=r"\lambda",
                words="run-down rate",
                unit="1/s",
                bounds=(0, 1000),
                linear_below=0.2,  # One over a record's length. Below it, the loss is near linear.
                power=1,
                typical=0,
                moves_events=True,
                rough_slope=True,
            ),
            "stopping": Kind(
                symbol="s",
                words="stopping share of run-down",
                bounds=(0, 1),
                linear_below=0.3,  # It may be zero, and its whole range is close to linear.
                power=1,
                typical=0.3,  # Away from both ends, since neither cause is the known one.
                moves_events=True,
                rough_slope=True,
            ),
        },
        finding="The force runs down at {run_down}. A share of {stopping} of that comes from "
        "motors that stop for good, and the rest from a force that fades.",
        default_shape={"stopping": 0.0},
    ),
    # On the plateau, the noise's variance is that at rest over 1 + stiffening. Attached motors may
    # steady a bead, but they may also pass on their support's vibration, so it may be negative.
    Effect(
        title="a noise that changes as motors attach",
        kinds={
            "stiffening": Kind(
                symbol=r"\beta",
                words="stiffening",
                bounds=(-0.999, 1000),  # The variance may change a thousandfold either way.
                linear_below=1,  # The coordinate is then the logarithm of that change.
                power=1,
                typical=0,
                difference_step=0.05,  # Without baselines it can nearly stand in for noise_sd.
            )
        },
        finding="The noise changes as motors attach: on the plateau its variance is that at rest "
        "divided by 1 + β, where β is {stiffening}.",
    ),
    # Each rate of a preparation is multiplied by exp(rates_sd·z), with a z of its own.
    Effect(
        title="rates that differ between preparations",
        kinds={
            "rates_sd": Kind(
                symbol=r"\sigma_k",
                words="relative SD of rates",
                bounds=(0, 1),
                linear_below=0.2,  # One preparation's records give its rates only roughly.
                power=2,
                typical=0.0,
                difference_step=_STEP_BETWEEN_PREPARATIONS,
                moves_events=True,
            )
        },
        finding="Each rate differs between preparations, with a relative SD of {rates_sd}. The "
        "rates reported are those of the median preparation.",
        between_preparations=True,
    ),
    # This share of the drawn forces is exponential, with the mean that the scheme gives the state.
    Effect(
        title="forces with a longer tail than the scheme's",
        kinds={
            "tail": Kind(
                symbol="w",
                words="share of long-tailed forces",
                bounds=(0, 1),
                linear_below=0.3,  # A mixture is linear in its weights over most of their range.
                power=1,
                typical=0,
                # It can nearly stand in for f0, and each force that it changes adds noise.
                difference_step=0.4,
                moves_events=True,
            )
        },
        finding="The motors' forces have a longer tail than the scheme says: a share of {tail} "
        "follows an exponential law with the same mean.",
    ),
    # The motors pull on a bead in a trap, and a loop may move their support (docs/theory.md,
    # equation 2). The config or the sheet must state it, so its size needs no `linear_below`.
    Effect(
        title="a bead in a trap",
        kinds={
            TRAP: _clamp_kind(symbol="K", words="trap stiffness", unit="pN/nm", typical=0.3),
            "trap_hz": _clamp_kind(
                symbol=r"f_\mathrm{trap}", words="trap corner", unit="Hz", typical=1500
            ),
            "loop_hz": _clamp_kind(
                symbol=r"f_\mathrm{loop}",
                words="loop corner",
                unit="Hz",
                typical=1500,
                span=1000,  # From a loop that hardly acts to one that is all but perfect.
            ),
            STIFFNESS: _clamp_kind(
                symbol=r"\kappa",
                words="motor stiffness",
                unit="pN/nm",
                typical=1.5,  # One motor's is about 1 to 2.5 pN/nm.
            ),
            "force_loop_hz": _clamp_kind(
                symbol=r"f_\mathrm{force}",
                words="force loop corner",
                unit="Hz",
                typical=100,  # Such a loop must be slower than the bead, or it would ring.
            ),
            "length_sd": Kind(
                symbol=r"\sigma_p",
                words="length noise SD",
                unit="nm",
                bounds=(0, 100),
                linear_below=0.5,  # About a piezo stage's sensor at 1 kHz.
                typical=0.5,
            ),
        },
        finding="The force is read from a bead in a trap, which has a stiffness of "
        "{trap_stiffness} and a corner at {trap_hz}. A motor's stiffness is {motor_stiffness}.",
        default_shape={"length_sd": 0.0},
        replaces=("lag_hz", "lag2_hz", "bead_sd", "stiffening"),
    ),
    # The rig's noises are multiplied by exp(noise_spread·z) in each preparation.
    Effect(
        title="a noise that differs between preparations",
        kinds={
            "noise_spread": Kind(
                symbol=r"\sigma_\mathrm{noise}",
                words="relative SD of noise",
                bounds=(0, 1),
                linear_below=0.2,
                power=2,
                typical=0.0,
            )
        },
        finding="The noise differs between preparations, with a relative SD of {noise_spread}.",
        between_preparations=True,
    ),
    # Each sample is 1 − blur of its own value and blur of the one before. That is the first term of
    # any small error in the instrument's response. A negative blur sharpens the record.
    Effect(
        title="a blur between samples",
        kinds={
            "blur": Kind(
                symbol="b",
                words="blur",
                bounds=(-0.5, 0.5),
                linear_below=0.05,  # Its prior then allows about ±0.15.
                typical=0,
                difference_step=0.4,
                rough_slope=True,
            )
        },
        finding="Each sample takes a share of {blur} from the one before.",
    ),
    # A resonance, or a harmonic of the mains. Left to `auto`, it has the spectrum of all the peaks
    # that the baselines show, and peak_hz is only the frequency of the highest.
    Effect(
        title="a peak in the noise's spectrum",
        kinds={
            PEAK: _band_sd_kind(symbol=r"\sigma_\mathrm{peak}", words="SD of peaked noise"),
            "peak_hz": Kind(
                symbol=r"f_\mathrm{peak}",
                words="peak frequency",
                unit="Hz",
                bounds=(0.5, 1e5),
                typical=150,  # Within the band that the samples cover.
                difference_step=0.05,  # About the peak's own width.
            ),
        },
        finding="Peaks in the noise's spectrum have an SD of {peak_sd}. The highest is at "
        "{peak_hz}.",
        covariance=peak_covariance,
        second_to="bead_sd",
    ),
    # Together these make a noise of any smooth spectrum. A fit takes those that baselines show.
    *starmap(_octave, OCTAVES_HZ.items()),
    # Another way to state the coupling, which is this times a motor's stiffness.
    Effect(
        title="a series compliance",
        kinds={
            COMPLIANCE: Kind(
                symbol="C",
                words="series compliance",
                unit="nm/pN",
                bounds=(0, 100),
                linear_below=0.1,  # These three are the coupling's, for a stiffness of 1 pN/nm.
                power=1,
                typical=0.05,
                difference_step=0.02,
                moves_events=True,
            )
        },
        finding="A series compliance of {series_compliance} couples the motors.",
        replaces=(COUPLING,),
    ),
    # A new effect goes here.
)

# Every effect's parameters, by name.
RIG_KINDS = {name: kind for effect in EFFECTS for name, kind in effect.kinds.items()}
# The names of the SDs between preparations.
BETWEEN_PREPARATIONS = [effect.size for effect in EFFECTS if effect.between_preparations]
# The names of the coloured noises' parameters.
COLOURED = [name for effect in EFFECTS if effect.covariance for name in effect.kinds]
# The names of the parameters of all that is added to the force. A raw trace has these noises from
# end to end, and so leaves them out of its rises.
NOISE_PARAMETERS = (*COLOURED, "drift", "hum", "hum_hz")
# Those that are the size of a noise, with that of the white noise.
NOISE_SIZES = ("noise_sd", *(effect.size for effect in EFFECTS if effect.size in NOISE_PARAMETERS))


def noise_covariance(rig: Rig, lags_s: np.ndarray) -> np.ndarray:
    """Return the autocovariance of the rig's coloured noises together, in pN², at each lag."""
    total = np.zeros(len(lags_s))
    for effect in EFFECTS:
        if effect.covariance and effect.present(rig):
            parameters = [rig[name] for name in effect.kinds]
            total += effect.covariance(lags_s, *parameters)
    return total


def coupling_of(rig: Rig) -> float:
    """Return the rig's coupling, whether it has that or a series compliance."""
    if COMPLIANCE in rig:
        return rig[COMPLIANCE] * rig[STIFFNESS]
    return rig.get(COUPLING, 0.0)


def idle_parameters(clamps: Collection[str]) -> list[str]:
    """Return the `CLAMP_PARAMETERS` that act in none of these clamps."""
    return [name for c, names in CLAMP_PARAMETERS.items() if c not in clamps for name in names]


def check_rig(rig: Rig, clamps: Collection[str] = (LENGTH_CLAMP,)) -> None:
    """Raise ValueError unless the rig can be simulated in these clamps.

    Each name must be in the table, each value within its bounds, and each effect complete.
    """
    for name, value in rig.items():
        if name == THERMAL:
            continue
        if name not in RIG_KINDS:
            raise ValueError(f"rig has no {name!r}. Its keys are {', '.join(RIG_KINDS)}")
        low, high = RIG_KINDS[name].bounds
        if not low <= value <= high:
            raise ValueError(f"rig.{name} must be from {low:g} to {high:g}, not {value}")
    if COMPLIANCE in rig and COUPLING in rig:
        raise ValueError(f"rig has both {COMPLIANCE} and {COUPLING}. Keep one")
    if not rig.get(TRAP) and (COMPLIANCE in rig or set(clamps) - {LENGTH_CLAMP}):
        raise ValueError(f"rig needs '{TRAP}' for a position clamp, a force clamp or {COMPLIANCE}")
    for effect in EFFECTS:
        if not effect.present(rig):
            continue
        for name in effect.kinds:
            if name not in (*rig, *effect.default_shape, *idle_parameters(clamps)):
                raise ValueError(f"rig needs '{name}' beside {effect.size}")
