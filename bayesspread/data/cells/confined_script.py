"""A script that calls `parse` of another file, with limited memory, and pickles what it returns.

It is a process of its own because a small file can make a parser ask for all the memory there is,
or abort. Neither it nor a parser imports anything of the package, so that they start at once.
"""

import contextlib
import os
import pickle
import runpy
import sys


def _limit_memory(most: int) -> None:
    if sys.platform != "win32":
        import resource

        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_AS, (most, most))


if __name__ == "__main__":
    parser, arguments, most_memory = pickle.load(sys.stdin.buffer)
    # NumPy would reserve memory for a thread on every core.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    parse = runpy.run_path(parser)["parse"]
    _limit_memory(most_memory)
    pickle.dump(parse(*arguments), sys.stdout.buffer)
