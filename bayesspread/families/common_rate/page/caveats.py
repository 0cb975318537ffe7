"""What the data leave unidentified, and estimates that should not be taken at face value."""

from bayesspread.families.common_rate.sample import BondsAndSwaps
from bayesspread.families.common_rate.settings import CommonRateSettings
from bayesspread.families.frame.presentation import Caveat, Findings, listed
from bayesspread.families.parts import credit


def about_data(quotes: BondsAndSwaps) -> list[Caveat]:
    texts = []
    insured = {swap.name: swap.maturity for swap in quotes.by_role["cds"].series}
    pairs = {(bond.maturity, insured[swap]) for bond, swap in zip(quotes.bonds, quotes.swap_of, strict=True)}
    if unequal := sorted(pair for pair in pairs if pair[0] != pair[1]):
        texts.append(
            f"The maturities do not match: {unequal[0][1]:g}-year CDS premia are taken off yields of "
            f"{listed([f'{years:g}' for years, _ in unequal])} years. The slope of the benchmark's credit "
            "curve passes into the common rate, and that of each other issuer into its gap between bonds "
            "and CDS."
        )
    if not quotes.has_bid_ask:
        texts.append(
            "With no bid-ask spreads, γ and the liquidity premium are not identified, so only total premia "
            "are given. The rate is off by the gap between the liquidity premia of the benchmark's bond "
            "and of its CDS."
        )
    elif not quotes.splits_premia:
        texts.append(
            "With no bid-ask spreads of bonds, their liquidity premium is not identified, so only total "
            "premia are given. The rate is too high by the liquidity premium of the benchmark's bond."
        )
    elif "cds_bid_ask" not in quotes.by_role:
        texts.append(
            "With no bid-ask spreads of CDS, their liquidity premium is not identified and is taken as zero. "
            "The rate is too low by that of the benchmark's CDS, and γ may be biased."
        )
    if quotes.has_bid_ask and not quotes.cost.std().max() > 1e-12:
        texts.append(
            "The bid-ask spreads never change, so γ is hardly identified: its prior decides the split."
        )
    return list(map(Caveat, texts))


def _about_gamma(findings: Findings) -> list[Caveat]:
    if not (findings.table("liquidity_sensitivity")["lower"] <= 0).any():
        return []
    text = (
        "The band of γ reaches below zero: these data do not show that investors charge for bid-ask spreads."
    )
    return [Caveat(text)]


def _about_classical(findings: Findings, settings: CommonRateSettings) -> list[Caveat]:
    floored = findings.table("classical_estimates").query("variance_floored > 0")
    if floored.empty:
        return []
    windows = " in {} windows" if settings.window else ""
    where = [
        f"{row.series} ({row.method.upper()}{windows.format(row.variance_floored)})"
        for row in floored.itertuples()
    ]
    text = (
        f"A classical error variance came out negative or zero for {listed(where)}. It was raised to a "
        "small positive floor, so that series alone sets that classical rate. The posterior's "
        "variances are always positive."
    )
    return [Caveat(text)]


def caveats(findings: Findings, settings: CommonRateSettings, quotes: BondsAndSwaps) -> list[Caveat]:
    return [
        *about_data(quotes),
        *(_about_gamma(findings) if quotes.has_bid_ask else []),
        *credit.probability_caveats(findings),
        *_about_classical(findings, settings),
    ]
