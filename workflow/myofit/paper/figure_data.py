"""The data of the figure of the twins, the only one that needs the fit's own loss."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from myofit.fit.histogram.method import HistogramMethod
from myofit.fit.problem import Problem
from myofit.fit.settings import FitSettings
from myofit.model.quantities import Condition
from myofit.paper.studies import PAPER_RATES as RATES
from myofit.paper.twins import twins_at
from myofit.results.sources import Sources
from myofit.simulation.truth import Truth

Studies = Mapping[str, Mapping[str, Any]]

_SHOWN_DATASETS = 10
# Bounds that hold no twin back.
_WIDE = dict.fromkeys(("f0", "rates", "noise_sd", "motors", "q10"), (1e-12, 1e12))


def twins_table(sources: Sources, studies: Studies) -> pd.DataFrame:
    """The truth's twins, each data set's with its fits, and two temperatures' loss along them."""
    one, two = (Truth(**studies[name]["truth"]) for name in ("one_temperature", "two_temperatures"))

    def twins(truth: Truth, temperature_c: float, fit: Mapping[str, float]) -> pd.DataFrame:
        """With their rates at the reference temperature."""
        values = {**truth.values, **fit}
        model = truth.parameters.model(values, Condition(temperature_c))
        return pd.DataFrame(
            values | {n: values[n] * rate / model.rates[n] for n, rate in twin.rates.items()}
            for twin in twins_at(model, np.linspace(0, 1, 301))
        )

    fits = sources.table("one_temperature/fits").query(
        f"reached_best and dataset < {_SHOWN_DATASETS}"
    )
    at = sources.table("one_temperature/estimates").temperature_c.iloc[-1]
    parts = [
        twins(one, at, {}).assign(series="twin"),
        pd.DataFrame([one.rates]).assign(series="truth"),
    ]
    for dataset, rows in fits.groupby("dataset"):
        curve = twins(one, at, rows[list(RATES)].iloc[0].to_dict())
        parts += [curve.assign(series="fitted_twin", dataset=dataset), rows.assign(series="fit")]

    summaries = sources.histograms("two_temperatures/histograms")
    settings = FitSettings.from_config({**studies["two_temperatures"]["fit"], "bounds": _WIDE})
    curve = twins(two, summaries[-1].temperature_c, {})
    for summary in summaries:
        loss = HistogramMethod(Problem.of(settings, [summary], {})).loss
        losses = [loss(loss.parameters.point(twin)) for _, twin in curve.iterrows()]
        parts.append(curve.assign(series="loss", temperature_c=summary.temperature_c, loss=losses))
    return pd.concat(parts).reindex(columns=["series", "dataset", "temperature_c", *RATES, "loss"])
