import json
import re
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from matplotlib.markers import CARETLEFT, CARETRIGHT
from matplotlib.text import Text

from myofit import Records
from myofit.model import quantities
from myofit.report.figures.drawing.comparison import draw_studies
from myofit.report.figures.drawing.plan import draw_plan
from myofit.report.plot import drawn, plots_in
from myofit.results.facts.side_by_side import side_by_side
from myofit.support.locations import NOTEBOOK
from reference import RATES
from report import handmade
from report.handmade import table

pytestmark = pytest.mark.slow


def texts(figure):
    figure.draw_without_rendering()
    return [text for text in figure.findobj(Text) if text.get_visible() and text.get_text()]


def said(figure):
    return [text.get_text() for text in texts(figure)]


def test_a_figure_applies_by_the_studys_settings():
    usual = {"estimates", "fit", "preparations", "records", "scheme", "starts"}
    assert set(handmade.result(method="histogram").figures) == usual
    more = {"budget", "leave_one_out", "profiles", "residuals"}
    assert set(handmade.result().figures) == usual | more
    assert "contrasts" not in handmade.result(conditions=["control"]).figures
    assert "contrasts" in handmade.result(conditions=["control", "drug"]).figures


def test_every_figure_has_a_place_in_the_report():
    code = "".join("".join(cell["source"]) for cell in json.loads(NOTEBOOK.read_bytes())["cells"])
    shown = set(re.findall(r'show\.figures\(study, "(\w+)"\)', code))
    assert {plot.section for plot in plots_in("myofit.report.figures").values()} == shown
    told = set(re.findall(r"paper\.(\w+)\(\)", code))
    assert {plot.section for plot in plots_in("myofit.paper.figures").values()} <= told


def test_a_study_whose_every_start_failed_still_has_its_figures():
    tables = handmade.tables()
    failed = {
        "estimates": tables["estimates"].assign(estimate=np.nan, ci_low=np.nan, resolved=False),
        "fits": tables["fits"].assign(status="failed", loss=np.nan, reached_best=False),
        "summaries": tables["summaries"],
    }
    study = handmade.result(failed, conditions=["control", "drug"])
    words = {name: " ".join(said(study.figure(name))) for name in study.figures}
    assert "25 °C, 4 records" in words.pop("records")
    assert "Mean force" in words.pop("rises")
    assert words.pop("scheme").count("not resolved") == 5
    assert all(text.startswith("There") for text in words.values())
    assert "Every search failed" in repr(study) and "Every search failed" in study._repr_html_()


