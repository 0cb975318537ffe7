"""Many fits from one file."""

from bayesspread.workflow.batches.running import Batch, batch

__all__ = ["Batch", "batch"]
