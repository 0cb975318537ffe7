import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from statsmodels.multivariate.pca import PCA

from bayesspread.families.confirmatory import classical
from bayesspread.families.confirmatory.equations import Structure, partial_correlations, with_positive_signs
from bayesspread.families.frame.series import Instrument, Series, SeriesTable
from bayesspread.kernels.group_loadings import GROUP_LOADINGS
from tests.oracles import assert_reverse_pass


def structure_of(names):
    return Structure(SeriesTable(Series.named(name, Instrument.SPREAD) for name in names))


STRUCTURE = structure_of([f"{issuer}_{years}Y" for issuer in ("AT", "BE", "IT") for years in (2, 5, 10)])
CORRELATION = np.array([[1, -0.5, 0.2], [-0.5, 1, 0.4], [0.2, 0.4, 1]])
TRUE = {
    "global_loading": np.array([0.5, 0.4, 0.2]),
    "country_loading": np.array([0.2, 0.3, 0.5, 0.3, 0.4, 0.4, 0.5, 0.8, 0.9]),
    "partial_correlation": partial_correlations(CORRELATION),
    "error_sd": np.linspace(0.15, 0.3, 9),
}


def by_hand(values=TRUE):
    """The covariance of the paper's equation, cell by cell."""
    shared, own = np.tile(values["global_loading"], 3), values["country_loading"]
    between = np.kron(CORRELATION, np.ones((3, 3)))
    return np.outer(shared, shared) + np.outer(own, own) * between + np.diag(values["error_sd"] ** 2)


def sample(seed, dates=400):
    return np.random.default_rng(seed).multivariate_normal(np.zeros(9), by_hand(), dates)


def random_values(seed, issuers):
    rng = np.random.default_rng(seed)
    structure = structure_of([f"X{issuer}_{years}Y" for issuer in range(issuers) for years in (2, 5, 10)][1:])
    series = len(structure.series)
    return structure, {
        "global_loading": rng.normal(size=3),
        "country_loading": rng.normal(size=series),
        "partial_correlation": rng.uniform(-0.95, 0.95, len(structure.pairs[0])),
        "error_sd": rng.uniform(0.1, 1, series),
    }


cases = st.builds(random_values, st.integers(0, 10**6), st.integers(2, 6))


def test_the_covariance_is_that_of_the_papers_equation():
    np.testing.assert_allclose(STRUCTURE.covariance(TRUE), by_hand())


@given(cases)
def test_any_partial_correlations_give_a_correlation_matrix_and_come_back(case):
    structure, values = case
    _, root = structure.loadings(values)
    np.testing.assert_allclose(np.diag(root @ root.T), 1)
    np.testing.assert_allclose(partial_correlations(root @ root.T), values["partial_correlation"], atol=1e-8)


@given(cases)
def test_gradients_of_the_loadings_equal_finite_differences(case):
    structure, values = case
    assert_reverse_pass(GROUP_LOADINGS, structure.arguments(values), np.random.default_rng(0))


@given(cases)
def test_turning_signs_keeps_the_covariance(case):
    structure, values = case
    turned = with_positive_signs(values, structure)
    np.testing.assert_allclose(structure.covariance(turned), structure.covariance(values), atol=1e-12)
    assert turned["global_loading"].sum() > 0
    assert (structure.by_issuer(turned["country_loading"][:, None]) > 0).all()


def test_maximum_likelihood_recovers_an_exact_covariance():
    fit = classical.maximum_likelihood(by_hand(), STRUCTURE)
    for name, value in TRUE.items():
        np.testing.assert_allclose(fit.values[name], value, atol=1e-4)
    indices = classical.fit_indices(by_hand(), 300, STRUCTURE, fit)
    assert [indices[name] for name in ("rmsea", "srmr", "cfi", "gfi")] == pytest.approx(
        [0, 0, 1, 1], abs=1e-5
    )


def test_the_indices_follow_from_likelihoods_computed_directly():
    data = sample(0) + np.outer(np.random.default_rng(9).normal(size=400), [0.3, 0, 0, 0, 0, 0.3, 0, 0, 0])
    cov = np.cov(data.T, bias=True)
    fit = classical.maximum_likelihood(cov, STRUCTURE)
    model, free, independent = (
        stats.multivariate_normal(data.mean(axis=0), each).logpdf(data).sum()
        for each in (STRUCTURE.covariance(fit.values), cov, np.diag(np.diag(cov)))
    )
    indices, chi_square = classical.fit_indices(cov, 400, STRUCTURE, fit), 2 * (free - model)
    assert indices["degrees_of_freedom"] == 45 - 24
    assert (indices["log_likelihood"], indices["chi_square"]) == pytest.approx((model, chi_square))
    assert indices["cfi"] == pytest.approx(1 - (chi_square - 21) / (2 * (free - independent) - 36))
    assert indices["p_value"] < 1e-6
    assert 0 < indices["rmsea_lower"] < indices["rmsea"] < indices["rmsea_upper"]
    assert stats.ncx2.sf(chi_square, 21, 21 * 400 * indices["rmsea_lower"] ** 2) == pytest.approx(0.05)


def test_the_statistic_is_chi_square_under_the_model():
    fits = [
        classical.maximum_likelihood(np.cov(sample(seed).T, bias=True), STRUCTURE, 1) for seed in range(60)
    ]
    assert stats.kstest([400 * fit.discrepancy for fit in fits], stats.chi2(21).cdf).pvalue > 0.01


def test_a_negative_error_variance_is_held_at_the_floor_and_flagged():
    cov = by_hand()
    cov[4, 4] -= TRUE["error_sd"][4] ** 2 + 0.005
    fit = classical.maximum_likelihood(cov, STRUCTURE)
    assert np.flatnonzero(fit.floored).tolist() == [4]
    assert fit.values["error_sd"][4] > 0


def test_principal_components_agree_with_statsmodels():
    data = sample(1)
    peer = PCA(data, standardize=True)
    shares, correlations = classical.principal_components(np.cov(data.T))
    np.testing.assert_allclose(shares, peer.eigenvals / peer.eigenvals.sum())
    np.testing.assert_allclose(
        np.abs(correlations), np.abs(np.corrcoef(data.T, peer.factors.T)[:9, 9:]), atol=1e-8
    )
