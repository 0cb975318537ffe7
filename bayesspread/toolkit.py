"""The public interface for families in other packages. `docs/extending.md` teaches it."""

from bayesspread.data import Panel
from bayesspread.families.frame.backend import NUMBERS, Backend, Variables
from bayesspread.families.frame.likelihood import Filter, Likelihood
from bayesspread.families.frame.parameters import Parameter, Values
from bayesspread.families.frame.presentation import (
    Caveat,
    Chart,
    Findings,
    Listing,
    Presentation,
    Section,
    in_words,
)
from bayesspread.families.frame.priors import Prior
from bayesspread.families.frame.problem import Cell, Problem, Quantity, Simulation
from bayesspread.families.frame.series import Instrument, Sample
from bayesspread.families.frame.settings import FilterSettings, Issuer, Settings
from bayesspread.families.frame.state_space import Realisation, StateSpaceProblem
from bayesspread.families.parts.changes import Affine
from bayesspread.families.parts.filters.kalman import Kalman, Motion
from bayesspread.families.parts.pricing_errors import ErrorTerms, PricingErrors, error_sd
from bayesspread.families.parts.sections import factor_section, fit_section, forecast_section
from bayesspread.families.parts.selection import is_wanted, require_dates, spreads_over, yields_of
from bayesspread.families.parts.templates import template_dates, template_yields
from bayesspread.families.parts.timeline import Timeline

__all__ = [
    "NUMBERS",
    "Affine",
    "Backend",
    "Caveat",
    "Cell",
    "Chart",
    "ErrorTerms",
    "Filter",
    "FilterSettings",
    "Findings",
    "Instrument",
    "Issuer",
    "Kalman",
    "Likelihood",
    "Listing",
    "Motion",
    "Panel",
    "Parameter",
    "Presentation",
    "PricingErrors",
    "Prior",
    "Problem",
    "Quantity",
    "Realisation",
    "Sample",
    "Section",
    "Settings",
    "Simulation",
    "StateSpaceProblem",
    "Timeline",
    "Values",
    "Variables",
    "error_sd",
    "factor_section",
    "fit_section",
    "forecast_section",
    "in_words",
    "is_wanted",
    "require_dates",
    "spreads_over",
    "template_dates",
    "template_yields",
    "yields_of",
]
