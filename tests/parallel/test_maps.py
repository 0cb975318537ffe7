import errno
import multiprocessing
import os
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from unittest.mock import Mock

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import bayesspread as bs
from bayesspread.parallel import cores, in_processes, in_threads, meanwhile, watched


@pytest.fixture
def two_cores(monkeypatch):
    monkeypatch.setenv("BAYESSPREAD_CORES", "2")
    if cores() < 2 or sys.platform != "linux":
        pytest.skip("this needs two cores and a fork")
    # Under xdist a test may run outside the main thread.
    monkeypatch.setattr("bayesspread.parallel.forks.possible", lambda: cores() > 1)


@pytest.mark.parametrize("share", [in_threads, in_processes])
@pytest.mark.parametrize("count", [0, 1, 5, 1000])
def test_the_order_is_kept(share, count, two_cores):
    assert list(share(lambda number: -number, range(count))) == [-number for number in range(count)]


def test_workers_are_other_processes_with_one_core_each_and_end_with_the_work(two_cores):
    before = multiprocessing.active_children()
    workers, their_cores = zip(*in_processes(lambda _: (os.getpid(), cores()), range(8)), strict=True)
    assert os.getpid() not in workers
    assert set(their_cores) == {1}
    assert set(multiprocessing.active_children()) <= set(before)


def test_a_server_thread_does_not_fork(monkeypatch):
    monkeypatch.setenv("BAYESSPREAD_CORES", "2")
    with ThreadPoolExecutor(1) as server:
        workers = server.submit(lambda: set(in_processes(lambda _: os.getpid(), range(8)))).result()
    assert workers == {os.getpid()}


def test_an_error_in_a_worker_reaches_the_caller(two_cores):
    def refuse(number):
        raise bs.InputError(f"item {number} is bad.")

    with pytest.raises(bs.InputError, match="item 0 is bad"):
        list(in_processes(refuse, range(4)))


def test_the_work_of_a_killed_worker_is_done_all_the_same(two_cores):
    parent = os.getpid()

    def fragile(number):
        if number == 50 and os.getpid() != parent:
            os._exit(1)
        return number

    assert list(in_processes(fragile, range(100))) == list(range(100))


def test_long_tasks_run_in_forks_tell_their_steps_and_survive_a_killed_worker(two_cores):
    parent, steps = os.getpid(), []

    def task(number, fragile=False):
        yield number
        if fragile and os.getpid() != parent:
            os._exit(1)
        return number, os.getpid()

    numbers, workers = zip(*watched([task(number) for number in range(5)], steps.append), strict=True)
    assert (numbers, steps[-1]) == ((0, 1, 2, 3, 4), 10)
    assert parent not in workers
    assert watched([task(1), task(2, fragile=True)], steps.append)[1] == (2, parent)


def test_a_helper_may_fail_and_is_ended_with_the_block(two_cores, capfd):
    before = multiprocessing.active_children()
    with meanwhile(lambda: 1 / 0), meanwhile(threading.Event().wait):
        assert len(multiprocessing.active_children()) > len(before)
    assert set(multiprocessing.active_children()) <= set(before)
    assert not capfd.readouterr().err


def test_progress_runs_from_none_to_all(two_cores):
    steps = []
    list(in_processes(abs, range(333), "Counting", lambda *step: steps.append(step)))
    assert (steps[0], steps[-1]) == (("Counting", 0, 333), ("Counting", 333, 333))


def test_threads_keep_the_callers_floating_point_settings(two_cores):
    with np.errstate(all="ignore"):
        assert set(in_threads(lambda _: np.geterr()["divide"], range(8))) == {"ignore"}


def test_a_machine_with_no_room_for_a_fork_does_the_work_itself(two_cores, monkeypatch):
    monkeypatch.setattr(os, "fork", Mock(side_effect=OSError(errno.ENOMEM, "Cannot allocate memory")))
    assert list(in_processes(abs, range(5))) == list(range(5))


@pytest.mark.parametrize("forks", [True, False])
def test_a_fit_does_not_depend_on_the_cores(
    forks, small_model, small_yields, small_fit, two_cores, monkeypatch
):
    monkeypatch.setattr("bayesspread.parallel.forks.possible", lambda: forks and cores() > 1)
    shared = small_model.fit(small_yields, method="laplace", seed=1, progress=False)
    for name in shared.table_names:
        assert_frame_equal(shared.table(name), small_fit.table(name))