def ring(count):
    """A reversible cycle with one step across it."""
    names = ["D", *(f"A{n}" for n in range(1, count))]
    steps = [(f"k{n + 1}", names[n], names[(n + 1) % count]) for n in range(count)]
    if count > 2:
        steps += [(f"km{n + 1}", target, source) for n, (_, source, target) in enumerate(steps)]
    steps += [("k_slip", names[count // 2], "D")] * (count > 3)
    states = [(name, "-0.5 to 1 f₀" * (name != "D"), name != "D") for name in names]
    rates = {step[0]: 101.0 + n for n, step in enumerate(steps)}
    return handmade.tables({"f0": 3.0, **rates}) | {
        "steps": table("rate source target", *steps),
        "states": table("state force attached", *states),
    }


@pytest.mark.parametrize("count", range(2, 9))
def test_a_scheme_is_drawn_with_every_rate_and_no_text_cut_off_or_hidden(count):
    study = handmade.result(ring(count))
    figure = study.figure("scheme")
    labels = [text for text in texts(figure) if text in [*figure.axes[0].texts, *figure.texts]]
    for name in study.rates:
        label = f"{quantities.symbol(name)} = {study.reference.estimate[name]:.0f}"
        assert label in [text.get_text() for text in labels]
    boxes = [text.get_window_extent() for text in labels]
    assert all(figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max) for box in boxes)
    level = [box for box, text in zip(boxes, labels, strict=True) if not text.get_rotation()]
    assert not any(one.overlaps(other) for one, other in combinations(level, 2))


def test_each_condition_has_its_own_panels():
    labels = ["control", "$5 drug$"]
    tables = handmade.in_conditions(handmade.tables(), labels)
    rows = [("k3", 0.5, 0.4, 0.6, True), ("k1", 1.1, 0.9, 1.3, False)]
    contrasts = table("parameter ratio ci_low ci_high changed", *rows)
    tables["contrasts"] = contrasts.assign(condition=labels[1], temperature_c=25.0)

    def records():
        return {
            t: Records([replace(r, condition=labels[n > 0]) for n, r in enumerate(own)])
            for t, own in handmade.records().items()
        }

    study = handmade.result(tables, records, conditions=labels)
    titles = {"25 °C, control, 1 record", r"15 °C, \$5 drug\$, 3 records"}
    assert titles <= set(said(study.figure("records")))
    assert len(study.figure("fit").axes) == 8
    panels = [ax.get_title("right") for ax in study.figure("estimates").axes]
    assert panels == ["control", r"\$5 drug\$", ""]
    [ax] = study.figure("contrasts").axes
    dots = [line for line in ax.lines if line.get_marker() == "o"]
    filled = pd.Series({line.get_xdata()[0]: line.get_mfc() != "white" for line in dots})
    assert filled.to_dict() == {0.5: True, 1.1: False}


def test_a_profile_shows_the_interval_of_the_table():
    tables = handmade.tables()
    tables["intervals"].loc[0, ["ci_low", "ci_high"]] = 2.35, 3.83
    [ax] = handmade.result(tables).figure("profiles").axes
    [band] = ax.patches
    assert (band.get_x(), band.get_x() + band.get_width()) == pytest.approx((2.35, 3.83))
    assert ax.get_xlim()[0] < 2.35 and ax.get_xlim()[1] > 3.83


def test_the_estimates_figure_names_the_motors_quantities_and_marks_an_open_end():
    tables = handmade.tables(handmade.VALUES | {"motors_sd": 3.0})
    tables["intervals"] = tables["intervals"].assign(histogram_estimate=1.0)
    tables["intervals"].loc[1, ["ci_high", "resolved"]] = np.inf, False
    ax = handmade.result(tables).figure("estimates").axes[0]
    labels = [label.get_text() for label in ax.get_yticklabels()]
    assert labels[0] == "motor force $f_0$" and len(labels) == len(handmade.VALUES)
    assert {line.get_marker() for line in ax.lines} == {"o", CARETRIGHT, "None"}


def test_the_budget_is_drawn_as_shares_of_the_variance():
    rows = [("f0", "records", 0.03), ("f0", "coupling", 0.04), ("drift", "records", 1.0)]
    study = handmade.result(handmade.tables() | {"budget": table("parameter source error", *rows)})
    figure = study.figure("budget")
    assert [bar.get_width() for bar in figure.axes[0].patches] == pytest.approx([36, 64])
    assert "5.0 %" in said(figure)


def test_each_concentration_has_its_own_curves_and_records():
    study = handmade.dose_study()
    laws = study.figure("laws")
    assert {"ATP (µM)", "Plateau force $F_0$ (pN)"} <= set(said(laws))
    crosses = pd.DataFrame(laws.axes[1].lines[-1].get_xydata()).dropna()
    assert crosses.to_numpy().tolist() == [[0, 20.5], [10, 19], [50, 18], [400, 15]]
    assert {"ATP 0 µM", "ATP 400 µM"} <= set(said(study.figure("fit")))
    plateau, _, rising, *_ = study.figure("records").axes
    assert plateau.get_title("left") == "25 °C, ATP 0 µM, 4 records"
    assert [ax.lines[-1].get_linestyle() for ax in (plateau, rising)] == ["-", ":"]


def test_a_rate_at_each_temperature_has_an_interval_that_is_symmetric_in_its_logarithm():
    rows = [("rate k3", t, rate, 0.1 * rate, rate) for t, rate in ((5, 1.0), (15, 3.0), (25, 9.0))]
    curves = table("check temperature_c observed error fitted", *rows)
    study = handmade.result(handmade.tables() | {"curves": curves}, temperatures_c=[25, 15, 5])
    [ax] = study.figure("temperature").axes
    [bars] = ax.collections
    ends = np.array(bars.get_segments())[:, :, 1]
    assert ends == pytest.approx(np.outer([1, 3, 9], [0.8220, 1.2165]), rel=1e-4)


def test_one_wide_interval_does_not_flatten_a_comparison():
    wide = handmade.tables()["estimates"]
    wide.loc[wide.parameter == "k1", ["ci_low", "ci_high", "resolved"]] = 0.05, 6000, False
    both = side_by_side({"a": handmade.tables()["estimates"], "b": wide})
    both = both.assign(meaning="", unit="")
    ax = drawn(draw_studies, both, dict.fromkeys("ab", "likelihood")).axes[1]
    assert ax.get_xscale() == "log" and ax.get_xlim()[1] < 10
    assert {CARETLEFT, CARETRIGHT} <= {line.get_marker() for line in ax.lines}


def test_a_strip_plot_is_the_same_every_time_and_leaves_the_users_random_numbers_alone():
    fits = pd.DataFrame({"parameter": np.repeat(list(RATES), 3), "rate_per_s": 1.0, "truth": 1.0})
    fits = fits.assign(study="one_temperature", temperature_c=25.0, label="records at 25 °C")
    dots = []
    for seed in (1, 2):
        np.random.seed(seed)  # noqa: NPY002
        figure = drawn(plots_in("myofit.paper.figures")["figure_05"].draw, fits, {})
        dots.append(figure.axes[0].collections[0].get_offsets()[:, 0].tolist())
        assert np.random.random() == np.random.RandomState(seed).random()  # noqa: NPY002
    assert dots[0] == dots[1] and len(set(dots[0])) == 3


def test_a_plan_has_a_line_for_each_set_of_concentrations():
    rows = [
        ("25", 5.0, "k3", 0.1, seconds, f"conc_atp_um={tested}")
        for tested in ("10 100", "30 300")
        for seconds in (50, 100)
    ]
    columns = "temperatures_c duration_s parameter expected_error recording_s concentrations"
    figure = drawn(draw_plan, table(columns, *rows), 0.1)
    assert [len(line.get_xdata()) for line in figure.axes[0].lines[:-1]] == [2, 2]
    assert "25 °C; ATP 30, 300 µM" in said(figure)
