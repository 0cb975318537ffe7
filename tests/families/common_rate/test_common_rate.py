from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesspread as bs
from bayesspread.data import elapsed_years
from bayesspread.families.common_rate.classical.starts import estimated
from bayesspread.families.common_rate.outputs import classical_tables
from bayesspread.families.common_rate.page.caveats import about_data
from bayesspread.families.common_rate.sample.staleness import without_stale
from bayesspread.families.frame.pymc_model import plain_model, sampled_model, to_sampled
from examples import common_rate

SMALL = {"issuers": ["FR", "NL", "IT"], "data": {"start": "2007-01-01", "end": "2007-12-31"}}
TRUE = {
    "loading": [0.9, 1.0, 1.3],
    "error_sd": [0.02, 0.03, 0.03, 0.12],
    "error_half_life": 0.03,
    "basis": 0.1,
}


@pytest.fixture(scope="module")
def simulated():
    return bs.load_model("common-rate", **SMALL, parameters=TRUE).simulate(seed=1)


@pytest.fixture
def data(simulated):
    return {role: frame.copy() for role, frame in simulated.data.items()}


@pytest.fixture(scope="module")
def fit(simulated):
    model = bs.load_model("common-rate", sampler={"chains": 2, "draws": 50})
    return model.fit(**simulated.data, method="laplace", progress=False)


def problem_of(tables, **settings):
    return bs.load_model("common-rate", **settings).problem(tables)


def drawn(problem, seed=0):
    return problem.parameters.draw(np.random.default_rng(seed))


def assert_nine_in_ten(held):
    """Of independent cases."""
    fewest, most = stats.binom.interval(0.999, len(held), 0.9)
    assert fewest <= np.sum(held) <= most


def test_the_bands_of_the_rate_hold_it_nine_times_in_ten_at_the_true_parameters():
    """The range of 19 draws is a 90% band. Dates that are five half-lives apart are independent cases."""
    keys = SMALL | {"data": {"start": "2000-01-01", "end": "2019-12-31"}}
    market = bs.load_model("common-rate", **keys, parameters=TRUE | {"error_half_life": 0.01}).simulate(
        seed=1
    )
    problem = problem_of(market.data)
    draws = np.array([problem.derive(market.values, seed)["common_rate"][::13, 0] for seed in range(19)])
    truth = market.truth["common_rate"]["value"].to_numpy()[::13]
    assert_nine_in_ten((draws.min(axis=0) < truth) & (truth < draws.max(axis=0)))


@pytest.mark.slow
def test_the_bands_of_a_fit_hold_the_rate_and_gamma_in_nine_markets_of_ten():
    sampler = {"chains": 2, "draws": 100, "starts": 1}
    model = bs.load_model("common-rate", **SMALL, parameters=TRUE, horizons=[5], sampler=sampler)
    held = {"common_rate": [], "liquidity_sensitivity": []}
    for seed in range(80):
        market = model.simulate(seed=seed)
        fit = model.fit(**market.data, method="laplace", seed=seed, progress=False)
        for table, cases in held.items():
            last = fit.table(table).merge(market.truth[table]).iloc[-1]
            cases.append(last["lower"] <= last["value"] <= last["upper"])
    for cases in held.values():
        assert_nine_in_ten(cases)


def test_a_fit_finds_the_parameters_and_beats_the_principal_component(fit, simulated):
    rate = fit.table("common_rate").merge(simulated.truth["common_rate"])
    component = fit.table("classical_rate").query("method == 'pc'")["rate"].to_numpy()
    assert ((rate["mean"] - rate["value"]) ** 2).mean() < 0.5 * ((component - rate["value"]) ** 2).mean()
    parameters = fit.table("parameters").merge(simulated.truth["parameters"]).set_index("parameter")
    assert ((parameters["mean"] - parameters["value"]).abs() < 4 * parameters["sd"]).all()
    assert parameters.loc["gamma[10Y]", "sd"] < 0.2


