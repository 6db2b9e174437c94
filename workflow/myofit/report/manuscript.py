"""What a lab can paste into a manuscript: its methods, and tables of the estimates and ratios."""

import re
from pathlib import Path

from myofit.config.methods import traits_of
from myofit.report import answers, wording
from myofit.report.for_referees import contrasts_latex, statistics
from myofit.report.goodness import has_no_fit, in_doubt, misfits, unmatched
from myofit.report.wording import counted, listed
from myofit.results import design, rig
from myofit.results.fitted_study import FittedStudy
from myofit.results.labels import followed_laws, in_words, meanings, place, substance, unit_in
from myofit.results.latex import latex_symbol, latex_table, latex_text
from myofit.results.names import is_instrumental, with_interval, words
from myofit.results.tables import at_reference
from myofit.support.files import write_text

CITATION = (
    "Buonfiglio V, Zagli N, Pertici I, Lombardi V, Bianco P, Fanelli D (2024). Resolving the "
    "kinetics of an ensemble of muscle myosin motors via a temperature-dependent fitting "
    "procedure. arXiv:2408.03676."
)
_OF_THE_METHOD = (
    "McFadden D (1989). A method of simulated moments for estimation of discrete response models "
    "without numerical integration. Econometrica 57:995–1026."
)
_MARKDOWN = re.compile(r"[\\`*\[\]>$~]|<(?! )|&(?=#?\w+;)|(?<!\w)_|_(?!\w)")
_ONSETS = {
    "sheet": "a given onset",
    "detected": "the onset found in the force",
    "trigger": "the onset found in the trigger channel",
    "release": "a release found in the force",
}


def _range(values: list[float], unit: str) -> str:
    low, high = f"{min(values):.5g}", f"{max(values):.5g}"
    return f"{low} {unit}" if low == high else f"{low} to {high} {unit}"


def _preparation(study: FittedStudy) -> str:
    """How measured records were sampled, cut and masked."""
    table = design.used_records(study)
    if not {"sample_rate_hz", "samples", "onset_from"} <= set(table) or table.empty:
        return ""
    lengths = _range((table.samples / table.sample_rate_hz).round(2).tolist(), "s")
    text = f"The records lasted {lengths}, sampled at {_range(list(table.sample_rate_hz), 'Hz')}."
    onsets = table.onset_from
    if found := [how for source, how in _ONSETS.items() if (onsets == source).any()]:
        text += f" Each rise was timed from {listed(found, 'or')}."
    if plateaus := int((onsets == "plateau").sum()):
        text += f" {counted(plateaus, 'record')} had no rise, and began in the steady state."
    if "baseline_from" in table and (shared := int((table.baseline_from == "shared").sum())):
        text += f" For {counted(shared, 'record')}, zero force was taken from a rest elsewhere "
        text += "in the same trace."
    return f"{text} {wording.masking(study)}"


def _scheme(study: FittedStudy) -> str:
    states = [
        f"{s.state} ({f'attached, force {s.force}' if s.attached else 'detached'})"
        for s in study.states.itertuples()
    ]
    steps = [
        f"{f'{s.name} ' * bool(s.name)}{words(s.rate)} ({s.source} → {s.target})"
        for s in study.steps.itertuples()
    ]
    compared = study.schemes.scheme.tolist()
    choice = f" This scheme, {study.scheme_name}, was chosen from {listed(compared or [''])}."
    laws = [
        f" The {in_words(study, name)} {law.phrase} {substance(column)[0]}."
        for name, (law, column) in followed_laws(study).items()
    ]
    return (
        "Following Buonfiglio et al. (2024), the force was modelled as the sum over motors that "
        f"each cycle at random through the states {listed(states)}, where f₀ is the motor force. "
        f"The rates were {listed(steps)}.{choice * (len(compared) > 1)}{''.join(laws)}"
    )


def _rig(study: FittedStudy) -> str:
    found = answers.rig_findings(study, notable=True)
    table = study.rig.query("dataset == 0")
    absent = [rig.title(row.effect) for row in table.itertuples() if not rig.is_notable(row)]
    parts = ["The rig was modelled too.", *found] if found else []
    if absent:
        parts.append(
            "We looked for the following and found no sign of them, though the intervals allow for "
            f"a faint one: {'; '.join(absent)}."
        )
    if table.empty:
        parts.append("Apart from any filter, the rig was assumed to add only white noise.")
    return " ".join(parts)


def _is_matched(study: FittedStudy) -> bool:
    """Whether the method was that of simulated moments."""
    return study.estimator_version > 1 and not traits_of(study.settings).is_papers


