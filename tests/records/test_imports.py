import re
from graphlib import TopologicalSorter

from myofit.support.locations import PACKAGE

TEXTS = {path.stem: path.read_text("utf-8") for path in (PACKAGE / "records").glob("*.py")}


def test_the_modules_import_each_other_in_no_circle():
    needs = {name: re.findall(r"from myofit\.records\.(\w+)", text) for name, text in TEXTS.items()}
    order = list(TopologicalSorter(needs).static_order())  # A circle raises CycleError.
    assert order.index("record") < order.index("cutting") < order.index("records")
