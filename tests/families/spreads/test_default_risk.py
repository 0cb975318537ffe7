"""`default-risk`: its probabilities against simulated defaults, and the answers that follow from them."""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import bayesspread as bs
from bayesspread.families.frame.change import Map
from bayesspread.families.spreads.page.quotes import plain_arithmetic
from bayesspread.kernels.filters.iterated.likelihood import filter_pass
from bayesspread.results.caveats import about_filter
from tests.nonlinear_oracles import simulated_integrals

pytestmark = pytest.mark.xdist_group("default-risk")

SPAN = {"start": "2015", "end": "2019"}
QUICK = {"chains": 2, "draws": 50, "starts": 1}
TRUTH = {"half_life": 2, "speed_q": 0.1, "volatility": 0.6, "drift_q": 0.05, "error_sd": 0.03}
TRUTH |= {
    "error_half_life": 0.2,
    "error_widening": 0.3,
    "tail": 0.1,
    "clustering": 0.2,
    "clustering_half_life": 0.5,
}


def drawn(**keys):
    """A problem, a simulated path at its priors' medians, and the outputs of that path."""
    problem = bs.load_model("default-risk", **{"data": SPAN, "errors_as_credit": False} | keys).design({})
    values = problem.parameters.fixed | problem.parameters.medians()
    return problem, values, problem.simulate(values, 3).truth


def integrals(problem, values, truth, measure, years):
    """Of each factor, on independent paths from the last date."""
    factors = problem.groups[0].short_spreads(values).factors
    each = zip(
        *factors.speed_and_drift(measure), factors.volatility, np.log(truth["factors"][-1]), strict=True
    )
    paths = [simulated_integrals(drift, speed, *rest, years, steps=48) for speed, drift, *rest in each]
    return np.array([np.random.default_rng(seed).permutation(one) for seed, one in enumerate(paths)])


@pytest.mark.parametrize(("place", "measure", "premium"), [(0, "P", 3.0), (1, "Q", 1.0)])
def test_single_and_joint_probabilities_equal_those_of_simulated_hazards(place, measure, premium):
    problem, values, truth = drawn(
        issuers=["A", "B", "C"], maturities=[5], horizons=[5], common_factors=1, event_premium=3,
        recovery={"B": 0.7, "others": 0.2},
        priors={"common_median": 3.0, "loading": [[2.0], [0.5]], "convenience": 0.4},
    )  # fmt: skip
    common, *own = integrals(problem, values, truth, measure, 5.0)
    hazards = (np.outer([1, 2, 0.5], common) + own) / np.array([[0.8], [0.3], [0.8]]) / premium
    a, b, c = given_factors = 1 - np.exp(-hazards)
    alone, both = given_factors.mean(axis=1), given_factors @ given_factors.T / len(a)
    np.fill_diagonal(both, np.nan)

    assert_allclose(truth["default_probability"][-1, :, 0, place], alone, rtol=2e-3)
    assert_allclose(truth["joint_default"][..., 0, place], both, rtol=0.01)
    assert_allclose(truth["conditional_default"][..., 0, place], both / alone, rtol=0.01)
    assert_allclose(truth["independent_default"][0, 1, 0, place], alone[0] * alone[1], rtol=4e-3)
    assert both[0, 1] > 1.03 * alone[0] * alone[1]
    assert_allclose(
        truth["several_defaults"][0, place], np.mean(a * b + a * c + b * c - 2 * a * b * c), rtol=0.01
    )


def test_a_cds_premium_equals_that_of_simulated_hazards():
    problem, values, truth = drawn(source="cds", maturities=[1], recovery=0.25, priors={"median": 8.0})
    times = np.linspace(0, 1, 25)
    alive = np.array(
        [1, *(np.exp(-integrals(problem, values, truth, "Q", t) / 0.75).mean() for t in times[1:])]
    )
    middles, defaults = times[1:] - 1 / 48, -np.diff(alive)
    premia = (
        np.exp(-0.03 * times[6::6]) @ alive[6::6] / 4 + (middles % 0.25 * np.exp(-0.03 * middles)) @ defaults
    )
    expected = 0.75 * np.exp(-0.03 * middles) @ defaults / (premia * 365 / 360)
    assert truth["fitted"][-1, 0] == pytest.approx(100 * expected, rel=2e-4)


