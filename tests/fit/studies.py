"""Fit a data set as the workflow does, in one process."""

from contextlib import nullcontext
from unittest.mock import patch

import numpy as np
from scipy import stats

from myofit.config.listed import Listed
from myofit.config.loading import study_from_python
from myofit.fit.assessment import assess
from myofit.fit.problem import Effort, Problem
from myofit.fit.settings import FitSettings
from myofit.fit.starts import method_for, run_start
from myofit.inference import search
from myofit.model.temperature import rig_at
from myofit.records.measures.summary import summarise_dataset
from myofit.simulation.recording import simulate
from myofit.support.seeds import Seed
from reference import Q10, WARM

_TWO = Listed(15), Listed(25)
_SEED = Seed(1)
_STUDY = {"name": "a", "motors": 20, "q10": Q10, "reference_temperature_c": 25, "rig": "ideal"}


def quicker():
    """Half the usual simulation. The intervals allow for that, and are a little wider."""
    smaller = search.FINE._replace(
        jacobian_size=120, weights_size=700, mean_size=160, mean_replicates=(10, 80)
    )
    return patch.object(search, "FINE", smaller)


def settings(listed=_TWO, schemes=None, **changes):
    given = _STUDY | {"annealing_evaluations": 400} | changes
    return FitSettings.from_config(study_from_python(given, "test", schemes, listed)[0].fit)


def simulated(temperatures_c=(15, 25), records=60, duration_s=4, seed=1, rate_hz=1000, **options):
    models = {t: WARM.with_temperature_change(t - 25, Q10) for t in temperatures_c}
    options = {"noise_sd_pn": 0.3} | options
    rig = options.pop("rig", {})
    return {
        float(t): simulate(
            model, records, duration_s, rate_hz, 100 * seed + t, rig=rig_at(rig, t, 25), **options
        )
        for t, model in models.items()
    }


def searching(dataset, summaries=None, **changes):
    listed = [
        Listed(t, r.condition, None if np.isnan(r.motors) else r.motors, r.concentrations, r.clamp)
        for t, records in dataset.items()
        for r in records
    ]
    summaries = summaries or summarise_dataset(dataset)
    return method_for(Problem.of(settings(listed, **changes), summaries, dataset))


class Fitted:
    def __init__(
        self, dataset, starts=1, bootstrap=0, full=False, seed=_SEED, quick=True, **changes
    ):
        self.search = searching(dataset, **changes)
        starts = [run_start(self.search, start, seed) for start in range(starts)]
        with quicker() if quick else nullcontext():
            self.assessment = assess(self.search, starts, seed, Effort(bootstrap, full))
        self.fits = self.assessment.fits
        self.warnings = {concern.code: concern.message for concern in self.assessment.concerns}
        own = self.search.problem.settings
        place = own.reference_temperature_c, own.labels[0], False
        self.estimates = {
            e.quantity.parameter: e
            for e in self.assessment.estimates
            if e.quantity[1:] == (*place, ())
        }
        self.found = {r.effect for r in self.assessment.findings.rig if r.status == "found"}

    def values(self, names):
        return {name: self.estimates[name].estimate for name in names}

    def width(self, name):
        """About the standard error of the logarithm."""
        estimate = self.estimates[name]
        return abs(np.log(estimate.ci_high / estimate.ci_low)) / (
            2 * stats.t.ppf(0.975, estimate.degrees)
        )

    def covered(self, truth):
        return [
            self.estimates[n].ci_low <= v <= self.estimates[n].ci_high for n, v in truth.items()
        ]

    def errors(self, truth):
        """Of each estimate, in its own standard errors, on the side of the truth."""
        found = {}
        for name, value in truth.items():
            e = self.estimates[name]
            end = e.ci_high if value > e.estimate else e.ci_low
            found[name] = 1.96 * (value - e.estimate) / (end - e.estimate)
        return found

    def assert_recovers(self, truth, widest):
        """Within 3.5 standard errors, each of which is under `widest`, so that width cannot pass.

        km1 is the least determined rate by far, and may have three times that.
        """
        for name, errors in self.errors(truth).items():
            assert errors < 3.5, name
            assert self.width(name) < widest * (3 if name == "km1" else 1), name
