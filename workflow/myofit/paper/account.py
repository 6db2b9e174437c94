"""The report's account of the paper's studies. Every number comes from the run's results."""

from html import escape
from pathlib import Path
from typing import Any

import pandas as pd

from myofit.paper import published
from myofit.paper.captions import paper_caption
from myofit.paper.studies import (
    PAPER_RATES,
    WITH_STEPS,
    departures,
    paper_figures,
    paper_studies,
    paper_tables,
    studies_behind,
)
from myofit.paper.true_rise import true_rise_caveat
from myofit.report import markup, show, views, wording
from myofit.report.plot import plots_in
from myofit.results.accuracy import error_percent
from myofit.results.fitted_study import FittedStudy
from myofit.results.names import number, percent, spread, statement, words
from myofit.results.stored import load_study, study_settings
from myofit.results.tables import read_table

_KEY_FIGURE = "figure_07"  # It opens the report.
_KINDS = {"truth": "true value", "estimate": "estimate", "sd": "±"}
_REPRODUCED_PERCENT = 20  # How near its truth each mean rate must be to count as recovered.
_SOURCE = (
    "The paper is by Buonfiglio, Zagli, Pertici, Lombardi, Bianco and Fanelli: “Resolving the "
    "kinetics of an ensemble of muscle myosin motors via a temperature-dependent fitting "
    "procedure” (arXiv:2408.03676). Our figures and tables are numbered as its own are."
)
_MODEL = (
    "Each of N independent motors is detached (D), attached in A₁, or attached in A₂. It steps "
    "D ⇌ A₁ ⇌ A₂ → D at the rates k₁, k₋₁, k₂, k₋₂ and k₃. On entering A₁ it draws a force evenly "
    "between −f₀ and f₀, on entering A₂ between f₀/10 and f₀, and it holds that force while it "
    "stays. The paper fits the mean rise of the force and its histogram on the plateau."
)
_AGREEMENT = (
    "A true value agrees if it rounds to the printed one. An estimate agrees if it is within the "
    "printed ±. A ± agrees if our SD between starts is within a factor of two of it."
)
_SLIPS = (
    "We correct these slips in the printed equations. Transition rates are k·n, not k·n/N. The "
    "fixed point is −J⁻¹b. A sum of n uniform forces has the variance n(b − a)²/12. The mixture’s "
    "term with no motor attached is a point mass at zero. Two signs and one rate in Appendix B’s "
    "diffusion matrix are mended, since the printed one gives a negative variance. The eigenvalues "
    "of J need not be real, and nothing here assumes so. The paper gives no weights, bins or "
    "annealing schedule; ours are in the config below. Every start is kept, whatever its loss."
)


def _settings(results: str | Path) -> dict[str, dict[str, Any]]:
    """Of the studies that may be the paper's. A study saved from Python never is."""
    return study_settings(results) if Path(results, "paper").is_dir() else {}


def own_studies(results: str | Path) -> list[str]:
    """The names of a run's studies, less those that reproduce the paper."""
    of_the_paper = paper_studies(_settings(results))
    return [name for name in study_settings(results) if name not in of_the_paper]


def _off(study: FittedStudy, parameter: str) -> str:
    return percent(error_percent(study, parameter))


def _resolves_every_rate(study: FittedStudy) -> bool:
    return bool(study.reference.resolved[study.rates].eq(True).all())


def _what_is_resolved(study: FittedStudy) -> str:
    records = f"simulated records at {wording.temperatures(study)}"
    if wording.unjudged(study, study.rates):
        return f"There are too few data sets to judge which rates our {records} resolve."
    return f"Our {records} resolved {wording.resolved_rates(study)}."


def _worst_rate(study: FittedStudy) -> str:
    return f"{max(abs(error_percent(study, rate)) for rate in PAPER_RATES):.1f}\u00a0%"


