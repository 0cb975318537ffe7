"""A script in a process of its own, so that its crash or its endless loop is only an error here."""

import pickle
import subprocess
import sys
from pathlib import Path
from typing import Any


class ScriptFailed(Exception):
    """Its message is what the script wrote on standard error."""


def run_isolated(script: Path, request: Any, seconds: float) -> Any:
    """The script unpickles `request` from standard input, and pickles its answer to standard output.

    After `seconds` it is killed, with a TimeoutError.
    """
    command = [sys.executable, "-P", str(script)]
    try:
        done = subprocess.run(command, input=pickle.dumps(request), capture_output=True, timeout=seconds)
    except subprocess.TimeoutExpired:
        raise TimeoutError(f"{script.name} took more than {seconds} seconds.") from None
    if done.returncode:
        raise ScriptFailed(done.stderr.decode(errors="replace").strip())
    return pickle.loads(done.stdout)