@pytest.mark.parametrize("dynamics", ["lognormal", "cir"])
def test_the_convenience_moves_the_spread_and_not_the_probability(dynamics):
    keys = {"dynamics": dynamics, "tails": "normal", "clustering": False}
    none, much = (drawn(priors={"convenience": each}, **keys)[2] for each in (0.0, 2.0))
    assert_allclose(none["fitted"] - much["fitted"], 2.0)
    assert_allclose(none["default_probability"], much["default_probability"])


@pytest.mark.parametrize("specification", ["default-risk", "fiscal", "ratings", "credit-liquidity"])
def test_an_event_premium_lowers_the_real_world_probability_alone(specification):
    def derived(premium):
        simulated = bs.load_model(specification, event_premium=premium).simulate(seed=1)
        return simulated.simulation.truth

    plain, divided = derived(1), derived(5)
    (real, priced), (less, same) = (
        np.moveaxis(each["default_probability"][-1], -1, 0) for each in (plain, divided)
    )
    assert_allclose(same, priced)
    assert_allclose(less, plain["premium_sensitivity"][..., 1])
    assert_allclose(np.log1p(-less[:, 0]), np.log1p(-real[:, 0]) / 5, rtol=0.05, atol=1e-5)


@pytest.fixture(scope="module")
def premia():
    """Three issuers far apart, of which the riskiest stops a year early."""
    model = bs.load_model(
        "default-risk", source="cds", issuers=["NL", "IT", "GR"], maturities=[1, 5], horizons=[1, 5],
        data=SPAN, sampler=QUICK, parameters=TRUTH | {"median": [[0.3], [5.0], [20.0]]},
    )  # fmt: skip
    table = model.simulate(seed=2).data["cds"]
    table.loc["2019":, ["GR_1Y", "GR_5Y"]] = np.nan
    return model, table


@pytest.fixture(scope="module")
def fit(premia):
    model, table = premia
    return model.fit(cds=table, method="laplace", progress=False)


def test_a_series_that_ends_is_never_quoted_as_todays_price(fit):
    last = fit.table("default_probability").groupby("issuer")["date"].max()
    assert last.dt.year.to_dict() == {"GR": 2018, "IT": 2019, "NL": 2019}
    for name in ("ranking", "change", "joint_default", "uncertainty", "premium_sensitivity"):
        assert set(fit.table(name)["issuer"]) == {"NL", "IT"}, name
    assert not fit.table("forecast")["series"].str.startswith("GR").any()
    assert "that IT defaults" in fit.answer
    assert "The quotes of GR end on 31 December 2018" in fit.presentation.overview.caption


def test_an_issuer_in_default_leaves_the_headline_to_the_others(premia):
    table = premia[1][["IT_1Y", "IT_5Y"]]
    table = table.join((table * 4500 / table.iloc[-1].min()).set_axis(["VE_1Y", "VE_5Y"], axis=1))
    model = bs.load_model("default-risk", sampler=QUICK)
    both, alone = (
        model.fit(cds=each, method="laplace", progress=False) for each in (table, table.iloc[:, 2:])
    )
    assert "that IT defaults" in both.answer
    assert "apart from VE" in both.answer
    assert "that VE defaults" in alone.answer


