"""Do the warnings let one trust a fit? The other sentences and the figures ask here first.

A simulated study may have several data sets, each with its own warnings. What is said of the study
is then what holds in most of them.
"""

from dataclasses import dataclass

import pandas as pd

from myofit.report.text.prose import Prose
from myofit.results.fitted_study import FittedStudy

_PROSE = Prose("report/text/templates/doubts.jinja")
# A check fails by chance in a few data sets of a hundred. A warning in up to this fraction of them
# is no alarm, which leaves room for that chance in a study of only five or ten.
_FRACTION_BY_CHANCE = 0.2


@dataclass(frozen=True)
class Notice:
    """A warning. It is no `alarm` if only a few of a simulated study's data sets raised it."""

    message: str
    alarm: bool


def datasets_warned(result: FittedStudy, code: str) -> int:
    """Count the data sets that raised the warning with this code."""
    warnings = result.warnings
    return int(warnings.dataset[warnings.code == code].nunique())


def _in_most_datasets(result: FittedStudy, datasets: pd.Series) -> bool:
    """Tell whether the numbers in `datasets` include more than half of the study's data sets."""
    return 2 * datasets.nunique() > result.datasets


def mostly_warned(result: FittedStudy, code: str) -> bool:
    """Tell whether most data sets raised the warning with this code."""
    warnings = result.warnings
    return _in_most_datasets(result, warnings.dataset[warnings.code == code])


def has_no_fit(result: FittedStudy) -> bool:
    """Tell whether every start failed."""
    return bool(result.estimates.estimate.isna().all())


def misfits(result: FittedStudy) -> bool:
    """Tell whether most data sets fail the checks of the fit."""
    return mostly_warned(result, "poor_fit")


def not_converged(result: FittedStudy) -> bool:
    """Tell whether the fit by simulation failed to converge in most data sets."""
    return mostly_warned(result, "no_match")


def in_doubt(result: FittedStudy) -> bool:
    """Tell whether, in most data sets, a warning puts every estimate and interval in doubt."""
    warnings = result.warnings
    return misfits(result) or _in_most_datasets(result, warnings.dataset[warnings.fatal.eq(True)])


def model_in_doubt(result: FittedStudy) -> bool:
    """Tell whether no range of the model's parameters can be quoted.

    That is so if the study is `in_doubt`, and also after a warning that spares only the plateau
    force.
    """
    warnings = result.warnings
    doubts_model = warnings.doubt.eq("model") | warnings.code.eq("force_law")
    return in_doubt(result) or _in_most_datasets(result, warnings.dataset[doubts_model])


def notices(result: FittedStudy) -> list[Notice]:
    """Return the study's warnings, the gravest first.

    With several data sets, each kind of warning stands once, with how many of them raised it.
    """
    warnings = result.warnings
    not_fatal = ~warnings.fatal.eq(True)
    warnings = warnings.iloc[not_fatal.argsort(kind="stable")]
    datasets = result.datasets
    if datasets == 1:
        return [Notice(message, alarm=True) for message in warnings.message]

    by_kind = []
    for _, rows in warnings.groupby("code", sort=False):
        warned = rows.dataset.nunique()
        message = _PROSE.write(
            "notice", message=rows.message.iloc[0], warned=warned, datasets=datasets
        )
        by_kind.append(Notice(message, alarm=warned > _FRACTION_BY_CHANCE * datasets))
    return sorted(by_kind, key=lambda notice: not notice.alarm)


def caution(result: FittedStudy) -> Notice:
    """Say in one sentence what the warnings amount to."""
    alarms = sum(notice.alarm for notice in notices(result))
    no_fit = has_no_fit(result)
    doubted = in_doubt(result)
    message = _PROSE.write(
        "caution",
        no_fit=no_fit,
        misfits=misfits(result),
        in_doubt=doubted,
        alarms=alarms,
        warned=result.warnings.dataset.nunique(),
        datasets=result.datasets,
    )
    return Notice(message, alarm=no_fit or doubted or alarms > 0)
