"""From the parameters to prices and a likelihood, with the fundamentals as published or as hidden."""

from bayesspread.families.fiscal.equations.formulas import Equations
from bayesspread.families.fiscal.equations.hidden import HiddenEquations
from bayesspread.families.fiscal.equations.published import PublishedEquations

__all__ = ["Equations", "HiddenEquations", "PublishedEquations"]
