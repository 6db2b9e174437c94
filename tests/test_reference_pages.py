"""The reference pages say what the code has."""

import inspect
import re
import runpy

import pytest

import myofit
from myofit.support.locations import PACKAGE, ROOT, schema

DOCS = ROOT / "docs"


def text_of(page):
    return (DOCS / f"{page}.md").read_text(encoding="utf-8")


def test_the_api_page_is_current():
    maker = runpy.run_path(str(DOCS / "make_api.py"))
    assert text_of("api") == maker["page"](), f"docs/api.md is stale. Enter: {maker['COMMAND']}"


@pytest.mark.parametrize("name", sorted(set(myofit.__all__) - {"InputError", "Result"}))
def test_the_api_page_describes_every_argument(name):
    section = text_of("api").split(f"\n## {name}\n")[1].split("\n#")[0]
    described = re.findall(r"`(\w+)`", " ".join(re.findall(r"(?m)^\| (.*?) \|", section)))
    assert set(inspect.signature(getattr(myofit, name)).parameters) <= set(described)


def test_the_config_page_lists_every_key():
    top = schema("config")["properties"]
    study = top["studies"]["items"]["properties"]
    groups = {
        "Top level": top,
        "A study": study,
        "A simulation": study["simulation"]["properties"],
        "A plan": top["plan"]["properties"],
    }
    for title, keys in groups.items():
        section = text_of("config").split(f"\n## {title}\n")[1].split("\n## ")[0]
        listed = re.findall(r"`(\w+)[.`]", " ".join(re.findall(r"(?m)^\| (.*?) \|", section)))
        assert set(listed) == set(keys), title


def test_the_theory_numbers_its_equations_and_names_files_that_exist():
    theory = text_of("theory")
    numbers = [int(number) for number in re.findall(r"\\qquad \((\d+)\)", theory)]
    assert numbers == list(range(1, len(numbers) + 1))
    for name in re.findall(r"`([\w/]+\.py)`", theory):
        assert list(PACKAGE.rglob(name)), name


def test_the_tour_names_files_and_rules_that_exist():
    tour = text_of("architecture")
    for path in set(re.findall(r"`([\w/]+(?:\.py|/))`", tour)) - {"myofit/bundle/"}:
        assert (PACKAGE / path).exists() or (ROOT / path).exists(), path
    rules = "".join(path.read_text("utf-8") for path in ROOT.glob("workflow/rules/*.smk"))
    for rule in re.findall(r"the rule `(\w+)`", tour):
        assert f"rule {rule}:" in rules
