import errno
import os
import subprocess
import sys
import time
from functools import partial

import pytest

import bayesspread as bs
from bayesspread.parallel import Failure, Workers


def test_a_crash_or_an_error_fails_its_own_job_alone(tmp_path):
    def die_once():
        if not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os._exit(9)
        return "second try"

    jobs = {"crash": partial(os._exit, 9), "error": partial(int, "x"), "once": die_once}
    results = dict(Workers(2).run(jobs | {number: partial(pow, number, 2) for number in range(5)}, "Running"))
    assert [results[number] for number in range(5)] == [0, 1, 4, 9, 16]
    assert results["once"] == "second try"
    assert "worker died" in results["crash"].message
    assert results["error"] == Failure("ValueError: invalid literal for int() with base 10: 'x'")


def test_workers_need_no_main_guard_and_end_with_the_program(tmp_path):
    psutil = pytest.importorskip("psutil")
    (tmp_path / "script.py").write_text(
        "import os, time\n"
        "from bayesspread.parallel import Workers\n"
        "def job():\n"
        "    os.write(1, b'%d\\n' % os.getpid())\n"
        "    time.sleep(120)\n"
        "list(Workers(2).run({1: job, 2: job}, 'Running'))\n"
    )
    with subprocess.Popen([sys.executable, tmp_path / "script.py"], stdout=subprocess.PIPE) as program:
        workers = [psutil.Process(int(program.stdout.readline())) for _ in range(2)]
        program.kill()

    def alive(worker):
        try:
            return worker.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    deadline = time.monotonic() + 60
    while any(map(alive, workers)):
        assert time.monotonic() < deadline
        time.sleep(0.2)


def test_a_cluster_runs_the_jobs_of_a_killed_worker_again(cluster):
    jobs, results = dict.fromkeys(range(8), partial(time.sleep, 0.3)) | {"error": partial(int, "x")}, {}
    for key, result in Workers(scheduler=cluster.address).run(jobs, "Running"):
        results[key] = result
        cluster.workers["first"].kill()
    assert results.pop("error").message.startswith("ValueError")
    assert results == dict.fromkeys(range(8))


@pytest.mark.slow
def test_workers_of_another_version_are_refused(cluster, monkeypatch):
    monkeypatch.setattr("bayesspread.parallel.cluster._own_version", lambda: "99.0")
    workers, words = Workers(scheduler=cluster.address), f"has bayesspread {bs.__version__}, and the caller"
    with pytest.raises(bs.InputError, match=words):
        list(workers.run({1: int}, "Running"))
    # So is one that joins later.
    monkeypatch.setattr("bayesspread.parallel.cluster._require_same_version", lambda *_: None)
    assert words in dict(workers.run({1: int}, "Running"))[1].message


@pytest.mark.slow
def test_a_job_that_kills_a_worker_of_several_threads_fails_alone(tmp_path):
    dask, distributed = pytest.importorskip("dask"), pytest.importorskip("distributed")
    loopback = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path}
    jobs = dict.fromkeys(range(6), partial(time.sleep, 0.3)) | {"crash": partial(os._exit, 9)}
    jobs = {"exit": partial(sys.exit, 1)} | jobs | dict.fromkeys(range(6, 9), partial(time.sleep, 0.3))
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        distributed.LocalCluster(
            n_workers=1,
            threads_per_worker=4,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
            **loopback,
        ) as cluster,
    ):
        results = dict(Workers(scheduler=cluster.scheduler_address).run(jobs, "Running"))
    assert "worker died" in results.pop("crash").message
    assert results.pop("exit") == Failure("SystemExit: 1")
    assert results == dict.fromkeys(range(9))


def test_a_full_disk_in_a_job_is_no_crash():
    def fill():
        raise OSError(errno.ENOSPC, "No space left on device")

    (failure,) = dict(Workers(1).run({1: fill}, "Running")).values()
    assert (failure.bad_input, "Make room" in failure.message) == (True, True)


def test_an_absent_scheduler_is_named(silent_address, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("bayesspread.parallel.cluster.CONNECT_SECONDS", 0.3)
    with pytest.raises(bs.InputError, match=f"no Dask scheduler answers at {silent_address}"):
        list(Workers(scheduler=silent_address).run({1: int}, "Running"))


def test_a_scheduler_without_dask_says_what_to_install(silent_address, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(bs.InputError, match="extra `dask`"):
        list(Workers(scheduler=silent_address).run({1: int}, "Running"))
