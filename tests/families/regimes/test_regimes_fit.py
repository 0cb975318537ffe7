"""Whole fits: what they recover, and what they say."""

import re
import runpy
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import bayesspread as bs

pytestmark = [pytest.mark.fits, pytest.mark.xdist_group("credit-liquidity")]
QUICK = {"chains": 2, "draws": 50, "starts": 1}


@pytest.fixture(scope="module")
def example():
    main = runpy.run_path(str(Path(__file__).parents[3] / "examples" / "credit_liquidity.py"))["main"]
    return main(None, "laplace", sampler=QUICK, horizons=[5])


@pytest.fixture(scope="module")
def truth():
    return bs.load_model("credit-liquidity", issuers=["KFW", "SIM1", "SIM2"]).simulate(seed=1).truth


def total_hazards(fit, truth):
    return fit.table("hazard").merge(truth["hazard"]).query("component == 'total'")


def test_the_example_finds_the_regimes_in_both_ways_and_the_hazards(example, truth):
    for name, column in (("regimes", "mean"), ("two_step_regimes", "probability")):
        table = example.table(name).merge(truth["regimes"])
        assert (table[column].round() == table["value"]).mean() >= 0.9
    assert not any("does not show" in text for text in example.summary["warnings"])
    hazards = total_hazards(example, truth)
    # Bonferroni's bound holds however the errors depend on each other.
    bound = stats.norm.isf(0.005 / len(hazards))
    assert ((hazards["mean"] - hazards["value"]) / hazards["sd"]).abs().max() < bound
    by_issuer = hazards.groupby("issuer", observed=True)
    assert (by_issuer["sd"].mean() < 0.5 * by_issuer["value"].std()).all()


OTHER_BASIS = pytest.mark.xfail(
    reason="The factors are taken as free of pricing errors, and the bands do not allow for their choice.",
    raises=AssertionError,
    strict=True,
)


@pytest.mark.slow
@pytest.mark.parametrize("basis", ["true", pytest.param("chosen", marks=OTHER_BASIS)])
def test_the_bands_hold_nine_in_ten_of_the_true_hazards(basis):
    """The hazards of one sample err together, so the samples are the independent cases."""
    sampler = {"chains": 2, "draws": 200, "starts": 2}
    keys = {"issuers": ["KFW", "SIM1", "SIM2"], "horizons": [5], "sampler": sampler}
    shares = []
    for seed in range(30):
        simulated = bs.load_model("credit-liquidity", **keys).simulate(seed=seed)
        pinned = simulated.problem.pinned() if basis == "true" else {}
        model = bs.load_model("credit-liquidity", **keys, **pinned)
        fit = model.fit(**simulated.data, method="laplace", seed=seed, progress=False)
        hazards = total_hazards(fit, simulated.truth)
        shares.append(hazards["value"].between(hazards["lower"], hazards["upper"]).mean())
    assert stats.ttest_1samp(shares, 0.9).pvalue > 0.002, np.mean(shares)


def test_the_two_steps_agree_with_the_joint_posterior(example):
    table = example.table("two_step")
    assert set(table["step"]) == {1, 2}
    distance = (table["estimate"] - table["posterior_mean"]) / np.hypot(
        table["standard_error"], table["posterior_sd"]
    )
    assert (distance.abs() < 3).mean() > 0.95


def test_an_uncertain_recovery_widens_the_default_probabilities(example):
    uncertain, fixed = (example.default_probability(5, "Q", **each) for each in ({}, {"recovery": 0.5}))
    assert uncertain.std(["chain", "draw"]).max() > 1.2 * fixed.std(["chain", "draw"]).max()


def test_the_page_shades_crises_and_states_the_assumption(example):
    page = example.problem.present(example)
    charts = {item.name: item for section in page.sections for item in section.items if hasattr(item, "name")}
    assert set(charts) >= {"split", "split_range", "regimes", "default_probability", "no_crisis", "forecast"}
    assert_allclose(charts["split"].shade, example.table("regimes").query("regime == 'crisis'")["mean"])
    assert "KFW is as safe as DE" in page.assumptions
    assert re.search(r"The prior accounts for \d+% of the variance", page.answer)
    assert {"paper", "ceiling"} <= set(charts["split_range"].table["component"])


def test_the_papers_rule_is_a_table_and_an_option_and_the_prior_holds_most_of_the_doubt(example):
    by_rule, rows = example.with_settings(split_rule="paper"), "component == 'liquidity' and issuer != 'KFW'"
    fixed, drawn = (each.table("decomposition").query(rows) for each in (by_rule, example))
    assert_allclose(fixed["mean"], example.table("paper_split").query(rows)["mean"])
    assert "keeps both parts non-negative on all dates" in by_rule.answer
    # With the coefficients all but known, the variance that is left is the one that is not the prior's.
    known = example.with_settings(split_level=0.05, split_sensitivity=0.1, split_share=0.1)
    assert known.table("split_uncertainty")["prior_share"].max() < 1e-6
    assert example.table("split_uncertainty")["prior_share"].min() > 0.8
    assert drawn["sd"].median() > 3 * known.table("decomposition").query(rows)["sd"].median()


def test_a_prior_that_prices_rule_out_gets_a_warning(example):
    def warned(fit):
        return [each.text for each in fit.presentation.caveats if "that the priors allow" in each.text]

    assert not warned(example)
    assert "every split of SIM2 that" in warned(example.with_settings(split_level={"SIM2": 9.0}))[0]


@pytest.mark.parametrize("regimes", [1, 2])
def test_a_calm_sample_with_no_agency_has_neither_a_crisis_nor_a_split(regimes):
    calm = bs.load_model("credit-liquidity", issuers=["SIM1", "SIM2"], maturities=[2, 5, 10], regimes=1)
    model = bs.load_model("credit-liquidity", regimes=regimes, sampler=QUICK | {"starts": 3}, horizons=[5])
    fit = model.fit(**calm.simulate(seed=2).data, method="laplace", seed=1, progress=False)
    warnings = " ".join(fit.summary["warnings"])
    assert fit.table("regimes").query("regime == 'calm'")["mean"].mean() > 0.95
    assert ("does not show 2 regimes" in warnings) == (regimes == 2)
    assert "no `liquidity_reference` names" in warnings
    assert set(fit.table("hazard")["component"]) == {"total"}
    page = fit.problem.present(fit)
    assert "not split" in page.assumptions
    assert ("shows no crisis" in page.answer) == (regimes == 2)
    assert page.sections[0].items[0].shade is None


def test_november_2011_is_a_crisis_and_2005_is_calm(shared_data):
    model = bs.load_model("credit-liquidity", liquidity_reference="FR", sampler=QUICK, horizons=[5])
    fit = model.fit(shared_data / "euro" / "benchmark_de_fr_it_monthly.csv", method="laplace", progress=False)
    crisis = fit.table("regimes").query("regime == 'crisis'").set_index("date")["mean"]
    assert crisis["2011-11"].item() > 0.95
    assert crisis["2005"].max() < 0.05
    assert fit.summary["rmse_bp"] <= 18
