"""The cache of compiled kernels, and the kernels' plain forms. Each case needs its own Python."""

import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

pytestmark = pytest.mark.slow

HEAD = "from myofit.support.compiled import compiled\n"
MODULES = {
    "limits": "FACTOR = 2\n",
    "inner": HEAD + "from myofit.limits import FACTOR\n@compiled\ndef f(x): return FACTOR * x\n",
    "outer": HEAD + "from myofit import inner\n@compiled\ndef f(x): return inner.f(x) + 1\n",
    "other": HEAD + "@compiled\ndef f(x): return -x\n",
}
IMPORTS = """
import json, myofit
myofit.__path__.append('.')
from myofit import other, outer
"""
CALL = IMPORTS + "print(json.dumps([[m.f(3), bool(m.f.stats.cache_hits)] for m in (outer, other)]))"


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


def zero_a_block(path):
    """In a file of machine code, the block lies within that code, so the file still unpickles."""
    content = bytearray(path.read_bytes())
    start = content.find(b"\x7fELF") + 64
    content[start : start + 512] = bytes(len(content[start : start + 512]))
    path.write_bytes(content)


def cut_short(path):
    path.write_bytes(path.read_bytes()[:40])


@pytest.mark.parametrize("damage", [zero_a_block, cut_short, Path.unlink])
def test_a_damaged_cache_file_is_made_again(call, tmp_path, damage):
    call()
    for pattern in ("outer*.nbi", "other*.nbc"):
        [path] = (tmp_path / "cache").rglob(pattern)
        damage(path)
    assert call() == [[7, False], [-3, False]]
    assert call() == [[7, True], [-3, True]]


def test_files_without_their_checksums_are_not_trusted(call, tmp_path):
    call()
    for path in (tmp_path / "cache").rglob("checksums.txt"):
        path.unlink()
    assert call() == [[7, False], [-3, False]]


def test_a_second_signature_keeps_the_first_in_the_cache(call):
    call()
    assert call(CALL.replace("f(3)", "f(0.5)")) == [[2, False], [-0.5, False]]
    assert call() == [[7, True], [-3, True]]


def test_of_jobs_that_start_together_only_one_compiles(call):
    with ThreadPoolExecutor(3) as pool:
        answers = list(pool.map(call, [CALL] * 3))
    assert sorted(outer for outer, _ in answers) == [[7, False], [7, True], [7, True]]


def test_threads_may_compile_a_kernel_and_its_callers_at_once(call, tmp_path):
    (tmp_path / "helper.py").write_text(MODULES["outer"].replace("compiled\n", "inlined\n"))
    code = IMPORTS + (
        "import faulthandler; faulthandler.dump_traceback_later(300, exit=True)\n"
        "from concurrent.futures import ThreadPoolExecutor\n"
        "from myofit import helper, inner\n"
        "print(list(ThreadPoolExecutor(3).map(lambda m: m.f(3), [helper, outer, inner])))"
    )
    assert call(code) == [7, 7, 6]


def test_kernels_run_where_the_cache_cannot_be_made(call, tmp_path):
    (tmp_path / "cache").write_text("A file is in the folder's place.")
    assert call() == [[7, False], [-3, False]]


def test_kernels_run_when_the_cache_has_no_room_and_are_kept_once_it_has(call):
    no_room = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))\n"
    assert call(no_room + CALL) == [[7, False], [-3, False]]
    assert call() == [[7, False], [-3, False]]
    assert call() == [[7, True], [-3, True]]


def test_a_kernel_imported_before_a_fork_compiles_after_it(call):
    code = IMPORTS + (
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
from reference import CLAMP, WARM
from simulation.test_events import recorded
rig = {"coupling": 0.1, "lag_hz": 80, "drift": 0.3}
dataset = simulated([25], records=3, duration_s=0.4, rig=rig, baseline_s=0.05)
found = [dataset[25].force_pn[:, -1], searching(dataset).study.observed.totals]
for rig in ({}, CLAMP | {"load_k3": 1.0, "load_k2": -1.0}):
    found.append(recorded(WARM, 2, 0.3, on_clocks=True, rig=rig)[:, -1])
print(json.dumps(np.concatenate([np.ravel(part) for part in found]).tolist()))
"""
    tests = Path(__file__).parents[1]
    fast, plain = (python(code, tests, NUMBA_DISABLE_JIT=off) for off in "01")
    assert len(fast) > 12
    assert fast == pytest.approx(plain, rel=1e-3, abs=1e-5)


def test_sums_in_any_order_are_the_same_just_compiled_as_from_the_cache(tmp_path):
    code = """
import numpy as np
from myofit.protocols.isometric import sums
parts, windows = np.array([0, 500, 600, 900, 3000, 5500]), np.array([500, 2000, 5500])
limits = sums.Limits(np.float32(-3), np.float32(3), np.full((2, 8), 4, np.float32))
grid = sums.Grid(parts, windows, 4.0, np.ones(8), np.ones((2, 1000), np.float32), limits)
tables = sums.empty_sums(2, grid)
sums.fill_sums(np.random.default_rng(0).standard_normal((2, 5500), np.float32), grid, tables)
print(sums.flattened(tables).tolist())
"""
    first, second = (python(code, tmp_path, NUMBA_CACHE_DIR=str(tmp_path)) for _ in range(2))
    assert np.any(first) and first == second
