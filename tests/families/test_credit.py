from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bayesspread.families.frame.settings import CreditSettings
from bayesspread.families.parts import credit


@pytest.mark.parametrize(
    ("earlier", "last", "warns"),
    [([1, 2, 3], [1, 2, 3], False), ([3, 2, 1], [1, 2, 1.99], False), ([1, 2, 3], [1, 3, 2], True)],
)
def test_a_default_probability_that_falls_with_the_horizon_is_flagged(earlier, last, warns):
    keys = {"date": pd.to_datetime(["2020-01-31", "2020-02-29"]), "horizon": [1, 5, 10]}
    rows = pd.MultiIndex.from_product(keys.values(), names=keys).to_frame(index=False)
    rows = rows.assign(issuer="IT", measure="Q", median=pd.Series(earlier + last) / 100)
    findings = SimpleNamespace(bands=lambda _: rows[::-1], table=lambda _: pd.DataFrame({"mean": [0.0]}))
    texts = [caveat.text for caveat in credit.probability_caveats(findings)]
    assert ["falls with the horizon for IT under Q" in text for text in texts] == [True] * warns


def test_the_floored_share_counts_only_dates_with_a_price():
    survival = np.full((3, 2, 2, 1), np.nan)
    survival[:2, 0, :, 0] = [[0.9, 0.8], [1.1, 0.7]]
    found = credit.probabilities(np.log(survival))
    np.testing.assert_allclose(found["default_probability"][:, 0, :, 0], [[0.1, 0.2], [0, 0.3], [np.nan] * 2])
    np.testing.assert_allclose(found["floored"], [[0.25], [np.nan]])


@pytest.mark.parametrize(
    ("never_falling", "expected"), [(False, [0.2, 0, 0.1, 0.3]), (True, [0.2, 0.2, 0.2, 0.3])]
)
def test_a_probability_is_raised_to_those_of_shorter_horizons_only_on_request(never_falling, expected):
    found = credit.probabilities(
        np.log([0.8, 1.1, 0.9, 0.7]).reshape(1, 1, 4, 1), never_falling=never_falling
    )
    np.testing.assert_allclose(found["default_probability"].ravel(), expected)
    assert found["floored"].item() == 0.25


@given(st.lists(st.floats(-50, 50), min_size=1, max_size=6))
def test_probabilities_lie_in_range_and_never_fall_with_the_horizon(log_survival):
    found = credit.probabilities(np.reshape(log_survival, (1, 1, -1, 1)), never_falling=True)
    assert (np.diff([0, *found["default_probability"].ravel(), 1]) >= 0).all()


@pytest.mark.parametrize(
    ("measures", "words"), [(["P", "Q"], "real-world one (P)"), (["Q"], "no real-world")]
)
def test_the_section_speaks_of_the_measures_that_the_table_has(measures, words):
    rows = pd.DataFrame({"measure": measures}).assign(
        date=pd.Timestamp("2020-01-31"),
        issuer="IT",
        horizon=5.0,
        lower=0.1,
        median=0.2,
        upper=0.3,
        event_premium=2.0,
    )
    tables = {"default_probability": rows, "premium_sensitivity": rows[:1]}
    findings, settings = SimpleNamespace(bands=lambda name, **_: tables[name]), CreditSettings(family="any")
    section = credit.probability_section(findings, settings, "DE", "They are rough.")
    assert words in section.text
    for item in section.items[:3]:
        assert item.caption.endswith("They are rough.")
        assert "a recovery rate of 40%." in item.caption
        assert ("P still holds any premium for the default event" in item.caption) == ("P" in measures)
