"""The errors that an experiment will have, from a guess of the truth and with no fit.

For each design, one round of a fit's match is made at the guess, with no step. It gives the errors
as it gives a fit its intervals, with every effect free that a fit would look for.
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from typing import TYPE_CHECKING, Any

import pandas as pd

from myofit.api.result import Result
from myofit.config.loading import plan_from_python, study_from_python
from myofit.config.study import Study
from myofit.fit.likelihood.intervals import log_gradients
from myofit.fit.likelihood.match import FINE, one_round
from myofit.fit.likelihood.replicas import Replicas
from myofit.fit.likelihood.space import searched_parameters
from myofit.fit.problem import Problem
from myofit.fit.settings import FitSettings
from myofit.model.quantities import Q10_PREFIX, is_law_constant, is_rate, plain
from myofit.model.rig import EFFECTS, RIG_KINDS
from myofit.records.summary import summarise_dataset
from myofit.simulation.synthetic import Design, simulate_design
from myofit.simulation.truth import Truth
from myofit.support.errors import InputError
from myofit.support.seeds import Seed
from myofit.validation.pilot import guess_from

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DESIGN = ["temperatures_c", "records", "duration_s"]


def expected_errors(study: Study, seed: Seed) -> dict[str, float]:
    """The SD of the logarithm of each estimate of a simulated study, at its reference."""
    truth, design = Truth(**(study.truth or {})), Design(**study.design)
    dataset = {t: simulate_design(truth, design, t, seed) for t in study.temperatures_c}
    summaries = summarise_dataset(dataset, **study.summary)
    problem = Problem.of(FitSettings.from_config(study.fit), summaries, dataset)
    replicas = Replicas.of(problem)
    parameters = searched_parameters(replicas)
    values = {name: parameters.kind(name).typical or 0.0 for name in parameters.bounds}
    values |= {e.size: e.kinds[e.size].absent for e in EFFECTS} | problem.settings.law_guesses
    values |= {"cutoff_hz": design.instrument.get("cutoff_hz", 1.0)} | truth.values
    values = parameters.values(parameters.point(values))
    match = one_round(replicas, parameters, values, FINE, seed.child("match"), steps=0)
    # A number that may be negative has no logarithm, and its error is set against its own size.
    sizes = {n: abs(x) or 1.0 for n, x in values.items() if parameters.kind(n).signed}
    return {
        name: math.sqrt(gradient @ match.linear.covariance @ gradient) / sizes.get(name, 1.0)
        for quantity, gradient in log_gradients(match).items()
        if (name := parameters.short_name(quantity))
        and not (name in RIG_KINDS and name not in truth.rig)
    }


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """The expected errors of some designs of an experiment.

    Attributes
    ----------
    designs
        The columns of designs.csv: each parameter's `expected_error` in each design.
    precision
        The relative error wanted, such as 0.1 for 10 %.
    """

    designs: pd.DataFrame
    precision: float

    @property
    def kinetic(self) -> pd.DataFrame:
        """The rows that must reach the precision: f0, the rates and the concentrations' laws."""

        def counts(name: str) -> bool:
            constant = is_law_constant(name) and not name.startswith(Q10_PREFIX)
            return (plain(name) == "f0" or is_rate(name) or constant) and "/" not in name

        return self.designs[self.designs.parameter.map(counts)]

    @property
    def sentence(self) -> str:
        """A sentence that names the design with the least recording that reaches the precision."""
        rows = self.kinetic
        worst = rows.loc[rows.groupby([*_DESIGN, "concentrations"]).expected_error.idxmax()]
        enough = worst[worst.expected_error <= self.precision]
        goal = f"f0 and every rate to {100 * self.precision:g} %"
        if enough.empty:
            best, start = (
                worst.loc[worst.expected_error.idxmin()],
                f"No design gives {goal}. The best",
            )
        else:
            best = enough.sort_values(["recording_s", "expected_error"]).iloc[0]
            start = f"The cheapest design that gives {goal}"
        doses = f" and at {best.concentrations}" if best.concentrations else ""
        return (
            f"{start} is {best.records} records of {best.duration_s:g} s at "
            f"{best.temperatures_c.replace(' ', ' and ')} °C{doses}, which is "
            f"{best.recording_s:g} s in all and leaves an error of "
            f"{100 * best.expected_error:.2g} % in {best.parameter}."
        )

    def figure(self) -> "Figure":
        """Draw each error against the recording time, and return the matplotlib figure."""
        from myofit.report.plan_figure import draw_plan
        from myofit.report.plot import drawn

        return drawn(draw_plan, self.kinetic, self.precision)

    def __repr__(self) -> str:
        return self.sentence


