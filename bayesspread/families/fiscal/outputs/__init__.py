"""What follows from one draw: splits of the spreads, default probabilities, responses and scenarios."""

from bayesspread.families.fiscal.outputs.catalogue import Catalogue

__all__ = ["Catalogue"]
