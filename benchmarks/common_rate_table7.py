"""Repeat the Monte Carlo experiment in Table 7 of Wagenvoort and Zwart (2010).

Exits 1 if an LFA or PC average is more than 0.005 from the published one.
"""

import sys
import time

import numpy as np
import pandas as pd

from bayesspread.families.common_rate.classical.estimators import ESTIMATORS

REPLICATIONS, DATES, TOLERANCE = 10_000, 1_000, 0.005
LOADING, ERROR_SD = 1 + np.arange(12) / 10, 0.2 + np.arange(12) / 10
PUBLISHED = {
    ("loading", "lfa"): [0.999, 1.099, 1.198, 1.298, 1.398, 1.498, 1.598, 1.698, 1.798, 1.898, 1.998, 2.098],
    ("loading", "pc"): [0.986, 1.087, 1.188, 1.291, 1.395, 1.501, 1.609, 1.719, 1.831, 1.947, 2.066, 2.187],
    ("variance", "lfa"): [0.040, 0.090, 0.160, 0.250, 0.360, 0.489, 0.639, 0.809, 0.999, 1.208, 1.439, 1.688],
    ("variance", "pc"): [0.067, 0.119, 0.188, 0.273, 0.373, 0.486, 0.610, 0.743, 0.883, 1.027, 1.172, 1.314],
}


def sample_covariance(rng: np.random.Generator) -> np.ndarray:
    shocks = rng.standard_normal((DATES, 13))
    return np.cov(shocks[:, :1] * LOADING + shocks[:, 1:] * ERROR_SD, rowvar=False, bias=True)


def main() -> int:
    started = time.process_time()
    rng = np.random.default_rng(7)
    covariances = np.array([sample_covariance(rng) for _ in range(REPLICATIONS)])
    estimates = {method: estimator(covariances) for method, estimator in ESTIMATORS.items()}
    averages = {
        (quantity, method): getattr(estimate, quantity).mean(axis=0)
        for quantity in ("loading", "variance")
        for method, estimate in estimates.items()
    }
    print(pd.DataFrame(averages, index=pd.RangeIndex(1, 13, name="bond")).round(3))
    gaps = {key: np.abs(averages[key] - published).max() for key, published in PUBLISHED.items()}
    for (quantity, method), gap in gaps.items():
        print(f"{method} {quantity}: at most {gap:.4f} from the published column")
    print(f"{time.process_time() - started:.1f} CPU seconds")
    return int(max(gaps.values()) > TOLERANCE)


if __name__ == "__main__":
    sys.exit(main())
