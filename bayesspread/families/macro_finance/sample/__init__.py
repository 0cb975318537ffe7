"""From the panels to the series that a fit uses, and back."""

from bayesspread.families.macro_finance.sample.assembly import as_data, choose, is_exact, wants
from bayesspread.families.macro_finance.sample.template import template

__all__ = ["as_data", "choose", "is_exact", "template", "wants"]
