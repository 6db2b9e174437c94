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
from myofit.fit.likelihood.coordinates import searched_parameters
from myofit.fit.likelihood.estimate import StudyEstimate
from myofit.fit.likelihood.moments import StudyMoments
from myofit.fit.likelihood.statistics import StudyStatistics
from myofit.fit.problem import Problem
from myofit.fit.settings import FitSettings
from myofit.inference.rounds import FINE, one_round
from myofit.model.quantities import OF_SLIDING, Q10_PREFIX, is_law_constant, is_rate, plain
from myofit.model.rig import EFFECTS, RIG_KINDS
from myofit.records.measures.summary import summarise_dataset
from myofit.simulation.synthetic import Design, simulate_design
from myofit.simulation.truth import Truth
from myofit.support.errors import InputError
from myofit.support.seeds import Seed
from myofit.validation.pilot import guess_from

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The keys of a simulation that a plan varies. They are the first columns of designs.csv.
_DESIGN = ["temperatures_c", "records", "duration_s"]

_DESIGN_COLUMNS = [*_DESIGN, "concentrations", "clamps"]  # With those that may be empty.


def expected_errors(study: Study, seed: Seed) -> dict[str, float]:
    """Return the SD of the logarithm of each estimate of a simulated study, at its reference.

    Records are simulated only to lay out the statistics. The errors are then those of a fine round
    of the search that stays at the truth. Effects that the truth lacks are fitted, but not listed.
    """
    truth = Truth(**(study.truth or {}))
    design = Design(**study.design)
    dataset = {t: simulate_design(truth, design, t, seed) for t in study.temperatures_c}
    summaries = summarise_dataset(dataset, **study.summary)
    problem = Problem.of(FitSettings.from_config(study.fit), summaries, dataset)
    statistics = StudyStatistics.of(problem)
    parameters = searched_parameters(statistics)

    # Each line overrules those before it.
    values = {name: parameters.kind(name).typical or 0.0 for name in parameters.bounds}
    values |= {effect.size: effect.kinds[effect.size].absent for effect in EFFECTS}
    values |= problem.settings.law_guesses
    values |= {"cutoff_hz": design.instrument.get("cutoff_hz", 1.0)}
    values |= truth.values
    values = parameters.values(parameters.point(values))
    moments = StudyMoments(statistics)
    match = one_round(moments, parameters, values, FINE, seed.child("match"), steps=0)

    errors = {}
    for quantity, gradient in StudyEstimate(match).confidence.gradients.items():
        name = parameters.short_name(quantity)
        if not name or (name in RIG_KINDS and name not in truth.rig):
            continue
        if quantity.parameter in OF_SLIDING and not problem.knows_load:
            continue
        errors[name] = math.sqrt(gradient @ match.linearisation.covariance @ gradient)
        # A number that may be negative has no logarithm, so its error is set against its own size.
        if name in values and parameters.kind(name).signed:
            errors[name] /= abs(values[name]) or 1.0
    return errors


def _two_digits(value: float) -> str:
    """Write a number to two digits, with no exponent for a few hundred."""
    return f"{float(f'{value:.2g}'):g}"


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

        def is_kinetic(name: str) -> bool:
            """Tell whether a row's parameter must reach the precision."""
            is_ratio = "/" in name
            of_a_law = is_law_constant(name) and not name.startswith(Q10_PREFIX)
            return (plain(name) == "f0" or is_rate(name) or of_a_law) and not is_ratio

        return self.designs[self.designs.parameter.map(is_kinetic)]

    @property
    def sentence(self) -> str:
        """A sentence that names the design with the least recording that reaches the precision."""
        rows = self.kinetic
        worst_of_each = rows.loc[rows.groupby(_DESIGN_COLUMNS).expected_error.idxmax()]
        enough = worst_of_each[worst_of_each.expected_error <= self.precision]
        goal = f"f0 and every rate to {100 * self.precision:g} %"
        if enough.empty:
            best = worst_of_each.loc[worst_of_each.expected_error.idxmin()]
            start = f"No design gives {goal}. The best"
        else:
            best = enough.sort_values(["recording_s", "expected_error"]).iloc[0]
            start = f"The cheapest design that gives {goal}"
        doses = f" and at {best.concentrations}" if best.concentrations else ""
        worst = _two_digits(100 * best.expected_error)
        each_clamp = best.clamps.replace(" ", " clamp and as many in ")
        clamps = f"in {each_clamp} clamp " if each_clamp else ""
        return (
            f"{start} is {best.records} records of {best.duration_s:g} s {clamps}at "
            f"{best.temperatures_c.replace(' ', ' and ')} °C{doses}, which is "
            f"{best.recording_s:g} s in all and leaves an error of "
            f"{worst} % in {best.parameter}.{self._on_sliding(best)}"
        )

    def _on_sliding(self, design: pd.Series) -> str:
        """Return a further sentence on a design's velocity and power, if it predicts them."""
        is_own = (self.designs[_DESIGN_COLUMNS] == design[_DESIGN_COLUMNS]).all(axis=1)
        errors = 100 * self.designs[is_own].set_index("parameter").expected_error
        if "v0" not in errors:
            return ""
        velocity, power = (_two_digits(errors[name]) for name in OF_SLIDING)
        return f" It gives v0 to {velocity} % and max_power to {power} %."

    @property
    def shown(self) -> pd.DataFrame:
        """The rows that the figure shows: the `kinetic` ones, and any velocity and power."""
        return pd.concat([self.kinetic, self.designs[self.designs.parameter.isin(OF_SLIDING)]])

    def figure(self) -> "Figure":
        """Draw each error against the recording time, and return the matplotlib figure."""
        from myofit.report.figures.drawing.plan import draw_plan
        from myofit.report.plot import drawn

        return drawn(draw_plan, self.shown, self.precision)

    def __repr__(self) -> str:
        return self.sentence


