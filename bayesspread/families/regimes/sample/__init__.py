"""The yields and survey forecasts that a fit uses, and the factors that are formed from them."""

from bayesspread.families.regimes.sample.choosing import RegimesSample, as_data, choose
from bayesspread.families.regimes.sample.observed_factors import ObservedFactors
from bayesspread.families.regimes.sample.pricing_grid import PricingGrid
from bayesspread.families.regimes.sample.template import template

__all__ = ["ObservedFactors", "PricingGrid", "RegimesSample", "as_data", "choose", "template"]
