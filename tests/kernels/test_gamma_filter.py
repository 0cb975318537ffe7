import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, special, stats

from bayesspread.kernels.dynamics import discretise
from bayesspread.kernels.filters import kalman
from tests.kernels.test_kalman import GAPS, assert_gradient, total

MONTH = 1 / 12


def square_root_system(dates, feller, *, series=3, half_life=0.2, error_sd=0.05, volatility=0.5):
    """One factor for each Feller ratio."""
    k = len(feller)
    speed, years = np.linspace(0.4, 0.8, k), np.array([MONTH])
    motion = discretise(
        1, years, speed, np.array(feller) * volatility**2 / (2 * speed), np.full(k, volatility)
    )
    loading = np.exp(-np.outer(np.linspace(0, 2, series), np.arange(k)))
    errors = np.full(series, error_sd**2), half_life, 0.0
    return kalman.StateSpace(
        np.zeros(dates, np.int64), years, kalman.GAMMA_STATE, *motion, np.zeros(series), loading, *errors
    )


def simulated(system, seed=0, missing=()):
    template = np.zeros((len(system.step), len(system.intercept)))
    for where in missing:
        template[where] = np.nan
    return kalman.simulate(template, system, seed, 0)


def by_cells(y, system, feller):
    """The exact log-likelihood and smoothed means of one factor with independent errors, on a fine grid."""
    edges = np.linspace(0, 2, 500) ** 2
    nodes = np.append(edges[1] * feller / (1 + feller), (edges[1:-1] + edges[2:]) / 2)
    scale = system.noise[0, 0, 0] / system.drift[0, 0]
    centrality = 2 * system.transition[0, 0, 0] * nodes[:, None] / scale
    moves = np.diff(special.chndtr(2 * edges / scale, 2 * feller, centrality))
    densities = stats.norm.pdf(y[:, None], nodes[:, None], system.error_variance**0.5).prod(axis=2)
    chances = np.diff(stats.gamma.cdf(edges, feller, scale=system.initial_mean[0] / feller))
    log_likelihood, filtered = 0.0, []
    for density in densities:
        log_likelihood += np.log(chances @ density)
        filtered.append(chances * density / (chances @ density))
        chances = filtered[-1] @ moves
    later, means = np.ones(len(nodes)), []
    for density, chances in zip(densities[::-1], filtered[::-1], strict=True):
        means.append((chances * later) @ nodes / (chances @ later))
        later = moves @ (density * later / (density @ later))
    return log_likelihood, np.array(means[::-1])


@given(feller=st.floats(0.05, 12), value=st.floats(-0.3, 2), error_sd=st.floats(0.03, 0.5))
def test_the_first_date_equals_a_quadrature_of_the_stationary_law(feller, value, error_sd):
    system = square_root_system(1, [feller], series=1, error_sd=error_sd)
    scale = system.initial_mean[0] / feller

    def moment(power):
        def rest(x):
            return x**power * np.exp(-x / scale) * stats.norm.pdf(value, x, error_sd)

        end = max(value, 0) + 12 * error_sd
        found = integrate.quad(rest, 0, end, weight="alg", wvar=(feller - 1, 0), epsabs=0, epsrel=1e-5)[0]
        return found / (special.gamma(feller) * scale**feller)

    terms, tape = kalman.filter_pass(np.array([[value]]), system)
    mass, first, second = map(moment, range(3))
    assert terms[0] == pytest.approx(np.log(mass), abs=0.005)
    assert tape.mean[0, 0] == pytest.approx(first / mass, rel=0.02)
    assert tape.cov[0, 0, 0] == pytest.approx(second / mass - (first / mass) ** 2, rel=0.02)


@pytest.mark.parametrize("feller", [0.05, 0.3])
def test_near_zero_it_is_close_to_the_exact_filter_where_the_normal_one_is_not(feller):
    system = square_root_system(300, [feller], series=2, half_life=0.0)
    y, _ = simulated(system, seed=2)
    exact, means = by_cells(y, system, feller)
    assert total(y, system) == pytest.approx(exact, abs=2)
    assert total(y, system._replace(floor=kalman.SMOOTH_VARIANCE)) < exact - 10
    tape = kalman.filter_pass(y, system)[1]
    paths = np.array([kalman.draw_positive_states(y, system, tape, seed)[0][:, 0] for seed in range(300)])
    assert np.sqrt(np.mean((paths.mean(axis=0) - means) ** 2)) < 0.25 * np.sqrt(paths.var(axis=0).mean())


