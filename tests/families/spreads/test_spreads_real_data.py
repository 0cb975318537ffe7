"""Real spreads, with the ready specifications as they are."""

import json

import pandas as pd
import pytest

MONTHLY, DAILY = "benchmark_de_fr_it_monthly.csv", "benchmark_8_countries_daily.csv"
WEEKLY = ["maturities=[2,3,5,7,10]", "data.frequency=weekly"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("specification", "file", "changes"),
    [
        ("cir-spreads", MONTHLY, ["issuers=IT"]),
        ("vasicek-spreads", MONTHLY, ["issuers=IT"]),
        ("joint-spreads", MONTHLY, []),
        ("cir-spreads", MONTHLY, ["issuers=FR"]),
        *(("cir-spreads", DAILY, [f"issuers={issuer}", *WEEKLY]) for issuer in ("IT", "ES", "NL")),
    ],
)
def test_fits_converge_quickly_and_closely(specification, file, changes, shared_data, command, tmp_path):
    options = [word for change in changes for word in ("--set", change)]
    assert command("fit", specification, shared_data / "euro" / file, *options, "-o", tmp_path)[0] == 0
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["rmse_bp"] <= 20
    assert summary["gradient_evaluations"] <= 50 * summary["min_ess_bulk"]
    if file == MONTHLY and changes != ["issuers=FR"]:
        table = pd.read_csv(tmp_path / "tables" / "default_probability.csv")
        history = table.query("issuer == 'IT' and horizon == 5 and measure == 'Q'").set_index("date")[
            "median"
        ]
        assert history.idxmax() == "2011-11-30"
        assert history.max() == pytest.approx(0.38, abs=0.04)
