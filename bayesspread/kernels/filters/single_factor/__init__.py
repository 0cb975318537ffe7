"""The Kalman filter for one factor whose loadings change with the date. `system` states the model."""

from bayesspread.kernels.filters.single_factor.likelihood import LOG_LIKELIHOOD, filter_pass
from bayesspread.kernels.filters.single_factor.paths import SIMULATION, draw_factors, simulate
from bayesspread.kernels.filters.single_factor.system import FactorSystem

__all__ = ["LOG_LIKELIHOOD", "SIMULATION", "FactorSystem", "draw_factors", "filter_pass", "simulate"]
