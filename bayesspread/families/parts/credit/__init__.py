"""Default probabilities: their tables, and the words and pictures that every credit model shows them with."""

from bayesspread.families.parts.credit.caveats import probability_caveats
from bayesspread.families.parts.credit.page import (
    probability_answer,
    probability_assumptions,
    probability_section,
)
from bayesspread.families.parts.credit.tables import (
    MEASURES,
    Probabilities,
    headline_horizon,
    probabilities,
    probability_quantities,
)
from bayesspread.families.parts.credit.wording import MEASURE_WORDS

__all__ = [
    "MEASURES",
    "MEASURE_WORDS",
    "Probabilities",
    "headline_horizon",
    "probabilities",
    "probability_answer",
    "probability_assumptions",
    "probability_caveats",
    "probability_quantities",
    "probability_section",
]
