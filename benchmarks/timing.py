"""What the speed benchmarks share: timers, a row of results, and calls into the peers' environment."""

import json
import os
import subprocess
import sys
import tempfile
import timeit
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

PEER_PYTHON = os.environ.get("PEER_PYTHON", ".venv-peers/bin/python")
ROUNDS = 5


class Row(NamedTuple):
    """Two times for the same work, measured in the same run."""

    work: str
    ours_ms: float
    peer: str
    peer_ms: float
    target: float
    """The least ratio of the peer's time to ours that is wanted."""


def milliseconds(work: Callable, repeats: int) -> float:
    """A call's time on the clock: the least mean of five rounds, after one call that compiles.

    CPU time would miss what a peer does on other threads, as it is booked only now and then.
    """
    work()
    calls = max(repeats // ROUNDS, 1)
    return 1e3 * min(timeit.repeat(work, number=calls, repeat=ROUNDS)) / calls


def least_in_turns[T: (float, tuple)](timers: Sequence[Callable[[], T]], rounds: int) -> list[T]:
    """The least time that each timer gives. They take turns, so that a busy spell falls on all alike."""
    times = [[timer() for timer in timers] for _ in range(rounds)]
    return list(map(min, zip(*times, strict=True)))


def in_peer_environment(function: Callable[[dict], dict], arrays: Mapping[str, Any]) -> dict:
    """Call a function of a benchmark's module in the peers' Python, which has no bayesspread."""
    module = Path(function.__code__.co_filename).stem
    with tempfile.TemporaryDirectory() as folder:
        np.savez(Path(folder, "arrays.npz"), **arrays)
        subprocess.run(
            [PEER_PYTHON, __file__, module, function.__name__, folder], check=True, stdout=sys.stderr
        )
        return json.loads(Path(folder, "answer.json").read_text(encoding="utf-8"))


if __name__ == "__main__":
    module_name, function_name, exchange = sys.argv[1:]
    answer = getattr(__import__(module_name), function_name)(dict(np.load(Path(exchange, "arrays.npz"))))
    Path(exchange, "answer.json").write_text(json.dumps(answer), encoding="utf-8")