def test_ranks_and_changes_are_those_of_the_draws(fit):
    draws = fit.default_probability(5, "Q").sel(issuer=["IT", "NL"])
    ranking = fit.table("ranking").query("horizon == 5 and measure == 'Q'")
    assert ranking.pivot(index="issuer", columns="rank", values="probability").to_numpy().tolist() == [
        [1, 0],
        [0, 1],
    ]
    change = fit.table("change").query("horizon == 5 and measure == 'Q'").set_index(["months", "issuer"])
    for months, date in ((1, "2019-11-30"), (12, "2018-12-31")):
        rises, rows = draws.isel(date=-1) - draws.sel(date=date), change.loc[months].loc[["IT", "NL"]]
        assert_allclose(rows["median"], rises.median(["chain", "draw"]))
        assert_allclose(rows["probability_of_rise"], (rises > 0).mean(["chain", "draw"]))


def test_the_share_of_recovery_is_what_fixing_it_takes_from_the_variance(fit):
    shares = fit.table("uncertainty").query("issuer == 'IT' and horizon == 1 and measure == 'Q'")
    free, fixed = (
        float(fit.default_probability(1, "Q", **keys).sel(issuer="IT").isel(date=-1).var())
        for keys in ({}, {"recovery": 0.4})
    )
    shares = shares.set_index("source")["share"]
    assert shares["recovery"] == pytest.approx(1 - fixed / free, abs=0.1)
    assert shares["event_premium"] == 0
    assert shares.sum() == pytest.approx(1)


def test_the_headline_stands_beside_the_quote_and_its_arithmetic(fit, premia):
    quote = premia[1]["IT_5Y"].iloc[-1]
    arithmetic = 1 - np.exp(-5 * quote / 1e4 / 0.6)
    assert f"was {quote:,.0f} bp, from which plain arithmetic gives {arithmetic:.1%}" in fit.answer
    assert "relative to" not in fit.answer
    assert not [caveat for caveat in fit.caveats if caveat.topic == "price"]


@pytest.mark.parametrize("errors_as_credit", [False, True])
def test_a_quote_that_the_factors_miss_is_in_the_band_or_on_top_of_the_page(
    premia, errors_as_credit, tmp_path
):
    table = premia[1][["IT_1Y", "IT_5Y"]].copy()
    table.iloc[-6:, 1] *= 1.4
    keys = {"recovery": 0.4, "errors_as_credit": errors_as_credit, "horizons": [5], "sampler": QUICK}
    fit = bs.load_model("default-risk", **keys).fit(cds=table, method="laplace", progress=False)
    row = fit.table("default_probability").query("measure == 'Q'").iloc[-1]
    holds = row["lower"] <= plain_arithmetic(table.iloc[-1, 1] / 100, 5, 0.4) <= row["upper"]
    assert holds == errors_as_credit
    if not holds:
        page = fit.save(tmp_path).read_text()
        assert page.index("The gap is due to a pricing error") < page.index('class="answer"')


@pytest.mark.slow  # one maturity has a graph of its own to compile
def test_one_maturity_is_enough_and_the_page_says_what_the_prior_decided(premia):
    model = bs.load_model("default-risk", sampler=QUICK)
    fit = model.fit(spreads=premia[1][["IT_5Y"]], method="laplace", progress=False)
    assert "the priors of the drift under Q had to decide" in fit.answer
    rows = fit.default_probability(recovery=0.4, measure="Q").isel(date=-1, issuer=0)
    doubt = np.log(rows).std(["chain", "draw"])
    assert doubt.sel(horizon=1) > 2 * doubt.sel(horizon=5)


def test_an_update_keeps_the_model_and_moves_the_last_date(premia):
    table = premia[1][["IT_1Y", "IT_5Y"]]
    earlier = bs.load_model("default-risk", sampler=QUICK).fit(
        cds=table[:-1], method="laplace", progress=False
    )
    later = bs.update(earlier, cds=table, progress=False)
    assert later.problem.settings.cds_recovery == earlier.problem.settings.cds_recovery
    assert later.table("default_probability")["date"].max() == table.index[-1]


@pytest.mark.slow
def test_the_example_ranks_its_issuers():
    main = runpy.run_path(str(Path(__file__).parents[3] / "examples" / "default_risk.py"))["main"]
    assert_allclose(main(None, "laplace", sampler=QUICK).groupby("rank")["probability"].sum(), [1, 1])


