import numpy as np
import pandas as pd
import pytest

from bayesspread.families.common_rate.outputs import premia


def test_a_flat_premium_is_a_constant_loss_rate():
    loss = premia.expected_loss(np.array([0.012]), [10.0], [1.0, 5.0, 20.0])
    np.testing.assert_allclose(loss, [0.012, 0.06, 0.24])


def test_the_loss_reprices_each_maturity_and_skips_an_unknown_one():
    credit = np.array([[0.01, np.nan, 0.02], [np.nan, 0.03, np.nan], [np.nan] * 3])
    loss = premia.expected_loss(credit, [2.0, 5.0, 10.0], [1.0, 2.0, 6.0, 10.0, 20.0])
    np.testing.assert_allclose(
        loss, [[0.01, 0.02, 0.11, 0.2, 0.4], [0.03, 0.06, 0.18, 0.3, 0.6], [np.nan] * 5]
    )


def test_moments_with_gaps_agree_with_pandas():
    rng = np.random.default_rng(0)
    yields, rate = rng.normal(size=(80, 3, 1)), rng.normal(size=(80, 1, 1))
    yields[rng.random(yields.shape) < 0.2] = np.nan
    frame, series = pd.DataFrame(yields[..., 0]), pd.Series(rate.ravel())
    np.testing.assert_allclose(premia.correlation(yields, rate)[:, 0], frame.corrwith(series))
    risk = premia.premium_sd_by_benchmark(yields, rate, np.array([[1.0], [0.5], [2.0]]))
    np.testing.assert_allclose(risk[2, :, 0], frame.sub(2 * series, axis=0).std(ddof=0))


def test_flight_compares_the_outer_halves_of_the_ranking():
    ranking, widening = (
        np.array([[5.0], [1], [3], [2], [4], [np.nan]]),
        np.array([[9.0], [1], [100], [3], [7], [50]]),
    )
    assert premia.flight(ranking, widening, np.ones(6)) == pytest.approx([8 - 2])
