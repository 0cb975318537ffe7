"""What the data leave unidentified, and estimates that should not be taken at face value."""

from bayesspread.data import split_name
from bayesspread.families.common_rate.market import Market
from bayesspread.families.common_rate.outputs import Outputs
from bayesspread.families.frame.presentation import Caveat, Findings, listed
from bayesspread.families.parts.credit import NOTABLE_FLOOR


def about_data(market: Market) -> list[str]:
    texts = []
    pairs = {
        (split_name(bond)[1], split_name(swap)[1])
        for bond, swap in zip(market.yields, market.cds_names, strict=True)
    }
    if unequal := sorted(pair for pair in pairs if pair[0] != pair[1]):
        texts.append(
            f"The maturities do not match: {unequal[0][1]:g}-year CDS premia are taken off yields of "
            f"{listed([f'{years:g}' for years, _ in unequal])} years. The slope of the benchmark's credit "
            "curve passes into the common rate, and that of each other issuer into its gap between bonds "
            "and CDS."
        )
    if market.cost is None:
        texts.append(
            "With no bid-ask spreads, γ and the liquidity premium are not identified, so only total premia "
            "are given. The rate is off by the gap between the liquidity premia of the benchmark's bond "
            "and of its CDS."
        )
    elif market.bond_bid_ask is None:
        texts.append(
            "With no bid-ask spreads of bonds, their liquidity premium is not identified, so only total "
            "premia are given. The rate is too high by the liquidity premium of the benchmark's bond."
        )
    elif market.cds_bid_ask is None:
        texts.append(
            "With no bid-ask spreads of CDS, their liquidity premium is not identified and is taken as zero. "
            "The rate is too low by that of the benchmark's CDS, and γ may be biased."
        )
    if market.cost is not None and not market.cost.std().max() > 1e-12:
        texts.append(
            "The bid-ask spreads never change, so γ is hardly identified: its prior decides the split."
        )
    return texts


def review(market: Market, outputs: Outputs, findings: Findings) -> list[Caveat]:
    texts = about_data(market)
    if outputs.has_gamma and (findings.table("liquidity_sensitivity")["lower"] <= 0).any():
        texts.append(
            "The band of γ reaches below zero: these data do not show that investors charge for bid-ask "
            "spreads."
        )
    negative = findings.table("floored").query(f"mean >= {NOTABLE_FLOOR}")
    if len(negative):
        shares = listed([f"{row.mean:.0%} for {row.issuer}" for row in negative.itertuples()])
        texts.append(
            "Some credit premia came out negative, and their default probabilities were raised to zero. "
            f"The share of draws, dates and horizons is {shares}."
        )
    floored = findings.table("classical_estimates").query("variance_floored > 0")
    if len(floored):
        windows = " in {} windows" if outputs.settings.window else ""
        where = [
            f"{row.series} ({row.method.upper()}{windows.format(row.variance_floored)})"
            for row in floored.itertuples()
        ]
        texts.append(
            f"A classical error variance came out negative or zero for {listed(where)}. It was raised to a "
            "small positive floor, so that series alone sets that classical rate. The posterior's "
            "variances are always positive."
        )
    return [Caveat(text) for text in texts]
