"""The spreads family against textbook formulas, statsmodels and simulation."""

import math
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import linalg
from statsmodels.tsa.statespace.kalman_filter import KalmanFilter

import bayesspread as bs


def simulated(name, seed=1, **changes):
    model = bs.load_model(
        name, **{"maturities": [2, 5, 10], "data": {"start": "2015", "end": "2019"}} | changes
    )
    result = model.simulate(seed=seed)
    return model.problem(result.data), result


def test_the_vasicek_likelihood_equals_statsmodels_on_textbook_matrices():
    life, speed_q, sigma, drift = np.array([[2.0, 0.7], [0.1, 0.6], [0.3, 0.5], [0.05, -0.1]])
    truth = {"half_life": life, "speed_q": speed_q, "volatility": sigma, "drift_q": drift, "level": 0.2}
    problem, result = simulated(
        "vasicek-spreads", parameters=truth | {"error_sd": 0.05, "error_half_life": 0.3}
    )

    years = np.array([[2.0], [5.0], [10.0]])
    slope = (1 - np.exp(-speed_q * years)) / speed_q
    variance = (sigma / 100) ** 2
    log_price = (drift / 100 / speed_q - variance / (2 * speed_q**2)) * (
        slope - years
    ) - variance * slope**2 / (4 * speed_q)
    persistence = 0.5 ** (1 / 12 / np.array([*life, 0.3, 0.3, 0.3]))
    stationary = np.array([*(sigma**2 * life / (2 * math.log(2))), *[0.05**2] * 3])
    peer = KalmanFilter(3, 5)
    peer.bind(np.ascontiguousarray(problem.observed))
    peer["design"] = np.hstack([slope / years, np.eye(3)])
    peer["obs_intercept"] = 0.2 - 100 * (log_price / years).sum(axis=1)
    peer["transition"], peer["selection"] = np.diag(persistence), np.eye(5)
    peer["state_cov"] = np.diag(stationary * (1 - persistence**2))
    peer.initialize_known(np.zeros(5), linalg.block_diag(*stationary))
    np.testing.assert_allclose(problem.log_likelihood(result.values), peer.loglikeobs(), rtol=1e-7)


@pytest.mark.parametrize("measure", ["P", "Q"])
def test_default_probabilities_equal_a_monte_carlo_mean(measure):
    own = {"half_life": 1.0, "speed_q": 0.2, "mean": 1.0, "volatility": 0.8}
    common = {"common_half_life": 3.0, "common_speed_q": -0.1, "common_mean": 2.0, "common_volatility": 0.6}
    truth = own | common | {"loading": 1.7, "convenience": 0.2}
    _, result = simulated(
        "joint-spreads", factors=1, common_factors=1, recovery=0.3, horizons=[4], parameters=truth
    )
    states = np.tile(result.simulation.truth["factors"][-1, [0, 2]], (20_000, 1))

    rng, step, integral = np.random.default_rng(0), 4 / 100, 0.0
    speed_p, variance = math.log(2) / np.array([3.0, 1.0]), np.array([0.6, 0.8]) ** 2
    speed = speed_p if measure == "P" else np.array([-0.1, 0.2])
    scale = variance * (1 - np.exp(-speed * step)) / (4 * speed)
    for _ in range(100):
        moved = scale * rng.noncentral_chisquare(
            4 * speed_p * [2.0, 1.0] / variance, states * np.exp(-speed * step) / scale
        )
        # The convenience constant is no part of the hazard.
        integral += step * ((states + moved) / 2 @ [1.7, 1.0]) / 100
        states = moved
    defaults = 1 - np.exp(-integral / (1 - 0.3))
    found = (
        result.truth["default_probability"]
        .query(f"issuer == 'SIM2' and measure == '{measure}'")["value"]
        .iloc[-1]
    )
    assert found == pytest.approx(defaults.mean(), abs=4 * defaults.std() / math.sqrt(len(defaults)))


def test_with_no_price_of_risk_there_is_no_premium():
    _, result = simulated(
        "cir-spreads", parameters={"half_life": [4, 1], "speed_q": math.log(2) / np.array([4, 1])}
    )
    split = result.truth["decomposition"]
    np.testing.assert_allclose(split.query("component == 'risk_premium'")["value"], 0, atol=1e-9)
    assert split.query("component == 'expected_loss'")["value"].abs().mean() > 1


