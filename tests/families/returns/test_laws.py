import numpy as np
import pytest
from arch.univariate import SkewStudent
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, optimize, stats

from bayesspread.families.returns.classical.estimation import information, maximise, to_coordinates
from bayesspread.families.returns.equations.laws import LAWS
from bayesspread.families.returns.equations.risk import predictive_risk, risk_measures
from bayesspread.kernels.pair import evaluate

POINTS = {
    "normal": np.array([0.1, 0.5, np.inf, 0.0]),
    "t": np.array([0.1, 0.5, 3.5, 0.0]),
    "skew_t": np.array([0.1, 0.5, 3.5, -0.3]),
    "stable": np.array([0.1, 0.5, 1.4, -0.3]),
}
X = np.array([-30.0, -2.0, -0.3, 0.05, 0.4, 1.5, 12.0])
each_law = pytest.mark.parametrize("name", LAWS)


def sample(name, count, seed=0):
    return LAWS[name].draw(count, POINTS[name], np.random.default_rng(seed))


def hansen_log_likelihood(values, mean, sd, nu, skew):
    return SkewStudent().loglikelihood(
        [nu, skew], values - mean, np.full(len(values), sd**2), individual=True
    )


@pytest.mark.parametrize("nu", [0.5, 3.5, 80.0, 2e4, np.inf])
def test_student_density_matches_scipy(nu):
    ours = LAWS["t"].log_density(X, np.array([0.1, 0.5, nu, 0.0]))[0]
    assert_allclose(ours, stats.t.logpdf(X, nu, 0.1, 0.5), rtol=1e-10)


@given(st.floats(2.1, 50), st.floats(-0.9, 0.9))
def test_the_skewed_t_is_hansens_law(nu, skew):
    mean = 0.1 + 0.5 * 4 * skew * nu / (nu - 1) * stats.t.pdf(0, nu)
    sd = np.sqrt(0.25 * (1 + 3 * skew**2) * nu / (nu - 2) - (mean - 0.1) ** 2)
    ours = LAWS["skew_t"].log_density(X, np.array([0.1, 0.5, nu, skew]))[0]
    assert_allclose(ours, hansen_log_likelihood(X, mean, sd, nu, skew), rtol=1e-9)


@each_law
def test_a_panel_with_gaps_sums_its_series_and_has_the_right_gradient(name):
    law, values = LAWS[name], np.column_stack([X, X[::-1] / 3])
    values[1, 0] = values[4] = np.nan
    parameters = np.array([POINTS[name], POINTS[name] * 1.2])
    terms, scores = law.likelihood.forward(values, parameters)
    alone = [law.log_density(np.nan_to_num(values[:, s]), parameters[s])[0] for s in range(2)]
    assert_allclose(terms, (np.transpose(alone) * ~np.isnan(values)).sum(axis=1))

    weights = np.linspace(1, 2, len(X))
    (gradient,) = law.likelihood.reverse(values, parameters, scores, weights)
    for index in np.ndindex(2, len(law.names)):
        step = np.zeros((2, 4))
        step[index] = 1e-6
        up, down = (evaluate(law.likelihood, values, parameters + sign * step)[0] for sign in (1, -1))
        assert gradient[index] == pytest.approx(weights @ (up - down) / 2e-6, rel=1e-5, abs=1e-6)


@pytest.mark.parametrize("name", ["skew_t", "stable"])
@pytest.mark.parametrize(("entry", "value"), [(0, np.nan), (1, 0.0), (1, np.inf), (2, -1.0), (3, 1.5)])
def test_an_impossible_parameter_gives_minus_infinity(name, entry, value):
    point = POINTS[name].copy()
    point[entry] = value
    terms, scores = LAWS[name].log_density(X, point)
    assert (terms == -np.inf).all()
    assert np.isfinite(scores).all()


@each_law
def test_the_distribution_function_integrates_the_density_and_describes_the_draws(name):
    law, point = LAWS[name], POINTS[name]
    mass = integrate.quad(lambda x: np.exp(law.log_density(np.array([x]), point)[0][0]), -1.0, 0.7)[0]
    assert np.diff(law.cdf(np.array([-1.0, 0.7]), point))[0] == pytest.approx(mass, rel=1e-7)
    assert stats.kstest(sample(name, 3000), lambda x: law.cdf(x, point)).pvalue > 0.01


@each_law
@given(st.floats(0.4, 2.0), st.floats(-0.999, 0.999), st.floats(1e-6, 1 - 1e-6))
def test_the_quantile_inverts_the_distribution_function(name, tail, skew, probability):
    law = LAWS[name]
    point = law.points(dict(zip(law.names, np.array([[0.1], [0.5], [tail], [skew]]), strict=False)))[0]
    assert law.cdf(law.quantile([probability], point), point)[0] == pytest.approx(probability, rel=1e-7)


@pytest.mark.parametrize("name", ["t", "stable"])
def test_series_are_drawn_independently(name):
    (values,) = evaluate(LAWS[name].simulation, 1, np.zeros((2000, 2)), np.array([POINTS[name]] * 2))
    assert abs(stats.spearmanr(values).statistic) < 0.07


