"""The fundamentals as the published figures tell them, against dense algebra from the manual."""

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, stats
from statsmodels.tsa.arima.model import ARIMA

import bayesspread as bs
from bayesspread.families.fiscal.outputs.cross_checks import regression_slopes
from bayesspread.families.parts.months import month_numbers
from bayesspread.results.store import Record, new_tree
from bayesspread.workflow.fit import Fit

pytestmark = pytest.mark.xdist_group("fiscal")


def dense_model(problem, values, issuer):
    """The means and roots of the fundamentals by date, and then of the figures, with those figures."""
    lead, dates, origin = (
        problem.settings.publication_lag + 1,
        problem.observed.index,
        problem.figures.origin[issuer],
    )
    months, scale = lead + len(dates), values["forecast_scale"][issuer]
    left, bias_sd = 0.5 ** (1 / 12 / values["forecast_bias_half_life"]), scale * values["forecast_bias_sd"]
    step = np.diag([1, *0.5 ** (1 / 12 / values["half_life"][issuer]), left, left])
    step[1:3, 0], step[2, 1] = values["drift"][issuer] / 12, values["growth_effect"][issuer] / 12
    shocks = np.r_[0, values["volatility"][issuer] / 12**0.5, bias_sd * np.sqrt(1 - left**2)]
    means, roots = (
        [np.r_[1, problem.figures.opening[issuer] - origin, 0, 0]],
        np.zeros((months, 5, 5 * months)),
    )
    roots[0, :, :5] = np.diag([0, 1.5, 4, *bias_sd])
    for month in range(1, months):
        means.append(step @ means[-1])
        roots[month] = step @ roots[month - 1]
        roots[month, :, 5 * month : 5 * month + 5] = np.diag(shocks)
    records, rows, errors = problem.figures.records.query("issuer == @issuer"), [], []
    for each, ends in zip(
        records.itertuples(), month_numbers(records["target"]) - month_numbers(dates)[0], strict=True
    ):
        unit = np.eye(5)[1 + each.variable]
        ahead = unit @ np.linalg.matrix_power(step, max(ends - each.row, 0)) + np.eye(5)[3 + each.variable]
        weights, month = (unit, lead + ends) if each.realised else (ahead, lead + each.row)
        rows.append(np.r_[origin[each.variable] + weights @ means[month], weights @ roots[month]])
        errors.append(
            (values["realised_sd"] if each.realised else scale * values["forecast_sd"])[each.variable]
        )
    rows = np.array(rows)
    cov = rows[:, 1:] @ rows[:, 1:].T + np.diag(errors) ** 2
    return (
        np.array(means)[lead:, 1:3],
        roots[lead:, 1:3] @ rows[:, 1:].T,
        rows[:, 0],
        cov,
        records["value"].to_numpy(),
    )


@pytest.mark.parametrize("lag", [0, 4, 15])
def test_a_realised_figure_measures_its_own_year_whenever_it_comes_out(simulated, lag):
    problem = bs.load_model("fiscal", publication_lag=lag).problem(simulated.data)
    figures, usual = problem.likelihood.figures, problem.parameters.fixed | problem.parameters.medians()
    found = figures.by_date(figures.filter.terms(problem.system(simulated.values).figures)).sum(axis=0)
    for issuer in range(2):
        *_, mean, cov, given = dense_model(problem, simulated.values, issuer)
        assert found[issuer] == pytest.approx(stats.multivariate_normal(mean, cov).logpdf(given), rel=1e-8)
        before, cross, mean, cov, given = dense_model(problem, usual, issuer)
        expected = before + cross @ linalg.solve(cov, given - mean)
        np.testing.assert_allclose(problem.likelihood.path[:, issuer], expected, atol=1e-7)


