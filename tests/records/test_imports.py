import re
from graphlib import TopologicalSorter

from myofit.support.locations import PACKAGE


def imports_within(part):
    """For each module of a part, at any depth, the modules of that part which it imports."""
    imports = {}
    for path in (PACKAGE / part).rglob("*.py"):
        module = ".".join(path.relative_to(PACKAGE / part).with_suffix("").parts)
        text = path.read_text("utf-8")
        imports[module.removesuffix(".__init__")] = re.findall(
            rf"from myofit\.{part}\.([\w.]+)", text
        )
    return imports


def in_order_of_import(part):
    return list(TopologicalSorter(imports_within(part)).static_order())  # A circle raises.


def test_the_modules_of_records_import_each_other_in_no_circle():
    order = in_order_of_import("records")
    assert order.index("record") < order.index("cutting.one_trace") < order.index("records")
    assert order.index("records") < order.index("measures.summary")


def test_the_modules_of_results_import_each_other_in_no_circle():
    order = in_order_of_import("results")
    assert order.index("columns") < order.index("fitted_study") < order.index("storage.opening")
