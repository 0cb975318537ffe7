"""Names that have moved to `bayesspread.parallel`."""

from bayesspread.parallel import Failure, Job, Workers, attempt

__all__ = ["Failure", "Job", "Workers", "attempt"]
