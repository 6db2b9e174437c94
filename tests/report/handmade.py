"""Studies whose tables are written down here, so that no test of the report waits for a fit."""

import json
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from myofit import Records, Result
from myofit.records.store import save_records
from myofit.results.storage.csv_files import write_table
from reference import Q10, RATES

VALUES = {"f0": 3.0, **RATES, "duty_ratio": 0.56}
TEMPERATURES_C = [25.0, 15.0]


def settings(name="soleus", **changes):
    """The least that a study's settings hold, with any `changes`."""
    defaults = {"name": name, "method": "likelihood", "motors": 20, "q10": Q10, "instrument": {}}
    defaults |= {"reference_temperature_c": 25.0, "rise": "average", "bootstrap": 0}
    return defaults | changes


def records():
    """Four noisy rises of 2 s at each temperature."""
    noise = np.random.default_rng(1).normal(size=(4, 200))
    rise = 16 * -np.expm1(-np.arange(200) / 20)
    return {t: Records.from_matrix(rise + noise, 100) for t in sorted(TEMPERATURES_C)}


def _curves():
    """Straight lines, with the data one error above the fit."""
    x = np.linspace(0.01, 1, 20)
    return pd.concat(
        pd.DataFrame({"check": check, "temperature_c": t, "x": x, "error": 0.1}).assign(
            observed=t * x + 0.1, fitted=t * x
        )
        for check, t in product(("rise", "histogram", "spectrum", "whiteness"), TEMPERATURES_C)
    )


def tables(values=VALUES, datasets=1):
    """With the columns that myofit 0.1 wrote. Each interval reaches a tenth to either side."""
    rows = [
        (name, temperature_c, value)
        for temperature_c in TEMPERATURES_C
        for name, value in values.items()
        if (name, temperature_c) != ("f0", 15.0)  # The force is the same at every temperature.
    ]
    estimates = pd.DataFrame(rows, columns=["parameter", "temperature_c", "estimate"], dtype=object)
    estimates = estimates.astype({"parameter": str, "temperature_c": float, "estimate": float})
    estimates = estimates.assign(
        ci_low=0.9 * estimates.estimate, ci_high=1.1 * estimates.estimate, resolved=True
    )
    sets = pd.DataFrame({"dataset": range(datasets)})
    sizes = {"records": 4, "rise_time_s": 0.2, "burn_in_s": 1.0, "plateau_s": 4.0, "bins": 9}
    summaries = pd.DataFrame({"temperature_c": sorted(TEMPERATURES_C), **sizes, "noise_sd_pn": 1.0})
    profile = {"value": [2.7, 3, 3.3], "statistic": [4, 0, 4], "threshold": 3.8}
    pairs = [(a, b, 1.0 if a == b else -0.4) for a, b in product(values, values)]
    return {
        "estimates": estimates.assign(
            truth=np.nan, sd_starts=0.0, sd_datasets=np.nan, warnings=np.nan
        ),
        "intervals": sets.merge(estimates, how="cross").assign(histogram_estimate=np.nan),
        "fits": sets.assign(start=0, status="converged", loss=1.0, reached_best=True),
        "summaries": sets.merge(summaries, how="cross"),
        "curves": _curves(),
        "profiles": pd.DataFrame({"parameter": "f0", **profile}),
        "correlations": pd.DataFrame(pairs, columns=["parameter", "other", "correlation"]),
    }


def in_conditions(own, labels):
    """The same tables once for each label."""
    return {
        name: pd.concat([table.assign(condition=label) for label in labels], ignore_index=True)
        if "temperature_c" in table
        else table
        for name, table in own.items()
    }


def table(columns, *rows):
    """A table whose columns are named in one string."""
    return pd.DataFrame(list(rows), columns=columns.split())


def result(own=None, get_records=records, **given):
    """A study with its `own` tables, by default those of `tables`, and the `given` settings."""
    chosen = settings(**given)
    return Result(chosen["name"], chosen, tables() if own is None else own, get_records)


def dose_study(**given):
    """k3 saturates with ATP, which was tested too low to show where. One group has no rise."""
    tested = [0.0, 10.0, 50.0, 400.0]
    warm = {
        name: rows[rows.temperature_c == 25] if "temperature_c" in rows else rows
        for name, rows in tables(VALUES | {"half_k3": 777.0}).items()
    }
    at = pd.DataFrame({"concentrations": [f"conc_atp_um={c:g}" for c in tested]})
    for name in ("estimates", "intervals"):
        rows = warm[name].copy()
        is_half = rows.parameter == "half_k3"
        rows.loc[is_half, ["ci_low", "ci_high", "resolved"]] = 310, np.inf, False
        dosed = at.merge(rows[rows.parameter == "k3"], how="cross").assign(estimate=2.9)
        warm[name] = pd.concat([rows.assign(concentrations=""), dosed], ignore_index=True)
    for name in ("summaries", "curves"):
        warm[name] = at.merge(warm[name], how="cross")
    warm["summaries"]["plateau_mean_pn"] = [20.5, 19.0, 18.0, 15.0]
    curves = warm["curves"]
    warm["curves"] = curves[(curves.check != "rise") | (curves.concentrations != "conc_atp_um=0")]
    grid = np.union1d(np.linspace(0, 400, 81), tested)
    laws = {"k3": 3 * grid / (777 + grid), "plateau_force": 20 - grid / 100, "duty_ratio": 0.6}
    warm["laws"] = pd.concat(
        pd.DataFrame({"parameter": name, "column": "conc_atp_um", "concentration": grid})
        .assign(temperature_c=25.0, fitted=law, error=0.05 * law)
        .assign(observed=lambda t: (1.04 * t.fitted).where(t.concentration.isin(tested)))
        for name, law in laws.items()
    )

    def dosed_records():
        dosed = [
            replace(
                record, concentrations=(("conc_atp_um", c),), plateau=c == 0, preparation=f"p{n}"
            )
            for c in tested
            for n, record in enumerate(records()[25.0])
        ]
        return {25.0: Records(dosed)}

    return result(warm, dosed_records, follows={"k3": {"michaelis": "conc_atp_um"}}, **given)


def store(folder, *results):
    """Put studies into a results folder, as a finished run of myofit 0.1 left them."""
    for study in results:
        for name, own in study.tables.items():
            write_table(folder / study.name / f"{name}.csv", own)
        save_records(folder / study.name / "records.h5", [(0, study.records)])
    provenance = {"format_version": 1, "seed": 1, "packages": {"numpy": "2"}, "inputs": []}
    provenance |= {"code": {"version": "0.1.0", "sha256": "abc"}}
    provenance |= {"config": {"seed": 1, "studies": [study.settings for study in results]}}
    (folder / "provenance.json").write_text(json.dumps(provenance))
    return folder
