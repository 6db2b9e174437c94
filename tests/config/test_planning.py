from hypothesis import given
from hypothesis import strategies as st

from myofit.config.loading import reference_case
from myofit.jobs import resources
from myofit.jobs.code import modules_used
from myofit.jobs.spans import cover, span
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


def parts_used(script, *modules):
    paths = modules_used(script, *modules)
    return {path.relative_to(PACKAGE).parts[0].removesuffix(".py") for path in paths}


def test_fits_depend_on_neither_figures_nor_the_truth():
    methods = [f"myofit.fit.{method}.examine" for method in ("histogram", "likelihood")]
    for script in ("fit_starts.py", "assess_fits.py"):
        used = parts_used(script, *methods)
        assert {"fit", "model"} <= used
        assert not used & {"plots", "report", "catalogue", "truth", "synthetic", "simulation"}


def test_scripts_are_small():
    assert max(len(s.read_bytes().splitlines()) for s in WORKFLOW.glob("scripts/*.py")) <= 40
