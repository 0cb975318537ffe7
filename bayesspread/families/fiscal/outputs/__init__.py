"""What follows from one draw: splits of the spreads, default probabilities, responses and scenarios."""

from bayesspread.families.fiscal.outputs.catalogue import Catalogue
from bayesspread.families.fiscal.outputs.cross_checks import cross_checks, placebo_paths

__all__ = ["Catalogue", "cross_checks", "placebo_paths"]