def test_forecasts_start_from_the_last_data_and_tend_to_the_long_run_mean():
    truth = {"half_life": 1, "speed_q": 0.3, "volatility": 0.1, "drift_q": 0, "level": 1, "error_sd": 0.2}
    problem, result = simulated(
        "vasicek-spreads", factors=1, forecast_years=10, parameters=truth | {"error_half_life": 1}
    )
    paths = np.array([problem.derive(result.values, seed)["forecast"] for seed in range(400)])
    last = problem.observed.iloc[-1].to_numpy()
    # Factor and error share one half-life, so the whole spread decays by it.
    np.testing.assert_allclose(paths[:, 0].mean(axis=0), 1 + (last - 1) * 0.5 ** (1 / 12), atol=0.015)
    np.testing.assert_allclose(paths[:, -1].mean(axis=0), 1, atol=0.04)


def test_factors_are_sorted_unless_their_priors_differ():
    problem, result = simulated("joint-spreads", factors=2, common_factors=2)
    swapped = {
        name: np.flip(value, -1)
        if np.shape(value)[-1:] == (2,) and "factor" in problem.parameters.declared[name].dims[-1]
        else value
        for name, value in result.values.items()
    }
    assert swapped["speed_q"][0, 0] > swapped["speed_q"][0, 1]
    for name, value in problem.identify(swapped).items():
        np.testing.assert_array_equal(value, result.values[name])

    prior = {"half_life": {"distribution": "LogNormal", "median": [1, 5], "sigma": 0.5}}
    labelled = bs.load_model("joint-spreads", factors=2, common_factors=2, priors=prior).problem(result.data)
    np.testing.assert_array_equal(labelled.identify(swapped)["speed_q"], swapped["speed_q"])


def test_a_hole_in_daily_data_counts_its_days():
    problem, result = simulated(
        "vasicek-spreads", data={"start": "2020-01", "end": "2020-04", "frequency": "daily"}
    )
    yields, hole = result.data["yields"], slice(30, 39)
    blank = yields.copy()
    blank.iloc[hole] = np.nan
    model = bs.Model(problem.settings)
    totals = [
        model.problem({"yields": each}).log_likelihood(result.values).sum()
        for each in (blank, yields.drop(yields.index[hole]))
    ]
    assert totals[0] == pytest.approx(totals[1], rel=1e-9)


