"""The headline beside the market's last quote, and why the two differ where they do."""

from typing import Any

import numpy as np
import pandas as pd

from bayesspread.families.frame.presentation import Caveat, Findings, Listing, Section, listed
from bayesspread.families.frame.series import SeriesTable
from bayesspread.families.parts.credit import headline_horizon
from bayesspread.families.parts.credit.wording import as_cells, in_years
from bayesspread.families.spreads.settings import SpreadsSettings

# A gap below either of these is one of rounding or convention: a share of the probability, and a fraction.
NOTABLE_SHARE, NOTABLE_GAP = 0.05, 0.001


def plain_arithmetic(spread: Any, horizon: Any, recovery: Any) -> Any:
    """The probability of default at a constant hazard, from a spread in percent."""
    return -np.expm1(-0.01 * np.maximum(spread, 0.0) * horizon / (1 - recovery))


def _convenience(findings: Findings, settings: SpreadsSettings) -> np.ndarray:
    """What each issuer's credit spread exceeds its spread by, in percent."""
    issuers = findings.sample.series.issuers
    draws = [values.get("convenience", np.zeros(len(issuers))) for values in findings.each_draw(200)]
    return np.median(draws, axis=0) * (not settings.convenience_as_credit)


def last_quotes(findings: Findings, settings: SpreadsSettings) -> pd.DataFrame:
    """By issuer: its last quote nearest to the headline's horizon, and the model at that quote's maturity."""
    series, headline, rows = findings.sample.series, headline_horizon(settings), {}
    fitted = findings.bands("fitted").set_index(["series", "date"])["median"]
    bands = findings.bands("default_probability", measure="Q").set_index(["issuer", "date", "horizon"])
    assumed = zip(settings.typical_recoveries(series.issuers), _convenience(findings, settings), strict=True)
    for issuer, (recovery, convenience) in zip(series.issuers, assumed, strict=True):
        own = findings.sample.where(issuer=issuer)
        quotes = own.observed.dropna(how="all").iloc[-1]
        nearest = SeriesTable(each for each in own.series if pd.notna(quotes[each.name])).nearest(headline)
        horizon = min(settings.horizons, key=lambda each: abs(each - nearest.maturity))
        date, spread = quotes.name, quotes[nearest.name]
        rows[issuer] = {
            "date": date,
            "maturity": nearest.maturity,
            "spread": spread,
            "fitted": fitted[nearest.name, date],
            "recovery": recovery,
            "convenience": convenience,
            "horizon": horizon,
            "at_headline": plain_arithmetic(spread, headline, recovery),
            "arithmetic": plain_arithmetic(spread, horizon, recovery),
            **bands.loc[issuer, date, horizon][["lower", "median", "upper"]],
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("issuer")


def beside_headline(quotes: pd.DataFrame, noun: str) -> dict[str, str]:
    return {
        row.Index: f"Its {row.maturity:g}-year {noun} was {100 * row.spread:,.0f} bp, from which plain "
        f"arithmetic gives {row.at_headline:.1%}."
        for row in quotes.itertuples()
    }


def _why(row: Any) -> str:
    """The causes of a gap, by how far each moves the probability in its direction. Empty if there is none."""
    if row.lower <= row.arithmetic <= row.upper:
        return ""
    at_fit, with_convenience = plain_arithmetic(
        row.fitted + np.array([0.0, row.convenience]), row.horizon, row.recovery
    )
    shape = "coupons, discounting and the hazard's slope and volatility, which the arithmetic leaves out"
    if row.horizon != row.maturity:
        shape = f"the slope of the curve between {row.maturity:g} and {in_years(row.horizon)}"
    causes = {
        f"a pricing error, as the factors fit {100 * row.fitted:,.0f} bp": at_fit - row.arithmetic,
        f"{100 * row.convenience:.0f} bp of `convenience`, by which the credit spread exceeds the quote": (
            with_convenience - at_fit
        ),
        shape: row.median - with_convenience,
    }
    shares = {cause: move / (row.median - row.arithmetic) for cause, move in causes.items()}
    largest_first = sorted(shares, key=lambda cause: -shares[cause])
    return "; and ".join(cause for cause in largest_first if shares[cause] >= 0.3)


def disagreements(quotes: pd.DataFrame, noun: str) -> list[Caveat]:
    """Of the issuers given, which should be those that are still quoted."""
    return [
        Caveat(
            f"The {row.maturity:g}-year {noun} of {row.Index}, {100 * row.spread:,.0f} bp, gives "
            f"{row.arithmetic:.1%} within {in_years(row.horizon)} by plain arithmetic, and the model "
            f"{row.median:.1%} ({row.lower:.1%} to {row.upper:.1%}). The gap is due to {why}.",
            "price",
        )
        for row in quotes.itertuples()
        if (why := _why(row))
        and abs(row.median - row.arithmetic) > max(NOTABLE_SHARE * row.arithmetic, NOTABLE_GAP)
    ]


def section(quotes: pd.DataFrame, noun: str) -> Section:
    table = pd.DataFrame(
        {
            "last quote": quotes["date"].dt.strftime("%Y-%m-%d"),
            "maturity": quotes["maturity"].map("{:g}Y".format),
            "quoted, bp": (100 * quotes["spread"]).map("{:z,.0f}".format),
            "fitted, bp": (100 * quotes["fitted"]).map("{:z,.0f}".format),
            "horizon": quotes["horizon"].map("{:g}Y".format),
            "arithmetic, %": (100 * quotes["arithmetic"]).map("{:.1f}".format),
            "model (Q), %": as_cells(quotes),
        }
    )
    reasons = [
        f" The band of {row.Index} misses it, owing to {why}."
        for row in quotes.itertuples()
        if (why := _why(row))
    ]
    rates = listed([f"{rate:.0%}" for rate in dict.fromkeys(quotes["recovery"])])
    return Section(
        "Against the last quotes",
        f"Plain arithmetic takes the whole {noun} for a constant hazard: the probability is "
        f"1 − exp(−{noun} × years ÷ (1 − recovery)), here with a recovery rate of {rates}.{''.join(reasons)}",
        [
            Listing(
                "Each issuer's last quote, and the model at the horizon nearest to its maturity.",
                table.reset_index(),
            )
        ],
    )
