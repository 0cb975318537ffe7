"""The tables that rest on all draws at once, or on none."""

import numpy as np
import pandas as pd

from bayesspread.data import Panel
from bayesspread.families.frame.presentation import Findings
from bayesspread.families.multi_curve.outputs.out_of_sample import NewProblem, backtest, summary
from bayesspread.families.multi_curve.outputs.per_draw import CurveOutputs
from bayesspread.families.multi_curve.outputs.weight_readings import weight_readings

PREDICTIVE_DRAWS, CASH_DRAWS = 1000, 10


def _portfolio_tables(findings: Findings, outputs: CurveOutputs) -> dict[str, pd.DataFrame]:
    portfolio, equations, ends = outputs.portfolio, outputs.equations, outputs.month_ends
    beliefs = portfolio.beliefs(findings.classical, findings.each_draw(PREDICTIVE_DRAWS), ends)
    cash = [
        portfolio.cash(draw, equations.filter.filtered_means(equations.system(draw))[ends])
        for draw in findings.each_draw(CASH_DRAWS)
    ]
    return portfolio.tables(beliefs, outputs.sample.observed.index[ends], np.mean(cash, axis=0))


def tables(
    findings: Findings, outputs: CurveOutputs, yields: Panel, new_problem: NewProblem
) -> dict[str, pd.DataFrame]:
    found = {"principal_components": outputs.readings.principal_components()}
    if not outputs.portfolio.names:
        return found
    found |= _portfolio_tables(findings, outputs)
    found |= weight_readings(found["portfolios"], outputs.portfolio, outputs.sample)
    if outputs.settings.portfolio.backtest:
        periods = backtest(new_problem, outputs.settings, yields, findings.seed)
        found |= {"backtest": periods, "backtest_summary": summary(periods)}
    return found
