"""Spreading tasks over cores."""

import multiprocessing
import os
import sys
import time
from types import SimpleNamespace

import numpy  # noqa: F401  # It loads BLAS.
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from myofit.fit import workers

needs_fork = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")


def works_alone():
    with workers.using_cores(2):
        processes = workers.map_on_processes(lambda number: os.getpid(), range(8))
    return set(processes) == {os.getpid()}


@needs_fork
def test_a_free_core_takes_the_next_task():
    last_is_done = multiprocessing.get_context("fork").Event()

    def task(number):  # The first ends only when another process has done all the rest.
        if number == 3:
            last_is_done.set()
        assert number or last_is_done.wait(60)
        return number, os.getpid()

    with workers.using_cores(2):
        numbers, processes = zip(*workers.map_on_processes(task, range(4)), strict=True)
    assert numbers == (0, 1, 2, 3)
    assert processes[0] != processes[1] == processes[2] == processes[3]


@pytest.mark.parametrize("failing", range(3))
def test_a_task_that_fails_on_any_core_raises_its_error(failing):
    with workers.using_cores(2), pytest.raises(ZeroDivisionError):
        workers.map_on_processes(lambda number: 1 / (number - failing), range(3))


def test_an_error_cancels_the_tasks_that_wait(tmp_path):
    def task(number):
        if number == 0:
            raise ValueError("the first task fails")
        (tmp_path / str(number)).touch()
        time.sleep(0.1)

    with workers.using_cores(2), pytest.raises(ValueError, match="first task"):
        workers.map_on_processes(task, range(500))
    assert not (tmp_path / "499").exists()


@pytest.mark.parametrize("cores", [1, 2])
def test_the_caller_is_told_of_each_task_in_order(cores):
    ended = []
    with workers.using_cores(cores):
        assert workers.map_on_processes(abs, [-3, -1, -2], after=ended.append) == [3, 1, 2]
    assert ended == [-3, -1, -2]


@needs_fork
def test_a_task_keeps_to_its_one_core():
    def task(number):
        return workers.map_on_processes(lambda _: os.getpid(), range(2)) == [os.getpid()] * 2

    with workers.using_cores(2):
        assert workers.map_on_processes(task, range(2)) == [True, True]


@needs_fork
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_worker_of_the_users_own_pool_works_alone():
    assert not works_alone()
    context = multiprocessing.get_context("fork")
    outcome = context.SimpleQueue()
    # The workers of a Pool are daemons.
    worker = context.Process(target=lambda: outcome.put(works_alone()), daemon=True)
    worker.start()
    worker.join()
    assert worker.exitcode == 0 and outcome.get()


def test_off_linux_the_caller_works_alone(monkeypatch):
    monkeypatch.setattr(workers, "sys", SimpleNamespace(platform="darwin"))
    assert works_alone()


def test_a_fit_keeps_blas_to_one_thread():
    with threadpool_limits(2), workers.using_cores(2):
        assert {pool["num_threads"] for pool in threadpool_info()} == {1}