def _designs(guess: Study, plan: Mapping[str, Any]) -> Iterator[Study]:
    simulation = guess.settings["simulation"]
    options = [plan.get("temperatures_c", [simulation["temperatures_c"]])]
    options += [plan.get(key, [simulation[key]]) for key in _DESIGN[1:]]
    for *design, concentrations in product(*options, plan.get("concentrations", [None])):
        own = simulation | dict(zip(_DESIGN, design, strict=True))
        if concentrations:
            own["concentrations"] = concentrations
        if "preparations" in own:
            own["preparations"] = min(own["preparations"], own["records"])
        settings = guess.settings | {"simulation": own, "scheme": own["scheme"], "rise": "average"}
        settings |= {"method": "likelihood", "density": "exact"}
        if len(own["temperatures_c"]) == 1:  # Which has no Q10 to fit.
            settings["q10"] = own["q10"]
        schemes = {name: d for name, d in guess.schemes.items() if not isinstance(d, str)}
        yield study_from_python(settings, "plan", schemes)[0]


def plan_designs(guess: Study | Result, plan: Mapping[str, Any], seed: int) -> Plan:
    """`plan` has the keys of the config's. The guess is a simulated study, or a pilot's result."""
    rows = []
    for study in list(_designs(guess_from(guess) if isinstance(guess, Result) else guess, plan)):
        design = study.settings["simulation"]
        temperatures = " ".join(f"{t:g}" for t in design["temperatures_c"])
        shared = {key: design[key] for key in _DESIGN} | {"temperatures_c": temperatures}
        concentrations = "; ".join(
            f"{column}={' '.join(f'{value:g}' for value in values)}"
            for column, values in design.get("concentrations", {}).items()
        )
        identity = (*shared.values(), *filter(None, [concentrations]))
        errors = expected_errors(study, Seed(seed).child("plan", *identity))
        seconds = study.samples / design["sample_rate_hz"]
        rows += [
            shared
            | {"parameter": name, "expected_error": error, "recording_s": seconds}
            | {"concentrations": concentrations}
            for name, error in errors.items()
        ]
    return Plan(pd.DataFrame(rows), plan["precision"])


def plan_experiment(
    guess: Result | Mapping[str, Any],
    *,
    temperatures_c: Iterable[Iterable[float]] | None = None,
    records: Iterable[int] | None = None,
    duration_s: Iterable[float] | None = None,
    concentrations: Iterable[Mapping[str, Iterable[float]]] | None = None,
    precision: float | None = None,
    schemes: Mapping[str, Any] | None = None,
    seed: int = 1,
) -> Plan:
    """Predict the errors of every combination of these choices, with no fit.

    Parameters
    ----------
    guess
        The result of a pilot study, or the keys of a simulated study in the config. A choice that
        is left out is as in the guess.
    temperatures_c
        Lists of temperatures in °C, such as [[25], [25, 15]].
    records
        Numbers of records at each temperature and concentration.
    duration_s
        Lengths of a record in s.
    concentrations
        Sets of concentrations, such as [{"conc_atp_um": [10, 100]}, {"conc_atp_um": [30, 300]}].
    precision
        The relative error wanted, by default 0.1 for 10 %.
    schemes
        Your own schemes by name.
    seed
        Of the simulations.

    Returns
    -------
    Plan
        With the table `designs`, a `sentence` that names the cheapest design, and a `figure()`.

    Raises
    ------
    InputError
        If the guess or a choice is faulty.
    """
    given = dict(zip(_DESIGN, (temperatures_c, records, duration_s), strict=True))
    plan = plan_from_python(given | {"concentrations": concentrations, "precision": precision})
    if isinstance(guess, Result):
        return plan_designs(guess, plan, seed)
    if not isinstance(guess, Mapping) or "simulation" not in guess:
        raise InputError("plan_experiment needs a pilot's result, or a study with 'simulation'.")
    study, seed = study_from_python(
        {"name": "guess", **guess}, "plan_experiment", schemes, (), seed
    )
    return plan_designs(study, plan, seed)
