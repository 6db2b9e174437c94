"""Fit a data set as the workflow does, in one process."""

from myofit.config.loading import reference_case
from myofit.fit.assessment import assess
from myofit.fit.settings import FitSettings
from myofit.fit.starts import make_search, run_start
from myofit.records.summary import summarise_dataset
from myofit.simulation.recording import simulate
from myofit.support.seeds import Seed
from reference import Q10, WARM


def settings(**changes):
    return FitSettings(**reference_case().fit | {"annealing_evaluations": 400} | changes)


def simulated(temperatures_c=(15, 25), records=60, duration_s=4, seed=1, rate_hz=1000, **options):
    models = {t: WARM.with_temperature_change(t - 25, Q10) for t in temperatures_c}
    options = {"noise_sd_pn": 0.3} | options
    return {
        float(t): simulate(model, records, duration_s, rate_hz, 100 * seed + t, **options)
        for t, model in models.items()
    }


def searching(dataset, **changes):
    return make_search(settings(**changes), summarise_dataset(dataset), dataset)


class Fitted:
    def __init__(self, dataset, starts=2, bootstrap=0, full=False, **changes):
        self.search = searching(dataset, **changes)
        self.fits = [run_start(self.search, start, Seed(1)) for start in range(starts)]
        self.assessment = assess(self.search, dataset, self.fits, Seed(1), bootstrap, full)
        self.warnings = {concern.code for concern in self.assessment.concerns}
        reference = self.search.settings.reference_temperature_c
        self.estimates = {
            e.parameter: e for e in self.assessment.estimates if e.temperature_c == reference
        }

    def values(self, names):
        return {name: self.estimates[name].estimate for name in names}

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