@pytest.mark.parametrize("nu", [0.8, 1.7, 5.0, 200.0])
@pytest.mark.parametrize("unit", [1e-3, 1.0])
def test_the_t_fit_reaches_scipys_likelihood(nu, unit):
    values = unit * stats.t.rvs(nu, 0.02, 0.4, size=1500, random_state=1)
    peer = stats.t.logpdf(values, *stats.t.fit(values)).sum()
    assert maximise(LAWS["t"], values).log_likelihood > peer - 1e-5


def assert_reaches_arch(values):
    start, bounds = [0.0, values.std(), 5.0, 0.0], [(None, None), (1e-3, None), *SkewStudent().bounds(values)]
    peer = optimize.minimize(lambda p: -hansen_log_likelihood(values, *p).sum(), start, bounds=bounds)
    assert -1e-5 < maximise(LAWS["skew_t"], values).log_likelihood + peer.fun < 0.01


def test_the_skewed_t_fit_reaches_archs_likelihood():
    assert_reaches_arch(sample("skew_t", 2000))


def test_fits_to_real_returns_reach_the_peers(shared_data):
    yields = np.genfromtxt(shared_data / "euro/bundesbank_zero_daily.csv", delimiter=",", skip_header=1)
    values = -10 * np.diff(yields[:, -1])
    assert_reaches_arch(values)
    assert (
        maximise(LAWS["t"], values).log_likelihood > stats.t.logpdf(values, *stats.t.fit(values)).sum() - 1e-5
    )


@pytest.mark.parametrize("alpha", [0.63, 1.0, 1.84])
def test_the_stable_fit_recovers_its_parameters_from_any_start(alpha):
    law, truth = LAWS["stable"], np.array([0.1, 0.5, alpha, -0.3])
    values = law.draw(4000, truth, np.random.default_rng(2))
    cold = maximise(law, values)
    for start in (truth, np.array([1.0, 2.0, 1.3, 0.6])):
        assert cold.log_likelihood == pytest.approx(maximise(law, values, start).log_likelihood, abs=1e-4)
    assert_allclose(cold.point[:3], truth[:3], atol=0.06)
    # Near α = 2 the data say little about β, so all four are judged by Wald's statistic.
    error = to_coordinates(law, cold.point) - to_coordinates(law, truth)
    assert stats.chi2.sf(error @ information(law, values, truth) @ error, 4) > 0.001


def test_the_stable_fit_to_light_tails_is_the_normal_law():
    values = np.random.default_rng(0).uniform(-1, 1, 500)
    estimate = maximise(LAWS["stable"], values)
    assert estimate.point[2] == 2
    assert estimate.log_likelihood == pytest.approx(maximise(LAWS["normal"], values).log_likelihood, abs=1e-4)


@pytest.mark.parametrize("name", ["t", "stable"])
def test_a_fit_that_shrinks_onto_ties_says_so(name):
    values = sample(name, 300)
    assert not maximise(LAWS[name], values).collapsed
    values[:200] = 0
    assert maximise(LAWS[name], values).collapsed


def test_risk_of_the_normal_law_in_closed_form():
    levels = np.array([0.95, 0.99, 0.999])
    for scale in (0.002, 0.5):
        z = stats.norm.ppf(levels)
        expected = scale * np.column_stack([z, stats.norm.pdf(z) / (1 - levels)]) - 0.001
        ours = risk_measures(LAWS["normal"], np.array([0.001, scale, np.inf, 0.0]), levels)
        assert_allclose(ours, expected, rtol=1e-6)


@pytest.mark.parametrize(
    ("name", "point"), [*POINTS.items(), ("stable", np.array([0.0, 0.1, 0.8, 0.2]))], ids=[*POINTS, "no mean"]
)
def test_risk_is_that_of_simulated_losses(name, point):
    losses = np.sort(np.minimum(-LAWS[name].draw(1_000_000, point, np.random.default_rng(3)), 100))[-10_000:]
    ours = risk_measures(LAWS[name], point, np.array([0.99]))[0]
    assert_allclose(ours, [losses[0], losses.mean()], rtol=0.03)


def test_no_loss_exceeds_the_price():
    assert_allclose(risk_measures(LAWS["stable"], np.array([0, 1, 0.5, 0.0]), np.array([0.999])), 100)


def test_predictive_risk_is_that_of_the_mixture():
    # Normal laws whose means are normal mix to a normal law with the sum of the variances.
    means = 0.3 * stats.norm.ppf((np.arange(2000) + 0.5) / 2000)
    points = np.array([[mean, 0.4, np.inf, 0.0] for mean in means])
    z = stats.norm.ppf(0.99)
    assert_allclose(predictive_risk(LAWS["normal"], points, 0.99), [z / 2, 50 * stats.norm.pdf(z)], rtol=1e-3)
    alone = risk_measures(LAWS["normal"], points[0], np.array([0.99]))[0]
    assert_allclose(predictive_risk(LAWS["normal"], points[:1], 0.99), alone)
