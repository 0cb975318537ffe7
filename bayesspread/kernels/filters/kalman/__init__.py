"""The Kalman filter with AR(1) errors and constant or square-root noise. `system` states the model."""

from bayesspread.kernels.filters.kalman.gamma.paths import draw_positive_states
from bayesspread.kernels.filters.kalman.likelihood import LOG_LIKELIHOOD, filter_pass, likelihood_for
from bayesspread.kernels.filters.kalman.simulation import SIMULATION, simulate
from bayesspread.kernels.filters.kalman.smoother import draw_states, prediction_errors, smooth
from bayesspread.kernels.filters.kalman.system import CUT_STATE, GAMMA_STATE, SMOOTH_VARIANCE, StateSpace

__all__ = [
    "CUT_STATE",
    "GAMMA_STATE",
    "LOG_LIKELIHOOD",
    "SIMULATION",
    "SMOOTH_VARIANCE",
    "StateSpace",
    "draw_positive_states",
    "draw_states",
    "filter_pass",
    "likelihood_for",
    "prediction_errors",
    "simulate",
    "smooth",
]
