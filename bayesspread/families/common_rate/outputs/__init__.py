"""What follows from one draw of the parameters and of the rate, and the classical estimates as tables."""

from bayesspread.families.common_rate.outputs.classical_results import classical_tables
from bayesspread.families.common_rate.outputs.rate_and_premia import RateAndPremia

__all__ = ["RateAndPremia", "classical_tables"]
