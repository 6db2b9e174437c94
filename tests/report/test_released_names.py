"""Labs keep their copies of the report's notebook, so every name that one may use must stay."""

from importlib import import_module

import pytest

from myofit.report import precision, wording

# All public names of the modules that the notebooks of myofit 0.1 to 0.4 import. A lab's own cells
# may use more of them than ours did, which tests/release/test_import_paths.py lists.
RELEASED = {
    "myofit.paper.account": "Paper own_studies",
    "myofit.report.answers": """motors_sensitivity q10_doubt rig_findings what_changed what_follows
        which_scheme""",
    "myofit.report.precision": """COUPLING coupling_is_unknown interval_now left_out_of_interval
        limit what_limits""",
    "myofit.report.preparations": "agreement outliers reliance",
    "myofit.report.sections": "Report",
    "myofit.report.show": """bullets checks comparison each estimates figures folded folded_table
        headline html methods motor_estimates preview provenance rig_estimates table text
        warnings""",
    "myofit.report.views": """checks comparison contrast_cells contrasts errors estimates files
        groups interval_heading preparations schemes sensitivity summaries treatments""",
    "myofit.report.wording": """NO_INTERVALS TOO_FEW Notice assumptions caution counted design
        exclusions headline interval_name left_out listed masking notices own_values resolved_rates
        some_of starts temperatures unjudged""",
}


@pytest.mark.parametrize("path", RELEASED)
def test_a_module_of_the_notebook_keeps_its_names(path):
    module = import_module(path)
    assert [name for name in RELEASED[path].split() if not hasattr(module, name)] == []


def test_the_fixed_sentences_are_still_text():
    assert wording.NO_INTERVALS.startswith("This fit has no confidence intervals")
    assert wording.TOO_FEW.startswith("There are too few data sets")
    assert precision.COUPLING.startswith("The coupling is one motor’s stiffness")