@pytest.mark.parametrize("feller", [[0.2, 0.6], [0.05, 4]])
@pytest.mark.parametrize("contrast", [1, 0.1], ids=["factors that differ", "factors that look alike"])
@pytest.mark.parametrize("seed", range(3))
def test_the_density_of_a_date_with_two_factors_integrates_to_one(feller, contrast, seed):
    system = square_root_system(6, feller, series=2)
    system = system._replace(loading=system.loading**contrast)
    y, _ = simulated(system, seed)
    changes, densities = np.linspace(-0.7, 1.5, 60), []
    for change in np.stack(np.meshgrid(changes, changes), axis=-1).reshape(-1, 2):
        y[-1] = y[-2] + change
        densities.append(np.exp(kalman.filter_pass(y, system)[0][-1]))
    assert np.sum(densities) * (changes[1] - changes[0]) ** 2 == pytest.approx(1, abs=0.02)


def test_wild_parameters_give_no_date_more_density_than_its_errors_allow():
    rng, highest = np.random.default_rng(0), []
    y, _ = simulated(square_root_system(30, [1, 2]))
    for _ in range(3000):
        speed, mean, volatility = np.exp(rng.normal([[-1], [-1], [0]], 2.5, (3, 2)))
        motion = dict(
            zip(
                kalman.StateSpace._fields[3:],
                discretise(1, np.array([MONTH]), speed, mean, volatility),
                strict=False,
            )
        )
        system = square_root_system(30, [1, 2])._replace(**motion, intercept=np.full(3, rng.normal(0, 0.5)))
        system = system._replace(loading=system.loading ** rng.uniform(0, 1) ** 2)
        highest.append(kalman.filter_pass(y, system)[0].max())
    shock_variance = system.error_variance * (1 - 0.25 ** (MONTH / system.error_half_life))
    assert np.isfinite(highest).mean() > 0.8
    assert max(highest) < -0.5 * np.log(2 * np.pi * shock_variance).sum() + 1


@pytest.mark.parametrize("missing", GAPS.values(), ids=GAPS)
@pytest.mark.parametrize("feller", [[0.3], [0.2, 3], [0.5, 0.3, 8], [15, 20]])
def test_the_gradient(missing, feller):
    system = square_root_system(20, feller, error_sd=0.2)
    y, _ = simulated(system, missing=missing)
    y[10:13] -= 0.3
    assert kalman.filter_pass(y, system)[1].mean.min() > 0
    assert_gradient(y, system, step=1e-7)


def test_two_factors_may_change_places():
    system = square_root_system(60, [0.2, 0.5])
    y, _ = simulated(system)
    vectors = ("drift", "noise_slope", "initial_mean", "loading")
    swapped = system._replace(
        **{name: np.flip(getattr(system, name), -1).copy() for name in vectors},
        **{
            name: np.flip(getattr(system, name), (-2, -1)).copy()
            for name in ("transition", "noise", "initial_cov")
        },
    )
    assert total(y, swapped) == pytest.approx(total(y, system), abs=1e-9)


def test_far_from_zero_it_is_the_normal_filter():
    system = square_root_system(60, [400, 900])
    y, _ = simulated(system)
    assert total(y, system) == pytest.approx(total(y, system._replace(floor=kalman.CUT_STATE)), abs=1e-9)


@pytest.mark.parametrize("view", [0, 1], ids=["smoothed", "filtered"])
@pytest.mark.parametrize("feller", [[0.1, 0.5], [0.3, 3], [30, 60]])
def test_paths_are_positive_and_their_bands_hold_the_truth(feller, view):
    system, held = square_root_system(80, feller), []
    for case in range(25):
        y, truth = simulated(system, case, [np.s_[:2], np.s_[30:34], np.s_[50, 0], np.s_[-2:]])
        tape = kalman.filter_pass(y, system)[1]
        paths = np.array([kalman.draw_positive_states(y, system, tape, seed)[view] for seed in range(99)])
        assert paths.min() >= 0
        lower, upper = np.sort(paths, axis=0)[[4, 94]]
        # Two moments cannot tell a millionth of a basis point from a tenth.
        held.append((lower - 0.001 < truth) & (truth < upper))
    assert np.mean(held) == pytest.approx(0.9, abs=0.04)
    assert np.mean(np.array(held)[:, [0, 1, 30, 31, 32, 33, -2, -1]]) == pytest.approx(0.9, abs=0.06)
