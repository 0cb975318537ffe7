"""The split at given parameters: the cut prior, CDS premia, the paper's rule, and the simulated truth."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import bayesspread as bs
from bayesspread.errors import InputError
from bayesspread.families.parts.templates import template_spreads
from bayesspread.families.regimes.outputs import PricedPath
from bayesspread.families.regimes.outputs.cut_prior import Beliefs, Evidence, Rates, candidates, quantiles_of
from bayesspread.families.regimes.sample.premia import gap_scale
from bayesspread.families.regimes.settings.keys import LEVEL, SENSITIVITY, SHARE

pytestmark = pytest.mark.xdist_group("credit-liquidity")
ISSUERS, RATIO = ["KFW", "SIM1", "SIM2"], bs.Prior("LogNormal", median=1, sigma=0.2)
PRIORS = (LEVEL, SENSITIVITY, SHARE, RATIO)


def model(**keys):
    return bs.load_model("credit-liquidity", issuers=ISSUERS, horizons=[5], **keys)


@cache
def lent():
    yields = model().family.template(model().settings)["yields"]
    return {"yields": yields, "cds": template_spreads(yields.index[60:], ["DE", *ISSUERS], [5])}


@cache
def simulated():
    return model().simulate(seed=1)


def derived(seed, data=None, source=None, **keys):
    source = source or simulated()
    return model(**source.problem.pinned(), **keys).problem(data or source.data).derive(source.values, seed)


@pytest.mark.parametrize("insured", [False, True])
def test_the_draws_have_the_law_of_plain_rejection_sampling(insured):
    rng, dates, carry = np.random.default_rng(0), 14, 0.6
    liquidity = rng.gamma(3, 0.1, dates)
    rates = Rates(0.2 + 0.5 * liquidity + rng.gamma(1, 1, dates), liquidity)
    spread = 0.9 * rates.total - 0.1
    premia = 0.7 * spread + 0.3 * gap_scale(spread) * rng.normal(size=dates)

    drawn = np.array([prior.law.rvs(200_000, random_state=rng) for prior in PRIORS]).T
    parts = drawn[:, :3] @ [np.ones(dates), liquidity, rates.total]
    kept = ((parts > -0.05) & (parts < rates.total + 0.05)).all(axis=1)
    gaps = (premia - drawn[kept, 3:] * (spread - parts[kept])) / gap_scale(spread)
    correlation = carry ** np.abs(np.subtract.outer(range(dates), range(dates)))
    weights = np.vecdot(gaps, np.linalg.solve(correlation, gaps.T).T) ** (-dates / 2 * insured)
    expected = rng.choice(drawn[kept, :3], 4000, p=weights / weights.sum())

    evidence = Evidence(premia, np.append(0, np.full(dates - 1, carry)), spread, rates) if insured else None
    beliefs = Beliefs(*map(quantiles_of, PRIORS))
    found = np.array([candidates(beliefs, rates, 0.05, evidence, rng).draw(rng) for _ in range(1000)])
    assert stats.ks_2samp(found, expected).pvalue.min() > 0.002


def test_no_part_is_negative_beyond_the_tolerance_and_the_ceiling_is_above_the_liquidity_part():
    for seed in range(5):
        result = derived(seed, split_tolerance=0.0)
        total, credit, liquidity = np.moveaxis(result["decomposition"][:, 1:, 2, :3], -1, 0)
        # The cut is on expected hazards, which prices miss by their convexity.
        assert (np.minimum(credit, liquidity) > np.minimum(total, 0) - 6).all()
        assert (liquidity < result["liquidity_ceiling"] + 6).all()
    assert (
        derived(0)["liquidity_ceiling"].min()
        > derived(0, split_tolerance=0.0)["liquidity_ceiling"].min() + 10
    )


def test_the_tolerance_is_twice_the_pricing_error_in_each_regime():
    source = simulated()
    keys = {"split_level": 0.0, "split_sensitivity": 0.0, "split_share": 0.0}
    result, bare = derived(1, **keys), derived(1, split_tolerance=0.0, **keys)
    misses = (source.data["yields"].to_numpy() - result["fitted"]).reshape(-1, 4, 4)
    errors = 100 * (misses[:, 2] - misses[:, 0])
    sizes = [np.sqrt(np.mean(errors[result["regimes"].argmax(axis=1) == regime] ** 2)) for regime in (0, 1)]
    path = PricedPath.of(
        source.problem.equations,
        model(**source.problem.pinned()).problem(source.data).realise(source.values, 1),
    )
    assert_allclose(100 * np.unique(path.error_sizes[:, 1]), sizes, rtol=0.1)
    assert (result["liquidity_ceiling"] - bare["liquidity_ceiling"])[:, 0].min() > 1.8 * sizes[0]


def test_priors_and_penalties_are_taken_by_issuer():
    coefficients = derived(1, split_sensitivity={"SIM2": 0.25}, split_share=0)["liquidity_sensitivity"]
    assert coefficients[1, 1] == 0.25 != coefficients[0, 1]
    assert not coefficients[:, 3].any()

    none = {"SIM2": 0}
    usual, freed = (
        derived(1, **keys)["paper_sensitivity"]
        for keys in ({}, {"credit_penalty": none, "liquidity_penalty": none})
    )
    spreads = derived(1)["decomposition"][:, :, 2, 0]
    assert_allclose(freed[0], usual[0])
    # With no penalty, eq. 25 is a regression.
    assert freed[1, 1] == pytest.approx(np.polyfit(spreads[:, 0], spreads[:, 2], 1)[0], rel=0.03)
    assert freed[1, 1] != pytest.approx(usual[1, 1], rel=0.03)


@pytest.mark.parametrize(("rule", "calibrated"), [("prior", True), ("paper", False)])
def test_the_simulated_truth_is_no_output_of_the_rule_and_so_can_fail_it(rule, calibrated):
    ranks = []
    for seed in range(15):
        source = model(split_rule=rule, split_sensitivity=SENSITIVITY).simulate(seed=seed)
        problem = model(**source.problem.pinned(), split_rule=rule).problem(source.data)
        cell = problem.quoted()["the liquidity sensitivity of SIM1"]
        place = cell.place(problem.quantities())
        draws = [problem.derive(source.values, draw)[cell.quantity][place] for draw in range(9)]
        ranks.append(np.sum(np.less(draws, source.simulation.truth[cell.quantity][place])))
    outside = np.isin(ranks, [0, 9]).sum()
    assert (stats.binomtest(outside, len(ranks), 0.2).pvalue > 0.005) == calibrated


def test_premia_take_out_the_credit_risk_of_the_liquidity_reference_and_narrow_the_bands():
    source = model(split_share=0.2, cds_ratio=1.0).simulate(**lent(), seed=1)
    truth, yields = source.simulation.truth["decomposition"][:, :, 2], {"yields": source.data["yields"]}
    with_premia, without = (
        np.array([derived(seed, data, source, cds_ratio=1.0)["decomposition"][:, :, 2] for seed in range(12)])
        for data in (source.data, yields)
    )

    def miss(draws, issuers, part):
        return np.sqrt(np.mean((draws - truth)[:, :, issuers, part] ** 2))

    assert_allclose(without[:, :, 0, 1], 0, atol=1e-9)
    assert miss(with_premia, 0, 1) < 0.6 * miss(without, 0, 1)
    assert miss(with_premia, slice(1, 3), 2) < 0.6 * miss(without, slice(1, 3), 2)


def test_the_convexity_of_a_volatile_issuer_does_not_pass_for_liquidity():
    # The fifth borrower takes the paper's hazard of Portugal.
    keys = {"issuers": ["KFW", *(f"SIM{each}" for each in range(1, 6))], "horizons": [5], "cds_ratio": 1.0}
    keys |= {"split_sensitivity": 0.0, "split_share": 0.0}
    source = bs.load_model("credit-liquidity", **keys, split_level=0.0).simulate(seed=1)
    yields, credit = source.data["yields"], source.simulation.truth["decomposition"][:, 5, 2, 1]
    premia = np.random.default_rng(0).normal(500, 1, (2, len(credit))) + np.outer([0, 1], credit)
    data = {"yields": yields, "cds": pd.DataFrame(premia.T, yields.index, ["DE_5Y", "SIM5_5Y"])}
    problem = bs.load_model("credit-liquidity", **keys, **source.problem.pinned()).problem(data)
    liquidity = [problem.derive(source.values, seed)["decomposition"][:, 5, 2, 2] for seed in range(3)]
    assert_allclose(liquidity, 0, atol=1.5)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"split_share": 1.5}, "split_share.*from 0 to 1"),
        ({"split_sensitivity": {"distribution": "Normal", "sigma": 1}}, "split_sensitivity.*from 0 up"),
        (
            {"credit_penalty": {"SIM1": {"distribution": "HalfNormal", "sigma": 1}}},
            "for SIM1, give one number",
        ),
        ({"cds_ratio": {"SIMM": 1.2}}, "`cds_ratio` names 'SIMM'.*did you mean 'SIM"),
    ],
)
def test_a_key_that_makes_no_sense_is_named(keys, message):
    with pytest.raises(InputError, match=message):
        model(**keys).problem(simulated().data)


def test_premia_that_cannot_inform_the_split_say_why():
    yields, premia = simulated().data["yields"], lent()["cds"]
    with pytest.raises(InputError, match=r"needs a `liquidity_reference`.*`bond-cds`"):
        bs.load_model("credit-liquidity").problem({"yields": yields.filter(regex="DE|SIM"), "cds": premia})
    with pytest.raises(InputError, match="no fresh premia of KFW, SIM1 and SIM2 in 12 months"):
        model().problem({"yields": yields, "cds": premia.set_axis(premia.index + pd.DateOffset(years=30))})
    notes = " ".join(
        note.text for note in model().problem({"yields": yields, "cds": premia[["SIM1_5Y"]]}).notes
    )
    assert "too few premia of SIM2" in notes
    assert "no premia of DE" in notes
