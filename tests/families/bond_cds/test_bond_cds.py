"""Bonds and CDS in one model: its prices, its likelihood, its split and what it refuses."""

import runpy
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate

import bayesspread as bs
from bayesspread.errors import InputError
from bayesspread.families.frame.state_space import Realisation
from bayesspread.families.parts.templates import template_spreads
from bayesspread.kernels.filters import iterated
from tests.nonlinear_oracles import particle_filter, solved_losses
from tests.oracles import assert_reverse_pass

pytestmark = pytest.mark.xdist_group("bond-cds")
QUICK = {"chains": 2, "draws": 50, "starts": 1}
# SIM1, SIM2 and then the reference.
TRUTH = {
    "median": [0.5, 2.0, 0.2],
    "cds_ratio": [1.1, 1.3, 0.9],
    "credit_loading": [-0.2, 0.4],
    "safe_haven": 0.6,
    "sensitivity": [0.5, 2.5],
    "liquidity_level": [0.1, -0.3],
    "liquidity_slope": [0.02, 0.05],
}


def model(**keys):
    return bs.load_model("bond-cds", **{"data": {"start": "2015", "end": "2017"}, "horizons": [5]} | keys)


def lent(**keys):
    """With both kinds of bid-ask spread, and a flat reference curve at 2%."""
    tables = model(**keys).family.template(model(**keys).settings)
    dates, yields = tables["yields"].index, tables["yields"]
    yields[yields.filter(like="DE").columns] = 2.0
    return tables | {
        "bond_bid_ask": template_spreads(dates, ["SIM2", "DE"], [10]) / 50,
        "cds_bid_ask": template_spreads(dates, ["SIM1"], [5]) / 20,
    }


@cache
def case():
    problem = model().problem(lent())
    stated = {name: np.array(each, float) for name, each in TRUTH.items()}
    values = problem.parameters.fixed | problem.parameters.medians() | stated
    values["bid_ask_credit"] = np.array([0.01, 0.02, 0.05])
    system = problem.system(values)
    return problem, values, system, *problem.likelihood.simulate(system, 1)


def test_every_series_and_part_equals_its_price_by_finite_differences():
    problem, values, system, observed, states = case()
    result = problem.outputs(Realisation(values, system, states, 0, observed))
    fitted, (*logs, common, _, own, of_cds) = (
        dict(zip(problem.observed, result["fitted"][-1], strict=True)),
        states[-1],
    )
    times, ratio = np.linspace(0, 5, 61), values["cds_ratio"]

    def losses(sovereign, scale=1.0, years=(5,)):
        drift = 0.2 * np.log(scale * values["median"][sovereign])
        return solved_losses(
            drift, 0.2, 0.7, [logs[sovereign] + np.log(scale)], years, nodes=600, steps_a_year=48
        )[0]

    def premium(sovereign):
        """Paid without pause, on a year of 360 days. Quarterly payments raise it by 0.25%."""
        survival, discount = (
            np.exp(-np.append(0, losses(sovereign, 1 / 0.6, times[1:]))),
            np.exp(-0.02 * times),
        )
        annuity = integrate.simpson(survival * discount, x=times)
        return 60 * (1 - survival[-1] * discount[-1] - 0.02 * annuity) / annuity * 360 / 365 * 1.0025

    credit, of_reference = (20 * losses(each).item() / ratio[each] for each in (1, 2))
    rest = 0.4 * credit + 0.6 * of_reference - 0.3 + 2.5 * common + own
    parts = dict(
        zip(
            problem.quantities()["decomposition"].coords["component"],
            result["decomposition"][-1, 1, 1],
            strict=True,
        )
    )
    assert fitted["SIM2_5Y"] == pytest.approx(credit - of_reference + rest, abs=1e-3)
    expected = {"credit": credit - of_reference, "liquidity": rest, "reference_credit": of_reference}
    assert_allclose([parts[name] for name in expected], 100 * np.array(list(expected.values())), atol=0.1)
    assert fitted["DE_5Y CDS"] == pytest.approx(premium(2), rel=1e-3)
    assert fitted["SIM1_5Y CDS"] == pytest.approx(premium(0) + of_cds, abs=1e-3)
    assert fitted["SIM1_5Y CDS bid-ask"] == pytest.approx(0.02 + 0.05 * premium(0) + of_cds, abs=1e-4)
    assert fitted["SIM2_10Y bid-ask"] == pytest.approx(
        0.02 + 0.01 * premium(1) + 0.03 * (2.5 * common + own), abs=1e-4
    )

    known = model(recovery=0.3).problem(lent()).outputs(Realisation(values, system, states, 0, observed))
    assert known["default_probability"][-1, 1, 0, 1] == pytest.approx(
        -np.expm1(-losses(1, 1 / 0.7 / 1.3).item()), rel=1e-3
    )


