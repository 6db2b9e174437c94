"""Does the model fit, and was the best fit found? The checks and the starts, in words."""

import pandas as pd

from myofit.report.text.doubts import (
    datasets_warned,
    has_no_fit,
    misfits,
    mostly_warned,
    not_converged,
)
from myofit.report.text.prose import Prose
from myofit.results.fitted_study import FittedStudy

_PROSE = Prose("report/text/templates/goodness.jinja")
# The checks that bear on the curves of the figure "fit".
_CHECKS_OF_CURVES = ("rise", "steadiness", "histogram")
# The warnings that come with a failed check.
_FAILED_CHECK_CODES = ("poor_fit", "force_law", "minor_misfit")


def does_it_fit(result: FittedStudy) -> str:
    """Answer "Does the model fit?". The first sentence is the short answer, such as "Yes."."""
    return _PROSE.write(
        "does_it_fit",
        no_fit=has_no_fit(result),
        misfits=misfits(result),
        not_converged=not_converged(result),
        checked=result.checks.p_value.notna().any(),
        steps_misfit=mostly_warned(result, "force_law"),
        minor_misfit=mostly_warned(result, "minor_misfit"),
        skewed_forces=mostly_warned(result, "skewed_forces"),
        failed=datasets_warned(result, "poor_fit"),
        datasets=result.datasets,
    )


def first_checks(result: FittedStudy) -> pd.DataFrame:
    """Return the rows of checks.csv for the checks that could be made in the first data set."""
    return result.checks.query("dataset == 0").dropna(subset="p_value")


def check_descriptions() -> dict[str, str]:
    """Say what each check looks at, by its name and in the order of the report's table."""
    return _PROSE.lookup("LOOKS_AT")


def smallest_p(result: FittedStudy) -> str:
    """Name the check with the smallest p-value, and say what chance alone would give."""
    checks = first_checks(result)
    if checks.empty or result.datasets > 1:
        return ""
    failed = not_converged(result) or result.warnings.code.isin(_FAILED_CHECK_CODES).any()
    return _PROSE.write(
        "smallest_p",
        checks=len(checks),
        worst=checks.iloc[checks.p_value.argmin()],
        passed=not failed,
        # The smallest of n independent uniform numbers has the mean 1 / (n + 1).
        expected_by_chance=1 / (len(checks) + 1),
    )


def checks_caption(result: FittedStudy) -> str:
    """Write the caption of the table of checks."""
    return _PROSE.write(
        "checks_caption",
        datasets=result.datasets,
        has_concentrations=result.checks.concentrations.any(),
    )


def by_chance(result: FittedStudy) -> str:
    """Say, under the figure of the fit, whether the gaps between data and curves are chance."""
    checks = first_checks(result)
    p_values = checks.p_value[checks.check.isin(_CHECKS_OF_CURVES)]
    if p_values.empty:
        return ""
    warnings = result.warnings
    codes = set(warnings.code[warnings.dataset == 0])
    return _PROSE.write(
        "by_chance",
        misfits="poor_fit" in codes,
        minor_misfit="minor_misfit" in codes,
        p_value=p_values.min(),
    )


def starts(result: FittedStudy) -> str:
    """Say how many searches were made, how many reached the best fit, and how many failed."""
    fits = result.fits
    return _PROSE.write(
        "starts",
        searches=len(fits),
        reached_best=int(fits.reached_best.eq(True).sum()),
        failed=int((fits.status == "failed").sum()),
        datasets=result.datasets,
    )