def test_a_market_built_by_hand_is_split_into_the_premia_that_it_was_built_from():
    rng, dates = np.random.default_rng(0), pd.bdate_range("2007-01-01", periods=60)
    names, gamma = ["DE_10Y", "FR_10Y", "IT_10Y"], 1.5
    rate = 3 + 0.05 * rng.normal(size=(60, 1)).cumsum(axis=0)
    credit = rng.uniform(20, 200, (60, 3))
    bond_bid_ask, cds_bid_ask = rng.uniform(1, 6, (2, 60, 3))
    tables = {
        "yields": rate + (credit + gamma * bond_bid_ask) / 100,
        "cds": credit + gamma * cds_bid_ask,
        "bond_bid_ask": bond_bid_ask,
        "cds_bid_ask": cds_bid_ask,
    }
    problem = problem_of({role: pd.DataFrame(table, dates, names) for role, table in tables.items()})
    exact = {"alpha": 3, "gamma": gamma, "loading": 1, "basis": 0, "error_sd": 1e-5}
    derived = problem.derive(drawn(problem) | problem.parameters.filled(exact), 0)

    np.testing.assert_allclose(derived["common_rate"], rate, atol=1e-4)
    parts = np.stack([credit, gamma * bond_bid_ask, credit + gamma * bond_bid_ask], axis=-1)
    np.testing.assert_allclose(derived["decomposition"][:, :, 0], parts, atol=0.01)
    np.testing.assert_allclose(derived["bond_against_cds"][..., 2], 0, atol=0.01)
    hazard = credit[..., None] / 1e4 / 0.6
    np.testing.assert_allclose(
        derived["default_probability"][..., 0], 1 - np.exp(-hazard * [1, 3, 5, 10]), atol=2e-5
    )


def test_each_draw_of_the_premia_goes_with_that_draw_of_the_rate_and_of_gamma(fit, data):
    rate, parts = fit.draws("common_rate"), fit.draws("decomposition")
    italy = parts.sel(issuer="IT", maturity=10).isel(chain=1, draw=7)
    np.testing.assert_allclose(
        rate[1, 7, :, 0] + italy.sel(component="total") / 100, data["yields"]["IT_10Y"]
    )
    gamma = float(fit.posterior["gamma"][1, 7, 0])
    np.testing.assert_allclose(italy.sel(component="liquidity"), gamma * data["bond_bid_ask"]["IT_10Y"])
    probability = fit.default_probability(5, "Q").sel(issuer="IT")[1, 7]
    np.testing.assert_allclose(
        probability, 1 - np.exp(-5 * italy.sel(component="credit").clip(0) / 1e4 / 0.6)
    )


@pytest.mark.parametrize("errors", ["ar1", "iid"])
def test_widening_errors_have_the_dense_density(data, errors):
    data = {role: data[role].iloc[:40].copy() for role in ("yields", "cds")}
    data["yields"].iloc[[7, 8, 20], 2] = np.nan
    problem = problem_of(data, errors=errors, widening_errors=True)
    values = drawn(problem) | {"error_widening": np.array(0.3)}
    assert "error_widening" in problem.parameters.priors.keys() & problem.typical().keys()
    assert next(problem.starts(np.random.default_rng(0)))["error_widening"] > 0

    # Each shock's variance rests on earlier values alone, so the density is the normal one with those.
    y, years = problem.observed.to_numpy(), elapsed_years(problem.observed.index, "daily")
    effects = np.zeros(2 * y.shape)
    for i, sd in enumerate(values["error_sd"]):
        seen = np.flatnonzero(~np.isnan(y[:, i]))
        effects[0, i, 0, i] = sd
        for before, now in pairwise(seen):
            kept = 0.5 ** ((years[now] - years[before]) / values["error_half_life"]) if errors == "ar1" else 0
            effects[now, i] = kept * effects[before, i]
            effects[now, i, now, i] = sd * np.sqrt((1 - kept**2) * (1 + 0.3 * y[before, i] ** 2))
    effects, loading = effects.reshape(y.size, -1), np.append(1, values["loading"])
    rate = values["beta"] ** 2 * 0.5 ** (np.abs(years[:, None] - years) / values["rate_half_life"])
    cov = np.kron(rate, np.outer(loading, loading)) + effects @ effects.T
    centred = (y - values["alpha"] - np.append(0, values["basis"])).ravel()
    known = ~np.isnan(centred)
    expected = stats.multivariate_normal(cov=cov[np.ix_(known, known)]).logpdf(centred[known])
    assert problem.log_likelihood(values).sum() == pytest.approx(expected, rel=1e-8)


