"""The cache of compiled kernels, and the kernels' plain forms. Each case needs its own Python."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

HEAD = "from myofit.support.compiled import compiled\n"
MODULES = {
    "limits": "FACTOR = 2\n",
    "inner": HEAD + "from myofit.limits import FACTOR\n@compiled\ndef f(x): return FACTOR * x\n",
    "outer": HEAD + "from myofit import inner\n@compiled\ndef f(x): return inner.f(x) + 1\n",
    "other": HEAD + "@compiled\ndef f(x): return -x\n",
}
CALL = """
import json, myofit
myofit.__path__.append('.')
from myofit import other, outer
print(json.dumps([[m.f(3), bool(m.f.stats.cache_hits)] for m in (outer, other)]))
"""


def python(code, folder, **variables):
    env = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"} | variables
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=folder, env=env, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.fixture
def call(tmp_path):
    """The value of an outer kernel and of an unrelated one, and whether each was in the cache."""
    for name, text in MODULES.items():
        (tmp_path / f"{name}.py").write_text(text)
    return lambda code=CALL: python(code, tmp_path, NUMBA_CACHE_DIR=str(tmp_path / "cache"))


def test_a_kernel_is_compiled_again_only_if_what_it_rests_on_has_changed(call, tmp_path):
    assert call() == [[7, False], [-3, False]]
    (tmp_path / "inner.py").write_text(MODULES["inner"].replace("FACTOR * x", "FACTOR + x"))
    assert call() == [[6, False], [-3, True]]
    (tmp_path / "limits.py").write_text("FACTOR = 5\n")
    assert call() == [[9, False], [-3, True]]


def test_a_cache_file_that_was_cut_short_is_made_again(call, tmp_path):
    call()
    for pattern in ("outer*.nbi", "other*.nbc"):
        [path] = (tmp_path / "cache").rglob(pattern)
        path.write_bytes(path.read_bytes()[:40])
    assert call() == [[7, False], [-3, False]]
    assert call() == [[7, True], [-3, True]]


def test_two_installed_copies_share_their_kernels(call, tmp_path):
    by_date = (  # As numba 0.64 tells whether a source has changed.
        "import os, numba.core.caching as c\n"
        "c.UserProvidedCacheLocator.get_source_stamp = lambda s: os.stat(s._py_file).st_mtime\n"
    )
    (tmp_path / "copy").mkdir()
    for name in MODULES:
        os.utime(shutil.copy(tmp_path / f"{name}.py", tmp_path / "copy"), (0, 0))
    assert call(by_date + CALL) == [[7, False], [-3, False]]
    assert call(by_date + CALL.replace("'.'", "'copy'")) == [[7, True], [-3, True]]


@pytest.mark.parametrize(
    "change",
    [
        "del c.CompileResultCacheImpl",
        "c.CompileResultCacheImpl = type('Unused', (), {}); c.FunctionCache.__init_subclass__ = "
        "classmethod(lambda cls: setattr(cls, '_impl_class', c.FunctionCache._impl_class))",
    ],
    ids=["a class is gone", "a hook is ignored"],
)
def test_with_another_private_api_numbas_own_cache_serves_and_is_not_stale(call, tmp_path, change):
    code = f"import numba.core.caching as c\n{change}\n{CALL}"
    assert call(code) == [[7, False], [-3, False]]
    (tmp_path / "limits.py").write_text("FACTOR = 5\n")
    assert call(code) == [[16, False], [-3, True]]


def test_a_kernel_imported_before_a_fork_compiles_after_it(call):
    code = CALL.rpartition("print")[0] + (
        "import multiprocessing\n"
        "def work(x): return outer.f(x)\n"
        "with multiprocessing.get_context('fork').Pool(2) as pool: print(pool.map(work, [1, 2]))"
    )
    assert call(code) == [3, 5]


def test_a_kernel_runs_without_the_gil(call, tmp_path):
    (tmp_path / "asking.py").write_text(
        HEAD + "from numba import types\n"
        "holds_gil = types.ExternalFunction('PyGILState_Check', types.intc())\n"
        "@compiled\ndef f(): return holds_gil()\n"
    )
    assert call("import asking; print(asking.f())") == 0


def test_the_kernels_give_the_same_numbers_as_plain_python():
    code = """
import json, numpy as np
from fit.studies import searching, simulated
rig = {"coupling": 0.1, "lag_hz": 80, "drift": 0.3}
dataset = simulated([25], records=3, duration_s=0.4, rig=rig, baseline_s=0.05)
found = [dataset[25].force_pn[:, -1], searching(dataset).replicas.observed]
print(json.dumps(np.concatenate([np.ravel(part) for part in found]).tolist()))
"""
    tests = Path(__file__).parents[1]
    fast, plain = (python(code, tests, NUMBA_DISABLE_JIT=off) for off in "01")
    assert len(fast) > 12
    assert fast == pytest.approx(plain, rel=1e-3, abs=1e-5)
