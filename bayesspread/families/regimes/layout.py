"""Where each series stands in the model: the arrays that do not depend on the parameters."""

import numpy as np
import pandas as pd
from scipy import linalg

from bayesspread.data import PERIODS_PER_YEAR, Note, Panel, series_name
from bayesspread.data.frequency import period_numbers
from bayesspread.errors import InputError, nearest
from bayesspread.families.frame.presentation import listed
from bayesspread.families.parts import selection
from bayesspread.families.regimes.basis import check_basis, choose_basis
from bayesspread.families.regimes.sample import Curves
from bayesspread.families.regimes.settings import CURVE_FACTORS, RegimesSettings
from bayesspread.kernels.jit import Floats, Integers

# By the number of factors: level, slope and curvature from rising maturities.
CURVE_WEIGHTS = {1: [[1]], 2: [[0, 1], [-1, 1]], 3: [[0, 0, 1], [-1, 0, 1], [1, -2, 1]]}


class Layout:
    """Curve 0 is the reference's yields, and the others are the issuers' spreads.

    Every curve is priced at every maturity. Besides the factors, each curve brings one yardstick, a
    portfolio whose intercept is a parameter: a spare yield of the reference, the slope of each spread
    factor's portfolio, and the mean spread of each issuer that the factors leave free.
    """

    def __init__(self, settings: RegimesSettings, held: Curves, yields: Panel) -> None:
        source = selection.source_of(yields)
        if settings.basis:
            check_basis(settings.basis, held, source)
        self.basis = settings.basis or choose_basis(settings, held, source)
        self.reference, self.issuers = held.reference, held.issuers
        self.years, self.regimes = 1 / PERIODS_PER_YEAR[yields.frequency], settings.regimes
        self._place_series(held.table.columns)
        self._weigh_spreads()
        self._build_portfolios()
        self._keep_dates(held.table, yields)
        self._take_moments(source)
        self.prior_mean = self._prior_mean(settings.long_run_means)

    def periods(self, years: object) -> Integers:
        return np.maximum(np.rint(np.divide(years, self.years)), 1).astype(np.int64)  # type: ignore[call-overload]

    def _place_series(self, columns: pd.MultiIndex) -> None:
        self.series = pd.Index([series_name(*column) for column in columns], name="series")
        self.curve = pd.Index([self.reference, *self.issuers]).get_indexer(columns.get_level_values(0))
        self.maturity = columns.get_level_values(1).to_numpy(float)
        own, pillars = self.periods(self.maturity[self.curve == 0]), self.periods(self.basis.curve_maturities)
        self._spare = next(step for step in [*own, 1, 2, 3, 4] if step not in pillars)
        self.steps = np.union1d(own, [self._spare])
        position = self.steps.searchsorted(self.periods(self.maturity))
        self.cells = self.curve * len(self.steps) + position
        self.base = np.where(self.curve > 0, own.searchsorted(self.steps[position]), -1)
        self.curve_weights = np.zeros((len(pillars), len(self.steps)))
        self.curve_weights[:, self.steps.searchsorted(pillars)] = CURVE_WEIGHTS[len(pillars)]
        self.mix = np.isin(self.steps, self.periods(self.basis.spread_maturities)) / len(
            self.basis.spread_maturities
        )

    def _weigh_spreads(self) -> None:
        """The spread factors must load on themselves, which fixes the loadings of as many anchor issuers."""
        components = (
            pd.DataFrame(self.basis.components).reindex(columns=self.issuers, fill_value=0.0).to_numpy()
        )
        (count, issuers), own = components.shape, len(self.curve_weights)
        self.components = components
        self.spread_factors = [f"spread_{number + 1}" for number in range(count)]
        self.factor_names = CURVE_FACTORS[:own] + self.spread_factors
        anchors, free = np.split(linalg.qr(components, pivoting=True)[2], [count])
        self._free = np.sort(free)
        self.free_issuers = [self.issuers[position] for position in self._free]
        self.fixed, self.mixing = np.zeros((issuers, own + count)), np.eye(issuers)[:, self._free]
        self.fixed[anchors, own:] = np.linalg.inv(components[:, anchors])
        self.mixing[anchors] = -self.fixed[anchors, own:] @ components[:, self._free]

    def _build_portfolios(self) -> None:
        curve, step = np.eye(1 + len(self.issuers)), np.eye(len(self.steps))
        components, spread_steps = self.components @ curve[1:], self.cells[self.curve > 0] % len(self.steps)
        blocks = [
            (curve[:1], self.curve_weights),
            (components, self.mix),
            (curve[:1], step[self.steps.searchsorted(self._spare)]),
            (components, step[spread_steps.max()] - step[spread_steps.min()]),
            (curve[1 + self._free], self.mix),
        ]
        self.portfolios = np.vstack([np.kron(by_curve, by_step) for by_curve, by_step in blocks])
        self.weights = self.portfolios[: len(self.factor_names), self.cells].copy()
        spare = series_name(self.reference, self._spare * self.years)
        self.yardsticks = [spare, *(f"{name}_slope" for name in self.spread_factors), *self.free_issuers]

    def _keep_dates(self, table: pd.DataFrame, yields: Panel) -> None:
        complete = table.loc[:, self.weights.any(axis=0)].notna().all(axis=1)
        lost = table.index[~complete & table.notna().any(axis=1)]
        self.notes = []
        if len(lost):
            dates = listed([f"{date:%Y-%m-%d}" for date in lost], 5)
            self.notes.append(
                Note("left_out", f"Left out {dates}: a yield that the factors need is missing.", warning=True)
            )
        self.excess = table[complete].set_axis(self.series, axis=1).rename_axis(index="date")
        period = period_numbers(self.excess.index, yields.frequency)
        moves = int(np.sum(np.diff(period) == 1))
        if moves < selection.FEWEST_DATES - 1:
            raise InputError(
                f"{selection.source_of(yields)}: too few dates. The yields that the factors need, "
                f"{listed(list(self.series[self.weights.any(axis=0)]))}, are all there on {len(period)}, "
                f"of which {moves} follow the period before. A fit needs at least {selection.FEWEST_DATES}."
            )
        self.period = period - period[0]
        self.yields = self.excess + np.where(self.base >= 0, self.excess.to_numpy()[:, self.base], 0.0)

    def _take_moments(self, source: str) -> None:
        factors, k = self.excess.fillna(0.0).to_numpy() @ self.weights.T, len(self.factor_names)
        if not self.basis.usual:
            means = pd.Series(self.excess.mean().to_numpy(), self.cells).reindex(
                range(self.portfolios.shape[1])
            )
            filled = pd.DataFrame(means.to_numpy().reshape(-1, len(self.steps))).T.interpolate(
                limit_direction="both"
            )
            usual = self.portfolios @ filled.fillna(0.0).to_numpy().T.ravel()
            self.basis = self.basis.model_copy(update={"usual": tuple(usual.tolist())})
        if not self.basis.covariance:
            self.basis = self.basis.model_copy(
                update={"covariance": tuple(map(tuple, np.cov(factors.T).tolist()))}
            )
        if (
            len(self.basis.usual) != len(self.portfolios)
            or [len(row) for row in self.basis.covariance] != [k] * k
        ):
            raise InputError(f"{source}: `basis` was made for other issuers than {listed(self.issuers, 30)}.")
        self.usual, covariance = np.array(self.basis.usual), np.array(self.basis.covariance)
        if np.linalg.eigvalsh(covariance).min() < 1e-10:
            raise InputError(
                f"{source}: the factors {listed(self.factor_names)} do not move independently: one is "
                "constant, or follows from the others. Set fewer curve_factors or spread_factors, "
                "or leave out a repeated series."
            )
        self.centre, self.root = self.usual[:k], np.linalg.cholesky(covariance)
        self.deviation, self.factors = np.sqrt(np.diag(covariance)), factors - self.usual[:k]

    def _prior_mean(self, given: dict[str, float]) -> Floats:
        for name in given:
            if name not in self.factor_names:
                raise InputError(
                    f"unknown key 'long_run_means.{name}'; "
                    f"did you mean '{nearest(name, self.factor_names)}'? "
                    f"The factors are {listed(self.factor_names)}."
                )
        return np.array(
            [given.get(name, mean) - mean for name, mean in zip(self.factor_names, self.centre, strict=True)]
        )
