"""The data behind each of a study's own figures."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from myofit.results.sources import Sources
from myofit.results.tables import at_reference

_SHOWN_RECORDS, _SHOWN_POINTS, _SHOWN_DATASETS = 5, 1000, 20


def _records(sources: Sources) -> pd.DataFrame:
    from myofit.records.summary import forces_at, mean_present

    summaries, parts = sources.table("summaries").query("dataset == 0").itertuples(), []
    for summary, (temperature_c, records) in zip(
        summaries, sources.records("records").items(), strict=True
    ):
        where = {"temperature_c": temperature_c, "burn_in_s": summary.burn_in_s}
        end_s = float(np.quantile([record.duration_s for record in records], 0.75))
        times = np.linspace(0, end_s, _SHOWN_POINTS)
        forces = forces_at(records, times)
        for number, force in enumerate(forces[:_SHOWN_RECORDS], start=1):
            parts.append(
                where | {"series": "record", "number": number, "time_s": times, "force_pn": force}
            )
        parts.append(where | {"series": "mean", "time_s": times, "force_pn": mean_present(forces)})
        levels = [float(mean_present(record.after(summary.burn_in_s))) for record in records]
        parts.append(
            where | {"series": "plateau", "number": np.arange(len(levels)) + 1, "force_pn": levels}
        )
    return pd.concat(map(pd.DataFrame, parts))


def _curves(checks: list[str], sources: Sources) -> pd.DataFrame:
    curves = sources.table("curves")
    return curves[curves.check.isin(checks)]


def _estimates(sources: Sources) -> pd.DataFrame:
    """Intervals relative to the truth, or without one to the estimate; and the correlations."""
    pooled = at_reference(sources.table("estimates"))
    scales = pooled.assign(relative_to=pooled.truth.where(pooled.truth > 0, pooled.estimate))
    sets = sources.table("intervals").query(f"dataset < {_SHOWN_DATASETS}")
    intervals = scales[["parameter", "temperature_c", "truth", "relative_to"]].merge(sets)
    correlations = sources.table("correlations").assign(series="correlation")
    return pd.concat([intervals.assign(series="interval"), correlations])


def _starts(sources: Sources) -> pd.DataFrame:
    fits = sources.table("fits").query(f"dataset < {_SHOWN_DATASETS}")
    losses = fits.groupby("dataset").loss
    table = fits[["dataset", "start", "status", "loss", "reached_best"]]
    return table.assign(
        rank=losses.rank(method="first"), excess=fits.loss - losses.transform("min")
    )


FIGURE_DATA: dict[str, Callable[[Sources], pd.DataFrame]] = {
    "records": _records,
    "fit": partial(_curves, ["rise", "histogram"]),
    "residuals": partial(_curves, ["spectrum", "whiteness"]),
    "estimates": _estimates,
    "profiles": lambda sources: sources.table("profiles"),
    "starts": _starts,
}
