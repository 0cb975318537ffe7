"""The iterated extended Kalman filter, with t shocks and clustered volatility. `system` states the model."""

from bayesspread.kernels.filters.iterated.likelihood import LOG_LIKELIHOOD
from bayesspread.kernels.filters.iterated.measurement import Measurement, measure_path, term_losses
from bayesspread.kernels.filters.iterated.paths import SIMULATION, draw_states, prediction_errors, simulate
from bayesspread.kernels.filters.iterated.system import System

__all__ = [
    "LOG_LIKELIHOOD",
    "SIMULATION",
    "Measurement",
    "System",
    "draw_states",
    "measure_path",
    "prediction_errors",
    "simulate",
    "term_losses",
]
