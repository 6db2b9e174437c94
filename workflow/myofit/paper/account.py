"""The report's account of the paper's studies. The notebook calls it, so its names are permanent.

Every number comes from the run's results, and the wording from `templates/account.jinja`.
"""

from collections.abc import Iterable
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
from myofit.report import show, views
from myofit.report.display import markup
from myofit.report.plot import plots_in
from myofit.report.text.doubts import notices
from myofit.report.text.estimates import resolved_rates, unjudged
from myofit.report.text.goodness import starts
from myofit.report.text.prose import Prose
from myofit.report.text.records import design, temperatures
from myofit.results.facts.accuracy import error_percent
from myofit.results.fitted_study import FittedStudy
from myofit.results.notation.names import words
from myofit.results.notation.numbers import estimate_and_interval, number, spread
from myofit.results.storage.csv_files import read_table
from myofit.results.storage.opening import load_study, study_settings

_PROSE = Prose("paper/templates/account.jinja")
# The number of each study's table in the paper.
_ONE_TEMPERATURE = 1
_TWO_TEMPERATURES = 2
_VAN_KAMPEN = 3
_KEY_FIGURE = "figure_07"  # It opens the report.
# The kinds of number in comparison.csv, in words.
_KINDS = {"truth": "true value", "estimate": "estimate", "sd": "±"}
# A rate counts as recovered if its mean is this near its truth. It is a judgement: wide enough for
# the scatter of a few data sets, and narrow beside the range that twins span.
_RECOVERED_PERCENT = 20


def _candidate_settings(results: str | Path) -> dict[str, dict[str, Any]]:
    """Return the settings of the studies that may be the paper's. One saved from Python is not."""
    return study_settings(results) if Path(results, "paper").is_dir() else {}


def own_studies(results: str | Path) -> list[str]:
    """Name a run's studies, less those that reproduce the paper."""
    of_the_paper = paper_studies(_candidate_settings(results))
    return [name for name in study_settings(results) if name not in of_the_paper]


def _errors(study: FittedStudy, parameters: Iterable[str]) -> dict[str, float]:
    """Return the error of each parameter's mean estimate, in percent of its truth."""
    return {name: error_percent(study, name) for name in parameters}


def _worst_rate_error(study: FittedStudy) -> float:
    """Return the size of the largest error among the rates' mean estimates, in percent."""
    return max(abs(error) for error in _errors(study, PAPER_RATES).values())


def _rates_are_judged(study: FittedStudy) -> bool:
    """Tell whether there are enough data sets to judge which rates are resolved."""
    return not unjudged(study, study.rates)


def _resolves_every_rate(study: FittedStudy) -> bool:
    """Tell whether every fitted rate is resolved."""
    return bool(study.reference.resolved[study.rates].eq(True).all())


def _what_is_resolved(study: FittedStudy) -> str:
    """Say how many rates a study's records resolve."""
    return _PROSE.write(
        "what_is_resolved",
        judged=_rates_are_judged(study),
        temperatures=temperatures(study),
        rates=resolved_rates(study),
    )


def _disagreement_cells(row: Any, reasons: list[str]) -> dict[str, Any]:
    """Turn a row of comparison.csv into cells. Its reason is given by its place in `reasons`."""
    parameter, kind = row.quantity.split()
    if row.verdict == "unresolved":
        ours = "not resolved"
    elif kind == "sd":
        ours = spread(row.reproduced)
    else:
        ours = number(row.reproduced)
    return {
        "Quantity": f"{words(parameter)}, {_KINDS[kind]}",
        "Table": row.table,
        "Printed": row.published,
        "Ours": ours,
        "Verdict": row.verdict.replace("_", " "),
        "Reason": reasons.index(row.reason) + 1,
    }


