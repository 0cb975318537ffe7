"""Simulation-based calibration: whether a specification's bands hold the truth as often as they claim."""

from bayesspread.workflow.calibration.study import Calibration, calibrate

__all__ = ["Calibration", "calibrate"]
