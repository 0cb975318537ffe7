"""Gabriel (2014): US and UK curves with a portfolio (chapter 3), and stable returns (chapter 4)."""

from collections.abc import Iterator
from pathlib import Path

from beside import Row, band, fitted, number, row_of, run

import bayesspread as bs

CURVES = {"maturities": [0.5, 2, 5, 10], "data": {"end": "2012-07"}}
# Table 3.3
ERRORS_BP = {"US_2Y": 15, "US_5Y": 0, "US_10Y": 17, "UK_6M": 0, "UK_2Y": 15, "UK_5Y": 1, "UK_10Y": 31}
FIGURE_3_4 = {
    "long end": ("Long end against the long yield", -0.86, -0.86),
    "short end": ("Short end against the slope", -0.68, -0.71),
    "slope": ("Long less short end against the short yield", -0.75, -0.78),
    "duration": ("Duration against the short yield", -0.77, -0.81),
}
ALPHA = {"DE": 1.82, "IT": 1.57, "ES": 1.42}  # Table 4.2, ten years
BREAKS = {"IT": "2011-11-10", "ES": "2012-07-09"}  # Table 4.4


def curves(data: Path, folder: Path) -> Iterator[Row]:
    yields = data / "world" / "us_uk_zero_month_end.csv"
    default, published = (
        bs.load_model("two-countries", as_published=each, **CURVES) for each in (False, True)
    )
    fits = [
        fitted(folder / "curves-classical", published, "ml", yields=yields),
        fitted(folder / "curves-published", published, "nuts", yields=yields),
        fitted(folder / "curves", default, "nuts", yields=yields),
    ]
    errors = [
        (100 * (rows["observed"] - rows["mean"])).abs().groupby(rows["series"]).mean()
        for rows in (fit.table("fitted") for fit in fits)
    ]
    for series, paper in ERRORS_BP.items():
        found = [number(each[series], 0) for each in errors]
        yield f"Mean absolute error of {series}, bp", str(paper), *found

    def correlations(fit: bs.Fit, reading: str) -> list[float]:
        rows = fit.table("portfolio_correlations").set_index(["method", "reading", "issuer"])["correlation"]
        return [rows["bayesian", reading, issuer] for issuer in ("US", "UK")]

    for reading, (words, *paper) in FIGURE_3_4.items():
        pairs = [paper, *(correlations(fit, reading) for fit in fits)]
        yield f"{words}, US and UK", *(", ".join(map(number, pair)) for pair in pairs)


def returns(data: Path, folder: Path) -> Iterator[Row]:
    model = bs.load_model(
        "returns",
        as_published=True,
        issuers=list(ALPHA),
        refit_every=250,  # the backtest is not compared, and daily refits would take hours
        data={"start": "1999", "end": "2012-11"},
    )
    fit = fitted(folder / "returns", model, "nuts", yields=data / "euro" / "yields_10y_daily.csv")
    for issuer, paper in ALPHA.items():
        alpha = row_of(fit, "parameters", parameter=f"alpha[{issuer}_10Y]")
        yield f"Stable α, {issuer}", number(paper), number(alpha["ml"]), band(alpha), ""
    tests = fit.table("tests").dropna(subset="date")
    for issuer, paper in BREAKS.items():
        dates = row_of(fit, "break", series=f"{issuer}_10Y")
        dated = "{median:%Y-%m-%d} ({lower:%Y-%m-%d} to {upper:%Y-%m-%d})".format(**dates)
        for test in tests[tests["series"] == f"{issuer}_10Y"].itertuples():
            of_mean = "mean" in test.test
            yield (
                f"Break in the {'mean' if of_mean else 'scale'}, {issuer}",
                paper * of_mean,
                f"{test.date:%Y-%m-%d}",
                dated * (not of_mean),
                "",
            )


def replicate(data: Path, folder: Path) -> Iterator[Row]:
    yield "", "Thesis", "Classical", "Posterior, as published", "Posterior, by default"
    yield from curves(data, folder)
    yield from returns(data, folder)


if __name__ == "__main__":
    run(replicate)
