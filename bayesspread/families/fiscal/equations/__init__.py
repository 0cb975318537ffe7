"""From the parameters to prices and a state-space model with a quadratic measurement."""

from bayesspread.families.fiscal.equations.formulas import Equations

__all__ = ["Equations"]
