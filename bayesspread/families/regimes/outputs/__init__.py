"""What follows from one draw of the parameters and of the regimes, and the other tables."""

from bayesspread.families.regimes.outputs.along_path import of_draw, outlook
from bayesspread.families.regimes.outputs.catalogue import probabilities, quantities
from bayesspread.families.regimes.outputs.hazards import credit_and_liquidity
from bayesspread.families.regimes.outputs.priced_path import PricedPath
from bayesspread.families.regimes.outputs.simulated_premia import simulated_premia
from bayesspread.families.regimes.outputs.split import Split, Splitter
from bayesspread.families.regimes.outputs.two_step_tables import two_step_split, two_step_tables

__all__ = [
    "PricedPath",
    "Split",
    "Splitter",
    "credit_and_liquidity",
    "of_draw",
    "outlook",
    "probabilities",
    "quantities",
    "simulated_premia",
    "two_step_split",
    "two_step_tables",
]
