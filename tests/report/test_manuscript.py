"""methods.md and the LaTeX tables."""

import re
import shutil
import subprocess

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from myofit.paper import tables as paper_tables
from myofit.report import manuscript
from myofit.report.text.methods import methods
from myofit.results.facts.side_by_side import as_latex, side_by_side
from myofit.results.notation.latex import latex_text
from report import handmade
from report.handmade import table

RECORDS = "used preparation sample_rate_hz samples missing_samples onset_from glitches"


def measured(**settings):
    rows = [
        (True, f"p{n % 3}", 2000.0, 10_000, 8 * (n < 2), "trigger", 2 * (n < 2)) for n in range(8)
    ]
    rig = [
        (0, "drift", "found", "The zero wanders by 0.3 pN/√s."),
        (0, "hum", "not_found", "No sign of mains hum."),
    ]
    tables = handmade.tables(handmade.VALUES | {"drift": 0.3}) | {
        "records": table(RECORDS, *rows, (False, "p9", 2000.0, 10, 10, "trigger", 50)).assign(
            baseline_from="shared", excluded_samples=1
        ),
        "rig": table("dataset effect status finding", *rig),
        "checks": table("dataset check p_value", (0, "rise", 0.4)),
    }
    return handmade.result(tables, **settings)


def test_the_methods_paragraph_is_about_this_study_alone():
    study = measured(motors={"value": 16, "sd": 2}, rig={"coupling": {"value": 0.1, "sd": 0.02}})
    text = manuscript.methods_markdown(study)
    for fact in (
        "8 force records from 3 preparations at 25 and 15 °C, and left out 1 more",
        "lasted 5 s, sampled at 2000 Hz",
        "the trigger channel",
        "masked 4 glitches",
        "in 2 records",
        "0.02\u00a0% of the samples were missing or left out",
        "including 8 that were excluded by hand",
        "For 8 records, zero force was taken from a rest elsewhere",
        "k₃ (A2 → D)",
        "N = 16 ± 2 motors",
        "coupling = 0.1 ± 0.02",
        "wanders by 0.3",
        "a faint one: mains hum",
        "Kalman filter",
        f"myofit {study.version}",
        "passed the goodness-of-fit checks",
        "arXiv:2408.03676",
    ):
        assert fact in text
    assert "annealing" not in text
    other = methods(measured(method="histogram", bootstrap=200))
    assert "200 bootstrap resamples" in other and "Kalman" not in other


def test_records_from_python_give_their_own_preparations():
    assert "16 force records from 4 preparations" in methods(handmade.dose_study())
    assert "ATP at 0, 10, 50 and 400 µM" in methods(handmade.dose_study())
    assert "each taken as a preparation of its own" in methods(handmade.result())


def test_the_table_has_the_rig_under_a_rule_of_its_own():
    _opening, _header, motors, rig, _closing = manuscript.estimates_latex(measured()).split(
        "\\hline\n"
    )
    assert "motor force $f_0$ (pN) & 3.00 (2.70 to 3.30)" in motors
    assert rig.startswith(r"drift $d$ (pN/$\surd$s) & 0.300")


@given(st.text())
def test_any_name_becomes_ascii_with_balanced_formulas(text):
    latex = latex_text(text)
    assert latex.isascii() and latex.isprintable()
    assert len(re.findall(r"(?<!\\)\$", latex)) % 2 == 0


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_every_kind_of_table_compiles_by_itself_and_inside_a_manuscript(tmp_path):
    labels = ["contrôle", "[5 µM β-drug_1] 100% Ca²⁺ 药"]
    tables = handmade.tables(handmade.VALUES | {"drift": 0.3, "cycle_rate": 1, "plateau_force": 9})
    tables["estimates"].loc[2, ["ci_high", "resolved"]] = np.inf, False
    study = handmade.result(handmade.in_conditions(tables, labels))
    files = {
        "estimates": manuscript.estimates_latex(study),
        "dose": manuscript.estimates_latex(handmade.dose_study()),
        "studies": as_latex(side_by_side({"a_1": study.estimates, "+b": tables["estimates"]})),
        "table": paper_tables.as_latex(paper_tables.paper_table(1, tables["estimates"])),
    }
    inputs = "\n\n".join(rf"\input{{{name}}}" for name in files)
    files["whole"] = rf"\documentclass{{article}}\begin{{document}}{inputs}\typeout{{Reached}}"
    files["whole"] += r"\end{document}"
    for name, text in files.items():
        (tmp_path / f"{name}.tex").write_text(text, encoding="ascii")
    for name in ("estimates", "whole"):
        command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", name]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
        assert done.returncode == 0 and (tmp_path / f"{name}.pdf").is_file(), done.stdout
    assert "Reached" in done.stdout
