"""What follows from one draw: the split of each yield, responses to shocks, and shares of variance."""

import numpy as np

from bayesspread.families.frame.parameters import Values
from bayesspread.families.frame.problem import Cell, Quantity
from bayesspread.families.frame.series import Sample
from bayesspread.families.frame.state_space import Realisation
from bayesspread.families.macro_finance.equations import Equations, real_world, rule_weights, yield_terms
from bayesspread.families.macro_finance.settings import FACTORS, MACRO, ORIGIN, MacroFinanceSettings
from bayesspread.families.parts.months import in_months
from bayesspread.kernels.jit import Floats, Integers
from bayesspread.kernels.pair import evaluate
from bayesspread.kernels.powers import MATRIX_POWERS

COMPONENTS = ("total", "expectations", "term_premium")


def quantities(settings: MacroFinanceSettings, sample: Sample) -> dict[str, Quantity]:
    dates, yields, horizons = sample.observed.index, sample.series.where(role="yields"), settings.horizons
    series, months = [*MACRO, "short_rate", *yields.names], range(in_months(horizons).max() + 1)
    split = {"date": dates, "issuer": yields.issuers, "maturity": yields.maturities, "component": COMPONENTS}
    shares = {"series": series, "horizon": horizons, "shock": FACTORS}
    return {
        "fitted": Quantity({"date": dates, "series": yields.names}, "percent"),
        "decomposition": Quantity(split, "basis points"),
        "responses": Quantity({"shock": FACTORS, "series": series, "month": months}, "basis points"),
        "variance_shares": Quantity(shares, "fraction of 1"),
    }


def quoted(settings: MacroFinanceSettings, sample: Sample) -> dict[str, Cell]:
    maturity = sample.series.maturities[-1]
    where = {"date": sample.observed.index[-1], "issuer": settings.reference, "maturity": maturity}
    cell = Cell("decomposition", where | {"component": "term_premium"})
    return {f"the {maturity:g}-year term premium on the last date": cell}


def _from_path(equations: Equations, drawn: Realisation) -> dict[str, Floats]:
    """`fitted`, `factors` with the short rate last, and `decomposition`."""
    values, path, dynamics = drawn.values, drawn.states, real_world(drawn.values)
    fitted = equations.filter.fitted(drawn.system, path)[:, : len(equations.yields)]
    expected = yield_terms(values, dynamics.transition, equations.months)
    expectations = values["neutral_rate"] + expected.by_drift @ dynamics.drift + path @ expected.loading.T
    short_rate = values["neutral_rate"] + path @ rule_weights(values)
    return {
        "fitted": fitted,
        "factors": np.column_stack([ORIGIN + path, short_rate]),
        "decomposition": 100 * np.stack([fitted, expectations, fitted - expectations], axis=-1)[:, None],
    }


def _from_shocks(equations: Equations, values: Values, horizons: Integers) -> dict[str, Floats]:
    """`responses` (shock, series, month) and `variance_shares` (series, horizon in months, shock).

    The series are inflation, the output gap, the short rate and the yields, without their errors.
    """
    dynamics = real_world(values)
    loading = np.vstack([np.eye(2, 4), rule_weights(values), equations.curve(values).loading])
    powers = evaluate(MATRIX_POWERS, horizons.max(), dynamics.transition[None])[0][0]
    responses = loading @ powers * dynamics.volatility
    variances = np.cumsum(responses**2, axis=0)[horizons - 1]
    return {
        "responses": 100 * responses.T,
        "variance_shares": (variances / variances.sum(axis=-1, keepdims=True)).swapaxes(0, 1),
    }


def of_draw(settings: MacroFinanceSettings, equations: Equations, drawn: Realisation) -> dict[str, Floats]:
    return _from_path(equations, drawn) | _from_shocks(equations, drawn.values, in_months(settings.horizons))
