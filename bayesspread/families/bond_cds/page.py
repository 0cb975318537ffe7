"""What the family says about a fit."""

from bayesspread.families.bond_cds.sample import Markets
from bayesspread.families.bond_cds.settings import BondCdsSettings
from bayesspread.families.frame.presentation import Chart, Findings, Presentation, Section, listed
from bayesspread.families.parts import credit, sections
from bayesspread.families.parts.credit.splits import Splits, coefficient_listing
from bayesspread.families.parts.pricing_errors import lasting_errors

REST = "not credit"


def _assumption(findings: Findings, settings: BondCdsSettings) -> str:
    net = settings.reference in findings.sample.series.issuers
    return (
        f"The credit part is what the CDS premia imply{f', less that of {settings.reference}' * net}. A "
        "premium may be in another currency, and pays on the cheapest bond, so its ratio to the bonds' "
        "credit spread has a prior (`cds_ratio`), whose doubt is in the bands."
    )


def _below_zero(findings: Findings, splits: Splits) -> str:
    rows = splits.rows(findings).query("component == 'liquidity' and median < 0")
    counts = rows.groupby("issuer", sort=False).size()
    if counts.empty:
        return ""
    where = listed([f"{count} for {issuer}" for issuer, count in counts.items()], 12)
    return (
        f" Its median is below zero on some of the {len(splits.observed)} dates: {where}. Insurance then "
        "cost more than the bonds paid for the same risk. That is a basis between the markets, and no "
        "liquidity premium."
    )


def _split_section(findings: Findings, settings: BondCdsSettings, splits: Splits) -> Section:
    parts = {
        "expected_loss": "credit: expected loss",
        "risk_premium": "credit: risk premium",
        "liquidity": REST,
    }
    names = {"sensitivity": "sensitivity", "credit_loading": "loading on own credit", "level": "level (%)"}
    caption = (
        "The sensitivity is how far a spread moves with the common liquidity factor, where the issuers' mean "
        "is 1. The loading is the part that is not credit for each basis point that is."
    )
    return Section(
        "What the spread pays for",
        f"The part that is not credit pays for illiquidity, for not being {settings.reference} when "
        "investors seek a safe haven, and for whatever else sets bonds apart from "
        f"CDS.{_below_zero(findings, splits)}",
        [
            splits.chart(findings, "split_range", "Both parts of each spread.", labels={"liquidity": REST}),
            sections.split_chart(findings, "split", parts, "The mean of each part. The line is their sum."),
            coefficient_listing(findings, caption, names),
        ],
        undermined_by=("convergence", "mode"),
    )


def _reference_section(findings: Findings, settings: BondCdsSettings, splits: Splits) -> Section:
    rows = splits.rows(findings)
    rows = rows[
        (rows["issuer"] == splits.widest.issuer) & rows["component"].isin(["reference_credit", "safe_haven"])
    ]
    labels = {"reference_credit": "its credit spread", "safe_haven": "its safe-haven premium"}
    chart = Chart(
        "reference", f"At {splits.widest.maturity:g} years.", rows, "date", "Basis points",
        colour="component", labels=labels, zero_line=True,
    )  # fmt: skip
    text = (
        f"The credit risk of {settings.reference} narrows every spread over it. But the same fears send "
        "investors into its bonds, which widens them. This shows the premium that moves with its risk; any "
        "other is in the common liquidity factor."
    )
    return Section(f"The part of {settings.reference}", text, [chart])


def present(findings: Findings, settings: BondCdsSettings, sample: Markets, splits: Splits) -> Presentation:
    proviso = "They come from the credit part alone."
    about_factors = (
        "A credit factor is a sovereign's short credit spread. Liquidity factors are in percent of a "
        "five-year spread, and have a mean of zero."
    )
    insures_reference = settings.reference in sample.coords["sovereign"]
    shown = sections.one_maturity_each(sample.series)
    return Presentation(
        f"Credit and liquidity in the spreads of {listed(sample.coords['issuer'], 5)} over "
        f"{settings.reference}",
        f"{splits.answer(findings, REST)} {splits.about_prior(findings)}",
        [
            _split_section(findings, settings, splits),
            *([_reference_section(findings, settings, splits)] if insures_reference else []),
            credit.probability_section(findings, settings, None, proviso),
            sections.fit_section(findings, "Percent", shown=shown),
            sections.factor_section(findings, about_factors, "Percent"),
            sections.forecast_section(findings, sample.observed[shown], "Percent"),
        ],
        f"{_assumption(findings, settings)} {credit.probability_assumptions(settings, None, proviso)}",
        lasting_errors(findings, "a narrower range of `maturities` or `cds_maturities`"),
        splits.listing(findings, REST),
    )
