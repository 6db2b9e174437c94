import json
import re
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text

from myofit import Records
from myofit.jobs import catalogue
from myofit.model import quantities
from myofit.support.locations import NOTEBOOK
from report import handmade
from report.handmade import table

any_name = pytest.mark.skipif(
    not hasattr(quantities, "is_rate"), reason="only the paper's parameters have symbols"
)


def texts(figure):
    figure.draw_without_rendering()
    return [text for text in figure.findobj(Text) if text.get_visible() and text.get_text()]


def said(figure):
    return [text.get_text() for text in texts(figure)]


def test_a_figure_applies_by_the_studys_settings():
    usual = {"estimates", "fit", "records", "scheme", "starts"}
    assert set(handmade.result(method="histogram").figures) == usual
    assert set(handmade.result().figures) == usual | {"profiles", "residuals"}
    assert "contrasts" not in handmade.result(conditions=["control"]).figures
    assert "contrasts" in handmade.result(conditions=["control", "drug"]).figures


def test_every_figure_has_a_place_in_the_report():
    code = "".join("".join(cell["source"]) for cell in json.loads(NOTEBOOK.read_bytes())["cells"])
    shown = set(re.findall(r'show\.figures\(study, "(\w+)"\)', code))
    assert {plot.section for plot in catalogue.STUDY_FIGURES.values()} == shown
    told = set(re.findall(r"paper\.(\w+)\(\)", code))
    assert {plot.section for plot in catalogue.PAPER_FIGURES.values()} <= told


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
    assert words.pop("scheme").count("not resolved") == 5
    assert all(text.startswith("There") for text in words.values())
    assert "not resolved" in repr(study) + study._repr_html_()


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


@any_name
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


@any_name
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
    assert quantities.symbol(f"k3@{labels[1]}") in said(study.figure("estimates"))
    [ax] = study.figure("contrasts").axes
    dots = [line for line in ax.lines if line.get_marker() == "o"]
    filled = pd.Series({line.get_xdata()[0]: line.get_mfc() != "white" for line in dots})
    assert filled.to_dict() == {0.5: True, 1.1: False}