@pytest.mark.xdist_group("spreads")
class TestFits:
    def test_units_and_row_order_do_not_matter_and_a_model_keeps_no_state(
        self, small_model, small_yields, small_fit
    ):
        before = small_fit.table("parameters")
        small_model.fit(small_yields.iloc[:40], method="ml", progress=False)
        for unit, scale in (("decimal", 0.01), ("bp", 100)):
            data = small_model.settings.data.model_copy(update={"units": unit})
            model = bs.Model(small_model.settings.model_copy(update={"data": data}))
            again = model.fit(scale * small_yields.iloc[::-1], method="laplace", seed=1, progress=False)
            pd.testing.assert_frame_equal(again.table("parameters"), before)
        pd.testing.assert_frame_equal(small_fit.table("parameters"), before)

    def test_one_seed_gives_one_result_on_any_number_of_cores(self, small_model, small_yields, monkeypatch):
        def draws(seed, cores):
            monkeypatch.setenv("BAYESSPREAD_CORES", cores)
            return small_model.fit(small_yields, seed=seed, progress=False).flat_draws()

        first = draws(5, "1")
        np.testing.assert_array_equal(first, draws(5, "2"))
        assert not np.array_equal(first, draws(6, "1"))

    def test_issuers_apart_keep_their_own_maturities_priors_and_estimates(self, small_model, small_yields):
        yields = small_yields.assign(XX_2Y=small_yields["SIM_2Y"] + 0.3, XX_10Y=small_yields["SIM_10Y"] + 0.5)
        priors = {
            "error_sd": {"distribution": "Uniform", "lower": (0.001, 0.5), "upper": np.array([0.3, 0.6])}
        }
        model = bs.load_model("cir-spreads", priors=priors, sampler=small_model.settings.sampler.model_dump())
        fit = model.fit(yields, method="laplace", progress=False)
        error_sd = fit.idata["posterior"]["error_sd"]
        assert error_sd.sel(issuer="SIM").max() < 0.3 < 0.5 < error_sd.sel(issuer="XX").min()
        assert set(fit.table("decomposition").query("issuer == 'XX'")["maturity"]) == {2, 10}
        assert fit.problem.log_likelihood(fit.classical).sum() == pytest.approx(
            fit.summary["max_log_likelihood"]
        )
        assert {variable.name for variable in model.build(yields).observed_RVs} == {
            "spreads_SIM",
            "spreads_XX",
        }

    def test_probabilities_at_any_horizon_agree_with_the_table(self, small_fit):
        draws = small_fit.default_probability(horizon=5, measure="P")
        table = small_fit.table("default_probability").query("horizon == 5 and measure == 'P'")
        assert draws.dims == ("chain", "draw", "date", "issuer")
        np.testing.assert_allclose(draws.quantile(0.95, ["chain", "draw"]).squeeze(), table["upper"])
        assert (small_fit.default_probability(horizon=7.5, measure="P") > draws).all()

    def test_doubt_about_recovery_widens_the_band(self, small_fit):
        def width(fit):
            return fit.table("default_probability").query("measure == 'Q'").eval("upper - lower").mean()

        unsure = small_fit.with_settings(recovery={"distribution": "Beta", "alpha": 4, "beta": 6})
        assert width(unsure) > 3 * width(small_fit)

    @pytest.mark.parametrize("paths", ["filtered", "smoothed"])
    def test_only_smoothed_paths_look_ahead(self, paths, small_model, small_yields, small_fit):
        model = bs.Model(small_model.settings.model_copy(update={"paths": paths}))
        later = small_yields.copy()
        later.loc["2019":, "SIM_10Y"] += 0.3
        first, second = (
            model.problem({"yields": yields}).derive(small_fit.classical, 1)["factors"][:48]
            for yields in (small_yields, later)
        )
        assert np.allclose(first, second) == (paths == "filtered")

    def test_the_example_sets_its_bands_beside_the_truth(self, small_model):
        example = runpy.run_path(str(Path(__file__).parents[3] / "examples" / "spreads.py"))
        latest = example["main"](None, "laplace", sampler=small_model.settings.sampler.model_dump())
        assert list(latest["measure"]) == ["P", "Q"]
        assert ((latest["value"] - latest["mean"]).abs() < 3 * latest["sd"]).all()

    @pytest.mark.parametrize("floor", ["gamma", "smooth"])
    def test_a_factor_near_zero_is_never_negative_and_a_rough_filter_is_warned_of(self, small_model, floor):
        truth = {"mean": 0.1, "volatility": 1.0, "half_life": 2, "error_sd": 0.05}
        sampler = small_model.settings.sampler.model_dump()
        model = bs.load_model("cir-spreads", factors=1, floor=floor, parameters=truth, sampler=sampler)
        fit = model.fit(**model.simulate(seed=1).data, method="laplace", progress=False)
        assert 0 <= fit.table("factors")["lower"].min() < 0.001
        assert any("Feller ratio" in warning for warning in fit.summary["warnings"]) == (floor == "smooth")

    def test_a_model_that_is_wrong_about_time_is_warned_of(self, small_model, small_yields, small_fit):
        priors = dict.fromkeys(
            ("half_life", "error_half_life"), bs.Prior("LogNormal", median=0.01, sigma=0.01)
        )
        model = bs.load_model("cir-spreads", priors=priors, sampler=small_model.settings.sampler.model_dump())
        fit = model.fit(small_yields, method="laplace", progress=False)
        assert any("miss the persistence" in warning for warning in fit.summary["warnings"])
        assert small_fit.table("predictive_checks")["passed"].all()


@pytest.mark.parametrize(
    ("frequency", "floor"), [("daily", "smooth"), ("weekly", "gamma"), ("monthly", "gamma")]
)
def test_the_frequency_decides_the_floor_unless_it_is_stated(frequency, floor):
    def settled(**keys):
        return bs.load_model("cir-spreads", data={"frequency": frequency}, **keys).design({}).settings.floor

    assert (settled(), settled(floor="gamma")) == (floor, "gamma")
