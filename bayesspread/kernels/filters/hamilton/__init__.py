"""Hamilton's filter for a hidden Markov chain, and the switching autoregression that is built on it."""

from bayesspread.kernels.filters.hamilton.autoregression import SwitchingSystem
from bayesspread.kernels.filters.hamilton.likelihood import LOG_LIKELIHOOD, filter_pass
from bayesspread.kernels.filters.hamilton.recursion import HAMILTON, draw_regimes, hamilton, smooth
from bayesspread.kernels.filters.hamilton.simulation import SIMULATION, simulate

__all__ = [
    "HAMILTON",
    "LOG_LIKELIHOOD",
    "SIMULATION",
    "SwitchingSystem",
    "draw_regimes",
    "filter_pass",
    "hamilton",
    "simulate",
    "smooth",
]
