"""Tell an undeclared filter from a lag, by Vuong's test (docs/theory.md, equation 20).

One or two lags and some bead noise mimic a transducer's filter well enough to pass the residual
checks, and the fast rates then come out wrong. A fit with the filter itself is far better.
"""

import math
from dataclasses import replace

from myofit.fit.findings import Fit
from myofit.fit.likelihood.objective import Likelihood
from myofit.fit.likelihood.scoring import maximise
from myofit.model.instrument import IDEAL, Instrument
from myofit.model.quantities import kind
from myofit.records.concerns import Concern, Doubt

_USUAL = Instrument("bessel", order=4, cutoff_hz=1.0)  # The cutoff is fitted.
# The filter must lower the loss by this many SD, and by this much however alike the preparations.
_ERRORS, _LEAST_GAIN = 3, 20


def undeclared_filter(likelihood: Likelihood, optimum: Fit) -> Concern | None:
    """Return a warning if a filter explains the records better than their lags alone do.

    Parameters
    ----------
    likelihood, optimum
        The reduced model and its best fit. If it has an analogue filter, other cutoffs are tried.
    """
    instrument = _USUAL if likelihood.instrument == IDEAL else likelihood.instrument
    lags_hz = [optimum.values.get(name, math.inf) for name in ("lag_hz", "lag2_hz")]
    if not (instrument.analogue and min(lags_hz) < math.inf):
        return None
    parameters = likelihood.parameters
    if "lag2_hz" in parameters.names:  # The filter takes its place.
        parameters = parameters.holding({"lag2_hz": math.inf})
    parameters = parameters.freeing({"cutoff_hz": kind("cutoff_hz").bounds})
    filtered = replace(likelihood, parameters=parameters, instrument=instrument)
    cutoff_hz = min(max(lags_hz), likelihood.panels[0].rate_hz / 2)
    start = parameters.point({**optimum.values, "lag_hz": min(lags_hz), "cutoff_hz": cutoff_hz})
    fit = maximise(filtered, start, tolerance=0.5)

    gains = likelihood.losses([likelihood.parameters.point(optimum.values)])
    gains -= filtered.losses([parameters.point(fit.values)])
    sd = math.sqrt(len(gains) * gains.var(ddof=1)) if len(gains) > 1 else 0.0
    if not gains.sum() > max(_LEAST_GAIN, _ERRORS * sd):
        return None
    return Concern(
        "poor_fit",
        "Poor fit: the force is smoothed as by a low-pass filter at about "
        f"{fit.values['cutoff_hz']:.0f} Hz, which the config does not name. Give the transducer's "
        "filter, order and cutoff_hz under 'instrument'.",
        Doubt.EVERYTHING,
    )
