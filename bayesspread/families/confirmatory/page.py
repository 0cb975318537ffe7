"""What the family says about a fit."""

import pandas as pd

from bayesspread.families.confirmatory.settings import ConfirmatorySettings
from bayesspread.families.frame.presentation import (
    Caveat,
    Chart,
    Findings,
    Listing,
    Presentation,
    Section,
    listed,
)
from bayesspread.families.parts import sections

POOR_RMSEA, GOOD_CFI, NOTABLE_AUTOCORRELATION = 0.1, 0.95, 0.5
PARTS = {"global": "global factor", "country": "country factor", "error": "own error"}
INDICES = {
    "dates": "Dates with every series",
    "chi_square": "χ² against a free covariance matrix",
    "degrees_of_freedom": "Degrees of freedom",
    "p_value": "p-value",
    "rmsea": "RMSEA (good below 0.06)",
    "cfi": "CFI (good above 0.95)",
    "tli": "TLI (good above 0.95)",
    "gfi": "GFI (good above 0.95)",
    "srmr": "SRMR (good below 0.08)",
}


def _indices(findings: Findings) -> pd.Series:
    return findings.table("fit_indices").set_index("index")["value"]


def _caveats(findings: Findings, settings: ConfirmatorySettings) -> list[Caveat]:
    texts, indices, observed = [], _indices(findings), findings.sample.observed
    autocorrelation = observed.corrwith(observed.shift()).median()
    if autocorrelation > NOTABLE_AUTOCORRELATION:
        posterior = (
            " So do the bands, which are therefore too narrow."
            if settings.independent_dates
            else " The posterior does not."
        )
        texts.append(
            f"The series persist, with a median autocorrelation of {autocorrelation:.2f}. The χ² test and "
            "the fit indices "
            f"take the dates as independent, and so reject too often.{posterior}"
        )
    # Persistence alone raises the RMSEA and the SRMR. The CFI is a ratio of two χ², which it raises alike.
    if indices["rmsea_lower"] > POOR_RMSEA and indices["cfi"] < GOOD_CFI:
        texts.append(
            "One global factor and one for each country leave much of the covariance unexplained (RMSEA "
            f"{indices['rmsea']:.2f}, CFI {indices['cfi']:.2f}). Read the variance shares as a summary, or "
            "try a narrower range of `maturities`."
        )
    if floored := findings.table("classical_estimates").query("variance_floored")["series"].tolist():
        texts.append(
            f"Maximum likelihood gives a negative or zero error variance for {listed(floored)}. It was held "
            "at a small positive floor. The posterior's variances are always positive, but the prior "
            "matters for these."
        )
    return [Caveat(text) for text in texts]


def _shares_section(findings: Findings) -> Section:
    places = [(row.name, row.issuer, f"{row.maturity:g}") for row in findings.sample.series]
    loadings = findings.bands("loadings").merge(
        pd.DataFrame(places, columns=["series", "issuer", "maturity"])
    )
    shares = findings.bands("issuer_shares")
    return Section(
        "Where the variance comes from",
        "The global factor moves every issuer by the same amount at a given maturity. Country factors may "
        "be correlated, so a movement that all share, but in different sizes, is counted under them. A "
        "small global share therefore does not mean that spreads move apart: see the correlations.",
        [
            Chart(
                "variance_shares",
                "Shares of the variance, averaged over each issuer's maturities.",
                shares,
                "issuer",
                "Share (%)",
                "points",
                colour="component",
                scale=100,
                labels=PARTS,
            ),
            Chart(
                "loadings",
                "The move of each spread for one standard deviation of a factor.",
                loadings,
                "maturity",
                "Basis points",
                "points",
                x_label="Maturity (years)",
                panel="issuer",
                colour="factor",
                labels=PARTS,
            ),
        ],
        undermined_by=("convergence", "mode", "prior"),
    )


def _correlation_listing(findings: Findings) -> Listing:
    rows = findings.bands("factor_correlation")
    text = [
        "" if row.issuer == row.other else f"{row.median:.2f} ({row.lower:.2f} to {row.upper:.2f})"
        for row in rows.itertuples()
    ]
    wide = rows.assign(text=text).pivot_table("text", "issuer", "other", "first", sort=False)
    return Listing(
        "Correlations of the country factors, with their bands.", wide.rename_axis(columns=None).reset_index()
    )


def _classical_section(findings: Findings, settings: ConfirmatorySettings) -> Section:
    indices = _indices(findings)[list(INDICES)].rename(INDICES).reset_index()
    components = findings.table("principal_components").head(10)
    correlations = findings.table("component_loadings").query("component <= 3")
    correlations = correlations.pivot_table("correlation", "series", "component", sort=False).add_prefix(
        "component "
    )
    differ = (
        " The posterior lets factors and errors persist, so it learns mostly from changes and can differ."
    )
    return Section(
        "Maximum likelihood and principal components",
        "The classical analysis of one covariance matrix, with the dates taken as "
        f"independent.{differ * (not settings.independent_dates)}",
        [
            Listing("How well the model reproduces the covariance matrix.", indices),
            Listing(
                "Maximum-likelihood estimates, in percentage points and as shares.",
                findings.table("classical_estimates"),
                folded=True,
            ),
            Chart(
                "principal_components",
                "The share of each principal component of the correlation matrix.",
                components,
                "component",
                "Share of variance (%)",
                "bars",
                x_label="Component",
                y="share",
                scale=100,
            ),
            Listing(
                "Correlations with the first components.",
                correlations.rename_axis(columns=None).reset_index(),
                folded=True,
            ),
        ],
    )


def _answer(findings: Findings, what: str) -> str:
    shares = findings.bands("issuer_shares").pivot(index="issuer", columns="component", values="median")
    spans = {
        part: f"{each.min():.0%} ({each.idxmin()}) to {each.max():.0%} ({each.idxmax()})"
        for part, each in shares.items()
    }
    between = findings.bands("factor_correlation").query("issuer != other")["median"].mean()
    return (
        f"The global factor accounts for {spans['global']} of the variance of {what}, and each issuer's own "
        f"factor for {spans['country']}. Those country factors have an average correlation of {between:.2f}."
    )


def present(findings: Findings, settings: ConfirmatorySettings) -> Presentation:
    what = f"{'changes in ' * settings.changes}spreads over {settings.reference}"
    scores = (
        "Each factor has mean zero and a standard deviation of one in the long run, and rises with its "
        "spreads."
    )
    if not settings.independent_dates:
        scores += " That mean is uncertain, so a factor's moves are better known than its band suggests."
    return Presentation(
        f"Global and country factors in {what}",
        _answer(findings, what),
        [
            _shares_section(findings),
            sections.factor_section(findings, scores, "Standard deviations", _correlation_listing(findings)),
            _classical_section(findings, settings),
            sections.fit_section(findings, f"{'Change in spread' if settings.changes else 'Spread'} (%)"),
        ],
        f"Anything peculiar to the yields of {settings.reference} is in every spread, and so looks global.",
        _caveats(findings, settings),
    )
