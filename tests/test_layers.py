import re
import subprocess
import sys

import pytest

from myofit.support.locations import PACKAGE

# Each may import from those before it. docs/architecture.md describes them.
LAYERS = """inference support model readers records config simulation protocols fit results report
paper api validation jobs commands""".split()  # noqa: SIM905
SOURCES = [path.relative_to(PACKAGE) for path in PACKAGE.rglob("*.py")]


def imported(part):
    found = set()
    for path in (path for path in SOURCES if path.parts[0].removesuffix(".py") == part):
        text = (PACKAGE / path).read_text(encoding="utf-8")
        found.update(re.findall(r"(?m)^\s*(?:from|import) (?:myofit\.|myofit import )?(\w+)", text))
    return found


def test_every_part_has_a_layer():
    assert {path.parts[0].removesuffix(".py") for path in SOURCES} == {
        *LAYERS,
        "__init__",
        "__main__",
        # Paths that a release offered, whose modules only pass names on.
        "calibration",
        "errors",
        "planning",
        "truth",
    }


@pytest.mark.parametrize("part", LAYERS)
def test_imports_run_one_way(part):
    assert not imported(part) & set(LAYERS[LAYERS.index(part) + 1 :])
    assert part == "commands" or "snakemake" not in imported(part)


def test_the_model_stands_alone_and_the_report_fits_nothing():
    assert imported("model") & set(LAYERS) == {"model", "support"}
    assert not imported("report") & {"model", "simulation", "fit"}


def text_of(part):
    return "".join((PACKAGE / path).read_text("utf-8") for path in SOURCES if path.parts[0] == part)


def test_the_inference_the_protocols_and_the_simulator_do_not_know_each_other():
    assert imported("inference") & set(LAYERS) == {"inference"}
    assert not re.findall(
        r"(?i)\b(?:motor|myosin|force|record|rig|preparation)s?\b", text_of("inference")
    )
    assert not imported("protocols") & {"inference", "fit"}
    assert not imported("simulation") & {"inference", "protocols"}


def test_a_fit_cannot_reach_the_truth():
    used = set(re.findall(r"myofit\.simulation\.(\w+)", text_of("fit") + text_of("protocols")))
    assert used == {"bead_equations", "draws", "drive", "preparations", "recorder", "sampling"}


def test_help_loads_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "myofit", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "init" in done.stdout
    assert not re.search(r"\| +(numpy|pandas|snakemake)$", done.stderr, re.MULTILINE)


def test_only_drawing_loads_seaborn():
    code = "import myofit.api.finished"
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-c", code], capture_output=True, text=True, check=True
    )
    assert "myofit.report.manuscript" in done.stderr
    assert not re.search(r"\| +(seaborn|matplotlib|numba)$", done.stderr, re.MULTILINE)


def test_the_style_needs_no_seaborn():
    """Seaborn registers colour maps of its own, which the other tests would find by chance."""
    code = "from myofit.report.style import *; colormaps[DIVERGING]; theme()"
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-c", code], capture_output=True, text=True, check=True
    )
    assert not re.search(r"\| +seaborn$", done.stderr, re.MULTILINE)
