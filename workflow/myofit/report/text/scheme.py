"""Which kinetic scheme holds? The outcome of comparing schemes, and the chosen one in words."""

from typing import Any

import pandas as pd

from myofit.report.text.doubts import misfits
from myofit.report.text.prose import Prose
from myofit.results.fitted_study import FittedStudy
from myofit.results.notation.names import followed_laws, in_words, substance, words

_PROSE = Prose("report/text/templates/scheme.jinja")


def _range_over(result: FittedStudy, schemes: pd.DataFrame, name: str) -> dict[str, Any] | None:
    """Describe how a quantity varies over some rows of schemes.csv, if it can be quoted."""
    if name not in result.reference.index or result.reference.doubted[name]:
        return None
    return {
        "resolved": result.reference.resolved[name],
        "smallest": schemes[name].min(),
        "largest": schemes[name].max(),
        "low": schemes[f"{name}_low"].min(),
        "high": schemes[f"{name}_high"].max(),
    }


def which_scheme(result: FittedStudy) -> list[str]:
    """Say which schemes the records allow, and how much rests on the choice between those.

    That is one paragraph, or none if no schemes were compared.
    """
    schemes = result.schemes
    if len(schemes) < 2:
        return []
    remaining = schemes[schemes.verdict.isin(["chosen", "as_good"])]
    paragraph = _PROSE.write(
        "which_scheme",
        chosen=schemes.scheme[schemes.verdict == "chosen"].tolist(),
        as_good=schemes.scheme[schemes.verdict == "as_good"].tolist(),
        rejected=schemes.scheme[schemes.verdict == "rejected"].tolist(),
        undecided=schemes.scheme[schemes.verdict == "undecided"].tolist(),
        misfits=misfits(result),
        remaining=len(remaining),
        force=_range_over(result, remaining, "f0"),
        duty_ratio=_range_over(result, remaining, "duty_ratio"),
    )
    return [paragraph]


def describe_scheme(result: FittedStudy) -> str:
    """Describe the fitted scheme for a manuscript: its states, its rates and any laws."""
    laws = []
    for name, (law, column) in followed_laws(result).items():
        substance_name, _ = substance(column)
        laws.append((in_words(result, name), law, substance_name))
    return _PROSE.write(
        "describe_scheme",
        states=list(result.states.itertuples()),
        steps=list(result.steps.itertuples()),
        name=result.scheme_name,
        compared=result.schemes.scheme.tolist(),
        laws=laws,
    )


def name_rates(study: FittedStudy) -> str:
    """Write the sentence of a caption that gives the name of each rate that has one."""
    names = [f"{words(step.rate)}, {step.name}" for step in study.steps.itertuples() if step.name]
    return f"The rates are: {'; '.join(names)}." if names else ""
