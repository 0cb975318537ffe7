"""Wagenvoort and Zwart (2010): the ten-year common rate in two periods, with their Tables 3 and 5."""

from collections.abc import Iterator
from pathlib import Path

from beside import Row, band, fitted, number, row_of, run

import bayesspread as bs

PREMIUM_SD = {
    "DE": 15,
    "FR": 29,
    "FI": 31,
    "NL": 33,
    "BE": 42,
    "AT": 44,
    "ES": 46,
    "IT": 50,
    "PT": 54,
    "IE": 95,
    "GR": 102,
}
LIQUIDITY_CHANGE = {
    ("liquidity", "lowest"): 1.63,
    ("liquidity", "highest"): 3.16,
    ("credit", "lowest"): 1.80,
    ("credit", "highest"): 3.00,
}
SAMPLE = {
    "cds_maturity": 5,
    "crisis_start": "2007-07-01",
    "data": {"start": "2006-12", "end": "2010-02"},
}


def replicate(data: Path, folder: Path) -> Iterator[Row]:
    tables = {
        "yields": data / "euro" / "yields_10y_daily.csv",
        "cds": data / "euro" / "cds_5y_daily.csv",
        "bond_bid_ask": data / "credit" / "bond_bid_ask_10y_monthly.csv",
    }
    classical = fitted(
        folder / "classical", bs.load_model("common-rate", as_published=True, **SAMPLE), "ml", **tables
    )
    monthly = SAMPLE | {"data": SAMPLE["data"] | {"frequency": "monthly"}}  # as the bid-ask spreads are
    posterior = fitted(folder / "posterior", bs.load_model("common-rate", **monthly), "nuts", **tables)
    level = row_of(classical, "two_period_level", maturity=10)

    yield "", "Paper", "Classical", "Posterior"
    yield "Mean rate, %", "3.71", number(level["alpha"]), band(row_of(posterior, "average_rate", maturity=10))
    yield (
        "Its standard deviation, bp",
        "54",
        number(level["rate_sd_bp"], 0),
        band(row_of(posterior, "rate_sd", maturity=10), 0),
    )
    yield "γ", "1.74", number(level["gamma"]), band(posterior.table("liquidity_sensitivity").iloc[0])
    for issuer, paper in PREMIUM_SD.items():
        point = row_of(classical, "two_period_premia", series=f"{issuer}_10Y")["total_sd_bp"]
        spread = row_of(posterior, "part_sd", issuer=issuer, component="total")
        yield (
            f"Standard deviation of the premium, bp, {issuer}",
            str(paper),
            number(point, 0),
            band(spread, 0),
        )
    for (ranked_by, risk), paper in LIQUIDITY_CHANGE.items():
        change = row_of(classical, "two_period_flight", ranked_by=ranked_by, risk=risk, period="change")
        words = f"Rise of the liquidity premium at the {risk} {ranked_by} risk, bp"
        yield words, number(paper), number(change["liquidity_bp"]), ""


if __name__ == "__main__":
    run(replicate)