def _show_comparison(rows: pd.DataFrame) -> None:
    """Show how many of these rows of comparison.csv agree, and a table of the others."""
    if "verdict" not in rows:  # As myofit 0.1 stored it.
        rows = rows.assign(verdict=rows.agrees.map({True: "agrees", False: "differs"}))
    counts = _PROSE.write(
        "comparison",
        printed=len(rows),
        agreeing=(rows.verdict == "agrees").sum(),
        differing=(rows.verdict == "differs").sum(),
        in_scatter=(rows.reason == published.SCATTER).sum(),
    )
    show.text(counts)

    disagreements = rows[rows.verdict != "agrees"]
    reasons = list(disagreements.reason.unique())
    cells = [_disagreement_cells(row, reasons) for row in disagreements.itertuples()]
    with show.folded("The numbers that differ, and why"):
        show.text(_PROSE.write("rules_of_agreement"))
        show.table(pd.DataFrame(cells), _PROSE.write("comparison_caption"))
        show.html(markup.bullets(reasons, tag="ol"))


class Paper:
    """The paper's part of a run's report. It is false if the run has none of the paper's studies.

    Each public method shows one section, or nothing if the run lacks that section's study.
    """

    def __init__(self, results: str | Path) -> None:
        self._results = Path(results)
        self._settings = _candidate_settings(results)
        self._plots = {
            name: plots_in("myofit.paper.figures")[name] for name in paper_figures(self._settings)
        }
        # These two are keyed by the number of the study's table.
        self._studies = {
            table: load_study(results, name) for table, name in paper_tables(self._settings).items()
        }
        self._departures = {
            table: departures(table, study.settings) for table, study in self._studies.items()
        }
        has_steps = WITH_STEPS in paper_studies(self._settings)
        self._with_steps = load_study(results, WITH_STEPS) if has_steps else None

    def __bool__(self) -> bool:
        return bool(self._studies)

    def summary(self) -> None:
        """Show whether the paper was reproduced, with its key figure."""
        if not self._studies:
            return
        one = self._studies.get(_ONE_TEMPERATURE)
        two = self._studies.get(_TWO_TEMPERATURES)
        summary = _PROSE.write(
            "summary",
            at_one=_what_is_resolved(one) if one else None,
            at_two=_what_is_resolved(two) if two else None,
            worst_rate_error=_worst_rate_error(two) if two else None,
        )
        show.html(f"<p><b>{escape(self._verdict())}</b> {escape(summary)}</p>")
        if _KEY_FIGURE in self._plots:
            self._show_figure(_KEY_FIGURE)
        if two:
            others = (load_study(self._results, name) for name in own_studies(self._results))
            caveat = true_rise_caveat(two, others)
            true_rise = two.settings["rise"] == "mean_field"
            show.text(_PROSE.write("real_experiment", true_rise=true_rise, caveat=caveat))
        show.text(_PROSE.write("source"))

    def model(self) -> None:
        """Show the paper's model."""
        if not self._studies:
            return
        show.text(_PROSE.write("model"))
        with show.folded("The scheme (Figures 1 and 2)"):
            self._show_figures("model")

    def one_temperature(self) -> None:
        """Show what the paper's method gives at one temperature: its Table 1."""
        study = self._studies.get(_ONE_TEMPERATURE)
        if not study:
            return
        outcome = _PROSE.write(
            "one_temperature",
            errors=_errors(study, ["f0", "duty_ratio"]),
            lowest_km1=study.fits.km1.min(),
            highest_km1=study.fits.km1.max(),
        )
        show.text(outcome)
        self._show_details(_ONE_TEMPERATURE, "Figures 3 to 5")

    def with_steps(self) -> None:
        """Show what one temperature gives if the fit also uses the force's steps."""
        study = self._with_steps
        if not study:
            return
        show.text(_PROSE.write("with_steps", resolved=_what_is_resolved(study)))
        show.warnings(study)
        with show.folded("One temperature with the force’s steps: table and figure"):
            show.text(design(study))
            show.table(views.estimates(study), _PROSE.write("with_steps_caption"))
            self._show_figures("with_steps")

    def two_temperatures(self) -> None:
        """Show what the paper's method gives at two temperatures: its Table 2."""
        study = self._studies.get(_TWO_TEMPERATURES)
        if not study:
            return
        outcome = _PROSE.write(
            "two_temperatures",
            errors=_errors(study, ["f0", "duty_ratio", "plateau_force"]),
            worst_rate_error=_worst_rate_error(study),
        )
        show.text(outcome)
        self._show_details(_TWO_TEMPERATURES, "Figures 6 and 8")

    def van_kampen(self) -> None:
        """Show what the Van Kampen approximation gives, which is Table 3, and its bias."""
        study = self._studies.get(_VAN_KAMPEN)
        if not study:
            return
        force, _ = estimate_and_interval(study.reference.loc["f0"])
        duty_ratio, _ = estimate_and_interval(study.reference.loc["duty_ratio"])
        compared = self._read("comparison").query(f"table == {_VAN_KAMPEN}")
        bias = self._read("van_kampen_bias").set_index("parameter").bias_percent
        outcome = _PROSE.write(
            "van_kampen",
            force=force,
            duty_ratio=duty_ratio,
            printed=compared.set_index("quantity").published,
            changed=bool(self._departures[_VAN_KAMPEN]),
            bias=bias,
            worst_rate_bias=bias[list(PAPER_RATES)].abs().max(),
        )
        show.text(outcome)
        self._show_details(_VAN_KAMPEN, "Figures 9 to 12")

    def differences(self) -> None:
        """Show where our numbers and equations differ from the printed ones."""
        if not self._studies:
            return
        comparable = []
        for table, keys in self._departures.items():
            if keys:
                show.text(_PROSE.write("not_compared", table=table, keys=keys))
            else:
                comparable.append(table)
        if comparable:
            _show_comparison(self._read("comparison").query(f"table in {comparable}"))
        with show.folded("Slips in the printed equations"):
            show.text(_PROSE.write("slips"))

    def _read(self, name: str) -> pd.DataFrame:
        """Read one of the tables in the run's folder paper/."""
        return read_table(self._results / "paper" / f"{name}.csv")

    def _verdict(self) -> str:
        """Say whether the paper's claim holds: that it takes two temperatures to get the rates."""
        one = self._studies.get(_ONE_TEMPERATURE)
        two = self._studies.get(_TWO_TEMPERATURES)
        if not (one and two):
            return _PROSE.write("partial_run")
        recovered_at_two = _worst_rate_error(two) < _RECOVERED_PERCENT and _resolves_every_rate(two)
        return _PROSE.write(
            "verdict",
            judged=_rates_are_judged(one) and _rates_are_judged(two),
            holds=recovered_at_two and not _resolves_every_rate(one),
            changed=bool(self._departures[_ONE_TEMPERATURE] or self._departures[_TWO_TEMPERATURES]),
        )

    def _show_figure(self, name: str) -> None:
        """Show one of the paper's figures. Any remark is on the first study that it draws on."""
        plot = self._plots[name]
        names = studies_behind(plot.sources)
        first_study = next(study for study in self._studies.values() if study.name in names)
        caption = f"{paper_caption(name, self._settings)} {plot.remark(first_study)}".strip()
        show.html(markup.figure(self._results / "paper" / f"{name}.png", plot.title, caption))

    def _show_figures(self, section: str) -> None:
        """Show a section's figures, except the key figure, which the summary has shown."""
        for name, plot in self._plots.items():
            if plot.section == section and name != _KEY_FIGURE:
                self._show_figure(name)

    def _show_details(self, table: int, figures: str) -> None:
        """Show a study's alarms, and fold away its design, its table and the `figures` so named."""
        study = self._studies[table]
        warnings = notices(study)
        show.html(markup.notices(notice for notice in warnings if notice.alarm))
        with show.folded(f"Table {table}, and {figures}"):
            show.text(design(study), starts(study))
            show.html(markup.notices(notice for notice in warnings if not notice.alarm))
            caption = _PROSE.write(
                "table_caption", table=table, temperature_c=study.reference_temperature_c
            )
            show.table(views.estimates(study), caption)
            self._show_figures(study.name)