def test_the_safest_issuer_is_the_benchmark(fit):
    chances = fit.table("benchmark_probability").set_index("issuer")["mean"]
    assert chances.sum() == pytest.approx(1)
    assert chances.idxmax() == "DE"


def test_investors_flee_the_issuers_that_a_simulated_crisis_hits_hardest():
    flights = bs.load_model("common-rate").simulate(seed=3).truth["flight"].set_index(["flight", "component"])
    assert flights.loc[("quality", "credit"), "value"] > 30
    assert flights.loc[("liquidity", "liquidity"), "value"] > 1


def test_the_gap_between_bonds_and_cds_is_the_basis_in_the_long_run(fit):
    gaps = fit.table("bond_against_cds").query("market == 'difference'").groupby("issuer")["mean"].mean()
    assert gaps["DE"] == pytest.approx(0, abs=2)
    assert gaps["NL"] == pytest.approx(10, abs=4)


def test_the_forecast_reverts_to_alpha_with_a_spread_of_beta(simulated):
    problem = problem_of(simulated.data)
    values = {**simulated.values, "rate_half_life": np.array([0.02])}
    far = np.array([problem.derive(values, seed)["forecast"][60::20] for seed in range(150)])
    assert (far.mean(), far.std()) == pytest.approx((3.5, 0.6), abs=0.07)


@pytest.mark.parametrize(
    ("roles", "components", "words"),
    [
        ([], ["total"], "γ and the liquidity premium are not identified"),
        (["cds_bid_ask"], ["total"], "too high by the liquidity premium"),
        (["bond_bid_ask"], ["credit", "liquidity", "total"], "taken as zero"),
    ],
)
def test_what_missing_bid_ask_spreads_leave_unidentified_is_said(data, roles, components, words):
    problem = problem_of({role: data[role] for role in ["yields", "cds", *roles]})
    assert problem.quantities()["decomposition"].coords["component"] == components
    assert problem.derive(drawn(problem), 0)["decomposition"].shape[-1] == len(components)
    assert ("gamma" in problem.parameters.priors) == bool(roles)
    assert words in about_data(problem.quotes)[0].text


def test_unequal_maturities_are_refused_unless_accepted(data):
    data = {
        "yields": data["yields"],
        "cds": data["cds"].rename(columns=lambda name: name.replace("10Y", "5Y")),
    }
    with pytest.raises(bs.InputError, match=r"maturities of yields and CDS differ.*cds_maturity = 5"):
        problem_of(data)
    with pytest.raises(bs.InputError, match="`cds_maturity` is 3"):
        problem_of(data, cds_maturity=3)
    accepted = problem_of(data, cds_maturity=5)
    assert "5-year CDS premia are taken off yields of 10 years" in about_data(accepted.quotes)[0].text
    italy = [row for sample in accepted.quotes.by_role.values() for row in sample.series.where(issuer="IT")]
    assert [(row.maturity, row.instrument, row.role) for row in italy] == [
        (10, "zero yield", "yields"),
        (5, "CDS premium", "cds"),
    ]


def test_fewer_than_three_issuers_are_refused(data):
    with pytest.raises(bs.InputError, match="at least three issuers"):
        problem_of(data, issuers=["FR"])
    with pytest.raises(bs.InputError, match=r"at least three issuers.*only DE_?\w* and FR"):
        problem_of(data | {"cds": data["cds"].iloc[:, :2]})


def test_tables_with_no_date_in_common_are_refused(data):
    with pytest.raises(bs.InputError, match="no dates in common"):
        problem_of({"yields": data["yields"].iloc[:100], "cds": data["cds"].iloc[100:]})


def test_a_crisis_outside_the_sample_is_refused(data):
    with pytest.raises(bs.InputError, match="inside the sample"):
        problem_of(data, crisis_start="2012-01-01")


