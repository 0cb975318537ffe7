"""Bayesian estimation of sovereign yield and spread models.

The names in `__all__` are the public interface. Each loads on first use, so that `--help` is quick.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from bayesspread.curves import zero_curves
    from bayesspread.data import read
    from bayesspread.errors import InputError
    from bayesspread.families.frame.priors import Prior
    from bayesspread.workflow.backtesting import backtest
    from bayesspread.workflow.batches import batch
    from bayesspread.workflow.calibration import calibrate
    from bayesspread.workflow.comparison import compare
    from bayesspread.workflow.fit import Fit, load
    from bayesspread.workflow.model import Model, load_model
    from bayesspread.workflow.updating import update

__all__ = [
    "Fit",
    "InputError",
    "Model",
    "Prior",
    "backtest",
    "batch",
    "calibrate",
    "compare",
    "load",
    "load_model",
    "read",
    "update",
    "zero_curves",
]

_HOMES = {
    "Fit": "workflow.fit",
    "InputError": "errors",
    "Model": "workflow.model",
    "Prior": "families.frame.priors",
    "backtest": "workflow.backtesting",
    "batch": "workflow.batches",
    "calibrate": "workflow.calibration",
    "compare": "workflow.comparison",
    "load": "workflow.fit",
    "load_model": "workflow.model",
    "read": "data",
    "update": "workflow.updating",
    "zero_curves": "curves",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version(__name__)
    if name not in _HOMES:
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
