import re

import numpy as np
import pytest

import bayesspread as bs
from bayesspread.families.fiscal.classical import first_step
from examples import fiscal

pytestmark = pytest.mark.slow


def test_the_example_runs(tmp_path, capsys):
    fiscal.main(tmp_path, method="laplace", draws=25, starts=1)
    assert "recession" in capsys.readouterr().out
    assert (tmp_path / "figures" / "scenario_spreads.png").is_file()


def test_one_maturity_gives_the_probability_at_its_own_horizon_as_plain_arithmetic_does():
    model = bs.load_model("fiscal", sampler={"chains": 2, "draws": 25, "starts": 1})
    data = model.simulate(seed=1).data
    data["yields"] = data["yields"].filter(like="_10Y")
    data["yields"].loc[:, data["yields"].columns != "DE_10Y"] += 2
    fit = model.fit(**data, method="laplace", seed=1, progress=False)
    last = data["yields"].iloc[-1]
    plain = -100 * np.expm1(-0.1 * (last.max() - last["DE_10Y"]) / 0.6)
    assert float(re.search(r"defaults within 10 years was ([\d.]+)%", fit.answer)[1]) == pytest.approx(
        plain, rel=0.1
    )


def test_a_fiscal_part_that_other_parts_cancel_is_flagged(shared_data):
    keys = {"hidden_fundamentals": True, "country_factor": False}
    fit = bs.load_model("fiscal", **keys, sampler={"chains": 2, "draws": 25, "starts": 1}).fit(
        shared_data / "euro" / "benchmark_de_fr_it_monthly.csv",
        fundamentals=[shared_data / "macro" / name for name in ("fundamentals_annual.csv", "forecasts.csv")],
        method="laplace",
        seed=1,
        progress=False,
    )
    assert any("bp for IT" in caveat.text and "far exceeds" in caveat.text for caveat in fit.caveats)


def test_the_policy_channel_fits_the_reference_once_and_finds_the_effect(tmp_path, monkeypatch):
    sampler = {"chains": 2, "draws": 50, "starts": 1}
    model = bs.load_model(
        "fiscal", issuers=["SIM"], policy_channel={"sampler": {"starts": 1}}, sampler=sampler
    )
    simulated = model.simulate(seed=1)
    fit = model.fit(**simulated.data, method="laplace", progress=False)
    effect = fit.table("parameters").set_index("parameter").loc["gap_effect[SIM]"]
    assert abs(effect["mean"] - simulated.values["gap_effect"][0]) < 3 * effect["sd"]
    assert effect["sd"] < fit.problem.parameters.priors["gap_effect"].law.std() / 2
    fit.save(tmp_path)
    assert (tmp_path / "figures" / "response_to_policy.png").is_file()

    monkeypatch.delattr(first_step, "_posterior_mode")
    np.testing.assert_allclose(bs.load(tmp_path).table("responses")["mean"], fit.table("responses")["mean"])
