"""What follows from one draw of the parameters and of the rate, and the classical estimates as tables."""

from bayesspread.families.common_rate.outputs.classical_results import classical_tables
from bayesspread.families.common_rate.outputs.rate_and_premia import RateAndPremia
from bayesspread.families.common_rate.outputs.two_periods import two_period_tables

__all__ = ["RateAndPremia", "classical_tables", "two_period_tables"]
