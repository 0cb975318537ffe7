import numpy as np
import pandas as pd
import pytest
from arch.univariate import GARCH
from arch.univariate import backtest as arch
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import special, stats
from statsmodels.stats.diagnostic import lilliefors as peer_lilliefors
from statsmodels.stats.stattools import jarque_bera as peer_jarque_bera

from bayesspread.families.returns.classical.breaks import break_posterior, quandt_test, scale_test, sizes_of
from bayesspread.families.returns.classical.estimation import maximise
from bayesspread.families.returns.classical.goodness import chi_square, jarque_bera, lilliefors, moments
from bayesspread.families.returns.classical.violations import coverage_tests, rolling_value_at_risk
from bayesspread.families.returns.equations.laws import LAWS
from bayesspread.families.returns.sample import holding_returns, stale_notes, stale_runs, unchanged_quotes

NORMAL, T = LAWS["normal"], LAWS["t"]


@pytest.fixture
def random():
    return np.random.default_rng(5)


def test_returns_are_changes_in_the_price_of_an_ageing_bond():
    dates = pd.to_datetime(["2020-01-09", "2020-01-10", "2020-01-13", "2020-01-14", "2020-01-23"])
    yields = pd.DataFrame(
        {"DE_10Y": [0.02, 0.021, 0.021, 0.02, 0.03], "DE_1Y": [0.01, np.nan, 0.012, 0, 0]}, dates
    )
    returns, notes = holding_returns(yields, "daily")
    assert_allclose(
        returns["DE_10Y"][:2],
        [np.exp(-0.021 * (10 - 1 / 365.25)) / np.exp(-0.2) - 1, np.exp(0.021 * 3 / 365.25) - 1],
    )
    assert_allclose(returns["DE_1Y"][:2], [np.nan, np.exp(-0.012 * (1 - 4 / 365.25)) / np.exp(-0.01) - 1])
    assert returns.iloc[-1].isna().all()
    assert "DE_10Y has no return on 2020-01-23" in notes[0].text


def test_runs_of_stale_quotes_are_found_across_gaps_and_at_the_ends():
    quotes = [1, 1, 1, 1, 2, 2, 3, 3, np.nan, 3, 3, 3]
    unchanged = unchanged_quotes(pd.DataFrame({"IT_5Y": quotes}, pd.date_range("2020-01-01", periods=12)))
    runs = stale_runs(unchanged)
    assert [(run.first.day, run.last.day, run.returns) for run in runs.itertuples()] == [
        (2, 4, 3),
        (8, 12, 4),
    ]
    runs_note, share_note = stale_notes(unchanged)
    assert "2 runs of zero returns" in runs_note.text
    assert "2020-01-08 to 2020-01-12" in runs_note.text
    assert "unchanged on 80%" in share_note.text


def test_moments_and_normality_tests_match_statsmodels(random):
    values = random.standard_t(12, 400)
    statistic, p_value, skewness, kurtosis = peer_jarque_bera(values)
    assert_allclose(jarque_bera(values)[:2], [statistic, p_value])
    assert_allclose(
        [moments(values)["skewness"], moments(values)["excess_kurtosis"]], [skewness, kurtosis - 3]
    )
    ours, (statistic, p_value) = lilliefors(values, 3000, random), peer_lilliefors(values)
    assert ours.statistic == pytest.approx(statistic)
    assert ours.p_value == pytest.approx(p_value, abs=0.04)


def test_the_simulated_critical_value_allows_for_the_fit(random):
    values = random.standard_t(4, 600)
    point = maximise(NORMAL, values).point
    verdict = chi_square(NORMAL, values, point, 3000, random)
    counts = np.histogram(stats.norm.cdf(values, *point[:2]), np.linspace(0, 1, 31))[0]
    assert verdict.statistic == pytest.approx(stats.chisquare(counts).statistic)
    # Chernoff and Lehmann's bounds are 27 and 29 degrees of freedom; with many intervals, near the first.
    assert stats.chi2.ppf(0.95, 27) - 1 < verdict.critical_5_percent < stats.chi2.ppf(0.95, 28)
    assert verdict.p_value < 0.01
    assert chi_square(T, values, maximise(T, values).point, 99, random).p_value > 0.05


def test_quandts_statistic_is_the_largest_two_sample_statistic(random):
    values = random.normal(size=200) + (np.arange(200) >= 120)
    squares = {k: stats.ttest_ind(values[:k], values[k:]).statistic ** 2 for k in range(20, 181)}
    verdict, position = quandt_test(values, 20, 199, random)
    assert position == max(squares, key=squares.get)
    assert verdict.statistic == pytest.approx(squares[position])
    assert verdict.p_value == 1 / 200