def test_the_reverse_pass_equals_finite_differences():
    _, _, system, observed, _ = case()
    y = np.where(np.random.default_rng(0).uniform(size=observed.shape) < 0.1, np.nan, observed)
    assert_reverse_pass(iterated.LOG_LIKELIHOOD, (y, *system), np.random.default_rng(1), rtol=1e-5, step=1e-5)


def test_the_likelihood_is_near_that_of_a_particle_filter():
    _, _, system, observed, _ = case()
    exact = particle_filter(observed, system, 6000, seed=0)[0]
    assert iterated.LOG_LIKELIHOOD.forward(observed, *system)[0].sum() == pytest.approx(exact, abs=4)


def test_liquidity_moves_more_where_premia_are_high():
    long = model(data={"start": "1960", "end": "2059"}).design({})
    values = {name: case()[1][name] for name in (*long.parameters.priors, *long.parameters.fixed)}
    values["error_sd"] = values["error_sd"][:5]
    observed, states = long.likelihood.simulate(long.system(values | {"clustering": np.array(0.0)}), 1)
    shocks = states[1:, -1] - 0.5 ** (1 / 12 / 0.7) * states[:-1, -1]
    last = observed[:-1, long.observed.columns.get_loc("SIM2_5Y CDS")]
    assert np.std(shocks / np.sqrt(1 + last**2)) == pytest.approx(0.15 / np.sqrt(12), rel=0.12)


def test_prices_cannot_tell_the_ratio_from_the_loading_but_the_split_moves_with_it():
    problem, values, *_ = case()
    doubled = {"cds_ratio": 2 * values["cds_ratio"], "credit_loading": 1 + 2 * values["credit_loading"]}
    other = values | doubled | {"safe_haven": 2 * values["safe_haven"] - 1}
    assert_allclose(problem.log_likelihood(other), problem.log_likelihood(values))
    before, after = (problem.derive(each, 0)["decomposition"] for each in (values, other))
    assert_allclose(after[..., 1], before[..., 1] / 2, rtol=1e-5)


@pytest.mark.fits
def test_the_example_holds_its_truth_and_names_a_negative_part(monkeypatch):
    monkeypatch.setattr("bayesspread.inference.search.SCOUTING_ROUNDS", 0)  # the classical estimate is slow
    main = runpy.run_path(str(Path(__file__).parents[3] / "examples" / "bond_cds.py"))["main"]
    fit = main(None, "laplace", sampler=QUICK, horizons=[5])
    simulated = bs.load_model("bond-cds", parameters=fit.problem.settings.parameters).simulate(seed=1)
    parts = (
        fit.table("decomposition").merge(simulated.truth["decomposition"]).query("component == 'liquidity'")
    )
    assert ((parts["mean"] - parts["value"]) / parts["sd"]).abs().max() < 4
    assert parts["sd"].median() < 0.6 * parts["value"].std()
    assert parts["median"].min() < 0
    assert "a basis between the markets, and no liquidity premium" in fit.presentation.sections[0].text
    assert fit.table("split_uncertainty").query("issuer == 'SIM2'")["prior_share"].max() > 0.5
    assert set(fit.table("default_probability")["issuer"]) == {"SIM1", "SIM2", "DE"}


