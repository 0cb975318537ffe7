"""The family's keys, its parameters with their default priors, and the paper's estimates."""

from bayesspread.families.regimes.settings.defaults import declare, stand_ins, under_q
from bayesspread.families.regimes.settings.keys import (
    COEFFICIENT_KEYS,
    CURVE_FACTORS,
    REGIME_NAMES,
    SURVEYS,
    USUAL_AGENCY,
    Basis,
    RegimesSettings,
)

__all__ = [
    "COEFFICIENT_KEYS",
    "CURVE_FACTORS",
    "REGIME_NAMES",
    "SURVEYS",
    "USUAL_AGENCY",
    "Basis",
    "RegimesSettings",
    "declare",
    "stand_ins",
    "under_q",
]
