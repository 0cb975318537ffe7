"""From the parameters to prices and a state-space model, with the factors' order and the sampler's terms."""

from bayesspread.families.macro_finance.equations.formulas import (
    Equations,
    real_world,
    risk_neutral,
    rule_weights,
    yield_terms,
)

__all__ = ["Equations", "real_world", "risk_neutral", "rule_weights", "yield_terms"]
