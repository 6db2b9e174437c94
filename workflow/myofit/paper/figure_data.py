"""The data behind each of the paper's figures.

`studies` has the `truth` and `fit` settings of each study drawn. The model is imported only for
the figures that need it.
"""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from myofit.results.names import RATES
from myofit.results.sources import Sources
from myofit.results.tables import at_reference

Studies = Mapping[str, Mapping[str, Any]]

_SHOWN_RECORDS, _SHOWN_DATASETS = 6, 10
# Bounds that hold no twin back.
_WIDE = dict.fromkeys(("f0", "rates", "noise_sd", "motors", "q10"), (1e-12, 1e12))


def _scheme(sources: Sources, studies: Studies) -> pd.DataFrame:
    from myofit.model.scheme import PAPER_SCHEME

    rates = at_reference(sources.table("one_temperature/estimates")).set_index("parameter")
    ranges = {state.name: state.force_range for state in PAPER_SCHEME.states}
    return pd.DataFrame(
        [
            (
                t.rate,
                t.source,
                t.target,
                *rates.loc[t.rate, ["temperature_c", "truth"]],
                *ranges[t.target],
            )
            for t in PAPER_SCHEME.transitions
        ],
        columns=["rate", "source", "target", "temperature_c", "rate_per_s", "low_f0", "high_f0"],
    )


def _records(sources: Sources, studies: Studies) -> pd.DataFrame:
    from scipy.optimize import least_squares

    from myofit.records.summary import forces_at, summarise

    temperature_c, records = max(sources.records("one_temperature/records").items())
    end_s = min(3 * summarise(records, temperature_c).burn_in_s, records[0].duration_s)
    times = records[0].times_s[records[0].times_s <= end_s]
    forces = forces_at(list(records)[:_SHOWN_RECORDS], times).astype(float)
    mean = forces.mean(axis=0)

    def exponential(logs: np.ndarray) -> np.ndarray:
        return np.exp(logs[0]) * -np.expm1(-times / np.exp(logs[1]))

    start = np.log([max(mean.mean(), 1e-3), end_s / 10])
    logs = least_squares(lambda logs: np.nan_to_num(exponential(logs) - mean), start).x
    columns = {f"record_{i + 1}_pn": force for i, force in enumerate(forces)}
    columns |= {
        "mean_pn": mean,
        "exponential_pn": exponential(logs),
        "rise_time_s": np.exp(logs[1]),
    }
    return pd.DataFrame({"temperature_c": temperature_c, "time_s": times, **columns})


def _curves(checks: list[str], sources: Sources, studies: Studies) -> pd.DataFrame:
    curves = sources.table(f"{next(iter(studies))}/curves")
    return curves[curves.check.isin(checks)]


def _rates(sources: Sources, studies: Studies) -> pd.DataFrame:
    parts = []
    for study in studies:
        truth = at_reference(sources.table(f"{study}/estimates"))[
            ["parameter", "temperature_c", "truth"]
        ]
        fits = sources.table(f"{study}/fits").melt(
            ["dataset", "start"], list(RATES), "parameter", "rate_per_s"
        )
        parts.append(fits.merge(truth).assign(study=study))
    return pd.concat(parts)


def _duty_ratios(every_temperature: bool, sources: Sources, studies: Studies) -> pd.DataFrame:
    """Estimates and truths, and the curves of the last study."""
    from myofit.paper.adiabatic import implied_duty_ratio

    points = []
    for study, settings in studies.items():
        estimates = sources.table(f"{study}/estimates")
        shared = at_reference(estimates).set_index("parameter")
        f0, motors = shared.loc["f0"], shared.estimate.get("motors", settings["fit"]["motors"])
        grid, curves = f0.truth * np.geomspace(0.5, 2, 200), []
        shown = estimates if every_temperature else at_reference(estimates)
        for temperature_c, rows in shown.set_index("parameter").groupby("temperature_c"):
            ratio, force = rows.loc["duty_ratio"], rows.estimate["plateau_force"]
            where = {"study": study, "temperature_c": temperature_c}
            spread = {"f0_sd_pn": f0.sd_datasets, "duty_ratio_sd": ratio.sd_datasets}
            points.append(where | {"series": "truth", "f0_pn": f0.truth, "duty_ratio": ratio.truth})
            points.append(
                where
                | {"series": "estimate", "f0_pn": f0.estimate, "duty_ratio": ratio.estimate}
                | spread
            )
            weak = ratio.estimate - implied_duty_ratio(f0.estimate, force, motors)
            for series, share in (("mean_field", weak), ("adiabatic", 0.0)):
                ratios = implied_duty_ratio(grid, force, motors, share)
                curves.append(
                    pd.DataFrame(where | {"series": series, "f0_pn": grid, "duty_ratio": ratios})
                )
    return pd.concat([pd.DataFrame(points), *curves])


def _counts(sources: Sources, studies: Studies) -> pd.DataFrame:
    from myofit.paper.populations import van_kampen
    from myofit.simulation.truth import Truth

    seen = sources.table("van_kampen/counts")
    model = Truth(**studies["van_kampen"]["truth"]).model(seen.temperature_c[0])
    axes = {
        name: range(max(0, seen[name].min() - 1), seen[name].max() + 1) for name in ("n1", "n2")
    }
    grid = pd.MultiIndex.from_product(axes.values(), names=list(axes)).to_frame(index=False)
    table = grid.merge(seen, how="left").fillna(
        {"simulated": 0.0, "temperature_c": seen.temperature_c[0]}
    )
    counts = np.column_stack([model.motors - table.n1 - table.n2, table.n1, table.n2])
    return table.assign(van_kampen=van_kampen(model, counts))


def _twins(sources: Sources, studies: Studies) -> pd.DataFrame:
    """The truth's twins, each data set's with its fits, and two temperatures' loss along them."""
    from myofit.fit.histogram.search import Search
    from myofit.fit.parameters import Parameters
    from myofit.fit.settings import FitSettings
    from myofit.simulation.truth import Truth

    one, two = (Truth(**studies[name]["truth"]) for name in ("one_temperature", "two_temperatures"))

    def twins(truth: Truth, temperature_c: float, fit: Mapping[str, float]) -> pd.DataFrame:
        parameters = Parameters({}, {}, truth.reference_temperature_c)
        return pd.DataFrame(
            parameters.twins({**truth.values, **fit}, temperature_c, np.linspace(0, 1, 301))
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
    settings = FitSettings(**{**studies["two_temperatures"]["fit"], "bounds": _WIDE})
    curve = twins(two, summaries[-1].temperature_c, {})
    for summary in summaries:
        loss = Search(settings, [summary]).loss
        losses = [loss(loss.parameters.point(twin)) for _, twin in curve.iterrows()]
        parts.append(curve.assign(series="loss", temperature_c=summary.temperature_c, loss=losses))
    return pd.concat(parts).reindex(columns=["series", "dataset", "temperature_c", *RATES, "loss"])


FIGURE_DATA: dict[str, Callable[[Sources, Studies], pd.DataFrame]] = {
    "figure_01": _scheme,
    "figure_03": _records,
    "figure_04": partial(_curves, ["rise", "histogram"]),
    "figure_05": _rates,
    "figure_06": partial(_curves, ["rise", "histogram"]),
    "figure_07": _rates,
    "figure_08": partial(_duty_ratios, False),
    "figure_09": _counts,
    "figure_10": partial(_curves, ["rise"]),
    "figure_11": partial(_curves, ["histogram"]),
    "figure_12": partial(_duty_ratios, True),
    "figure_twins": _twins,
}
