"""The out-of-sample record: forecasts from the past alone, and their scores."""

from bayesspread.workflow.backtesting.record import Backtest, backtest

__all__ = ["Backtest", "backtest"]