def test_one_maturity_of_each_market_is_enough_and_the_reference_needs_no_premia():
    tables = lent()
    problem = model().problem(
        {"yields": tables["yields"].filter(like="10Y"), "cds": tables["cds"].drop(columns="DE_5Y")}
    )
    values = problem.parameters.fixed | problem.parameters.medians()
    assert np.isfinite(problem.log_likelihood(values)).all()
    assert not {"safe_haven", "liquidity_slope", "liquidity_decay"} & set(problem.parameters.priors)
    assert not problem.derive(values, 0)["decomposition"][..., -2:].any()
    assert any("no premia of DE" in note.text and note.warning for note in problem.notes)


def test_dates_and_issuers_without_premia_are_left_out_with_a_note():
    tables = lent(issuers=["A", "B"])
    problem = model().problem(
        {"yields": tables["yields"], "cds": tables["cds"].iloc[6:].drop(columns="B_5Y")}
    )
    assert problem.observed.index.equals(tables["yields"].index[6:])
    assert problem.coords["sovereign"] == ["A", "DE"]
    notes = " ".join(note.text for note in problem.notes)
    assert "Left out B, with both a spread and a fresh CDS premium on fewer" in notes
    assert "Kept 2015-07-31 to 2017-12-31" in notes


def test_simulated_tables_of_every_role_read_back_as_they_were_drawn(tmp_path):
    simulated = model().simulate(**lent(), seed=2)
    problem = bs.load_model(simulated.save(tmp_path)).problem({})
    pd.testing.assert_frame_equal(problem.observed, model().problem(simulated.data).observed, atol=1e-7)
    assert list(problem.observed) == list(simulated.problem.observed)


@pytest.mark.parametrize(
    ("keys", "changed", "message"),
    [
        ({}, {"cds": None}, "needs a table of cds"),
        ({"issuers": ["SIM1"]}, {"cds": lambda table: table.iloc[:20]}, "too few dates for SIM1"),
        ({"cds_maturities": [7]}, {}, "none of the series is wanted"),
        (
            {},
            {"cds_bid_ask": lambda table: table.rename(columns={"SIM1_5Y": "IT_5Y"})},
            "no bid-ask spread of SIM1, SIM2 and DE",
        ),
    ],
)
def test_data_that_cannot_measure_a_split_say_why(keys, changed, message):
    tables = lent()
    with pytest.raises(InputError, match=message):
        model(**keys).problem(
            tables | {role: change and change(tables[role]) for role, change in changed.items()}
        )


@pytest.mark.slow
def test_italy_in_november_2011_agrees_with_its_premia_and_with_the_swap_curve(shared_data):
    """The premia leave 160 to 260 bp of the five-year spread, by the currency of the contract."""
    yields, credit = shared_data / "euro" / "benchmark_de_fr_it_monthly.csv", shared_data / "credit"
    premia = {"cds": credit / "cds_curves_euro.csv"}
    for name, keys, tables in (
        ("bond-cds", {}, {"yields": yields, **premia}),
        (
            "credit-liquidity",
            {"liquidity_reference": "SWAP"},
            {"yields": [yields, credit / "euro_swap_daily.csv"]},
        ),
        ("credit-liquidity", {"liquidity_reference": "FR"}, {"yields": yields, **premia}),
    ):
        fit = bs.load_model(name, data={"quotes": "par"}, sampler=QUICK, **keys).fit(
            **tables, method="laplace", progress=False
        )
        parts = (
            fit.table("decomposition")
            .query("date.dt.strftime('%Y-%m') == '2011-11' and maturity == 5")
            .set_index(["issuer", "component"])
        )
        assert parts["lower"]["IT", "liquidity"] < 260
        assert 160 < parts["upper"]["IT", "liquidity"] < 420
        assert parts["lower"]["FR", "credit"] > 0
