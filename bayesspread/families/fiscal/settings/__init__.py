"""The family's keys, and its parameters with their default priors."""

from bayesspread.families.fiscal.settings.defaults import declare, require_inexact, typical
from bayesspread.families.fiscal.settings.keys import NORMAL_GROWTH, FiscalSettings

__all__ = ["NORMAL_GROWTH", "FiscalSettings", "declare", "require_inexact", "typical"]
