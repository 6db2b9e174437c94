import ast

import pytest
from hypothesis import given
from hypothesis import strategies as st

from myofit.config.loading import load_config, reference_case
from myofit.jobs import resources
from myofit.jobs.spans import cover, span
from myofit.support.code import files_behind
from myofit.support.locations import PACKAGE, WORKFLOW
from myofit.support.seeds import Seed

sizes = st.integers(1, 40)


@given(sizes, sizes, sizes, sizes)
def test_growing_keeps_the_old_spans_and_covers_each_number_once(total, size, more, new_size):
    old = cover(total, size)
    new = cover(total + more, new_size, old)
    assert new[: len(old)] == old
    assert [n for label in new for n in span(label)] == list(range(total + more))


@given(sizes, sizes, st.data())
def test_a_plan_stays_while_its_files_appear(total, size, data):
    plan = cover(total, size)
    assert cover(total, size, data.draw(st.sets(st.sampled_from(plan)))) == plan


def test_streams_depend_on_seed_and_identity_alone():
    seeds = [Seed(1).child("a", 1), Seed(1).child("a").child(1.0), Seed(2).child("a", 1)]
    seeds += [Seed(1).child("a", 2), Seed(1).child("a1")]
    first, same, *others = (seed.generator().random() for seed in seeds)
    assert first == same
    assert len({first, *others}) == 4


def test_requests_grow_with_the_job_and_on_retry():
    case = reference_case()
    small, large = resources.fitting(case), resources.fitting(case, "0-9", "0-99")
    assert large.runtime(1) > 10 * small.runtime(1)
    assert (small.mem_mb(2), small.runtime(2)) == (2 * small.mem_mb(1), 2 * small.runtime(1))


def test_a_file_of_many_records_is_not_taken_for_one_huge_preparation(tmp_path):
    with (tmp_path / "a.csv").open("wb") as file:
        file.truncate(80_000_000)
    (tmp_path / "records.csv").write_text("file,temperature_c\na.csv,25\n")
    (tmp_path / "config.yaml").write_text("studies: [{name: a, records: records.csv, motors: 20}]")
    study = load_config([tmp_path / "config.yaml"]).studies["a"]
    assert resources.assessing(study).runtime(1) < 120


def library_imports(path):
    """The library's files that importing `path` loads directly."""
    names = []
    for node in ast.parse(path.read_bytes()).body:
        if isinstance(node, ast.ImportFrom):
            names += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
    files = (PACKAGE.parent / f"{name.replace('.', '/')}.py" for name in names)
    return {file for file in files if file.is_file()}


@pytest.mark.parametrize("script", sorted(path.name for path in WORKFLOW.glob("scripts/*.py")))
def test_a_steps_hash_covers_all_that_it_imports(script):
    found, pending = set(), {WORKFLOW / "scripts" / script}
    while pending:
        found |= pending
        pending = set().union(*map(library_imports, pending)) - found
    assert found <= set(files_behind(script))


def test_a_mended_reader_of_any_format_reads_again():
    assert set(PACKAGE.glob("readers/**/*.py")) <= set(files_behind("read_records.py"))


@pytest.mark.parametrize("script", ["fit_starts.py", "assess_fits.py", "run_trials.py"])
def test_fits_do_not_depend_on_figures(script):
    folders = {part for path in files_behind(script) for part in path.relative_to(WORKFLOW).parts}
    assert {"fit", "model"} <= folders
    assert not folders & {"figures", "report", "captions", "notebooks", "plotting"}


def test_scripts_are_small():
    assert max(len(s.read_bytes().splitlines()) for s in WORKFLOW.glob("scripts/*.py")) <= 40
