"""Figure 1: the paper's scheme with the simulated rates, drawn as a study's scheme is."""

from pandas import DataFrame

from myofit.model.scheme import PAPER_SCHEME
from myofit.report.figures.drawing.scheme import steps_with_states
from myofit.results.storage.figure_sources import Sources
from myofit.results.table_conventions import scheme_tables


def gather(sources: Sources) -> DataFrame:
    """List the steps, each with its true rate and the range of force in the state it leads to."""
    truth = sources.studies["one_temperature"]["truth"]
    tables = scheme_tables()
    force_range_of = dict(zip(PAPER_SCHEME.state_names, PAPER_SCHEME.force_ranges, strict=True))
    steps = tables["steps"]
    steps["temperature_c"] = truth["reference_temperature_c"]
    steps["rate_per_s"] = steps.rate.map(truth["rates"]).astype(float)
    steps[["low_f0", "high_f0"]] = [force_range_of[state] for state in steps.target]
    return steps_with_states(steps.assign(unresolved=False, condition=""), tables["states"])
