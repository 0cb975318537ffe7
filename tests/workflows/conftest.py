import json
import socket
import subprocess
import sys
import time
from typing import NamedTuple

import pytest


class Cluster(NamedTuple):
    address: str
    workers: dict[str, subprocess.Popen]
    """By name."""


@pytest.fixture
def cluster(tmp_path_factory):
    """A real scheduler and two workers on loopback. Each worker has a folder of its own, and no nanny."""
    distributed = pytest.importorskip("distributed")
    home, processes = tmp_path_factory.mktemp("dask"), {}

    def start(name, *arguments):
        (home / name).mkdir()
        command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
        with (home / f"{name}.log").open("w") as log:
            command += ["--dashboard-address", "127.0.0.1:0"]
            processes[name] = subprocess.Popen(command, cwd=home / name, stdout=log, stderr=log)

    try:
        start("scheduler", "scheduler", "--port", "0", "--scheduler-file", home / "scheduler.json")
        for name in ("first", "second"):
            options = "--nthreads", "1", "--no-nanny", "--name", name
            start(name, "worker", "--scheduler-file", home / "scheduler.json", *options)
        deadline = time.monotonic() + 120
        while not (home / "scheduler.json").is_file() or not (home / "scheduler.json").stat().st_size:
            assert time.monotonic() < deadline, (home / "scheduler.log").read_text()
            time.sleep(0.2)
        address = json.loads((home / "scheduler.json").read_text())["address"]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield Cluster(address, {name: processes[name] for name in ("first", "second")})
    finally:
        for process in processes.values():
            process.kill()
            process.wait()


@pytest.fixture
def silent_address():
    """A port that this test holds, and on which nothing listens."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"tcp://127.0.0.1:{held.getsockname()[1]}"
