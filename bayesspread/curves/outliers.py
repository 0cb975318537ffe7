"""Fitting a curve while setting aside the bonds that the others contradict."""

import numpy as np
import scipy
from numpy.typing import NDArray

from bayesspread.curves.least_squares import CurveFit, fit_curve
from bayesspread.curves.pricing import CrossSection
from bayesspread.curves.settings import Method
from bayesspread.curves.spline import fit_spline

MIN_BONDS = 5
MIN_BONDS_FOR_SVENSSON = 8

_STANDARD_DEVIATIONS = 5.0
_FALSE_ALARM_RATE = 0.01
_LOOK_AHEAD = 2
_LEAST_SHARE_KEPT = 0.75
_FAR_BEYOND = 1.5
_NEIGHBOURS = 4
_GROSS_ERROR = 0.03


def fit_without_outliers(
    bonds: CrossSection, method: Method, threshold: float
) -> tuple[CurveFit | None, NDArray[np.bool_]]:
    """The fit, or None for too few bonds, and the bonds in it. No error under `threshold` is an outlier."""
    kept = ~_gross_errors(bonds, threshold)
    if kept.sum() < MIN_BONDS:
        return None, kept
    # Outliers hide each other. So suspects go on trial, and stay out only if they or a later one stand out.
    on_trial = 0
    while True:
        remaining = bonds.select(kept)
        fit = _fit(remaining, method)
        if on_trial == 0:
            accepted = fit, kept.copy()
        # A bond that pulls the curve towards itself hides its own error, by as much as its leverage.
        scaled = np.abs(fit.errors) / np.sqrt(np.maximum(1 - fit.leverages, 1e-12))
        worst = int(scaled.argmax())
        # The others cannot contradict a bond far beyond them: the curve's shape is as likely at fault.
        alone = remaining.maturities[worst] > _FAR_BEYOND * np.delete(remaining.maturities, worst).max()
        can_spare_one = len(remaining) > max(MIN_BONDS, _LEAST_SHARE_KEPT * len(bonds))
        on_trial = 0 if _stands_out(scaled[worst], fit) else on_trial + 1
        if scaled[worst] <= threshold or alone or not can_spare_one or on_trial > _LOOK_AHEAD:
            return accepted
        kept[np.flatnonzero(kept)[worst]] = False


def _fit(bonds: CrossSection, method: Method) -> CurveFit:
    if method == "spline":
        return fit_spline(bonds)
    two_humps = method != "nelson_siegel" and len(bonds) >= MIN_BONDS_FOR_SVENSSON
    return fit_curve(bonds, humps=2 if two_humps else 1)


def _gross_errors(bonds: CrossSection, threshold: float) -> NDArray[np.bool_]:
    """Yields far from those of the nearest maturities. At either end, a curve would bend to meet them."""
    if len(bonds) <= _NEIGHBOURS:
        return np.zeros(len(bonds), bool)
    distances = np.abs(bonds.maturities[:, None] - bonds.maturities)
    np.fill_diagonal(distances, np.inf)
    neighbours = bonds.yields[np.argsort(distances, axis=1, kind="stable")[:, :_NEIGHBOURS]]
    centre = np.median(neighbours, axis=1)
    # The curve of an issuer in distress is steep, and then the neighbours differ among themselves too.
    scatter = np.median(np.abs(neighbours - centre[:, None]), axis=1)
    return np.abs(bonds.yields - centre) > np.maximum(max(_GROSS_ERROR, threshold), 20 * scatter)


def _stands_out(scaled_error: float, fit: CurveFit) -> bool:
    """Whether an error is large beside the others, allowing for how few they are."""
    freedom = fit.freedom - 1
    if freedom < 1:
        return False
    deviation = np.sqrt(max(fit.misfit - scaled_error**2, 0.0) / freedom)
    student = scipy.special.stdtrit(freedom, 1 - _FALSE_ALARM_RATE / (2 * len(fit.errors)))
    return bool(scaled_error > max(_STANDARD_DEVIATIONS, student) * deviation)
