"""A monthly model near the estimates in Monfort and Renne's Tables 3 to 5, from which simulations start.

Its factors are the level, slope and curvature of the German curve and two components of the spreads.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import linalg

from bayesspread.data import series_name
from bayesspread.families.parts import templates
from bayesspread.families.regimes import moments
from bayesspread.families.regimes.layout import Layout
from bayesspread.families.regimes.sample import USUAL_AGENCY
from bayesspread.families.regimes.settings import RegimesSettings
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


def _variance() -> Floats:
    return linalg.solve_discrete_lyapunov(FEEDBACK, SHOCK_COV.mean(axis=0))


def _rows(issuers: Sequence[str], source: str | None) -> Floats:
    """The liquidity reference has no credit hazard. The other issuers take the countries' rows in turn."""
    rows = np.tile(np.eye(9)[-1], (len(issuers), 1))
    borrowers = np.flatnonzero([issuer != source for issuer in issuers])
    rows[borrowers] = COUNTRIES[np.arange(len(borrowers)) % len(COUNTRIES)]
    return rows


def true_split(issuers: Sequence[str], source: str | None) -> Floats:
    return _rows(issuers, source)[:, -2:]


def _prices(issuers: Sequence[str], source: str | None, years: Floats) -> tuple[Floats, Floats]:
    rows = _rows(issuers, source)
    hazards = rows[:, :7] + np.outer(rows[:, 8], LIQUIDITY)
    hazards[:, :2] += rows[:, 7:8]
    levels, loadings = np.hsplit(np.vstack([SHORT_RATE, hazards]), [2])
    steps, position = np.unique(np.maximum(np.rint(years / MONTH), 1).astype(int), return_inverse=True)
    intercept, loading = price(
        evaluate, steps, MONTH, np.eye(2), DRIFT_Q, FEEDBACK_Q, SHOCK_COV, levels.T, loadings
    )
    return intercept[..., position], loading[:, position]


def template(settings: RegimesSettings) -> pd.DataFrame:
    """Curves whose factors are slow waves with the model's means and covariances."""
    source = settings.liquidity_reference or USUAL_AGENCY
    named = settings.issuers or (source, *(f"SIM{number + 1}" for number in range(len(COUNTRIES))))
    issuers = [
        each
        for each in dict.fromkeys([*named, settings.liquidity_reference])
        if each and each != settings.reference
    ]
    dates, maturities = templates.template_dates(settings.data, MONTHS), settings.maturities or MATURITIES
    intercept, loading = _prices(issuers, source, np.array(maturities))
    phase = np.pi * (np.arange(len(dates)) + 0.5) / max(len(dates), 1)
    waves = np.sqrt(2) * np.cos(np.outer(phase, np.arange(1, 6 + len(loading))))
    # A small wave of each curve's own keeps any number of factors independent.
    table = intercept.mean(axis=0) + np.inner(waves[:, :5] @ np.linalg.cholesky(_variance()).T, loading)
    table += 0.01 * waves[:, 5:, None]
    table[:, 1:] += table[:, :1]
    names = [
        series_name(issuer, maturity) for issuer in (settings.reference, *issuers) for maturity in maturities
    ]
    return pd.DataFrame(table.reshape(len(dates), len(names)), dates, names)


def _curve_speeds() -> dict[str, Floats]:
    level, *others = np.sort_complex((1 - np.linalg.eigvals(FEEDBACK_Q[:3, :3])) / MONTH)
    split = ((others[1] - others[0]) / sum(others)) ** 2
    return {
        "level_speed_q": level.real,
        "slope_speed_q": np.mean(others).real,
        "speed_split_q": np.real(split),
    }


def parameters(layout: Layout, source: str | None, regimes: int) -> dict[str, Floats]:
    """The model in a layout's own factors. With fewer than five, it is projected on them."""
    intercept, loading = _prices(layout.issuers, source, layout.steps * layout.years)
    k, own, variance = len(layout.factor_names), len(layout.curve_weights), _variance()
    turn, yardsticks = np.vsplit(layout.portfolios @ loading.reshape(-1, 5), [k])
    jitter = 1e-6 * np.eye(k)  # for factors beyond the five
    back = variance @ turn.T @ np.linalg.inv(turn @ variance @ turn.T + jitter)
    shift, change = np.split(layout.portfolios @ (intercept[1] - intercept[0]).ravel(), [k])
    rungs = np.linspace(0, 1, regimes)
    free = [1 + layout.issuers.index(issuer) for issuer in layout.free_issuers]
    shock_cov = (
        turn @ (SHOCK_COV[0] + np.multiply.outer(rungs, SHOCK_COV[1] - SHOCK_COV[0])) @ turn.T + jitter
    )
    return {
        **dict.fromkeys(("wait", "length"), np.full(regimes - 1, 2.0)),
        **dict.fromkeys(("wait_q", "length_q"), np.full(regimes - 1, 25.0)),
        **moments.of_feedback(np.eye(k) + turn @ (FEEDBACK - np.eye(5)) @ back, layout.root, MONTH),
        **moments.of_covariances(shock_cov, MONTH),
        **_curve_speeds(),
        "mean_shift": np.zeros(k),
        "drift": (DRIFT[0] + np.outer(rungs[:-1], DRIFT[1] - DRIFT[0])) @ turn.T / MONTH,
        "spread_speed_q": (turn @ (np.eye(5) - FEEDBACK_Q) @ back)[own:] / MONTH,
        "spread_loading": layout.mix @ loading[free] @ back,
        "intercept": -0.5 * (change - yardsticks @ back @ shift),
        "intercept_change": np.outer(rungs[1:], change - yardsticks @ back @ shift),
        "error_sd": np.array([REFERENCE_ERROR] + [SPREAD_ERROR] * len(layout.issuers)),
        "error_ratio": 1 + rungs[1:],
        **dict.fromkeys(("shock_tail", "error_tail"), np.array(0.02)),
        "error_clustering": np.array(0.3),
        "error_half_life": np.array(0.2),
    }