class Paper:
    """The paper's part of a run's report. A method shows nothing if the run lacks its study."""

    def __init__(self, results: str | Path) -> None:
        self._results = Path(results)
        self._settings = settings = _settings(results)
        self._plots = {n: plots_in("myofit.paper.figures")[n] for n in paper_figures(settings)}
        self._studies = {n: load_study(results, s) for n, s in paper_tables(settings).items()}
        self._changed = {n: departures(n, study.settings) for n, study in self._studies.items()}
        with_steps = WITH_STEPS in paper_studies(settings)
        self._with_steps = load_study(results, WITH_STEPS) if with_steps else None

    def __bool__(self) -> bool:
        return bool(self._studies)

    def _caveat(self) -> str:
        others = (load_study(self._results, name) for name in own_studies(self._results))
        return true_rise_caveat(self._studies[2], others)

    def _figure(self, name: str) -> None:
        plot = self._plots[name]
        behind = [s for s in self._studies.values() if s.name in studies_behind(plot.sources)]
        caption = f"{paper_caption(name, self._settings)} {plot.remark(behind[0])}".strip()
        show.html(markup.figure(self._results / "paper" / f"{name}.png", plot.title, caption))

    def _figures(self, section: str) -> None:
        names = [n for n, p in self._plots.items() if p.section == section and n != _KEY_FIGURE]
        for name in names:
            self._figure(name)

    def _outcome(self, table: int, figures: str) -> None:
        study = self._studies[table]
        alarms = [notice for notice in wording.notices(study) if notice.alarm]
        show.html("".join(map(markup.notice, alarms)))
        with show.folded(f"Table {table}, and {figures}"):
            show.text(wording.design(study), wording.starts(study))
            show.html("".join(markup.notice(n) for n in wording.notices(study) if not n.alarm))
            show.table(
                views.estimates(study),
                f"Table {table}, with the rates added, at {study.reference_temperature_c:g} °C. "
                "The paper’s ± is the SD between starts. The error that comes from having only so "
                "many records is the SD between data sets.",
            )
            self._figures(study.name)

    def _table(self, name: str) -> pd.DataFrame:
        return read_table(self._results / "paper" / f"{name}.csv")

    def _verdict(self) -> str:
        """Whether the paper's claim holds here: that it takes two temperatures to get the rates."""
        one, two = self._studies.get(1), self._studies.get(2)
        if not (one and two):
            return "This run repeats only a part of the paper."
        if wording.unjudged(one, one.rates) or wording.unjudged(two, two.rates):
            return "This run has too few data sets to judge the paper’s main result."
        near = max(abs(error_percent(two, rate)) for rate in PAPER_RATES) < _REPRODUCED_PERCENT
        holds = near and _resolves_every_rate(two) and not _resolves_every_rate(one)
        if self._changed[1] or self._changed[2]:
            verb = "holds" if holds else "does not hold"
            return f"With this run’s changed settings, the paper’s main result {verb}."
        if holds:
            return "The paper’s main result is reproduced."
        return "The paper’s main result is not reproduced in this run."

    def summary(self) -> None:
        """Whether the paper was reproduced, with its key figure."""
        if not self._studies:
            return
        told = [
            "The paper finds that force records at one temperature do not determine a motor’s "
            "rates, and that records at two temperatures do."
        ]
        one, two = self._studies.get(1), self._studies.get(2)
        if one:
            told.append(_what_is_resolved(one))
        if two:
            told.append(_what_is_resolved(two))
            told.append(f"There, each rate’s mean is within {_worst_rate(two)} of the truth.")
        show.html(f"<p><b>{self._verdict()}</b> {escape(' '.join(told))}</p>")
        if _KEY_FIGURE in self._plots:
            self._figure(_KEY_FIGURE)
        if two:
            show.text(
                "A real experiment will be less precise." * (two.settings["rise"] == "mean_field"),
                self._caveat(),
            )
        show.text(_SOURCE)

    def model(self) -> None:
        if self._studies:
            show.text(_MODEL)
            with show.folded("The scheme (Figures 1 and 2)"):
                self._figures("model")

    def one_temperature(self) -> None:
        if study := self._studies.get(1):
            show.text(
                f"The mean estimate is off by {_off(study, 'f0')} for the motor force and by "
                f"{_off(study, 'duty_ratio')} for the duty ratio. But from one search to the next, "
                f"k₋₁ ran from {number(study.fits.km1.min())} to "
                f"{number(study.fits.km1.max())} /s.",
            )
            self._outcome(1, "Figures 3 to 5")

    def with_steps(self) -> None:
        if study := self._with_steps:
            show.text(
                "Here we go beyond the paper. Twins differ in how the force moves from one sample "
                "to the next, which the rise and the histogram leave out. The likelihood method "
                f"uses those steps. {_what_is_resolved(study)}"
            )
            show.warnings(study)
            with show.folded("One temperature with the force’s steps: table and figure"):
                show.text(wording.design(study))
                show.table(views.estimates(study), "One temperature, by the likelihood method.")
                self._figures("with_steps")

    def two_temperatures(self) -> None:
        if study := self._studies.get(2):
            show.text(
                f"The mean estimate of every rate is within {_worst_rate(study)} of the truth. The "
                f"motor force is off by {_off(study, 'f0')}, the duty ratio by "
                f"{_off(study, 'duty_ratio')} and the plateau force by "
                f"{_off(study, 'plateau_force')}.",
            )
            self._outcome(2, "Figures 6 and 8")

    def van_kampen(self) -> None:
        if not (study := self._studies.get(3)):
            return
        force, ratio = (statement(study.reference.loc[name])[0] for name in ("f0", "duty_ratio"))
        printed = self._table("comparison").query("table == 3").set_index("quantity").published
        bias = self._table("van_kampen_bias").set_index("parameter").bias_percent
        theirs = (
            f", where the paper prints {printed['f0 estimate']} pN and "
            f"{printed['duty_ratio estimate']}"
        )
        show.text(
            f"Our motor force is {force}{' pN' * force[0].isdigit()} and our duty ratio {ratio}"
            f"{theirs * (not self._changed[3])}. To see the "
            "approximation’s bias without sampling error, we also fitted the exact rise and "
            f"histogram. The bias is {percent(bias['f0'])} in f₀, {percent(bias['duty_ratio'])} in "
            f"the duty ratio, and up to {bias[list(PAPER_RATES)].abs().max():.0f}\u00a0% in the "
            "rates."
        )
        self._outcome(3, "Figures 9 to 12")

    def differences(self) -> None:
        for table, keys in self._changed.items():
            if keys:
                show.text(
                    f"Table {table} is not compared with the printed one, because this run changes "
                    f"{wording.listed(keys)}."
                )
        if compared := [table for table, keys in self._changed.items() if not keys]:
            self._comparison(self._table("comparison").query(f"table in {compared}"))
        if self._studies:
            with show.folded("Slips in the printed equations"):
                show.text(_SLIPS)

    def _comparison(self, rows: pd.DataFrame) -> None:
        if "verdict" not in rows:  # As myofit 0.1 stored it.
            rows = rows.assign(verdict=rows.agrees.map({True: "agrees", False: "differs"}))
        counts = rows.verdict.value_counts()
        agreeing, differing = counts.get("agrees", 0), counts.get("differs", 0)
        scatter = int((rows.reason == published.SCATTER).sum())
        uncounted = len(rows) - agreeing - differing
        show.text(
            f"Of the {len(rows)} printed numbers, ours agree with {agreeing} and "
            f"differ from {differing}.",
            f"Of those differences, {scatter} are in a printed ±, which in the paper is only the "
            "scatter between searches." * (scatter > 1),
            f"The other {uncounted} are not counted: they agree by construction, are unresolved "
            "in our fit, or cannot be compared." * bool(uncounted),
        )
        others = rows[rows.verdict != "agrees"]
        reasons = list(others.reason.unique())
        shown = []
        for row in others.itertuples():
            parameter, kind = row.quantity.split()
            ours = spread(row.reproduced) if kind == "sd" else number(row.reproduced)
            shown.append(
                {
                    "Quantity": f"{words(parameter)}, {_KINDS[kind]}",
                    "Table": row.table,
                    "Printed": row.published,
                    "Ours": "not resolved" if row.verdict == "unresolved" else ours,
                    "Verdict": row.verdict.replace("_", " "),
                    "Reason": reasons.index(row.reason) + 1,
                }
            )
        caption = "The numbers that do not simply agree. paper/comparison.csv has all."
        with show.folded("The numbers that differ, and why"):
            show.text(_AGREEMENT)
            show.table(pd.DataFrame(shown), caption)
            show.html(markup.bullets(reasons, "ol"))
