"""The spreads that the families share."""

import pytest

import bayesspread as bs
from bayesspread.families.parts.selection import spreads_over
from tests.data.samples import walk


@pytest.fixture
def copied(tmp_path):
    """IT_10Y is DE_10Y and a constant, both rounded."""
    frame = walk(["DE_2Y", "DE_10Y", "IT_2Y", "IT_10Y", "ES_2Y", "ES_10Y"], step="ME") * 1.0137
    frame["IT_10Y"] = frame["DE_10Y"] + 1.2345
    frame.round(3).to_csv(tmp_path / "yields.csv")
    return tmp_path / "yields.csv"


@pytest.mark.parametrize("name", ["cir-spreads", "spread-factors", "credit-liquidity"])
def test_a_constant_spread_is_refused(name, copied):
    with pytest.raises(bs.InputError, match=r"spread over DE never changes for IT_10Y, .*`issuers`"):
        bs.load_model(name).problem({"yields": copied})


def test_a_constant_spread_that_is_not_chosen_does_no_harm(copied):
    assert list(spreads_over(bs.read(copied), "DE", ["ES"], None).observed) == ["ES_2Y", "ES_10Y"]
