"""All use of cores, threads and other processes.

`in_threads` and `in_processes` share the items of one computation, and `watched` runs a few long tasks.
`meanwhile` fills a cache on a spare core. `Workers` runs whole jobs, here or on a cluster. `run_isolated`
keeps a script that may crash away from this process.
"""

from bayesspread.parallel.forks import meanwhile
from bayesspread.parallel.isolation import ScriptFailed, run_isolated
from bayesspread.parallel.jobs import Failure, Job, attempt
from bayesspread.parallel.machine import cores, one_blas_thread
from bayesspread.parallel.maps import in_processes, in_threads
from bayesspread.parallel.watching import POLL_SECONDS, Task, watched
from bayesspread.parallel.workers import Workers

__all__ = [
    "POLL_SECONDS",
    "Failure",
    "Job",
    "ScriptFailed",
    "Task",
    "Workers",
    "attempt",
    "cores",
    "in_processes",
    "in_threads",
    "meanwhile",
    "one_blas_thread",
    "run_isolated",
    "watched",
]