def _method(study: FittedStudy) -> str:
    settings = study.settings
    starts = counted(study.fits.start.nunique(), "independent start")
    software = f"with myofit {study.version}, from {starts}"
    if settings["method"] == "histogram":
        rise = "noise-free" if settings["rise"] == "mean_field" else "mean"
        text = (
            f"The {rise} rise and the histogram of the plateau force were fitted together by "
            f"simulated annealing and least squares, {software}."
        )
        if resamples := settings.get("bootstrap"):
            text += (
                f" The 95 % intervals come from {resamples} bootstrap resamples of preparations."
            )
        return text
    with_steps = settings.get("steps") != "ignore" and "force_law" not in set(study.warnings.code)
    if not _is_matched(study):
        return _by_kalman_filter(study, software, with_steps)
    steps = ", the sizes and signs of its steps" * with_steps
    return (
        "Whole records were fitted by the method of simulated moments (McFadden 1989), "
        f"{software}. The estimates are the parameters at which exactly simulated records have, on "
        "average, the observed statistics: the force’s mean over time, the variance of its changes "
        f"at each time scale{steps}, and its scatter between preparations. The 95 % intervals hold "
        "the values that are compatible with those statistics, given their covariance in "
        "preparations simulated from the fitted model."
    )


def _by_kalman_filter(study: FittedStudy, software: str, with_steps: bool) -> str:
    """The method of the results that myofit 0.3 and earlier stored."""
    text = (
        "Whole records were fitted by a Gaussian quasi-likelihood, computed by a Kalman filter, "
        f"{software}."
    )
    if with_steps:
        text += (
            " The estimates also use the sizes and signs of the force’s steps, by the generalised "
            "method of moments."
        )
    if rig.was_corrected(study):
        text += (
            " Since the likelihood holds some of the rig’s effects only approximately, the "
            "estimates were corrected by simulation (indirect inference)."
        )
    return (
        f"{text} The 95 % intervals come from preparations simulated from the fitted model (a "
        "parametric bootstrap), and from likelihood profiles for weakly determined parameters."
    )


def _outcome(study: FittedStudy) -> str:
    if has_no_fit(study):
        return "Every start failed, so there are no estimates."
    checked = "The model passed the goodness-of-fit checks. "
    if misfits(study):
        checked = "The model failed the goodness-of-fit checks, so the estimates do not hold. "
    elif unmatched(study):
        checked = "The fit did not converge, so the estimates do not hold. "
    elif study.checks.p_value.isna().all():
        checked = "There were too few records to check the fit. "
    elif "force_law" in set(study.warnings.code):
        checked = "The model passed the goodness-of-fit checks, except that of the force’s steps. "
    return (
        f"{checked}A quantity is reported as not resolved if its interval is wider than threefold "
        "or reaches a bound of the search, or if a failed check puts it in doubt."
    )


def methods(study: FittedStudy) -> str:
    """One paragraph on this study's records, model, assumptions and method."""
    parts = [
        wording.design(study),
        _preparation(study),
        _scheme(study),
        wording.assumptions(study),
        "" if has_no_fit(study) else _rig(study),
        _method(study),
        _outcome(study),
    ]
    return " ".join(part.strip() for part in parts if part)


def methods_markdown(study: FittedStudy) -> str:
    """The paragraphs and what to cite, with a user's words kept from being read as Markdown."""
    paragraphs = (_MARKDOWN.sub(r"\\\g<0>", text) for text in (methods(study), statistics(study)))
    cited = [CITATION, _OF_THE_METHOD] if _is_matched(study) else [CITATION]
    return "\n\n".join([*paragraphs, *(f"Reference: {source}" for source in cited)]) + "\n"


def estimates_latex(study: FittedStudy) -> str:
    """The estimates at the reference temperature, with a column for each condition."""
    table, labels = at_reference(study.estimates), study.conditions
    cells = {(r.parameter, r.condition): with_interval(r) for r in table.itertuples()}
    names = list(table.parameter.unique())
    blocks: dict[bool, list[list[str]]] = {False: [], True: []}
    for name, meaning in zip(names, meanings(study.steps, names), strict=True):
        quantity = f"{latex_text(meaning)} {latex_symbol(name, unit_in(study, name))}".strip()
        own = [latex_text(cells.get((name, label), "")) for label in labels]
        blocks[is_instrumental(name)].append([quantity, *own])
    rows = blocks[False] + [[], *blocks[True]] * bool(blocks[True])
    header = [latex_text(place(study.reference_temperature_c, label)) for label in labels]
    note = f"Estimates, with the {wording.interval_name(study)} in brackets. The rig's come last."
    note = f"{note} {latex_text(wording.own_values(study))}".strip()
    if in_doubt(study):
        note += " A warning puts every estimate in doubt: do not quote them."
    return latex_table(["Quantity", *header], rows, note.replace(" %", " percent"))


def write_manuscript(study: FittedStudy, folder: Path) -> None:
    """Write methods.md, estimates.tex and contrasts.tex into the study's folder."""
    write_text(folder / "methods.md", methods_markdown(study))
    write_text(folder / "estimates.tex", estimates_latex(study))
    write_text(folder / "contrasts.tex", contrasts_latex(study))
