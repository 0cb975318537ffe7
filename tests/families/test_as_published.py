"""`as_published`, and the results of the papers that go with it."""

import numpy as np
import pandas as pd
import pytest

import bayesspread as bs
from bayesspread.workflow.ready import ready_models

OF_NO_PAPER = {"default-risk", "bond-cds"}


@pytest.mark.parametrize("name", sorted(set(ready_models()) - OF_NO_PAPER))
def test_each_papers_model_simulates_and_has_a_likelihood(name):
    model = bs.load_model(
        name,
        as_published=True,
        data={"start": "2008-01", "end": "2008-03" if name in ("common-rate", "returns") else "2012"},
    )
    simulated = model.simulate(seed=1)
    problem = bs.load_model(name, as_published=True, **simulated.problem.pinned()).problem(simulated.data)
    assert getattr(problem.settings, "errors", "iid") == "iid"
    assert np.isfinite(problem.log_likelihood(simulated.values)).all()


@pytest.mark.parametrize("name", sorted(OF_NO_PAPER))
def test_a_model_of_no_paper_refuses_it(name):
    with pytest.raises(bs.InputError, match="`as_published` cannot be used"):
        bs.load_model(name, as_published=True)


def test_it_overrules_the_ready_keys_and_yields_to_the_users(tmp_path):
    settings = bs.load_model("cir-spreads", as_published=True, factors=3, priors={"half_life": 2.0}).settings
    assert (settings.errors, settings.floor, settings.factors) == ("iid", "cut", 3)
    assert settings.priors == {"convenience": 0.0, "half_life": 2.0}
    (tmp_path / "own.toml").write_text('family = "spreads"\nas_published = true\nerrors = "ar1"')
    settings = bs.load_model(tmp_path / "own.toml").settings
    assert (settings.errors, settings.floor) == ("ar1", "cut")


def test_a_white_policy_shock_moves_a_yield_by_one_month_of_its_life():
    simulated = bs.load_model(
        "macro-finance",
        policy_shock="white",
        parameters={"transition": np.eye(2, 4).tolist(), "risk_slope": 0.0},
    ).simulate(seed=1)
    equations = simulated.problem.equations
    np.testing.assert_allclose(equations.curve(simulated.values).loading[:, 3], 1 / equations.months)


def test_two_periods_are_one_analysis_before_the_crisis_and_rolling_ones_after():
    keys = {
        "crisis_start": "2008-05-01",
        "crisis_issuers": ["FR", "NL"],
        "data": {"start": "2008-01", "end": "2008-10"},
    }
    model = bs.load_model("common-rate", as_published=True, **keys)
    simulated = model.simulate(seed=1)

    def rate(**changed):
        data = simulated.data | {
            "yields": simulated.data["yields"]
            + pd.DataFrame(changed).reindex_like(simulated.data["yields"]).fillna(0)
        }
        return model.problem(data).classical.in_two_periods(10.0).rate

    plain, truth = rate(), simulated.simulation.truth["common_rate"][:, 0]
    assert (plain - truth).std() < 0.05
    noise = pd.Series(np.random.default_rng(0).normal(0, 0.2, len(plain)), plain.index)
    # Belgium is in the factor of the calm dates alone, and later dates move those by one constant only.
    late, early = rate(BE_10Y=noise["2008-05":]), rate(BE_10Y=noise[:"2008-04"])
    np.testing.assert_allclose(late, plain, atol=1e-12)
    assert (early - plain)[:"2008-04"].std() > 1e-3
