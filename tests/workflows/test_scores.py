import arviz as az
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats

from bayesspread.inference.diagnostics import smoothed_weights
from bayesspread.workflow.comparison.matching import match_moments
from bayesspread.workflow.comparison.scores import error_of_sum, log_mean, ranking_of, stacking_weights


@pytest.mark.parametrize("rho", [0.0, 0.7])
def test_the_error_of_a_sum_is_its_spread_over_simulations(rho):
    series = signal.lfilter([1], [1, -rho], np.random.default_rng(0).normal(size=(1000, 600)))
    assert np.mean(list(map(error_of_sum, series))) == pytest.approx(series.sum(axis=1).std(), rel=0.13)


@given(seed=st.integers(0, 10_000), models=st.integers(2, 7), scale=st.sampled_from([0.01, 1.0, 300.0]))
def test_no_model_would_gain_from_more_weight(seed, models, scale):
    rng = np.random.default_rng(seed)
    elpd = scale * (rng.normal(size=(60, models)) + rng.normal(size=models))
    weights, densities = stacking_weights(elpd), np.exp(elpd - elpd.max(axis=1, keepdims=True))
    assert weights.min() >= 0
    assert weights.sum() == pytest.approx(1)
    assert (densities / (densities @ weights)[:, None]).mean(axis=0).max() < 1 + 1e-4


def test_the_ranking_is_that_of_arviz():
    rng = np.random.default_rng(1)
    y, trees, scores = rng.standard_t(3, 150), {}, {}
    for name, scale in {"narrow": 0.9, "wide": 2.5, "middle": 1.7}.items():
        means = y.mean() + scale / 12 * rng.normal(size=(2, 500))
        terms = stats.norm.logpdf(y, means[..., None], scale)
        trees[name] = az.from_dict({"posterior": {"mean": means}, "log_likelihood": {"y": terms}})
        elpd = [log_mean(each, smoothed_weights(-each)[0]) for each in np.concatenate(terms).T]
        scores[name] = pd.DataFrame({"elpd": elpd, "final_pareto_k": 0.0})
    ours, theirs = ranking_of(scores).set_index("model"), az.compare(trees, round_to="none")
    assert list(ours.index) == list(theirs.index)
    for column in ("rank", "elpd", "elpd_diff", "weight"):
        np.testing.assert_allclose(ours[column], theirs[column].astype(float), atol=0.02, err_msg=column)


def test_moment_matching_reaches_the_exact_score_of_an_outlier():
    rng = np.random.default_rng(2)
    design = rng.normal(size=(25, 4))
    design[0] *= 2
    y = design.sum(axis=1) + rng.normal(size=25) + 12 * (np.arange(25) == 0)

    def posterior(rows):
        cov = np.linalg.inv(design[rows].T @ design[rows])
        return cov @ design[rows].T @ y[rows], cov

    def evaluate(points):
        terms = stats.norm.logpdf(y, points @ design.T)
        return terms.sum(axis=1), terms[:, 0]

    mean, cov = posterior(np.s_[1:])
    exact = stats.norm.logpdf(y[0], design[0] @ mean, np.sqrt(1 + design[0] @ cov @ design[0]))
    points = rng.multivariate_normal(*posterior(np.s_[:]), 2000)
    terms = evaluate(points)[1]
    assert log_mean(terms, smoothed_weights(-terms)[0]) > exact + 3
    elpd, pareto_k = match_moments(points, evaluate)
    assert pareto_k < 0.7
    assert elpd == pytest.approx(exact, abs=0.15)
