"""What follows from one draw of the parameters and of the regimes, and the other tables."""

from bayesspread.families.regimes.outputs.along_path import of_draw, outlook
from bayesspread.families.regimes.outputs.catalogue import probabilities, quantities, quoted
from bayesspread.families.regimes.outputs.two_step_tables import two_step_tables

__all__ = ["of_draw", "outlook", "probabilities", "quantities", "quoted", "two_step_tables"]