def test_quandts_test_keeps_its_size_under_cauchy_tails(random):
    p_values = [quandt_test(random.standard_cauchy(150), 10, 39, random)[0].p_value for _ in range(400)]
    assert stats.binomtest(int(np.sum(np.array(p_values) <= 0.1)), 400, 0.1).pvalue > 0.01


def test_volatile_spells_seldom_pass_for_a_break_in_the_scale_and_a_true_one_is_found(random):
    process = GARCH().simulate
    series = [
        process([0.02, 0.08, 0.9], 1500, lambda size: random.standard_t(6, size) / 1.5**0.5)[0]
        for _ in range(40)
    ]
    assert np.mean([scale_test(each, 63, 99, random)[0].p_value <= 0.01 for each in series]) <= 0.1
    assert np.mean([quandt_test(sizes_of(each), 63, 99, random)[0].p_value <= 0.01 for each in series]) > 0.6
    verdict, position = scale_test(random.standard_t(6, 1000) * np.repeat([1, 2], 500), 63, 99, random)
    assert (verdict.p_value, abs(position - 500) < 40) == (0.01, True)


def conjugate_evidence(values):
    """With variance ~ inverse gamma(2, 2) and mean ~ normal(0, variance)."""
    n = len(values)
    rate = 2 + (values @ values - values.sum() ** 2 / (n + 1)) / 2
    gammas = special.gammaln(2 + n / 2) + 2 * np.log(2) - (2 + n / 2) * np.log(rate)
    return gammas - np.log(n + 1) / 2 - n / 2 * np.log(2 * np.pi)


def conjugate_prior(points):
    mean, sd = points[:, :2].T
    return stats.norm.logpdf(mean, 0, sd) + stats.invgamma.logpdf(sd**2, 2, scale=2) + np.log(2 * sd)


@pytest.mark.parametrize("scales", [(1, 1, 1), (1, 1, 2), (1, 2, 1)], ids=["none", "one", "two"])
def test_the_posterior_of_the_break_matches_the_conjugate_one(scales, random):
    values = random.normal(size=450) * np.repeat(scales, 150)
    ours = break_posterior(NORMAL, values, 30, conjugate_prior, random)
    joint = np.array(
        [conjugate_evidence(values[:k]) + conjugate_evidence(values[k:]) for k in range(30, 421)]
    )
    assert np.abs(ours.probabilities - special.softmax(joint)).sum() / 2 < 0.05
    exact = special.logsumexp(joint) - np.log(len(joint)) - conjugate_evidence(values)
    assert ours.log_bayes_factor == pytest.approx(exact, abs=0.2)


@pytest.mark.parametrize(
    ("count", "p_value"), [(40, 0.2935), (41, 0.2250), (26, 0.1624), (21, 0.0177), (34, 0.9655)]
)
def test_kupiecs_p_values_in_gabriels_table_4_7(count, p_value):
    verdict = coverage_tests(np.arange(3375) < count, 0.99)["unconditional"]
    assert verdict.p_value == pytest.approx(p_value, abs=5e-5)


@given(st.lists(st.booleans(), min_size=3, max_size=80))
def test_coverage_tests_match_arch(violations):
    ours = coverage_tests(np.array(violations), 0.9)
    data = -2.0 * np.array(violations), np.ones(len(violations))
    for name, peer in {
        "unconditional": arch.kupiec_pof(*data, 0.1),
        "independence": arch.christoffersen_independence(*data),
        "conditional": arch.christoffersen_conditional_coverage(*data, 0.1),
    }.items():
        assert_allclose(ours[name][:2], [peer.stat, peer.pval], atol=1e-6)


def test_a_forecast_uses_the_window_before_it_and_nothing_later(random):
    values = random.normal(size=100)
    forecasts = rolling_value_at_risk(NORMAL, values, np.array([0.99]), 40, 7)[:, 0]
    windows = [values[t - t % 7 :][:40] for t in range(60)]
    assert_allclose(forecasts, [-stats.norm.ppf(0.01, each.mean(), each.std()) for each in windows])


@pytest.mark.parametrize("name", ["skew_t", "stable"])
def test_rolling_fits_recover_from_calm_stale_and_wild_windows(name, random):
    law = LAWS[name]
    values = np.concatenate([random.uniform(-1, 1, 100), np.zeros(100), random.standard_t(2, 201)])
    forecasts = rolling_value_at_risk(law, values, np.array([0.99]), 100, 25)
    assert np.isfinite(forecasts).all()
    assert forecasts[-1] == pytest.approx(
        -law.quantile([0.01], maximise(law, values[300:400]).point), rel=0.01
    )
