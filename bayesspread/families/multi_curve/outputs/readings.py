"""What the factors mean: levels, slopes, spreads and principal components of the yields, set against them."""

import numpy as np
import pandas as pd

from bayesspread.families.multi_curve.sample import CurveSample
from bayesspread.kernels.jit import Floats, Integers

MIDDLE_YEARS = 5.0


def _shapes(sample: CurveSample, with_reference: bool) -> dict[str, Floats]:
    """Each reading as weights on the series."""
    curves, years, unit = sample.series.issuers, sample.series.years, np.eye(len(sample.series))
    members = [np.flatnonzero(sample.series.issuer_of == curve) for curve in range(len(curves))]

    def nearest(among: Integers, maturity: float) -> int:
        return among[np.argmin(np.abs(years[among] - maturity))]

    shapes = {}
    for curve, series in zip(curves, members, strict=True):
        shapes[f"{curve} level"] = unit[nearest(series, MIDDLE_YEARS)]
        shapes[f"{curve} slope"] = unit[series[-1]] - unit[series[0]]
        if len(series) > 2:
            middle = unit[nearest(series[1:-1], MIDDLE_YEARS)]
            shapes[f"{curve} curvature"] = unit[series[-1]] + unit[series[0]] - 2 * middle
        if curve != curves[0]:
            # A rating class's spread is read at the short end, and a country's in the middle.
            own = series[0] if with_reference else nearest(series, MIDDLE_YEARS)
            shapes[f"{curve} spread"] = unit[own] - unit[nearest(members[0], years[own])]
    return shapes


class Readings:
    def __init__(self, sample: CurveSample, with_reference: bool) -> None:
        filled, self._series = sample.filled, sample.series.names
        changes, count = np.diff(filled, axis=0), len(sample.pattern.factors)
        variances, directions = np.linalg.eigh(np.corrcoef(changes.T))
        leading = directions[:, ::-1][:, :count]
        self.shares = variances[::-1][:count] / variances.sum()
        self.loadings = leading * np.sign(leading[np.abs(leading).argmax(axis=0), np.arange(count)])
        self.components = [f"PC {rank + 1}" for rank in range(count)]

        # A component's score is in percent, as if every series moved as much as the average one.
        scaled = self.loadings.T * changes.std(axis=0).mean() / changes.std(axis=0)
        weights = _shapes(sample, with_reference) | dict(zip(self.components, scaled, strict=True))
        self.names = list(weights)
        self._centred = (filled - filled.mean(axis=0)) @ np.array(list(weights.values())).T

    def principal_components(self) -> pd.DataFrame:
        """Of the correlation matrix of the yields' changes."""
        keys = pd.MultiIndex.from_product([self.components, self._series], names=["component", "series"])
        return keys.to_frame(index=False).assign(
            loading=self.loadings.T.ravel(),
            share=np.repeat(self.shares, len(self._series)),
            cumulative_share=np.repeat(np.cumsum(self.shares), len(self._series)),
        )

    def against(self, factors: Floats) -> dict[str, Floats]:
        """Each reading's correlation with each factor, and its regression on all of them."""
        centred = factors - factors.mean(axis=0)
        cross, moments = self._centred.T @ centred, centred.T @ centred
        squares = np.sum(self._centred**2, axis=0)
        slopes = cross @ np.linalg.pinv(moments, hermitian=True)
        with np.errstate(all="ignore"):  # a spread between two copies of a curve never moves
            return {
                "factor_correlation": cross / np.sqrt(np.outer(squares, np.diag(moments))),
                "factor_regression": slopes,
                "factor_r_squared": np.sum(slopes * cross, axis=1) / squares,
            }
