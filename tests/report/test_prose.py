"""How a template becomes text."""

import re
import subprocess
import sys

import pytest
from jinja2 import UndefinedError

from myofit.report.text.prose import Prose
from myofit.support.code import files_behind
from myofit.support.locations import PACKAGE

RIG = Prose("report/text/templates/rig.jinja")
TEMPLATES = sorted(PACKAGE.rglob("*.jinja"))


def test_a_templates_line_breaks_become_single_spaces():
    assert RIG.write("describe_rig", findings=["A lag."], absent=["hum"], has_effects=True) == (
        "The rig was modelled too. A lag. We looked for the following and found no sign of them, "
        "though the intervals allow for a faint one: hum."
    )
    assert RIG.write("describe_rig", findings=[], absent=[], has_effects=True) == ""


def test_a_users_text_is_neither_tidied_nor_escaped_nor_run():
    label = " two  spaces,\na line, <b> & {{ 1 + 1 }} "
    assert RIG.write("finding", sentence=label, status="found", alike=1, datasets=1) == label


def test_a_fact_that_was_not_given_is_an_error():
    with pytest.raises(UndefinedError, match="has_effects"):
        RIG.write("describe_rig", findings=[], absent=[])


def test_every_passage_that_the_code_asks_for_is_in_its_template():
    """Some are needed so seldom that no other test would meet a misspelt name."""
    used = []
    for source in PACKAGE.rglob("*.py"):
        code = source.read_text(encoding="utf-8")
        for path in re.findall(r'_PROSE = Prose\("(.+)"\)', code):
            used.append(PACKAGE / path)
            for passage in re.findall(r'_PROSE\.write\(\s*"(\w+)"', code):
                assert callable(Prose(path).lookup(passage))
    assert used and sorted(used) == TEMPLATES


def test_an_edited_template_makes_the_report_stale():
    assert TEMPLATES and set(TEMPLATES) <= set(files_behind("execute_report.py"))


def test_jinja_is_not_loaded_until_a_sentence_is_written():
    code = "import sys, myofit.api.result; sys.exit('jinja2' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
