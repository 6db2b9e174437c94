"""Figure 3: a few simulated records, their mean, and an exponential fitted to the rise."""

import numpy as np
from matplotlib.figure import Figure
from pandas import DataFrame
from scipy.optimize import least_squares

from myofit.records.measures.summary import summarise
from myofit.records.series import forces_at
from myofit.report.style import COLUMN, Colours, degrees, legend_once, new_figure
from myofit.results.storage.figure_sources import Sources

_SHOWN_RECORDS = 6
_SHOWN_BURN_INS = 3  # The time axis then has the rise, and twice as long of the plateau.


def _exponential(times_s: np.ndarray, plateau_pn: float, rise_time_s: float) -> np.ndarray:
    """Compute the force F0 · (1 − exp(−t/τ)) in pN."""
    return plateau_pn * -np.expm1(-times_s / rise_time_s)


def _fit_exponential(
    times_s: np.ndarray, force_pn: np.ndarray, guess_s: float
) -> tuple[float, float]:
    """Return F0 in pN and τ in s by least squares, starting from τ = `guess_s`.

    The search is over their logarithms, which keeps both positive. Missing samples do not count.
    """

    def residuals(logs: np.ndarray) -> np.ndarray:
        return np.nan_to_num(_exponential(times_s, *np.exp(logs)) - force_pn)

    guess_pn = max(force_pn.mean(), 1e-3)
    plateau_pn, rise_time_s = np.exp(least_squares(residuals, np.log([guess_pn, guess_s])).x)
    return plateau_pn, rise_time_s


def gather(sources: Sources) -> DataFrame:
    """Tabulate the first records at the warmest temperature, with a column for each.

    `mean_pn` is the mean of those alone. `exponential_pn` is fitted to the mean of all the records.
    """
    dataset = sources.records("one_temperature/records")
    temperature_c = max(dataset)
    records = dataset[temperature_c]
    burn_in_s = summarise(records, temperature_c).burn_in_s
    end_s = min(_SHOWN_BURN_INS * burn_in_s, records[0].duration_s)
    times_s = records[0].times_s[records[0].times_s <= end_s]
    shown_pn = forces_at(list(records)[:_SHOWN_RECORDS], times_s).astype(float)
    mean_of_all_pn = np.nanmean(forces_at(list(records), times_s), axis=0, dtype=float)
    plateau_pn, rise_time_s = _fit_exponential(times_s, mean_of_all_pn, guess_s=end_s / 10)
    return DataFrame(
        {
            "temperature_c": temperature_c,
            "time_s": times_s,
            **{f"record_{number}_pn": force for number, force in enumerate(shown_pn, start=1)},
            "mean_pn": shown_pn.mean(axis=0),
            "exponential_pn": _exponential(times_s, plateau_pn, rise_time_s),
            "rise_time_s": rise_time_s,
            "records": len(records),
        }
    )


def draw(data: DataFrame, colours: Colours) -> Figure:
    """Draw the records in grey, their mean in black, and the exponential in colour."""
    temperature_c = data.temperature_c.iloc[0]
    figure = new_figure(COLUMN, 2.4)
    ax = figure.add_subplot(xlabel="Time (s)", ylabel="Force (pN)")
    lines = ax.plot(data.time_s, data.filter(like="record_"), color="0.75", lw=0.4)
    lines[0].set_label(f"simulated records, {degrees(temperature_c)}")
    ax.plot(data.time_s, data.mean_pn, color="black", lw=0.8, label="their mean")
    rise_time_s = data.rise_time_s.iloc[0]
    label = f"exponential fit to all {data.records.iloc[0]}: rise time {rise_time_s:.2g} s"
    ax.plot(data.time_s, data.exponential_pn, color=colours[temperature_c], lw=1.5, label=label)
    legend_once(figure, ax)
    return figure
