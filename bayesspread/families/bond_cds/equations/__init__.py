"""From parameters to prices and the state-space model, and the sampler's terms."""

from bayesspread.families.bond_cds.equations.formulas import Equations
from bayesspread.families.bond_cds.equations.geometry import changes

__all__ = ["Equations", "changes"]