def test_an_issuer_with_no_cds_is_left_out_unless_it_was_named(data):
    data["cds"] = data["cds"].drop(columns="NL_10Y")
    problem = problem_of(data)
    assert problem.series.issuers == ["DE", "FR", "IT"]
    assert any(note.warning and "NL_10Y" in note.text for note in problem.notes)
    with pytest.raises(bs.InputError, match="NL"):
        problem_of(data, issuers=["FR", "NL", "IT"])


def test_a_frozen_cds_counts_as_missing_and_is_reported(data):
    frozen, absent = data["cds"].copy(), data["cds"].copy()
    frozen.iloc[101:130, 3], absent.iloc[101:130, 3] = frozen.iloc[100, 3], np.nan
    problem = problem_of(data | {"cds": frozen})
    pd.testing.assert_frame_equal(problem.observed, problem_of(data | {"cds": absent}).observed)
    assert problem.quotes.stale.to_numpy().tolist() == [
        ["cds", "IT_10Y", frozen.index[101], frozen.index[129], 29]
    ]
    assert any(note.warning and "IT_10Y (29)" in note.text for note in problem.notes)
    assert not any(note.kind == "frozen" for note in problem.notes)
    assert np.isfinite(problem.derive(drawn(problem), 0)["decomposition"]).all()
    keeping = problem_of(data | {"cds": frozen}, stale_days=0)
    assert keeping.observed.notna().all(axis=None)
    assert any(note.kind == "frozen" for note in keeping.notes)


def test_a_short_run_or_one_monthly_repeat_is_not_stale():
    daily = pd.DataFrame({"a": [1.0] * 9 + [2.0]}, pd.bdate_range("2020-01-06", periods=10))
    monthly = pd.DataFrame({"a": [1.0, 1, 2, 2, 2]}, pd.date_range("2020-01-31", periods=5, freq="ME"))
    assert not without_stale(daily, 14)[1]
    np.testing.assert_array_equal(without_stale(monthly, 14)[0]["a"], [1, 1, 2, np.nan, np.nan])


def test_gaps_in_bid_ask_spreads_are_filled_and_noted(data):
    data["bond_bid_ask"].iloc[5:8, 1] = np.nan
    data["cds_bid_ask"] = data["cds_bid_ask"].drop(columns="IT_10Y")
    problem = problem_of(data)
    np.testing.assert_allclose(
        100 * problem.quotes.by_bond("bond_bid_ask").iloc[5:8, 1], data["bond_bid_ask"].iloc[4, 1]
    )
    np.testing.assert_allclose(
        100 * problem.quotes.by_bond("cds_bid_ask")["IT_10Y"], data["cds_bid_ask"].median(axis=1)
    )
    assert [note.warning for note in problem.sample.notes] == [False, True]


def test_weekly_tables_are_matched_by_week(data):
    weekly = {"yields": data["yields"].iloc[4::5], "cds": data["cds"].iloc[3::5]}
    assert problem_of(weekly).observed.notna().all(axis=None)


def test_maturities_are_independent_blocks():
    simulated = bs.load_model("common-rate", **SMALL, maturities=[5, 10]).simulate(seed=2)
    total = 0.0
    for position, years in enumerate([5, 10]):
        values = {
            name: np.split(value, 2)[position] if np.ndim(value) else value
            for name, value in simulated.values.items()
        }
        total += problem_of(simulated.data, maturities=[years]).log_likelihood(values)
    np.testing.assert_allclose(problem_of(simulated.data).log_likelihood(simulated.values), total)


def test_the_static_model_is_the_papers_factor_analysis(data):
    data = {role: data[role] for role in ("yields", "cds")}
    problem = problem_of(data, static=True)
    values = problem.parameters.fixed | estimated(problem.classical, "em")
    loading = values["beta"] * np.append(1, values["loading"])
    cov = np.outer(loading, loading) + np.diag(values["error_sd"] ** 2)
    centred = problem.observed.to_numpy() - values["alpha"] - np.append(0, values["basis"])
    expected = -0.5 * (
        np.linalg.slogdet(2 * np.pi * cov)[1] + np.vecdot(centred, np.linalg.solve(cov, centred.T).T)
    )
    np.testing.assert_allclose(problem.log_likelihood(values), expected)


