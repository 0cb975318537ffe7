"""Both kinds of weights, chosen from past data alone and held to the horizon.

The model is fitted anew to a growing window of month ends, by Laplace's approximation, from classical starts
of that window. Nothing of the full fit enters.
"""

import dataclasses
from collections.abc import Callable, Iterator, Mapping
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from bayesspread.data import PERIODS_PER_YEAR, Panel, elapsed_years
from bayesspread.errors import InputError
from bayesspread.families.frame.parameters import Values
from bayesspread.families.frame.problem import Problem
from bayesspread.families.frame.pymc_model import mirrored_variables, sampled_model, to_sampled
from bayesspread.families.multi_curve.equations import PERCENT, Bonds, Equations
from bayesspread.families.multi_curve.outputs.portfolio import Portfolio, promise
from bayesspread.families.multi_curve.outputs.term_structure import TermStructure
from bayesspread.families.multi_curve.sample import choose, month_ends
from bayesspread.families.multi_curve.settings import MultiCurveSettings, ScreenedSampler
from bayesspread.kernels.jit import Floats
from bayesspread.parallel import in_processes, one_blas_thread
from bayesspread.progress import silent

type NewProblem = Callable[[MultiCurveSettings, Mapping[str, Panel]], Problem]

SAMPLER = ScreenedSampler(chains=1, draws=250, starts=1)
HALF_A_MONTH = 1 / 24
COLUMNS = ["date", "end", "fitted_to", "method", "expected", "expected_sd", "realised"]


def _monthly(panel: Panel) -> Panel:
    if PERIODS_PER_YEAR[panel.frequency] <= 12:
        return panel
    return dataclasses.replace(
        panel, values=panel.values.iloc[month_ends(panel.values.index)], frequency="monthly"
    )


def _holding_periods(years: Floats, first: float, horizon: float) -> Iterator[tuple[int, int]]:
    """The positions of the two ends of periods that do not overlap."""
    start = int(np.searchsorted(years, first - HALF_A_MONTH))
    while start < len(years):
        end = int(np.argmin(np.abs(years - years[start] - horizon)))
        if end > start and abs(years[end] - years[start] - horizon) < HALF_A_MONTH:
            yield start, end
            start = end
        else:
            start += 1


def _fitted(window: Problem, seed: int) -> tuple[Values, list[Values]]:
    """The maximum-likelihood values and posterior draws."""
    from bayesspread.inference.estimate import estimate

    parameters, rng = window.parameters, np.random.default_rng([seed, len(window.data["yields"].values)])
    with one_blas_thread(), np.errstate(all="ignore"):
        found = estimate(
            sampled_model(window),
            (to_sampled(window, values) for values in window.starts(rng)),
            parameters.flatten,
            "laplace",
            SAMPLER,
            rng,
            silent,
            mirrored_variables(window),
        )
    return parameters.values(found.classical), list(map(parameters.values, found.draws[0]))


class MarketPrices:
    """Prices at any maturity: the model's curve at each date's filtered state, plus that date's errors."""

    def __init__(self, portfolio: Portfolio, values: Values) -> None:
        equations = portfolio.equations
        self.portfolio, self.structure = portfolio, TermStructure.at(equations, values)
        self.states = equations.filter.filtered_means(equations.system(values))
        self.errors = equations.filter.y - self.structure.terms(equations.bonds).yields(self.states)

    def _log_discounts(self, bonds: Bonds, date: int) -> Floats:
        fitted = self.structure.terms(bonds).yields(self.states[date])
        return bonds.years * (fitted + self.portfolio.between_maturities(bonds, self.errors[date])) / PERCENT

    def over_cash(self, start: int, end: int) -> Floats:
        """What `Portfolio.moments` forecasts. The data hold no defaults, so the short spread stands in."""
        portfolio = self.portfolio
        level, weights = portfolio.short_spreads(self.structure)
        losses = (
            (level + weights @ self.states[start : end + 1].mean(axis=0))
            * portfolio.settings.horizon
            / PERCENT
        )
        gain = self._log_discounts(portfolio.bought, start) - self._log_discounts(portfolio.sold, end)
        return np.expm1(
            gain - losses[portfolio.bought.curve_of] - self._log_discounts(portfolio.deposits, start)
        )


def backtest(new_problem: NewProblem, settings: MultiCurveSettings, yields: Panel, seed: int) -> pd.DataFrame:
    """Excess returns in percent, by holding period and method. It has no rows if the data are too short."""
    panel, rules = _monthly(yields), settings.portfolio
    quick = settings.model_copy(update={"sampler": SAMPLER})
    try:
        history = choose(settings, panel)
    except InputError:  # too few month ends
        return pd.DataFrame([], columns=COLUMNS)
    portfolio, dates = Portfolio(Equations(history), settings), history.observed.index
    years = elapsed_years(dates, panel.frequency)
    # Training begins with the youngest series, so that every window has the same ones.
    first = years[history.observed.notna().to_numpy().argmax(axis=0).max()] + rules.training_years
    stretches: list[list[tuple[int, int]]] = []
    for start, end in _holding_periods(years, first, rules.horizon):
        if not stretches or years[start] > years[stretches[-1][0][0]] + rules.refit_years - HALF_A_MONTH:
            stretches.append([])
        stretches[-1].append((start, end))

    def under_one_fit(periods: list[tuple[int, int]]) -> list[tuple[Any, ...]]:
        past = dataclasses.replace(panel, values=panel.values.iloc[: periods[0][0] + 1])
        try:
            estimate, draws = _fitted(new_problem(quick, {"yields": past}), seed)
        except InputError:  # too few dates so far
            return under_one_fit(periods[1:]) if periods[1:] else []
        beliefs = portfolio.as_of(choose(settings, past)).beliefs(estimate, draws, np.array(periods)[:, 0])
        prices = MarketPrices(portfolio, estimate)
        fitted_to, rows = dates[periods[0][0]], []
        for place, (start, end) in enumerate(periods):
            cash = portfolio.cash(estimate, prices.states[[start]])
            for method, by_period in beliefs.items():
                moments = by_period.on(place)
                held = portfolio.weights(moments, cash)[0]
                realised = PERCENT * cash[0] * held @ prices.over_cash(start, end)
                rows.append(
                    (dates[start], dates[end], fitted_to, method, *promise(moments, held, cash[0]), realised)
                )
        return rows

    return pd.DataFrame(chain.from_iterable(in_processes(under_one_fit, stretches)), columns=COLUMNS)


def summary(periods: pd.DataFrame) -> pd.DataFrame:
    """What each method promised and what it delivered. The Sharpe ratio is for one holding period."""
    table = periods.groupby("method", sort=False).agg(
        periods=("realised", "size"),
        expected_mean=("expected", "mean"),
        expected_sd=("expected_sd", "mean"),
        realised_mean=("realised", "mean"),
        realised_sd=("realised", "std"),
    )
    sharpe = table["realised_mean"] / table["realised_sd"]
    return table.assign(
        sharpe=sharpe, sharpe_se=((1 + sharpe**2 / 2) / table["periods"]) ** 0.5
    ).reset_index()
