"""The records of one temperature, a data set of several temperatures, and its conditions."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from math import nan
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from myofit.model.conditions import Condition
from myofit.readers.source import counted
from myofit.records.array_checks import checked_matrix, checked_rate
from myofit.records.cutting.treatment import Treatment
from myofit.records.from_arrays import cut_arrays
from myofit.records.preview import Preview, preview_of_record
from myofit.records.record import Record
from myofit.support.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["Dataset", "Record", "Records", "by_condition"]


def _range_text(values: Iterable[float]) -> str:
    """Write the least and the greatest value to three digits, as "2–5", or once if they agree."""
    ordered = sorted(values)
    # Reading the rounded text back gives "2000" in place of "2e+03".
    least = float(f"{ordered[0]:.3g}")
    greatest = float(f"{ordered[-1]:.3g}")
    return f"{least:g}" if least == greatest else f"{least:g}–{greatest:g}"


class Records:
    """The records of one temperature, which may differ in length and sample rate.

    It is a sequence of `Record`. Make one with `from_arrays`, `from_matrix`, `read_records` or
    `simulate`.

    Parameters
    ----------
    records : sequence of Record
    counts : numpy.ndarray, shape (records, samples, states), optional
        The number of motors in each state, if the records were simulated.
    previews : sequence, optional
        The raw traces that the records were cut from, for `plot`.
    treatments : sequence, optional
        What became of each stretch of those traces, so that a fit can report what was left out.

    Raises
    ------
    InputError
        If an item is not a `Record`.
    """

    def __init__(
        self,
        records: Sequence[Record],
        counts: np.ndarray | None = None,
        previews: Sequence[Preview] = (),
        treatments: Sequence[Treatment] = (),
    ) -> None:
        self._records = tuple(records)
        if not all(isinstance(record, Record) for record in self._records):
            raise InputError("Records takes Record objects. For arrays, use Records.from_arrays.")
        self._matrix: np.ndarray | None = None
        self._previews = tuple(previews)
        self.counts = counts
        self.treatments = tuple(treatments)

    @classmethod
    def from_matrix(
        cls, force_pn: ArrayLike, sample_rate_hz: float, counts: np.ndarray | None = None
    ) -> "Records":
        """Take records that are already cut and zeroed, as they are.

        Parameters
        ----------
        force_pn : array_like, shape (records, samples)
            Force in pN, with the first column at the onset. NaN and masked samples are gaps.
        sample_rate_hz : float
            Samples a second.
        counts : numpy.ndarray, shape (records, samples, states), optional
            The number of motors in each state, if it is known.

        Returns
        -------
        Records

        Raises
        ------
        InputError
            If a force is infinite, or the matrix seems to be transposed.
        """
        force = checked_matrix(force_pn, "Records.from_matrix")
        rate_hz = checked_rate(sample_rate_hz, "Records.from_matrix")
        return cls._of_rows(force, rate_hz, counts)

    @classmethod
    def _of_rows(cls, force_pn: np.ndarray, rate_hz: float, counts: np.ndarray | None) -> "Records":
        """Do `from_matrix` for a matrix that is known to be sound, such as the simulator's."""
        # A new `Record` checks all its samples, which takes a seventh as long as simulating them.
        # So only the first is made anew, and the others are copies of it with their own row.
        first = Record("1", force_pn[0], rate_hz)
        rows = [copy(first) for _ in force_pn]
        for index, record in enumerate(rows):
            vars(record).update(name=str(index + 1), force_pn=force_pn[index])
        records = cls(rows, counts)
        records._matrix = force_pn  # The rows are views of it, so no copy need be built.
        return records

    @classmethod
    def from_arrays(
        cls,
        force_pn: Any,
        sample_rate_hz: Any,
        *,
        onset_s: Any = None,
        end_s: Any = None,
        baseline_s: Any = None,
        exclude_s: Any = None,
        rises: Any = None,
        preparation: Any = None,
        motors: Any = None,
        condition: Any = None,
        exclude: Any = None,
        clamp: Any = None,
        length_nm: Any = None,
        command_pn: Any = None,
        glitches: str = "mask",
        **concentrations: Any,
    ) -> "Records":
        """Cut and zero raw traces, as those of a file would be.

        The arguments are the record sheet's columns. All but `glitches` take one value for all
        traces, or a list with one for each. Times are in seconds after a trace's first sample.

        Parameters
        ----------
        force_pn : array_like
            Force in pN: one trace, a matrix of traces × samples, or a list of traces of any
            lengths. NaN and masked samples are gaps. The arrays are not changed.
        sample_rate_hz : float
            Samples a second.
        onset_s : float or "plateau", optional
            When the motors could first attach. By default it is detected. A "plateau" record
            starts in the steady state.
        end_s : float, optional
            When the record ends.
        baseline_s : (float, float) or "none", optional
            A stretch at rest, which gives the zero. By default it is what precedes the onset.
        exclude_s : list of (float, float), optional
            Stretches to leave out.
        rises : {"one", "all"}, optional
            With "all", every rise of a trace becomes a record.
        preparation : str, optional
            Traces with the same label have the same motors.
        motors : int, optional
            The preparation's number of motors, if they were counted.
        condition : str, optional
            A label such as "control" or "drug".
        exclude : str, optional
            A reason to leave the trace out. A fit's report and methods quote it.
        clamp : {"length", "position", "force"}, optional
            How the motors' support was moved.
        length_nm : array_like, optional
            The support's position at each sample, which falls as the motors shorten. A force clamp
            needs it, and in a position clamp it gives any ramps.
        command_pn : array_like, optional
            The force that a force clamp was asked to hold, at each sample.
        glitches : {"mask", "keep"}
            Whether glitches and saturated stretches become gaps.
        **concentrations : float
            Each is named conc_NAME, such as ``conc_atp_um=50``.

        Returns
        -------
        Records
            In the order of the traces. `plot` shows any trace that was left out, and why.

        Raises
        ------
        InputError
            For a wrong shape, length or value, a trace that is there twice or holds several rises
            where one was asked for, or a condition with no record that can be used.
        """
        arguments = {
            "sample_rate_hz": sample_rate_hz,
            "onset_s": onset_s,
            "end_s": end_s,
            "baseline_s": baseline_s,
            "exclude_s": exclude_s,
            "rises": rises,
            "preparation": preparation,
            "motors": motors,
            "condition": condition,
            "exclude": exclude,
            "clamp": clamp,
            "length_nm": length_nm,
            "command_pn": command_pn,
        }
        records, previews, treatments = cut_arrays(force_pn, arguments, concentrations, glitches)
        return cls(records, previews=previews, treatments=treatments)

    def plot(self, traces: slice = slice(24)) -> "Figure":
        """Draw each whole trace, with its baseline, onsets, ends and gaps.

        Simulated and stored records have no raw trace, so each is drawn with its baseline.

        Parameters
        ----------
        traces : slice
            Which to draw. By default, the first 24.

        Returns
        -------
        matplotlib.figure.Figure

        Raises
        ------
        InputError
            If `traces` selects none.
        """
        from myofit.records.drawing import draw_previews  # Matplotlib is slow to import.

        count = len(self._previews or self._records)
        selects_any = isinstance(traces, slice) and len(range(count)[traces]) > 0
        if not selects_any:
            raise InputError(f"traces is {traces!r}. Give a slice of the {count} that there are.")
        previews = self._previews[traces] or [preview_of_record(r) for r in self._records[traces]]
        return draw_previews(previews, count)

    def __repr__(self) -> str:
        """Describe the records in one line, for a notebook or a prompt."""
        if not self._records:
            return "<Records: none>"
        durations_s = _range_text(record.duration_s for record in self)
        rates_hz = _range_text(record.sample_rate_hz for record in self)
        # A record with no label is a preparation of its own.
        preparations = {record.preparation or id(record) for record in self}
        parts = [
            f"{counted(len(self), 'record')} of {durations_s} s at {rates_hz} Hz",
            counted(len(preparations), "preparation"),
        ]
        plateaus = sum(record.plateau for record in self)
        if plateaus:
            parts.append(f"{plateaus} with no rise")
        excluded = [treatment for treatment in self.treatments if treatment.exclude]
        if excluded:
            parts.append(f"{len(excluded)} more excluded")
        labels = dict.fromkeys(record.condition for record in self if record.condition)
        if labels:
            parts.append(f"conditions {', '.join(labels)}")
        concentrations = defaultdict(list)
        for record in self:
            for column, value in record.concentrations:
                concentrations[column].append(value)
        parts += [f"{column} {_range_text(values)}" for column, values in concentrations.items()]
        return f"<Records: {'; '.join(parts)}>"

    def __len__(self) -> int:
        return len(self._records)

    def __iter__(self) -> Iterator[Record]:
        return iter(self._records)

    def __getitem__(self, index: int) -> Record:
        return self._records[index]

    @property
    def times_s(self) -> np.ndarray:
        """The times of the columns of `force_pn`."""
        time_axes = {(record.sample_rate_hz, record.first_time_s) for record in self}
        if len(time_axes) > 1:
            raise ValueError("these records have different time axes; take them one by one")
        longest = max(self, key=lambda record: len(record.force_pn))
        return longest.times_s

    @property
    def force_pn(self) -> np.ndarray:
        """Records × samples, the shorter records padded with NaN."""
        if self._matrix is None:
            self._matrix = np.full((len(self), len(self.times_s)), nan)
            for row, record in zip(self._matrix, self, strict=True):
                row[: len(record.force_pn)] = record.force_pn
        return self._matrix

    @property
    def n1(self) -> np.ndarray:
        """The number of motors in A1, as records × samples."""
        return self._motors_in(state=1)

    @property
    def n2(self) -> np.ndarray:
        """The number of motors in A2, as records × samples."""
        return self._motors_in(state=2)

    def _motors_in(self, state: int) -> np.ndarray:
        """Return the number of motors in the scheme's state of this index, as records × samples."""
        if self.counts is None:
            raise ValueError("these records have no counts; simulate them with counts=True")
        return self.counts[..., state]


# One data set: its records by temperature in °C.
Dataset = dict[float, Records]


def by_condition(dataset: Dataset) -> dict[Condition, Records]:
    """Group a data set's records by temperature, label and concentrations, sorted in that order."""
    groups = {}
    for temperature_c, records in sorted(dataset.items()):
        members = defaultdict(list)
        for record in records:
            condition = Condition(float(temperature_c), record.condition, record.concentrations)
            members[condition].append(record)
        for condition in sorted(members):
            # A temperature with one condition keeps its own object, with any counts and previews.
            groups[condition] = Records(members[condition]) if len(members) > 1 else records
    return groups
