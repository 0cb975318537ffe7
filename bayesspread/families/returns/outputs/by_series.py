"""The tables that do not come from single posterior draws. Each series is studied alone."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayesspread.data import PERIODS_PER_YEAR
from bayesspread.families.frame.parameters import ParameterSet
from bayesspread.families.frame.presentation import Findings
from bayesspread.families.returns.classical import goodness
from bayesspread.families.returns.classical.breaks import (
    LogPrior,
    break_posterior,
    period_prior,
    quandt_test,
    scale_test,
    sizes_of,
)
from bayesspread.families.returns.classical.estimation import maximise
from bayesspread.families.returns.classical.violations import coverage_tests, rolling_value_at_risk
from bayesspread.families.returns.equations.laws import LAWS, Law
from bayesspread.families.returns.equations.risk import MEASURES, predictive_risk, risk_measures
from bayesspread.families.returns.sample import Returns, stale_runs
from bayesspread.families.returns.settings import FEWEST_RETURNS, SIGNIFICANCE, ReturnsSettings
from bayesspread.kernels.jit import Floats

_MIXTURE_DRAWS = 400

# The tables that a short series has no rows in.
_OPTIONAL_TABLES = {
    "break": "lower median upper log_bayes_factor effective_draws",
    "break_date": "date probability",
    "backtest": "level forecasts violations expected p_unconditional p_independence p_conditional",
    "rolling_var": "date level var loss",
}


def shortest_period(frequency: str) -> int:
    """Three months, or as many returns as a fit needs."""
    return max(FEWEST_RETURNS, round(PERIODS_PER_YEAR[frequency] / 4))


@dataclass(frozen=True)
class SeriesStudy:
    """`returns` has no gaps, and `draws` holds points from the posterior."""

    returns: pd.Series
    frequency: str
    settings: ReturnsSettings
    draws: Floats
    log_prior: LogPrior
    random: np.random.Generator

    @cached_property
    def law(self) -> Law:
        return LAWS[self.settings.distribution]

    @cached_property
    def values(self) -> Floats:
        return self.returns.to_numpy(float, copy=True)

    def tables(self) -> dict[str, pd.DataFrame]:
        """Those that the series is long enough for."""
        simulations, trim = self.settings.simulations, shortest_period(self.frequency)
        tests = [
            {"test": "lilliefors", **goodness.lilliefors(self.values, simulations, self.random)._asdict()},
            {"test": "jarque_bera", **goodness.jarque_bera(self.values)._asdict()},
        ]
        periods = {"whole": self.returns}
        tables = {"predictive_risk": self._predictive_risk()}
        if len(self.values) >= 3 * trim:
            breaks = self._quandt_tests(trim)
            tests += breaks
            clearest = min(breaks, key=lambda test: (test["p_value"], -test["statistic"]))
            if clearest["p_value"] <= SIGNIFICANCE:
                is_after = self.returns.index >= clearest["date"]
                periods |= {"before": self.returns[~is_after], "after": self.returns[is_after]}
            tables |= self._break_posterior(trim)
        if len(self.values) >= self.settings.window + FEWEST_RETURNS:
            tables |= self._backtest()
        tables["moments"] = pd.DataFrame([{"returns": len(self.values), **goodness.moments(self.values)}])
        tables["tests"] = pd.DataFrame(tests)
        tables["periods"] = pd.DataFrame([self._period(*each) for each in periods.items()])
        return tables

    def _predictive_risk(self) -> pd.DataFrame:
        levels, losses = np.array(self.settings.levels), -self.values
        quantiles = np.quantile(losses, levels)
        columns: dict[str, Any] = {
            "predictive": [predictive_risk(self.law, self.draws, level) for level in levels],
            "ml": risk_measures(self.law, maximise(self.law, self.values).point, levels),
            "historical": [(quantile, losses[losses >= quantile].mean()) for quantile in quantiles],
        }
        index = pd.MultiIndex.from_product([levels, MEASURES], names=["level", "measure"])
        return pd.DataFrame({name: np.ravel(each) for name, each in columns.items()}, index).reset_index()

    def _quandt_tests(self, trim: int) -> list[dict[str, Any]]:
        given = trim, self.settings.simulations, self.random
        found = {"qlr_mean": quandt_test(self.values, *given)}
        if self.settings.volatile_spells:
            found["qlr_scale"] = scale_test(self.values, *given)
        else:
            found["qlr_scale"] = quandt_test(sizes_of(self.values), *given)
        return [
            {"test": name, **verdict._asdict(), "date": self.returns.index[position]}
            for name, (verdict, position) in found.items()
        ]

    def _period(self, period: str, returns: pd.Series) -> dict[str, Any]:
        values = returns.to_numpy(float, copy=True)
        estimate = maximise(self.law, values)
        verdict = goodness.chi_square(
            self.law, values, estimate.point, self.settings.simulations, self.random
        )
        return {
            "period": period,
            "first": returns.index[0],
            "last": returns.index[-1],
            "returns": len(values),
            **dict(zip(self.law.names, estimate.point, strict=False)),
            "log_likelihood": estimate.log_likelihood,
            "collapsed": estimate.collapsed,
            "chi_square": verdict.statistic,
            **{name: value for name, value in verdict._asdict().items() if name != "statistic"},
        }

    def _break_posterior(self, trim: int) -> dict[str, pd.DataFrame]:
        posterior = break_posterior(self.law, self.values, trim, self.log_prior, self.random)
        dates, half = self.returns.index[posterior.positions], self.settings.interval / 2
        ranks = np.searchsorted(posterior.probabilities.cumsum()[:-1], [0.5 - half, 0.5, 0.5 + half])
        summary = dict(zip(("lower", "median", "upper"), dates[ranks], strict=True)) | {
            "log_bayes_factor": posterior.log_bayes_factor,
            "effective_draws": posterior.effective_draws,
        }
        return {
            "break": pd.DataFrame([summary]),
            "break_date": pd.DataFrame({"date": dates, "probability": posterior.probabilities}),
        }

    def _backtest(self) -> dict[str, pd.DataFrame]:
        levels, window = np.array(self.settings.levels), self.settings.window
        forecasts = rolling_value_at_risk(self.law, self.values, levels, window, self.settings.refit_every)
        dates, losses = self.returns.index[window:], -self.values[window:]
        paths, verdicts = [], []
        for level, forecast in zip(levels, forecasts.T, strict=True):
            violations = losses > forecast
            paths.append(pd.DataFrame({"date": dates, "level": level, "var": forecast, "loss": losses}))
            verdicts.append(
                {
                    "level": level,
                    "forecasts": len(violations),
                    "violations": violations.sum(),
                    "expected": (1 - level) * len(violations),
                    **{f"p_{name}": each.p_value for name, each in coverage_tests(violations, level).items()},
                }
            )
        return {"backtest": pd.DataFrame(verdicts), "rolling_var": pd.concat(paths)}


def _joined(studies: list[SeriesStudy]) -> dict[str, pd.DataFrame]:
    """Each table over all series."""
    parts: dict[str, dict[str, pd.DataFrame]] = {}
    for study in studies:
        for name, table in study.tables().items():
            parts.setdefault(name, {})[study.returns.name] = table
    empty = {name: pd.DataFrame(columns=["series", *keys.split()]) for name, keys in _OPTIONAL_TABLES.items()}
    return empty | {
        name: pd.concat(each, names=["series"]).reset_index(level=0).reset_index(drop=True)
        for name, each in parts.items()
    }


def tables(
    findings: Findings, settings: ReturnsSettings, sample: Returns, parameters: ParameterSet
) -> dict[str, pd.DataFrame]:
    law = LAWS[settings.distribution]
    draws = np.array([law.points(values) for values in findings.each_draw(_MIXTURE_DRAWS)])
    studies = [
        SeriesStudy(
            returns.dropna(),
            sample.frequency,
            settings,
            draws[:, column],
            period_prior(parameters, column),
            np.random.default_rng(findings.seed),
        )
        for column, (_, returns) in enumerate(sample.observed.items())
    ]
    returns = sample.observed.stack().dropna().rename("return").reset_index()
    return _joined(studies) | {"returns": returns, "stale_runs": stale_runs(sample.unchanged)}
