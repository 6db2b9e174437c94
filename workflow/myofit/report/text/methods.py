"""A manuscript's paragraph on the methods, as they were for this study, and what to cite."""

from myofit.config.methods import traits_of
from myofit.report.text.assumptions import assumptions
from myofit.report.text.doubts import datasets_warned, has_no_fit, misfits, not_converged
from myofit.report.text.performance import describe_performance
from myofit.report.text.prose import Prose
from myofit.report.text.records import describe_cutting, design
from myofit.report.text.rig import describe_rig
from myofit.report.text.scheme import describe_scheme
from myofit.results.facts.rig import has_free_octaves, was_corrected
from myofit.results.fitted_study import FittedStudy

_PROSE = Prose("report/text/templates/methods.jinja")


def _by_simulated_moments(result: FittedStudy) -> bool:
    """Tell whether the fit was by simulated moments, which estimator 1 was not."""
    return result.estimator_version > 1 and not traits_of(result.settings).is_papers


def _steps_misfit(result: FittedStudy) -> bool:
    """Tell whether the force's steps failed their check in any data set."""
    return "force_law" in set(result.warnings.code)


def _estimator(result: FittedStudy) -> str:
    """Say how the estimates and their intervals were found."""
    settings = result.settings
    software = _PROSE.write("software", version=result.version, starts=result.fits.start.nunique())
    if settings["method"] == "histogram":
        return _PROSE.write(
            "by_histogram",
            software=software,
            true_rise=settings["rise"] == "mean_field",
            resamples=settings.get("bootstrap"),
        )
    with_steps = settings.get("steps") != "ignore" and not _steps_misfit(result)
    if _by_simulated_moments(result):
        return _PROSE.write(
            "by_simulated_moments",
            software=software,
            with_steps=with_steps,
            robust=result.estimator_version > 2,
            octaves=has_free_octaves(result),
        )
    return _PROSE.write(
        "by_kalman_filter",
        software=software,
        with_steps=with_steps,
        corrected=was_corrected(result),
    )


def _outcome(result: FittedStudy) -> str:
    """Say whether the model passed its checks, and what "not resolved" means."""
    return _PROSE.write(
        "outcome",
        no_fit=has_no_fit(result),
        misfits=misfits(result),
        not_converged=not_converged(result),
        checked=result.checks.p_value.notna().any(),
        steps_misfit=_steps_misfit(result),
        minor_misfit=datasets_warned(result, "minor_misfit") > 0,
    )


def methods(result: FittedStudy) -> str:
    """Write one paragraph on this study's records, model, assumptions and method."""
    passages = [
        design(result),
        describe_cutting(result),
        describe_scheme(result),
        assumptions(result),
        describe_performance(result),
        "" if has_no_fit(result) else describe_rig(result),
        _estimator(result),
        _outcome(result),
    ]
    return " ".join(passage for passage in passages if passage)


def model_reference() -> str:
    """Cite the paper that the model comes from."""
    return _PROSE.write("model_reference")


def references(result: FittedStudy) -> list[str]:
    """Give the full reference of each source that `methods` cites."""
    if _by_simulated_moments(result):
        return [model_reference(), _PROSE.write("simulated_moments_reference")]
    return [model_reference()]
