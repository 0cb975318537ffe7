"""Names that have moved to `bayesspread.parallel` and `bayesspread.progress`."""

from bayesspread.parallel import cores, in_processes, in_threads
from bayesspread.progress import Progress, silent

__all__ = ["Progress", "cores", "in_processes", "in_threads", "silent"]
