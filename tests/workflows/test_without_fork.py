"""The workflows as Windows runs them: with no fork, and with workers that are spawned."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
WITHOUT_FORK = """
import multiprocessing, os, sys
import pytest
from bayesspread.parallel import forks

multiprocessing.set_start_method("spawn")
forks.possible = lambda: False
del os.fork
sys.exit(pytest.main(["-q", "-x", "-p", "no:cacheprovider", *sys.argv[1:]]))
"""


@pytest.mark.slow
@pytest.mark.parametrize("tests", ["workflows", "runs"])
def test_the_quick_tests_pass_without_fork(tests):
    command = [sys.executable, "-c", WITHOUT_FORK, f"tests/{tests}"]
    environment = os.environ | {"BAYESSPREAD_CORES": "2"}
    done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-3000:]
