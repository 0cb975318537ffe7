"""A monthly model near the estimates in Monfort and Renne's Tables 3 to 5, from which simulations start.

Its factors are the level, slope and curvature of the German curve and two components of the spreads.
"""

from collections.abc import Sequence

import numpy as np
from scipy import linalg

from bayesspread.kernels.jit import Floats
from bayesspread.kernels.pair import evaluate
from bayesspread.kernels.pricing.switching.recursions import price

MONTH, MONTHS, MATURITIES = 1 / 12, 147, (1.0, 2.0, 5.0, 10.0)

# fmt: off
DRIFT = np.array([[0.0054, 0.003, 0.086, -0.057, -0.016], [-0.0052, -0.0028, -0.082, 0.054, 0.015]])
FEEDBACK = np.array([
    [0.98, 0.0089, 0.017, -0.015, -0.12],
    [-0.012, 1.02, 0.17, -0.049, 0.25],
    [0.029, -0.054, 0.88, 0.091, 0.28],
    [0.0023, 0.00092, -0.019, 0.93, -0.083],
    [0.00054, 0.0012, -0.0033, -0.0043, 0.85],
])
DRIFT_Q = np.array([[0.017, 0.044, -0.074, 0.0034, -0.00025], [0.016, 0.069, -0.109, -0.00106, -0.004]])
FEEDBACK_Q = np.array([
    [1.0, 0.011, 0.0026, 0, 0],
    [0.013, 0.98, 0.13, 0, 0],
    [-0.021, -0.013, 0.88, 0, 0],
    [0.00028, -0.00016, -0.00103, 1.0, 0.023],
    [0.000093, -0.00108, -0.000058, 0, 1.0],
])
_TRIANGLES = [
    [0.027, 0.026, 0.036, -0.031, -0.027, 0.079, -0.0031, -0.0032, -0.00104, 0.0038,
     -0.00069, -0.00057, -0.0011, 0.0012, 0.00055],
    [0.069, 0.058, 0.11, -0.0073, 0.0013, 0.084, -0.041, -0.0103, 0.073, 0.15,
     -0.0081, 0.004, -0.0049, -0.0061, 0.0106],
]
# Rates: the level in calm times and in a crisis, then the loadings.
SHORT_RATE = np.array([3.4, 3.4, 1.0, -1.0, 0, 0, 0])
LIQUIDITY = np.array([0.41, 0.64, 0.11, 0.036, 0.28, 0.14, 0.61])
# The credit hazard, then the liquidity hazard's level and sensitivity: IT, FR, ES, AT, PT, NL, IE, BE, FI.
COUNTRIES = np.array([
    [0.088, -0.006, -0.12, -0.058, -0.24, 0.3, -0.97, -0.22, 1.09],
    [-0.037, 0.052, -0.024, -0.041, -0.14, 0.054, -0.23, -0.067, 0.23],
    [0.071, 0.0046, -0.097, -0.093, -0.13, 0.47, -1.7, -0.2, 0.73],
    [0.084, 0.0049, 0.035, 0.018, -0.22, 0.094, -0.28, -0.096, 0.53],
    [0.06, 0.102, -0.23, -0.13, -0.26, 0.75, -3.4, -0.37, 1.5],
    [-0.027, 0.045, -0.025, -0.031, -0.22, 0.044, 0.16, -0.093, 0.29],
    [0.014, 0.19, -0.3, -0.092, -0.78, 0.98, -3.5, -0.59, 1.4],
    [0.014, 0.0072, -0.006, -0.089, -0.22, 0.21, -0.52, -0.14, 0.51],
    [0.23, 0.18, 0.13, 0.027, 0.16, 0.082, -0.098, -0.076, 0.51],
])
# fmt: on
_LOWER = np.zeros((2, 5, 5))
_LOWER[:, *np.tril_indices(5)] = _TRIANGLES
SHOCK_COV = _LOWER + np.tril(_LOWER, -1).mT
# The paper's pricing errors are 18 bp in all. These are the calm ones, which double in a crisis.
REFERENCE_ERROR, SPREAD_ERROR = 0.05, 0.11


def factor_covariance() -> Floats:
    """In the long run."""
    return linalg.solve_discrete_lyapunov(FEEDBACK, SHOCK_COV.mean(axis=0))


def _rows(issuers: Sequence[str], agency: str | None) -> Floats:
    """The liquidity reference has no credit hazard. The other issuers take the countries' rows in turn."""
    rows = np.tile(np.eye(9)[-1], (len(issuers), 1))
    borrowers = np.flatnonzero([issuer != agency for issuer in issuers])
    rows[borrowers] = COUNTRIES[np.arange(len(borrowers)) % len(COUNTRIES)]
    return rows


def split_coefficients(issuers: Sequence[str], agency: str | None) -> Floats:
    """The level and the sensitivity of each issuer's liquidity hazard."""
    return _rows(issuers, agency)[:, -2:]


def prices(issuers: Sequence[str], agency: str | None, years: Floats) -> tuple[Floats, Floats]:
    """Intercepts (regimes, curves, maturities) and loadings (curves, maturities, factors)."""
    rows = _rows(issuers, agency)
    hazards = rows[:, :7] + np.outer(rows[:, 8], LIQUIDITY)
    hazards[:, :2] += rows[:, 7:8]
    levels, loadings = np.hsplit(np.vstack([SHORT_RATE, hazards]), [2])
    steps, position = np.unique(np.maximum(np.rint(years / MONTH), 1).astype(int), return_inverse=True)
    intercept, loading = price(
        evaluate, steps, MONTH, np.eye(2), DRIFT_Q, FEEDBACK_Q, SHOCK_COV, levels.T, loadings
    )
    return intercept[..., position], loading[:, position]