def _designs(guess: Study, plan: Mapping[str, Any]) -> Iterator[Study]:
    """Yield the guess as a likelihood study under each combination of the plan's choices."""
    guessed = guess.settings["simulation"]
    choices = [plan.get(key, [guessed[key]]) for key in _DESIGN]
    own_schemes = {name: d for name, d in guess.schemes.items() if not isinstance(d, str)}
    optional = [plan.get(key, [None]) for key in ("concentrations", "clamps")]
    for *chosen, concentrations, clamps in product(*choices, *optional):
        simulation = guessed | dict(zip(_DESIGN, chosen, strict=True))
        if concentrations:
            simulation["concentrations"] = concentrations
        if clamps:
            simulation["clamps"] = clamps
        if "preparations" in simulation:
            simulation["preparations"] = min(simulation["preparations"], simulation["records"])
        settings = guess.settings | {
            "simulation": simulation,
            "scheme": simulation["scheme"],
            "rise": "average",
            "method": "likelihood",
            "density": "exact",
        }
        if len(simulation["temperatures_c"]) == 1:  # One temperature has no Q10 to fit.
            settings["q10"] = simulation["q10"]
        study, _ = study_from_python(settings, "plan", own_schemes)
        yield study


def _design_rows(study: Study, seed: int) -> Iterator[dict[str, Any]]:
    """Yield one design's rows of designs.csv, one for each parameter."""
    simulation = study.settings["simulation"]
    design = {key: simulation[key] for key in _DESIGN}
    design["temperatures_c"] = " ".join(f"{t:g}" for t in simulation["temperatures_c"])
    concentrations = "; ".join(
        f"{column}={' '.join(f'{value:g}' for value in values)}"
        for column, values in simulation.get("concentrations", {}).items()
    )
    # A design's seed depends on the design alone, and not on which others are planned beside it.
    clamps = " ".join(simulation.get("clamps", ()))
    design_seed = Seed(seed).child("plan", *design.values())
    for label in filter(None, [concentrations, clamps]):
        design_seed = design_seed.child(label)
    for name, error in expected_errors(study, design_seed).items():
        yield design | {
            "parameter": name,
            "expected_error": error,
            "recording_s": study.samples / simulation["sample_rate_hz"],
            "concentrations": concentrations,
            "clamps": clamps,
        }


def plan_designs(guess: Study | Result, plan: Mapping[str, Any], seed: int) -> Plan:
    """Predict the errors of each design in `plan`, which has the keys of the config's `plan`.

    The guess is a simulated study, or a pilot's result.
    """
    if isinstance(guess, Result):
        guess = guess_from(guess)
    studies = list(_designs(guess, plan))  # So that a faulty design is refused before any work.
    rows = [row for study in studies for row in _design_rows(study, seed)]
    return Plan(pd.DataFrame(rows), plan["precision"])


def plan_experiment(
    guess: Result | Mapping[str, Any],
    *,
    temperatures_c: Iterable[Iterable[float]] | None = None,
    records: Iterable[int] | None = None,
    duration_s: Iterable[float] | None = None,
    concentrations: Iterable[Mapping[str, Iterable[float]]] | None = None,
    clamps: Iterable[Iterable[str]] | None = None,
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
    clamps
        Lists of clamps, such as [["position"], ["length", "force"]]. Each clamp gets `records`.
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
    given: dict[str, Any] = dict(zip(_DESIGN, (temperatures_c, records, duration_s), strict=True))
    given |= {"concentrations": concentrations, "clamps": clamps, "precision": precision}
    plan = plan_from_python(given)
    if isinstance(guess, Result):
        return plan_designs(guess, plan, seed)
    if not isinstance(guess, Mapping) or "simulation" not in guess:
        raise InputError("plan_experiment needs a pilot's result, or a study with 'simulation'.")
    study, seed = study_from_python(
        {"name": "guess", **guess}, "plan_experiment", schemes, (), seed
    )
    return plan_designs(study, plan, seed)
