"""One force record, simulated or measured. It is the unit that the measures and the fit read."""

from dataclasses import dataclass, field
from math import nan
from weakref import WeakKeyDictionary

import numpy as np

from myofit.model.clamp import SLIDING_CLAMPS
from myofit.model.conditions import Concentrations, concentrations_text
from myofit.model.rig import CLAMP_PARAMETERS, FORCE_CLAMP
from myofit.readers.source import counted
from myofit.records.array_checks import checked_forces, checked_rate
from myofit.records.outline import Outline, outline_of
from myofit.support.errors import InputError

_NO_SAMPLES = np.empty(0)  # Shared by the many records without a rest, which need not check it.
CHANNELS = ("length_nm", "command_pn")  # Those that may be recorded beside the force.
# What `Record.imposed` has found. It is kept here, so that `vars` of a record has only its fields.
_IMPOSED: "WeakKeyDictionary[Record, Outline | None]" = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Record:
    """One record: force from the onset on, evenly sampled, with NaN in gaps.

    `Records.from_arrays` and `read_records` make records from raw traces. Make one yourself only
    if it is already cut and zeroed.

    Parameters
    ----------
    name : str
        Names the record in warnings and figures.
    force_pn : array_like, shape (samples,)
        Force in pN above the zero. NaN and masked samples are gaps.
    sample_rate_hz : float
        Samples a second.
    first_time_s : float
        The first sample's time after the onset.
    baseline_sd_pn : float
        The SD of the baseline, or NaN without one.
    onset_detected : bool
        Whether the onset is the force's first departure from the baseline. That comes a random
        time after the motors were free to attach, and the fits allow for it.
    baseline_pn : array_like, shape (samples,)
        The samples at rest just before the first, from the same zero.
    preparation : str
        Records with the same label have the same motors. Without one, a record is its own.
    motors : float
        The preparation's number of motors, or NaN if they were not counted.
    condition : str
        A label such as "control" or "drug".
    concentrations : tuple of (str, float)
        Sorted pairs such as ("conc_atp_um", 50.0).
    plateau : bool
        Whether the record has no rise, and starts in the steady state.
    zero_age_s : float
        If the zero comes from a rest elsewhere in the trace, the seconds between the middle of
        that rest and the onset. Otherwise NaN.
    may_hold_releases : bool
        Whether releases may lie inside the record. The fit warns of it.
    saturated_share : float
        The share of the samples that are gaps because the converter was saturated.
    rest_pn : array_like, shape (samples,)
        If the zero comes from a rest elsewhere, that rest's samples from the same zero. Give them
        to only one of the records that share the rest.
    clamp : {"", "length", "position", "force"}
        How the motors' support was moved. Without one, the motors count as held at their length.
    length_nm : array_like, shape (samples,)
        The support's position at each sample of the force. It falls as the motors shorten. A force
        clamp needs it, and in a position clamp it gives any ramps.
    command_pn : array_like, shape (samples,)
        The force that a force clamp was asked to hold, from the force's own zero.

    Raises
    ------
    InputError
        If a series is not one row of finite numbers and gaps, the rate is not above 0, or the
        channels do not suit the clamp.
    """

    name: str
    force_pn: np.ndarray
    sample_rate_hz: float
    first_time_s: float = 0.0
    baseline_sd_pn: float = nan
    onset_detected: bool = False
    baseline_pn: np.ndarray = field(default_factory=lambda: _NO_SAMPLES)
    preparation: str = ""
    motors: float = nan
    condition: str = ""
    concentrations: Concentrations = ()
    plateau: bool = False
    zero_age_s: float = nan
    may_hold_releases: bool = False
    saturated_share: float = 0.0
    rest_pn: np.ndarray = field(default_factory=lambda: _NO_SAMPLES)
    clamp: str = ""
    length_nm: np.ndarray = field(default_factory=lambda: _NO_SAMPLES)
    command_pn: np.ndarray = field(default_factory=lambda: _NO_SAMPLES)

    def __post_init__(self) -> None:
        """Check the sample rate and the series, and turn each series into an array of floats."""
        place = f"Record {self.name}"
        checked_rate(self.sample_rate_hz, place)
        for name in ("force_pn", "baseline_pn", "rest_pn", *CHANNELS):
            series = getattr(self, name)
            if series is _NO_SAMPLES and name != "force_pn":
                continue
            series = checked_forces(series, place, name)
            lacks_force = name == "force_pn" and series.size == 0  # The others may be empty.
            if series.ndim != 1 or lacks_force:
                raise InputError(f"{place}: {name} has the shape {series.shape}. Give one row.")
            object.__setattr__(self, name, series)
        if self.clamp and self.clamp not in CLAMP_PARAMETERS:
            raise InputError(f"{place}: clamp is {self.clamp!r}. Use length, position or force.")
        for name in CHANNELS:
            channel = getattr(self, name)
            is_wanted = len(channel) or self.clamp == FORCE_CLAMP
            if is_wanted and not (
                len(channel) == len(self.force_pn) and np.isfinite(channel).any()
            ):
                raise InputError(
                    f"{place}: {name} has {np.isfinite(channel).sum()} numbers for "
                    f"{len(self.force_pn)} samples of force. Give one for each."
                )

    def __repr__(self) -> str:
        """Describe the record in one line, for a notebook or a prompt."""
        kind = "plateau" if self.plateau else "rise"
        parts = [f"{kind} of {self.duration_s:.4g} s at {self.sample_rate_hz:g} Hz"]
        if self.clamp:
            parts.append(f"{self.clamp} clamp")
        if self.preparation:
            parts.append(f"preparation {self.preparation}")
        if self.condition:
            parts.append(f"condition {self.condition}")
        if self.concentrations:
            parts.append(concentrations_text(self.concentrations))
        missing = int(np.count_nonzero(np.isnan(self.force_pn)))
        if missing:
            parts.append(counted(missing, "missing sample"))
        return f"<Record {self.name!r}: {'; '.join(parts)}>"

    @property
    def times_s(self) -> np.ndarray:
        """Each sample's time after the onset."""
        return self.first_time_s + np.arange(len(self.force_pn)) / self.sample_rate_hz

    @property
    def duration_s(self) -> float:
        """The last sample's time after the onset."""
        return self.first_time_s + (len(self.force_pn) - 1) / self.sample_rate_hz

    @property
    def slides(self) -> bool:
        """Whether the motors were free to slide, as they are in a position or a force clamp."""
        return self.clamp in SLIDING_CLAMPS

    @property
    def imposed(self) -> Outline | None:
        """The command of a force clamp, or the ramps of a position clamp. Otherwise None."""
        if not self.slides:
            return None
        if self not in _IMPOSED:
            _IMPOSED[self] = self._find_imposed()
        return _IMPOSED[self]

    def _find_imposed(self) -> Outline | None:
        """Find the straight pieces of the channel that was imposed, which takes time."""
        if self.clamp == FORCE_CLAMP:
            return outline_of(self.command_pn)
        if len(self.length_nm):
            outline = outline_of(self.length_nm)
            return None if outline.is_constant else outline
        return None

    def after(self, time_s: float) -> np.ndarray:
        """The samples from `time_s` on."""
        nearest = round((time_s - self.first_time_s) * self.sample_rate_hz)
        return self.force_pn[max(0, nearest) :]

    def steady(self, burn_in_s: float) -> np.ndarray:
        """The samples in the steady state: those after the burn-in, or all of a plateau record."""
        return self.force_pn if self.plateau else self.after(burn_in_s)
