"""From the panels to the spreads and figures that a fit uses, and back."""

from bayesspread.families.fiscal.sample.assembly import as_data, choose, wants
from bayesspread.families.fiscal.sample.fundamentals import REALISED, Figures, figures_on
from bayesspread.families.fiscal.sample.template import template

__all__ = ["REALISED", "Figures", "as_data", "choose", "figures_on", "template", "wants"]
