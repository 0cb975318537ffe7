"""The bonds, CDS and bid-ask spreads that a fit uses, and invented ones for a simulation."""

from bayesspread.families.common_rate.sample.assembly import assemble
from bayesspread.families.common_rate.sample.bonds_and_swaps import BP, BondsAndSwaps
from bayesspread.families.common_rate.sample.template import invent_beside, template

__all__ = ["BP", "BondsAndSwaps", "assemble", "invent_beside", "template"]