def test_a_stored_run_keeps_the_recovery_at_which_its_premia_were_priced(fit, tmp_path):
    again = bs.load(fit.save(tmp_path).parent)
    assert again.problem.settings.cds_recovery == pytest.approx(0.4)
    pd.testing.assert_frame_equal(again.table("ranking"), fit.table("ranking"))
    assert_allclose(again.draws("fitted", recovery=0.1), fit.draws("fitted"))


@pytest.mark.parametrize("keys", [{}, {"dynamics": "cir", "tails": "normal", "clustering": False}])
def test_the_papers_cut_is_refused_where_its_filter_cannot_run(keys, premia):
    with pytest.raises(bs.InputError, match='floor = "cut" is the paper\'s filter'):
        bs.load_model("default-risk", floor="cut", **keys).problem({"cds": premia[1][["NL_5Y"]]})


@pytest.mark.parametrize("keys", [{}, {"issuers": ["A", "B"], "common_factors": 1}])
def test_the_samplers_terms_for_one_maturity_lead_back_and_have_their_jacobian(keys):
    problem = bs.load_model("default-risk", source="spreads", maturities=[10], **keys).design({})
    values = problem.parameters.draw(np.random.default_rng(0))
    maps = [(change, scope) for change, scope in problem.parameters.scopes(values) if isinstance(change, Map)]
    assert len(maps) == (4 if keys else 2)
    for change, scope in maps:

        def parameters(free, change=change, scope=scope):
            found = change.forward(free.reshape(change.shape(scope)), scope)[0]
            return np.concatenate([found[name] for name in scope.names], axis=None)

        free = change.inverse(scope)
        point = free.ravel()
        assert_allclose(parameters(point), np.concatenate([values[name] for name in scope.names], axis=None))
        jacobian = [
            (parameters(point + step) - parameters(point - step)) / 2e-6 for step in 1e-6 * np.eye(len(point))
        ]
        assert change.forward(free, scope)[1] == pytest.approx(np.linalg.slogdet(jacobian)[1], abs=1e-5)


@pytest.mark.parametrize(("passes", "warned"), [(1, True), (8, False)])
def test_a_filter_that_stops_too_soon_is_warned_of(passes, warned):
    keys = {"issuers": ["A", "B", "C"], "maturities": [10], "common_factors": 1, "data": {"start": "2000"}}
    problem, values, _ = drawn(
        **keys, priors={"common_speed_q": -0.1, "speed_q": 0.0, "error_half_life": 1.0}
    )
    (system,), one = problem.system(values), problem.groups[0].filter
    one.y = one.simulate(system, 0)[0]
    systems = [problem.system(values | {"error_sd": each * values["error_sd"]}) for each in (0.3, 1, 3)]
    shortfalls = [problem.likelihood.shortfall((each._replace(passes=passes),)) for (each,) in systems]
    assert bool(about_filter(np.array(shortfalls))) == warned


@pytest.mark.parametrize("seed", range(4))
def test_the_filter_settles_on_a_first_date_far_below_a_wide_prior(seed):
    keys = {"source": "spreads", "issuers": list("ABCDEF"), "maturities": [10], "common_factors": 1}
    problem, values, _ = drawn(**keys)
    common = {"common_half_life": 30.0, "common_speed_q": -0.14, "common_drift_q": -0.2}
    (system,) = problem.system(values | {name: np.array([value]) for name, value in common.items()})
    begun_low = system._replace(
        initial_mean=system.initial_mean - 6 * np.eye(7)[0], initial_cov=1e-6 * system.initial_cov
    )
    y = problem.groups[0].filter.simulate(begun_low, seed)[0]
    tape = filter_pass(y, system)
    last = tape.first_slot[1] - 1
    assert_allclose(tape.mode[last], tape.point[last], atol=0.1)
