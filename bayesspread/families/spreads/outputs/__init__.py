"""What follows from one draw of the parameters and of the factors, and the other tables."""

from bayesspread.families.spreads.outputs.catalogue import Catalogue

__all__ = ["Catalogue"]
