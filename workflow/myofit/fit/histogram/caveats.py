"""Warnings of what the histogram method cannot do for a study, however well its curves fit.

They follow from the study's design and settings. The warnings of a misfit are in `goodness`.
"""

from collections.abc import Iterator

from myofit.fit.problem import Problem
from myofit.model.parameters import Parameters
from myofit.model.quantities import Q10_PREFIX
from myofit.model.rig import COUPLING, TRAP
from myofit.records.measures.concerns import Concern, Doubt

_ONE_TEMPERATURE = Concern(
    "one_temperature",
    "With one temperature the histogram method cannot determine the rates or the cycle rate: many "
    "different sets of rates fit exactly as well. Add a second temperature, or use method: "
    "likelihood.",
)
_UNDETERMINED = Concern(
    "undetermined",
    "Other parameters give exactly the same rises and histograms. What differs among them is not "
    "resolved. Fix or tie some of them, or use method: likelihood.",
)
_NOISE_FREE = Concern(
    "noise_free_rise",
    "The rise that was fitted is the true, noise-free one, as in the paper's main text. No lab "
    "has that: with the records' average (rise: average) the errors are several times larger.",
)
_APPROXIMATE = Concern(
    "approximate_density",
    "The Van Kampen form of P(F) is an approximation that biases the estimates, and no error bar "
    "includes that bias. The setting density: exact has no such bias.",
)
_FREE_Q10 = Concern(
    "free_q10",
    "With Q10 fitted, the histogram method has several optima, and its intervals may miss the "
    "truth far more often than one time in twenty. Fix the Q10, or use method: likelihood.",
)
_COUPLING_IGNORED = Concern(
    "coupling_ignored",
    "The histogram method takes the motors as independent, and cannot use the coupling or clamp "
    "that is given. Even a coupling of 0.02 makes its f0 about 15 % too low. Use method: "
    "likelihood.",
    Doubt.MODEL,
)
_FILTER_IGNORED = Concern(
    "filter_ignored",
    "The histogram method does not model the instrument's filter, which narrows the histogram and "
    "delays the rise. No error bar includes that bias. method: likelihood models the filter.",
)


def caveats(problem: Problem, parameters: Parameters, has_twins: bool) -> Iterator[Concern]:
    """Yield the warnings that apply to a fit of these parameters.

    `has_twins` says whether other values of them give exactly the same rises and histograms.
    """
    settings = problem.settings
    if has_twins:
        yield _ONE_TEMPERATURE if len(problem.temperatures_c) == 1 else _UNDETERMINED
    if any(summary.noise_free_rise for summary in problem.summaries.values()):
        yield _NOISE_FREE
    if settings.density == "van_kampen":
        yield _APPROXIMATE
    if any(name.startswith(Q10_PREFIX) for name in parameters.names):
        yield _FREE_Q10
    # "auto" is the default, and does not say that there is a coupling.
    is_coupled = settings.numbers.get(COUPLING, "auto") != "auto"
    if is_coupled or TRAP in settings.numbers:
        yield _COUPLING_IGNORED
    if settings.instrument.filter != "none":
        yield _FILTER_IGNORED
