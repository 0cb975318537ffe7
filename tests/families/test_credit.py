from types import SimpleNamespace

import pandas as pd
import pytest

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
