"""Tell the inference what to test in a study: its groups of statistics, and its assumptions."""

from collections import defaultdict
from collections.abc import Hashable, Sequence

from myofit.fit.findings import Check
from myofit.fit.likelihood.estimate import StudyEstimate
from myofit.inference.checks import Checks, Constraint, Outcome, check_fit
from myofit.model.conditions import TEMPERATURE, Condition, Where
from myofit.model.quantities import Q10_PREFIX, Parameter, is_rate
from myofit.protocols.interface import GROUPS
from myofit.support.seeds import Seed

# A test frees these only for one linear step, so their bounds are set wide enough never to matter.
FACTOR_BOUNDS = (1e-3, 1e3)
_MOTORS_BOUNDS = (1.0, 1e5)
# The check's name, by the covariate along which a quantity departs. The covariate "" is the label.
_CHECK_NAMES = {TEMPERATURE: "temperature", "": "shared"}


def departures(estimate: StudyEstimate) -> dict[Parameter, Where]:
    """Return the factors that would undo what the config takes as known or shared.

    Each multiplies a property of the motors in some conditions, which it maps to: at one
    temperature, at one concentration, or under one label. The config says that they are all 1.
    """
    problem = estimate.problem
    parameters = estimate.parameters
    quantities = [n for n in ("f0", *parameters.scheme.rate_names) if n not in parameters.tied]

    # The warmest temperature needs no factor, since the parameter itself is free.
    places = [Where(TEMPERATURE, temperature_c) for temperature_c in problem.temperatures_c[:-1]]
    for column in dict.fromkeys(law.covariate for law in parameters.follows):
        concentrations = sorted({condition.covariates[column] for condition in problem.summaries})
        places += [Where(column, concentration) for concentration in concentrations]
    factors = {Parameter(name, departure=place): place for place in places for name in quantities}

    shared = list(problem.shared_properties)
    if len(problem.temperatures_c) > 1:
        q10_names = [Q10_PREFIX + name for name in quantities if is_rate(name)]
        shared += [name for name in q10_names if name not in problem.settings.differ]
    for label in parameters.labels[1:]:
        place = Where("", label)
        factors |= {Parameter(name, departure=place): place for name in shared}
    return factors


def _constraints(estimate: StudyEstimate) -> list[Constraint]:
    """Return one constraint for each quantity and covariate, and one for a stated number of motors.

    Lifting one frees that quantity at every temperature, concentration or label.
    """
    freed: dict[tuple[str, str], dict[str, tuple[float, float]]] = defaultdict(dict)
    for factor, place in departures(estimate).items():
        freed[place.covariate, factor.quantity][factor] = FACTOR_BOUNDS
    constraints = [
        Constraint(_CHECK_NAMES.get(covariate, "concentration"), bounds)
        for (covariate, _), bounds in freed.items()
    ]
    if "motors" not in estimate.parameters.names:
        constraints.append(Constraint("motors", {Parameter("motors"): _MOTORS_BOUNDS}))
    return constraints


def check_study(estimate: StudyEstimate, seed: Seed, ignored: Sequence[str] = ()) -> Checks:
    """Test the constraints, and each group that is not `ignored`, overall and in each condition."""
    study = estimate.study
    groups = {group: study.groups == group for group in GROUPS if group not in ignored}
    conditions: dict[Hashable, slice] = {}
    if len(study.condition_columns) > 1:
        conditions.update(study.condition_columns.items())
    return check_fit(estimate.match, groups, conditions, _constraints(estimate), seed)


def as_check(outcome: Outcome) -> Check:
    """Return a test's outcome as a row of the findings."""
    condition = outcome.part if isinstance(outcome.part, Condition) else None
    return Check(outcome.name, condition, outcome.p_value)