def test_loadings_move_linearly_across_each_window(data):
    problem = problem_of(data, window=100)
    values = drawn(problem)
    path = problem.derive(values, 0)["loadings"][:, 1:, 0]
    first, second, _ = values["loading_change"]
    np.testing.assert_allclose(
        path[[0, 50, 200]] - values["loading"], [0 * first, first / 2, first + second], atol=1e-12
    )


def test_the_rolling_posterior_is_summarised_on_every_date(data):
    problem = problem_of({role: frame.iloc[:70] for role, frame in data.items()}, window=60)
    tables = classical_tables(problem.classical, seed=0)
    rate = tables["rolling_rate"].merge(tables["classical_rate"].query("method == 'lfa'"))
    # The dates of the first window share its estimate, and each of the ten later ones has its own.
    assert (
        tables["classical_loadings"].query("series == 'IT_10Y' and method == 'lfa'")["loading"].nunique()
        == 11
    )
    assert len(rate) == 70
    assert rate["rate"].between(rate["lower"], rate["upper"]).all()
    assert (tables["rolling_loadings"].query("series == 'DE_10Y'")["upper"] == 1).all()


@pytest.mark.slow
def test_a_fit_with_windows_finds_a_loading_that_changes(tmp_path):
    truth = TRUE | {"loading_change": [[0, 0, 0], [0, 0, 0.5]], "basis_change": 0, "error_change": 0}
    model = bs.load_model(
        "common-rate", **SMALL, window=130, parameters=truth | {"error_sd": 0.03},
        sampler={"chains": 2, "draws": 50, "starts": 1},
    )  # fmt: skip
    fit = model.fit(**model.simulate(seed=1).data, method="laplace", progress=False)
    loadings = fit.table("loadings").pivot(index="date", columns="issuer", values="median")
    change = loadings.iloc[-1] - loadings.iloc[0]
    assert change[["FR", "NL", "IT"]].tolist() == pytest.approx([0, 0, 0.5], abs=0.2)
    assert "rolling windows of 130 dates" in fit.save(tmp_path).read_text("utf-8")


def test_the_sampled_variables_give_the_same_posterior(data):
    problem = problem_of(data, window=150)
    plain, sampled = plain_model(problem), sampled_model(problem)
    values = {name: value for name, value in drawn(problem).items() if name in problem.parameters.priors}
    moved = to_sampled(problem, values)

    def log_density(model, given):
        point = {}
        for variable in model.free_RVs:
            value, logged = given[variable.name], model.rvs_to_transforms[variable] is not None
            point[model.rvs_to_values[variable].name] = np.log(value) if logged else value
        return model.compile_logp(mode="FAST_COMPILE")(point)

    # The map is triangular, and only α is rescaled.
    slope = (
        to_sampled(problem, values | {"alpha": values["alpha"] + 1})["alpha_sampled"] - moved["alpha_sampled"]
    )
    assert log_density(sampled, moved) + np.log(slope).sum() == pytest.approx(
        log_density(plain, values), abs=1e-6
    )
    bounded = problem_of(data, priors={"alpha": bs.Prior("Uniform", lower=0, upper=8)})
    assert "alpha" in [variable.name for variable in sampled_model(bounded).free_RVs]


def test_the_real_cds_of_greece_is_found_frozen(shared_data):
    tables = {
        "yields": shared_data / "euro/yields_10y_daily.csv",
        "cds": shared_data / "euro/cds_5y_daily.csv",
    }
    problem = problem_of(tables, cds_maturity=5, data={"start": "2011-01-01", "end": "2011-12-31"})
    assert problem.observed.loc["2011-06-13":, "GR_10Y"].isna().all()
    assert problem.observed.loc["2011-06-13":, "IT_10Y"].notna().mean() > 0.8


@pytest.mark.slow
def test_the_example_runs(tmp_path, capsys):
    common_rate.main(tmp_path, method="laplace", draws=25)
    assert "liquidity" in capsys.readouterr().out
    assert (tmp_path / "report.html").is_file()
