"""A trace with what the sheet says of it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NoReturn

import numpy as np

from myofit.model.clamp import SLIDING_CLAMPS
from myofit.model.conditions import Concentrations, Condition
from myofit.readers.options import Stretch
from myofit.readers.trace import Trace
from myofit.records.cutting.trigger import Trigger
from myofit.support.errors import InputError


@dataclass(frozen=True, eq=False)
class Entry:
    """A trace with what the sheet says of it. Times are on the file's own axis.

    Most fields are columns of the sheet. `place` names the row in messages. `length_nm` and
    `command_pn` have a value for each of the trace's samples, from the columns that `channel_names`
    has under those two names.
    """

    file: str
    trace: Trace
    temperature_c: float
    onset_s: float | Literal["plateau"] | None = None
    end_s: float | None = None
    place: str = ""
    preparation: str = ""
    motors: float = math.nan
    condition: str = ""
    concentrations: Concentrations = ()
    rises: str | None = None
    trigger: Trigger | None = None
    baseline_s: tuple[Stretch, ...] | None = None
    exclude_s: tuple[Stretch, ...] = ()
    exclude: str = ""
    clamp: str = ""
    length_nm: np.ndarray | None = None
    command_pn: np.ndarray | None = None
    channel_names: Mapping[str, str] = field(default_factory=dict)

    def index(self, time_s: float) -> int:
        """The first sample at or after `time_s`, allowing for rounding in printed times."""
        return math.ceil((time_s - self.trace.start_s) * self.trace.sample_rate_hz - 1e-3)

    def samples(self, stretch: Stretch) -> slice:
        """The samples from a stretch's start up to, but without, its end."""
        first, last = np.clip([self.index(t) for t in stretch], 0, len(self.trace.force_pn))
        return slice(int(first), int(last))

    def time_s(self, index: float) -> float:
        return self.trace.start_s + index / self.trace.sample_rate_hz

    @property
    def name(self) -> str:
        return ": ".join(filter(None, [self.file, self.trace.name]))

    @property
    def described(self) -> str:
        """How a message names the trace."""
        return f"record {self.trace.name}" + (f" of {self.file}" if self.file else "")

    @property
    def group(self) -> Condition:
        return Condition(self.temperature_c, self.condition, self.concentrations)

    @property
    def has_several(self) -> bool:
        """Whether the sheet asks for all the rises of the trace."""
        return self.rises == "all" or self.trigger is not None

    @property
    def slides(self) -> bool:
        """Whether the motors may slide. A fall of their force to zero is then part of a record."""
        return self.clamp in SLIDING_CLAMPS

    def channel_name(self, channel: str) -> str:
        """Name "length_nm" or "command_pn" for a message, as the user gave it."""
        return self.channel_names.get(channel, channel)

    @property
    def origin_s(self) -> float:
        """Time zero, or else the first sample."""
        return max(self.trace.start_s, 0.0)

    @property
    def force_pn(self) -> np.ndarray:
        """The trace up to, but without, `end_s`."""
        return self.trace.force_pn[: None if self.end_s is None else max(0, self.index(self.end_s))]

    def check_times(self) -> None:
        """Raise InputError for a time or a stretch that lies outside the trace."""
        first, last = self.time_s(0), self.time_s(len(self.trace.force_pn) - 1)

        def refuse(column: str, text: str) -> NoReturn:
            raise InputError(
                f"{self.place}: {column} is {text} s, but {self.described} runs from {first:g} to "
                f"{last:g} s. Give it in seconds, on the file's own time axis."
            )

        onset_s = self.onset_s
        if not isinstance(onset_s, str | None) and not first - (last - first) <= onset_s < last:
            refuse("onset_s", f"{onset_s:g}")
        if self.end_s is not None and self.end_s <= first:
            refuse("end_s", f"{self.end_s:g}")
        margin_s = 1.5 / self.trace.sample_rate_hz
        for start_s, stop_s in self.baseline_s or ():
            if start_s < first - margin_s or stop_s > last + margin_s:
                refuse("baseline_s", f"{start_s:g}..{stop_s:g}")
        for start_s, stop_s in self.exclude_s:
            if stop_s <= first or start_s > last:
                refuse("exclude_s", f"{start_s:g}..{stop_s:g}")