def test_the_spreads_given_that_path_have_their_dense_density(simulated):
    plain = {"tails": "normal", "clustering": False, "widening_errors": False, "errors": "iid"}
    problem = bs.load_model("fiscal", **plain).problem(simulated.data)
    values, count = simulated.values | problem.parameters.fixed, len(problem.observed)
    system, states = problem.system(values), np.zeros((count, 7))
    states[:, 1:5] = problem.likelihood.path.reshape(count, 4)
    mean = problem.likelihood.fitted(system, states)
    cov, lags = (
        np.diag(np.tile(np.repeat(values["error_sd"], 3), count) ** 2),
        np.subtract.outer(*[np.arange(count)] * 2),
    )
    half_lives, drifts = (
        np.r_[values[f"common_{name}"], values[f"country_{name}"]] for name in ("half_life", "drift")
    )
    for state, half_life, drift in zip((0, 5, 6), half_lives, drifts, strict=True):
        loading = (
            problem.likelihood.fitted(system, states + np.eye(7)[state])
            - problem.likelihood.fitted(system, states)
        )[0]
        root = np.tril(0.5 ** (lags / 12 / half_life))
        mean += np.outer(root[:, 1:].sum(axis=1) * drift / 12, loading)
        cov += np.kron(root @ root.T / 12, np.outer(loading, loading))
    of_figures = problem.likelihood.figures.filter.terms(system.figures).sum()
    expected = stats.multivariate_normal(mean.ravel(), cov).logpdf(
        problem.spreads.observed.to_numpy().ravel()
    )
    assert problem.log_likelihood(values).sum() - of_figures == pytest.approx(expected, rel=1e-8)


def test_spreads_cannot_bend_the_fundamentals(simulated):
    crisis = simulated.data["yields"].copy()
    crisis.loc["2008":, crisis.columns.str.startswith("SIM2")] += 4.0
    calm, shaken = (
        bs.load_model("fiscal")
        .problem(simulated.data | {"yields": each})
        .derive(simulated.values, 1)["factors"]
        for each in (simulated.data["yields"], crisis)
    )
    np.testing.assert_array_equal(shaken[:, 1:5], calm[:, 1:5])
    assert (shaken[-1, 6] - calm[-1, 6]) > 3


def test_the_plain_regression_agrees_with_statsmodels():
    rng = np.random.default_rng(0)
    figures = rng.normal(size=(400, 2)).cumsum(axis=0)
    spread = figures @ [0.1, 0.03] + pd.Series(rng.normal(size=400)).ewm(alpha=0.2).mean().to_numpy()
    peer = ARIMA(spread, figures, order=(1, 0, 0)).fit(method="innovations_mle")
    slopes = regression_slopes(spread, figures, rng)
    assert slopes.mean() == pytest.approx(peer.params[2], abs=0.3 * peer.bse[2])
    assert slopes.std() == pytest.approx(peer.bse[2], rel=0.25)


def test_a_placebo_finds_the_effect_in_a_copy_of_the_figures_and_none_in_unrelated_ones():
    truth = {
        "loading": [0.0, 0.2],
        "curvature": 0.0,
        "drift": 0.0,
        "growth_effect": 0.0,
        "common_loading": 0.05,
    }
    simulated = bs.load_model("fiscal", parameters=truth, maturities=[5]).simulate(seed=1)
    table = simulated.data["fundamentals"]
    copy = table[table["series"].str.startswith("SIM1")].replace("SIM1", "DE", regex=True)
    problem = bs.load_model("fiscal").problem(simulated.data | {"fundamentals": pd.concat([table, copy])})
    draw = problem.parameters.flatten(simulated.values)
    fit = Fit(
        new_tree(problem, np.tile(draw, (1, 2, 1)), {}, (draw, draw), Record("nuts", 0, True, 0.0)), problem
    )
    costs = (
        fit.table("cross_checks").query("issuer == 'SIM1'").set_index(["method", "fundamentals_of"])["median"]
    )
    assert costs["model", "SIM1"] == pytest.approx(200)
    assert costs["placebo", "DE"] == pytest.approx(200, rel=0.35)
    assert abs(costs["placebo", "SIM2"]) < 80


def test_the_top_of_the_page_has_every_issuer_and_doubts_a_gain_from_debt():
    truth = {"loading": [[0.0, 0.05], [0.0, -0.05]], "curvature": 0.0}
    simulated = bs.load_model("fiscal", parameters=truth, maturities=[5]).simulate(seed=1)
    problem = simulated.problem
    draw = problem.parameters.flatten(simulated.values)
    tree = new_tree(problem, np.tile(draw, (1, 2, 1)), {}, (draw, draw), Record("nuts", 0, True, 0.0))
    page = Fit(tree, problem).presentation
    costs = page.overview.table.set_index("issuer")["cost of the scenario"]
    assert costs.str.startswith("-").to_dict() == {"SIM1": False, "SIM2": True}
    (caution,) = [each.caution for each in page.caveats if "narrower spread" in each.caution]
    assert ("SIM2 (-50 bp" in caution, "SIM1" in caution) == (True, False)
