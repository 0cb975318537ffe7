"""Output folders. A command touches only what an earlier one wrote, and leaves one whole result."""

from bayesspread.workflow.folders.destination import UNFINISHED, Destination
from bayesspread.workflow.folders.ledger import LEDGER, read_ledger
from bayesspread.workflow.folders.recovery import finish_interrupted

__all__ = ["LEDGER", "UNFINISHED", "Destination", "finish_interrupted", "read_ledger"]
