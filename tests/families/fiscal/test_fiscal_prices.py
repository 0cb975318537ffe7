"""Every output against a simulation that is written from the equations of the manual."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesspread as bs
from bayesspread.families.macro_finance.equations import real_world, risk_neutral
from bayesspread.families.macro_finance.settings import TYPICAL
from bayesspread.kernels.filters.kalman import SMOOTH_VARIANCE, StateSpace
from tests.oracles import dense_moments

ISSUER, PATHS = 1, 20_000
HORIZONS = [2, 5]


class Case:
    """The last issuer on the last date, under one draw of the states."""

    def __init__(self, **changes):
        self.model = bs.load_model(
            "fiscal",
            horizons=HORIZONS,
            data={"end": "2009-12", "start": "2005-01"},
            **{"country_factor": False} | changes,
        )
        self.simulated = self.model.simulate(seed=2)
        self.problem, self.values = self.simulated.problem, self.simulated.values
        self.truth = self.simulated.simulation.truth
        self.origin = self.problem.figures.origin[ISSUER]
        self.last_state = self.truth["factors"][-1].copy()
        self.last_state[1:5] -= self.problem.figures.origin.ravel()
        self.start, self.country_start = self.last_state[[0, 3, 4]], self.last_state[5:][ISSUER:]
        self.macro_start = self.problem.equations.reference.path[-1]

    def walk(self, measure, months, shift=lambda month: 0.0, start=0.0, macro_start=0.0, country_start=0.0):
        """For each month, the reference's rate at its start, and the short spread and states at its end."""
        values, priced, rng = self.values, measure == "Q", np.random.default_rng(0)
        own = {
            name: value[ISSUER]
            for name, value in values.items()
            if "issuer" in self.problem.parameters.declared[name].dims
        }
        speed = np.log(2) / np.r_[values["common_half_life"], own["half_life"]]
        drift, effect = np.r_[values["common_drift"], own["drift"]], own["growth_effect"]
        if priced:
            speed = np.r_[own.get("common_speed_q", values["common_speed_q"]), own.get("speed_q", speed[1:])]
            drift = np.r_[
                own.get("common_drift_q", values["common_drift_q"]),
                own["drift"] - own["volatility"] * own["risk_price"],
            ]
            effect = own.get("growth_effect_q", effect)
        worse = np.array([-1, 1 if self.model.settings.fiscal_variable == "debt" else -1])
        states, macro = (
            np.tile(self.start + start, (PATHS, 1)),
            np.tile(self.macro_start + macro_start, (PATHS, 1)),
        )
        reference = {name: np.array(value) for name, value in TYPICAL.items()}
        country, suffix = np.tile(self.country_start + country_start, (PATHS, 1)), "_q" if priced else ""
        for month in range(1, months + 1):
            shocks = rng.normal(size=(PATHS // 2, 8))
            shocks, rate = np.vstack([shocks, -shocks]), np.zeros(PATHS)
            moved = (
                states * np.exp(-speed / 12)
                + drift / 12
                + np.r_[1, own["volatility"]] * shocks[:, :3] / 12**0.5
            )
            moved[:, 2] += effect * states[:, 1] / 12
            if macro.size:
                moved[:, 1] += own["gap_effect"] * macro[:, 1] / 12
                rate, law = (
                    macro @ np.r_[reference["rule"], 1, 1],
                    (risk_neutral if priced else real_world)(reference),
                )
                macro = law.drift + macro @ law.transition.T + law.volatility * shocks[:, 3:7]
            states, seen = moved, moved + shift(month)
            linear = own["common_loading"] * seen[:, 0] + seen[:, 1:] @ (worse * own["loading"])
            if country.size:
                decay = own["country_speed_q"] if priced else np.log(2) / own["country_half_life"]
                country = country * np.exp(-decay / 12) + own[f"country_drift{suffix}"] / 12
                country += shocks[:, 7:] / 12**0.5
                linear += own["country_loading"] * country[:, 0]
            yield rate, own["level"] + linear + own["curvature"] * seen[:, 2] ** 2, states

    def spreads_and_probabilities(self, measure, **changes):
        rates, spreads, _ = zip(*self.walk(measure, 60, **changes), strict=True)
        months = 12 * np.array(HORIZONS)
        rate, spread = (np.cumsum(each, axis=0)[months - 1] / 1200 for each in (rates, spreads))
        prices = np.exp(-rate - spread).mean(axis=1) / np.exp(-rate).mean(axis=1)
        return -120_000 * np.log(prices) / months, np.maximum(1 - np.exp(-spread / 0.6).mean(axis=1), 0)


HIDDEN = {"hidden_fundamentals": True, "country_factor": False}
CHANNEL = {"policy_channel": {"parameters": TYPICAL}}
VARIANTS = {
    "debt": {},
    "balance": {"fiscal_variable": "balance", "risk_prices": "affine"},
    "linear": {"quadratic": False},
    "channel": CHANNEL,
    "country": {"country_factor": True},
    "prices by issuer": {
        "common_risk_prices": "by_issuer",
        "parameters": {"common_speed_q": [0.1, 0.5], "common_drift_q": [0.3, -0.2]},
    },
    "country and channel": {"country_factor": True, **CHANNEL},
}


@pytest.fixture(scope="module", params=VARIANTS)
def case(request):
    return Case(**VARIANTS[request.param])


@pytest.fixture(scope="module", params=VARIANTS)
def hidden_case(request):
    return Case(**VARIANTS[request.param], hidden_fundamentals=True)


@pytest.fixture(scope="module")
def hidden():
    return bs.load_model("fiscal", **HIDDEN, data={"start": "2005-01", "end": "2009-12"}).simulate(seed=1)


def test_spreads_and_default_probabilities_equal_monte_carlo_means(case):
    total, expected_loss = case.truth["decomposition"][-1, ISSUER, :2, :2].T
    for place, (measure, spreads) in enumerate((("P", expected_loss), ("Q", total))):
        found = case.spreads_and_probabilities(measure)
        np.testing.assert_allclose(spreads, found[0], atol=0.6)
        np.testing.assert_allclose(
            case.truth["default_probability"][-1, ISSUER, :, place], found[1], atol=5e-4
        )


def test_the_risk_premium_and_each_source_equal_differences_of_monte_carlo_prices():
    """A source's part is the mean of what it adds alone, and of what it adds to all the others."""
    case = Case(**VARIANTS["country and channel"])
    labels = case.problem.quantities()["decomposition"].coords["component"]
    parts = dict(zip(labels, case.truth["decomposition"][-1, ISSUER, :2].T, strict=True))
    sources = {"common", "growth", "fiscal", "macro", "country"}

    def spread(present):
        return case.spreads_and_probabilities(
            "Q",
            start=-case.start * [name not in present for name in ("common", "growth", "fiscal")],
            macro_start=-case.macro_start * ("macro" not in present),
            country_start=-case.country_start * ("country" not in present),
        )[0]

    whole, baseline = spread(sources), spread(set())
    np.testing.assert_allclose(parts["baseline"], baseline, atol=0.6)
    np.testing.assert_allclose(
        parts["risk_premium"], whole - case.spreads_and_probabilities("P")[0], atol=0.6
    )
    for name in sources:
        added = (spread({name}) - baseline + whole - spread(sources - {name})) / 2
        np.testing.assert_allclose(parts[name], added, rtol=0.01, err_msg=name)


def test_the_filter_prices_the_same_spreads(case):
    priced = case.truth["decomposition"][..., 0].reshape(-1, 6) / 100
    np.testing.assert_allclose(case.truth["fitted"], priced, atol=1e-10)


def test_the_unscented_filter_measures_the_same_spreads_and_forecasts(hidden_case):
    case = hidden_case
    problem, system = case.problem, case.problem.system(case.values)
    point = np.r_[case.last_state, system.inputs[-1]]
    measured = system.intercept + (
        system.loading * point[system.feature_pattern].prod(axis=1)[system.reads]
    ).sum(axis=1)
    measured = pd.Series(measured, problem.observed.columns)
    np.testing.assert_allclose(measured[:6], case.truth["fitted"][-1], atol=1e-10)
    priced = case.truth["decomposition"][..., 0].reshape(-1, 6) / 100
    np.testing.assert_allclose(case.truth["fitted"], priced, atol=1e-10)
    expected = case.origin + list(case.walk("P", 14))[-1][2].mean(axis=0)[1:]
    names = [f"SIM2_{variable}" for variable in problem.coords["variable"]]
    np.testing.assert_allclose(measured[[f"{name} in 14 months" for name in names]], expected, atol=1e-9)
    np.testing.assert_allclose(measured[names], case.origin + case.start[1:], atol=1e-9)


def test_the_unscented_filter_steps_as_the_equations_do(hidden_case):
    case = hidden_case
    system = case.problem.system(case.values)
    point = np.r_[case.last_state, system.inputs[-1]]
    following, own = next(case.walk("P", 1))[2], [0, 3, 4]
    np.testing.assert_allclose(
        (system.drift + system.transition @ point)[own], following.mean(axis=0), atol=1e-9
    )
    np.testing.assert_allclose(np.diag(system.noise_root)[own], following.std(axis=0), rtol=0.03)


def test_the_sources_add_up_and_the_curve_passes_through_the_fit(case):
    split = case.truth["decomposition"]
    np.testing.assert_allclose(split[..., 3:].sum(axis=-1), split[..., 0], atol=1e-8)
    levels = np.array(case.problem.quantities()["fiscal_curve"].coords["level"])
    curve = case.truth["fiscal_curve"][ISSUER, 1]
    parabola = np.polyfit(levels[~np.isnan(curve)], curve[~np.isnan(curve)], 2)
    assert np.polyval(parabola, case.truth["factors"][-1, 4]) == pytest.approx(split[-1, ISSUER, 1, 0])
    assert (parabola[0] > 1e-3) == case.model.settings.quadratic


def test_responses_on_impact_equal_the_change_in_monte_carlo_prices(case):
    shocks = [{"start": np.array([0, 0, case.model.settings.worse])}, {"start": np.array([0, -1, 0])}]
    shocks += [{"macro_start": np.eye(4)[3]}] * bool(case.macro_start.size)
    before = case.spreads_and_probabilities("Q")[0]
    for response, shock in zip(case.truth["responses"], shocks, strict=True):
        change = case.spreads_and_probabilities("Q", **shock)[0] - before
        np.testing.assert_allclose(response[2, ISSUER, :2, 0], change, rtol=0.01)
        assert (change > 0).all()


def test_only_a_quadratic_response_depends_on_the_state(hidden_case):
    case = hidden_case
    best, worst, _ = case.model.problem(case.simulated.data).derive(case.values, 0)["responses"][
        0, :, ISSUER, 1, 0
    ]
    assert worst > 1.1 * best if case.model.settings.quadratic else worst == pytest.approx(best)


@pytest.mark.parametrize("changes", [{}, VARIANTS["country and channel"]], ids=["plain", "in full"])
def test_scenarios_equal_monte_carlo_means(changes):
    scenarios = {
        "ramp": {"debt": 99, "SIM2_debt": [0, 5, 10]},
        "slump": {"growth": [-2, -2, 0]},
        "none": {"common": 0},
    }
    case = Case(scenarios=scenarios, **changes)
    growth, debt = np.interp(np.arange(61) / 12, [0, 1, 2], [-2, -2, 0]), [0.0]
    for month in range(60):
        debt.append(0.5 ** (1 / 180) * debt[-1] - growth[month] / 12)
    shifts = [
        lambda month: np.array([0, 0, min(5 * month / 12, 10)]),
        lambda month: np.array([0, growth[month], debt[month]]),
    ]
    spreads, probabilities = case.spreads_and_probabilities("Q")
    for place, shift in enumerate(shifts):
        after = case.spreads_and_probabilities("Q", shift=shift)
        np.testing.assert_allclose(
            case.truth["scenario_spread"][place, ISSUER, :2], after[0] - spreads, rtol=0.01
        )
        found = case.truth["scenario_default_probability"][place, ISSUER, :, 1]
        np.testing.assert_allclose(found, after[1] - probabilities, rtol=0.01)
    np.testing.assert_allclose(case.truth["scenario_spread"][2], 0, atol=1e-9)


def test_a_policy_channel_that_carries_nothing_changes_nothing():
    case = Case(**CHANNEL)
    data = case.simulated.data
    values = {**case.values, "gap_effect": np.zeros(2)}
    with_channel = case.model.problem(data)
    without = bs.load_model("fiscal", country_factor=False).problem(
        {"yields": data["yields"], "fundamentals": data["fundamentals"]}
    )
    plain = {name: value for name, value in values.items() if name != "gap_effect"}
    np.testing.assert_allclose(with_channel.log_likelihood(values), without.log_likelihood(plain), atol=1e-7)
    np.testing.assert_allclose(with_channel.derive(values, 0)["responses"][2], 0, atol=1e-9)


def test_a_country_factor_that_carries_nothing_changes_nothing(simulated):
    problem = bs.load_model("fiscal", country_factor=True).problem(simulated.data)
    values = {**problem.typical(), **simulated.values, "country_loading": np.zeros(2)}
    plain = bs.load_model("fiscal", country_factor=False).problem(simulated.data)
    np.testing.assert_allclose(problem.log_likelihood(values), plain.log_likelihood(values), atol=1e-7)


@pytest.mark.parametrize(("errors", "widening"), [("ar1", True), ("iid", True), ("ar1", False)])
def test_the_linear_model_has_the_dense_density_in_which_only_spreads_errors_persist_and_widen(
    hidden, errors, widening
):
    simulated = hidden
    model = bs.load_model("fiscal", **HIDDEN, quadratic=False, errors=errors, widening_errors=widening)
    problem = model.problem(simulated.data)
    values = simulated.values | problem.parameters.fixed
    y, system, k = problem.observed.to_numpy(), problem.system(values), 5
    at_origin, *moved = problem.likelihood.fitted(
        system._replace(inputs=np.ones((k + 1, 1))), np.eye(k + 1, k, -1)
    )
    figure_sd = [
        values["forecast_sd" if "months" in name else "realised_sd"][int("debt" in name)]
        for name in problem.observed.columns[6:]
    ]
    without_pricing_errors = StateSpace(
        step=np.zeros(len(y), int),
        step_years=np.array([1 / 12]),
        floor=SMOOTH_VARIANCE,
        drift=system.transition[None, :, k],
        transition=system.transition[None, :, :k],
        noise=system.noise_root[None] ** 2,
        noise_slope=np.zeros((1, k)),
        initial_mean=system.initial_mean,
        initial_cov=system.initial_root**2,
        intercept=at_origin,
        loading=(moved - at_origin).T,
        error_variance=np.r_[np.zeros(6), figure_sd] ** 2,
        error_half_life=0.0,
        error_widening=0.0,
    )
    pricing_errors = without_pricing_errors._replace(
        loading=np.zeros((y.shape[1], k)),
        error_variance=np.r_[np.repeat(values["error_sd"], 3), np.zeros(len(figure_sd))] ** 2,
        error_half_life=simulated.values["error_half_life"] * (errors == "ar1"),
        error_widening=simulated.values["error_widening"] * widening,
    )
    _, _, mean, cov, _ = dense_moments(y, without_pricing_errors)
    root = stats.Covariance.from_cholesky(np.linalg.cholesky(cov + dense_moments(y, pricing_errors)[3]))
    expected = stats.multivariate_normal(mean, root).logpdf(y[~np.isnan(y)])
    assert problem.log_likelihood(values).sum() == pytest.approx(expected, rel=1e-8)


def test_where_no_price_exists_the_log_density_is_minus_infinity(simulated):
    problem = simulated.problem
    assert np.isfinite(
        problem.log_likelihood({**simulated.values, "curvature": np.array([-1e-3, 1e-3])})
    ).all()
    assert (
        problem.log_likelihood({**simulated.values, "curvature": np.array([-1.0, 1e-3])}) == -np.inf
    ).all()


# About one draw in 500 from the prior is so far from the data that the filter's rounding errors grow from
# date to date, until they reach the first digit. These seeds give such draws.
CHAOTIC = (490, 545, 1011)


def test_the_order_of_the_issuers_matters_no_more_than_rounding(hidden):
    """The sigma points do depend on the order, but what the filter takes from them is exact for a quadratic.

    So on every date the yardstick is what a change in the parameters' twelfth digit does, in one order.
    """
    forward, backward = (
        bs.load_model("fiscal", **HIDDEN, issuers=order).problem(hidden.data)
        for order in (["SIM1", "SIM2"], ["SIM2", "SIM1"])
    )
    declared, relative_bounds = forward.parameters.declared, []
    for seed in (*range(30), *CHAOTIC):
        rng = np.random.default_rng(seed)
        values = forward.parameters.draw(rng)
        swapped = {
            name: value[::-1] if "issuer" in declared[name].dims else value for name, value in values.items()
        }
        nudged = [
            {name: value * (1 + 1e-12 * rng.normal(size=value.shape)) for name, value in values.items()}
            for _ in range(8)
        ]
        terms = forward.log_likelihood(values)
        scatter = np.ptp([forward.log_likelihood(each) for each in nudged], axis=0)
        bound = np.maximum.accumulate(scatter)
        # Once the twelfth digit has grown into the third, any rounding gives any result, in either order.
        told = np.logical_and.accumulate(scatter < 1e-3 * (1 + np.abs(terms)))
        difference = np.abs(backward.log_likelihood(swapped) - terms)
        np.testing.assert_array_less(difference[told], bound[told], f"seed {seed}")
        relative_bounds.append(bound[-1] / np.abs(terms).max())
    assert np.median(relative_bounds) < 1e-10
