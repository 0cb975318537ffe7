"""The section on what the spread pays for."""

import pandas as pd

from bayesspread.families.frame.presentation import Chart, Listing, Section
from bayesspread.families.parts import sections
from bayesspread.families.parts.credit.splits import Splits, coefficient_listing
from bayesspread.families.regimes.page.fit_view import FitView

_LINES = {"paper": "liquidity by the paper's rule", "ceiling": "ceiling on liquidity"}


def _about_rule(view: FitView) -> str:
    if view.settings.split_rule == "paper":
        return (
            "Of the splits that fit prices equally well, the paper's rule takes the one in which liquidity "
            "explains the most, with a penalty on negative parts. Bands hold that rule fixed, and so are "
            "too narrow."
        )
    narrowed = ", and weighted by how well they explain the CDS premia" * bool(view.sample.premia)
    return (
        "Bond prices fit many splits equally well. So the coefficients come from a prior, cut to those "
        f"that leave neither part negative by more than the pricing error{narrowed}."
    )


def _range_chart(view: FitView, splits: Splits) -> Chart:
    def line(rows: pd.DataFrame, name: str) -> pd.DataFrame:
        return rows[["date", "issuer", "median"]].assign(component=name)

    lines = [line(view.findings.bands("liquidity_ceiling"), "ceiling")]
    if view.settings.split_rule == "prior":
        lines.append(
            line(splits.rows(view.findings, "paper_split").query("component == 'liquidity'"), "paper")
        )
    caption = (
        f"The parts of the {view.maturity:g}-year spread. The ceiling, which is for "
        f"{view.settings.split_horizon:g} years, is the most that the liquidity part can be while neither "
        "part is negative on any date."
    )
    if view.settings.split_rule == "prior":
        caption += (
            " It is drawn for a typical share of the issuer's own spread in liquidity, and the band also "
            "holds larger shares. The paper's rule, of Monfort and Renne (2011), picks one split."
        )
    caption += " Grey marks a crisis." * (view.shade is not None)
    return splits.chart(view.findings, "split_range", caption, *lines, shade=view.shade, labels=_LINES)


def _coefficients(view: FitView) -> list[Listing]:
    from_prior = view.settings.split_rule == "prior"
    names = {
        "level": "level (%)",
        "sensitivity": "sensitivity",
        "largest_sensitivity": "its ceiling",
        "share": "share",
    }
    caption = (
        "An issuer's liquidity hazard is its level, plus its sensitivity times the liquidity "
        f"intensity{', plus a share of its own hazard' * from_prior}. The ceiling is the largest "
        "sensitivity that leaves no part negative."
    )
    listings = [coefficient_listing(view.findings, caption, names)]
    if from_prior:
        caption = (
            "The paper's rule: the split in which liquidity explains the most, with a penalty on negative "
            "parts."
        )
        listings.append(coefficient_listing(view.findings, caption, names, "paper_sensitivity"))
    return listings


def split_section(view: FitView) -> Section:
    caption = "The mean of each part. The line is their sum." + " Crises are grey." * (view.shade is not None)
    parts = {"expected_loss": "credit: expected loss", "risk_premium": "credit: risk premium"}
    parts |= {"liquidity": "liquidity"} if view.splits else {}
    items: list[Chart | Listing] = [sections.split_chart(view.findings, "split", parts, caption, view.shade)]
    text = (
        "The expected loss is what an investor who is indifferent to risk would ask for the credit risk, "
        "and the risk premium is the rest of the credit part."
    )
    if view.splits:
        items = [_range_chart(view, view.splits), *items, *_coefficients(view)]
        text = f"{_about_rule(view)} {text}"
    return Section("What the spread pays for", text, items, undermined_by=("convergence", "mode"))
