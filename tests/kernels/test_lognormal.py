import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import special

from bayesspread.kernels.filters.iterated import term_losses
from bayesspread.kernels.pricing.lognormal import LOSS_TABLE
from tests.nonlinear_oracles import simulated_integrals, solved_losses
from tests.oracles import assert_reverse_pass

pytestmark = pytest.mark.xdist_group("default-risk")

YEARS = np.array([0.25, 0.625, 1.0, 2.0, 5.0, 10.0])
# drift, speed and volatility
PROCESSES = [(0.0, 0.05, 0.7), (-0.2, -0.1, 0.5), (0.5, 0.8, 1.2), (0.1, 0.2, 0.15), (-0.3, 0.1, 1.5)]


def losses(process, states, years):
    table, _ = LOSS_TABLE.forward(np.array(years), *np.array(process)[:, None])
    return term_losses(table, np.zeros(1), np.zeros(1, np.int64), np.reshape(states, (-1, 1)))[:, 0]


@pytest.mark.parametrize("process", PROCESSES)
def test_spreads_of_up_to_3000_bp_equal_a_fine_solver_within_a_tenth_of_one(process):
    states = np.log(np.geomspace(0.01, 30, 23))
    found, expected = (
        1e4 * each / YEARS
        for each in (losses(process, states, YEARS), solved_losses(*process, states, YEARS))
    )
    assert expected.max() > 2500
    assert_allclose(found[expected <= 3000], expected[expected <= 3000], atol=0.1, rtol=0)


@pytest.mark.parametrize(("percent", "years"), [(0.3, 10.0), (5.0, 5.0), (30.0, 2.0)])
def test_spreads_equal_a_simulation_within_a_tenth_of_a_basis_point(percent, years):
    integrals = simulated_integrals(*PROCESSES[0], np.log(percent), years, power=16)
    simulated = -np.log(np.exp(-integrals).mean())
    assert 1e4 * (losses(PROCESSES[0], np.log(percent), [years]).item() - simulated) / years == pytest.approx(
        0, abs=0.1
    )


@pytest.mark.parametrize("process", PROCESSES)
def test_a_time_within_the_first_quarter_is_priced_within_a_fifth_of_a_basis_point(process):
    states, years = np.log([0.1, 3.0, 20.0]), [0.125]
    assert_allclose(losses(process, states, years), solved_losses(*process, states, years), atol=0.2e-4 / 8)


def test_a_faint_and_volatile_rate_is_priced_as_if_the_grid_had_no_floor():
    process, states = (0.0, 0.03, 1.7), np.array([-10.0, -9.0, -7.0])
    found, expected = losses(process, states, [10.0]), solved_losses(*process, states, [10.0])
    assert expected.min() > 10 * 10e-4
    assert_allclose(found, expected, atol=10 * 0.1e-4, rtol=0)


def test_a_hazard_of_500_percent_is_priced_within_a_percent():
    years, state = [0.25, 1.0, 5.0], np.log([500.0])
    assert_allclose(losses(PROCESSES[0], state, years), solved_losses(*PROCESSES[0], state, years), rtol=0.01)


@settings(max_examples=40)
@given(st.floats(-0.5, 0.5), st.floats(-0.2, 1.5), st.floats(0.1, 1.5))
def test_a_loss_rises_with_the_state_and_the_time_and_stays_below_its_expectation(drift, speed, volatility):
    states, times = np.linspace(-5, 3, 9), np.linspace(0, 1, 201)
    found = losses((drift, speed, volatility), states, YEARS[:-1])
    assert (np.diff(found, axis=0) > 0).all()
    assert (np.diff(found, axis=1) > 0).all()
    span, twice = (times * special.exprel(-rate * times) for rate in (speed, 2 * speed))
    rates = 0.01 * np.exp(np.outer(states, np.exp(-speed * times)) + drift * span + volatility**2 * twice / 2)
    assert (found[:, 2] <= 1.0001 * np.trapezoid(rates, times)).all()


def test_the_reverse_pass_equals_finite_differences():
    arguments = (np.array([0.1, 1.0, 3.3]), *np.array(PROCESSES).T.copy())
    assert_reverse_pass(LOSS_TABLE, arguments, np.random.default_rng(0), rtol=1e-3, step=1e-3)


@pytest.mark.parametrize(
    "process", [(0.0, 0.1, 0.0), (0.0, 0.1, np.inf), (np.nan, 0.1, 0.5), (0.0, -1e4, 0.5)]
)
def test_a_process_that_no_grid_holds_has_no_price_and_no_gradient(process):
    arguments = (YEARS, *np.array(process)[:, None])
    table, saved = LOSS_TABLE.forward(*arguments)
    assert np.isnan(table).all()
    assert not np.any(LOSS_TABLE.reverse(*arguments, saved, np.zeros_like(table)))
