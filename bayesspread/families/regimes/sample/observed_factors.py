"""The factors, which are portfolios of the yields, and the moments that parameters are relative to."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from bayesspread.data import Note, Panel
from bayesspread.data.frequency import period_numbers
from bayesspread.errors import InputError, nearest
from bayesspread.families.frame.presentation import listed
from bayesspread.families.parts import selection
from bayesspread.families.regimes.sample.pricing_grid import PricingGrid
from bayesspread.families.regimes.settings import Basis
from bayesspread.kernels.jit import Floats


class ObservedFactors:
    """On the dates that have every yield which they need."""

    def __init__(
        self, grid: PricingGrid, basis: Basis, table: pd.DataFrame, yields: Panel, means: Mapping[str, float]
    ) -> None:
        """`table` has the grid's series on all dates, and `means` are the long-run ones that were given."""
        self.grid, self.names = grid, grid.factor_names
        self._keep_dates(table, yields)
        levels = self.excess.fillna(0.0).to_numpy() @ grid.weights.T
        self.basis = self._with_moments(basis, levels)
        self._check_moments(selection.source_of(yields))
        self.usual, covariance = np.array(self.basis.usual), np.array(self.basis.covariance)
        self.centre = self.usual[: len(self.names)]
        self.root, self.deviation = np.linalg.cholesky(covariance), np.sqrt(np.diag(covariance))
        self.values = levels - self.centre
        self.prior_mean = self._prior_mean(means)

    def _keep_dates(self, table: pd.DataFrame, yields: Panel) -> None:
        series, needed = self.grid.series.names, self.grid.weights.any(axis=0)
        complete = table.loc[:, needed].notna().all(axis=1)
        lost = table.index[~complete & table.notna().any(axis=1)]
        self.notes: list[Note] = []
        if len(lost):
            dates = listed([f"{date:%Y-%m-%d}" for date in lost], 5)
            self.notes.append(
                Note("left_out", f"Left out {dates}: a yield that the factors need is missing.", warning=True)
            )
        self.excess = table[complete].set_axis(series, axis=1).rename_axis(index="date")
        """The reference's yields and the issuers' spreads."""
        period = period_numbers(self.excess.index, yields.frequency)
        moves = int(np.sum(np.diff(period) == 1))
        if moves < selection.FEWEST_DATES - 1:
            raise InputError(
                f"{selection.source_of(yields)}: too few dates. The yields that the factors need, "
                f"{listed(list(series[needed]))}, are all there on {len(period)}, "
                f"of which {moves} follow the period before. A fit needs at least {selection.FEWEST_DATES}."
            )
        self.period = period - period[0]

    def _with_moments(self, basis: Basis, levels: Floats) -> Basis:
        """Those that it already has are kept."""
        grid = self.grid
        means = pd.Series(self.excess.mean().to_numpy(), grid.cells).reindex(range(grid.portfolios.shape[1]))
        by_curve = pd.DataFrame(means.to_numpy().reshape(-1, len(grid.steps))).T
        filled = by_curve.interpolate(limit_direction="both").fillna(0.0).to_numpy().T.ravel()
        moments = {
            "usual": basis.usual or tuple((grid.portfolios @ filled).tolist()),
            "covariance": basis.covariance or tuple(map(tuple, np.cov(levels.T).tolist())),
        }
        return basis.model_copy(update=moments)

    def _check_moments(self, source: str) -> None:
        grid, covariance, k = self.grid, self.basis.covariance, len(self.names)
        if len(self.basis.usual) != len(grid.portfolios) or [len(row) for row in covariance] != [k] * k:
            raise InputError(f"{source}: `basis` was made for other issuers than {listed(grid.issuers, 30)}.")
        if np.linalg.eigvalsh(covariance).min() < 1e-10:
            raise InputError(
                f"{source}: the factors {listed(self.names)} do not move independently: one is "
                "constant, or follows from the others. Set fewer curve_factors or spread_factors, "
                "or leave out a repeated series."
            )

    def _prior_mean(self, given: Mapping[str, float]) -> Floats:
        for name in given:
            if name not in self.names:
                raise InputError(
                    f"unknown key 'long_run_means.{name}'; "
                    f"did you mean '{nearest(name, self.names)}'? "
                    f"The factors are {listed(self.names)}."
                )
        return np.array(
            [given.get(name, mean) - mean for name, mean in zip(self.names, self.centre, strict=True)]
        )
