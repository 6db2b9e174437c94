"""A journal's style file, and labels that are drawn as they were typed."""

import re
import warnings
from dataclasses import replace
from itertools import product

import matplotlib as mpl
import pandas as pd
import pytest
from PIL import Image

import myofit
from myofit import InputError, Records
from myofit.config.loading import load_config
from myofit.support.locations import ROOT
from myofit.support.plotting.canvas import save_figure
from report import handmade
from report.handmade import table
from report.legible import JOURNAL, drawn_texts, faults

LABELS = [
    r"DMSO 0.5% R403Q_het, {batch #2} & $5 or $6, \mu^2 washed out",
    "Omecamtiv mecarbil 10 µM after 30 min pre-incubation at 4 °C",
    "MYH7_R403Q_homozygous_mavacamten_0.3uM_washout_second_series",
]


@pytest.fixture
def style_file(tmp_path):
    def write(text=JOURNAL):
        (tmp_path / "journal.mplstyle").write_text(text, encoding="utf-8")
        return tmp_path / "journal.mplstyle"

    return write


def labelled(labels):
    """A study with these conditions, and few parameters."""
    tables = handmade.in_conditions(handmade.tables({"f0": 3.0, "km1": 15.0}), labels)
    names = ["km1", *(f"km1@{label}" for label in labels[1:])]
    pairs = [(a, b, 1.0 if a == b else -0.4) for a, b in product(names, names)]
    ratios = [("km1", label, 25.0, 0.5, 0.4, 0.6, True) for label in labels[1:]]
    tables |= {
        "correlations": table("parameter other correlation", *pairs),
        "budget": table("parameter source error", *((name, "records", 0.1) for name in names)),
        "profiles": pd.concat([tables["profiles"].assign(parameter=name) for name in names]),
        "contrasts": table(
            "parameter condition temperature_c ratio ci_low ci_high changed", *ratios
        ),
    }
    records = {
        t: Records([replace(record, condition=label) for label in labels for record in own])
        for t, own in handmade.records().items()
    }
    return handmade.result(tables, lambda: records, conditions=labels)


def as_read(figure):
    """All of its text without spaces, as the line breaks may have replaced some."""
    text = "".join(text.get_text() for text in drawn_texts(figure))
    return "".join(text.replace(r"\$", "$").split())


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["budget", "contrasts", "estimates", "fit", "profiles", "records", "scheme"]
)
def test_long_labels_stand_whole_in_a_journals_column(name, style_file):
    with myofit.figure_style(style_file()):
        figure = labelled(LABELS).figure(name)
    figure.settle()
    assert figure.get_figwidth() * 25.4 == pytest.approx(85, abs=0.2)
    assert faults(figure) == []
    read = as_read(figure)
    assert all("".join(label.split()) in read for label in LABELS[: 1 if name == "scheme" else 3])


@pytest.mark.slow
def test_the_sentence_that_stands_for_an_empty_figure_fits_a_narrow_page(style_file):
    with myofit.figure_style(style_file("font.size: 11\nfigure.figsize: 3, 3")):
        figure = handmade.result().figure("leave_one_out")
    assert as_read(figure).startswith("Therearenoestimates")
    assert faults(figure) == []


@pytest.mark.slow
def test_a_style_sets_the_type_and_holds_only_inside_its_block(style_file):
    before, records = dict(mpl.rcParams), handmade.records()[25.0]
    with myofit.figure_style(
        style_file(JOURNAL + 'axes.prop_cycle: cycler(color=["#112233", "b"])')
    ):
        starts, traces = handmade.result().figure("starts"), records.plot()
        assert handmade.result().figure("records").axes[0].lines[-2].get_color() == "#112233"
    for figure in (starts, traces):
        assert {text.get_size() for text in drawn_texts(figure)} == {7}
        assert figure.get_figwidth() == 3.35 and faults(figure) == []
    assert handmade.result().figure("starts").get_figwidth() == 3.5
    assert dict(mpl.rcParams) == before


@pytest.mark.slow
def test_no_style_takes_the_text_out_of_a_pdf(style_file, tmp_path):
    with myofit.figure_style(style_file("pdf.fonttype: 3\ntext.usetex: True\nsavefig.dpi: 50")):
        save_figure(handmade.result().figure("starts"), tmp_path / "starts.png")
    content = (tmp_path / "starts.pdf").read_bytes()
    assert b"/FontFile2" in content and b"/Type3" not in content
    with Image.open(tmp_path / "starts.png") as picture:
        assert picture.width == 3.5 * 50


@pytest.mark.slow
def test_a_character_that_the_font_lacks_comes_from_another(tmp_path):
    """Of matplotlib's own fonts, STIX has the script g and DejaVu Sans has not."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")  # Matplotlib warns of each missing character.
        save_figure(labelled(["1 ℊ", "control"]).figure("scheme"), tmp_path / "scheme.png")
    assert b"LastResort" not in (tmp_path / "scheme.pdf").read_bytes()


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (
            "font.size: 7\nfont.sise: 7",
            "line 2: matplotlib has no setting 'font.sise'. Did you mean",
        ),
        ("font.size = 7", "line 1 is not of the form 'key: value'"),
        ("font.size: large-ish", "line 1: font.size cannot be 'large-ish'"),
        ("font.size: nan", "from 3 to 40 points"),
        ("figure.figsize: 85, 60", "85 mm is 3.35"),
        ("axes.edgecolor: #112233", "put a colour in double quotes"),
    ],
)
def test_a_faulty_style_is_refused_by_its_line(style_file, text, said):
    with pytest.raises(InputError, match=rf"journal\.mplstyle, (?=line).*{re.escape(said)}"):
        myofit.figure_style(style_file(text))


def test_a_font_that_is_not_installed_is_named(style_file, caplog):
    with myofit.figure_style(style_file("font.family: No Such Sans")):
        assert "the font No Such Sans is not installed" in caplog.text


def test_the_config_names_a_style_from_its_own_folder(style_file, tmp_path):
    files = [ROOT / "config.yaml", tmp_path / "more.yaml"]
    files[1].write_text("figure_style: journal.mplstyle")
    with pytest.raises(InputError, match=r"more\.yaml: figure_style: .*mplstyle does not exist"):
        load_config(files)
    style_file("\ufefffont.size : 7  # Points.\r\n")
    assert load_config(files).figure_style == {"font.size": "7"}
