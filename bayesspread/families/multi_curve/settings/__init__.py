"""The family's keys, the pattern of factors that they give, its priors, and typical values."""

from bayesspread.families.multi_curve.settings.defaults import Formulas, declare
from bayesspread.families.multi_curve.settings.keys import (
    MultiCurveSettings,
    PortfolioSettings,
    ScreenedSampler,
)
from bayesspread.families.multi_curve.settings.pattern import FactorPattern
from bayesspread.families.multi_curve.settings.typical import typical

__all__ = [
    "FactorPattern",
    "Formulas",
    "MultiCurveSettings",
    "PortfolioSettings",
    "ScreenedSampler",
    "declare",
    "typical",
]
