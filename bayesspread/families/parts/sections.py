"""Report sections that most families have, each drawn from a table of the contract."""

from collections.abc import Mapping, Sequence

import pandas as pd

from bayesspread.families.frame.presentation import Chart, Findings, Listing, Section
from bayesspread.families.frame.series import Instrument, SeriesTable


def one_maturity_each(series: SeriesTable, years: float = 5.0) -> list[str]:
    """The names of the series nearest to that maturity, one for each issuer in each role."""
    curves = dict.fromkeys((row.issuer, row.role) for row in series)
    return [series.where(issuer=issuer, role=role).nearest(years).name for issuer, role in curves]


def _of_one_kind(findings: Findings, names: pd.Series) -> bool:
    """Yields, spreads and premia can share a scale. Bid-ask spreads and statistics would vanish on it."""
    apart, shown = (Instrument.BID_ASK, Instrument.STATISTIC), set(names)
    return not any(row.instrument in apart for row in findings.sample.series if row.name in shown)


def fit_section(
    findings: Findings, y_label: str, *more: Chart | Listing, shown: Sequence[str] | None = None
) -> Section:
    """The figure has the series `shown`, by default all."""
    fitted = findings.bands("fitted")
    errors = 100 * (fitted["observed"] - fitted["mean"]).groupby(
        fitted["series"], sort=False, observed=True
    ).agg(
        **{"mean error": "mean", "mean absolute error": lambda each: each.abs().mean()},
        **{"root mean square": lambda each: (each**2).mean() ** 0.5},
    )
    caption = "Fitted values as bands, and the data as dots. The fitted value leaves out the pricing error."
    if shown is not None and not fitted["series"].isin(shown).all():
        fitted, caption = fitted[fitted["series"].isin(shown)], f"One maturity of each curve. {caption}"
    alike = _of_one_kind(findings, fitted["series"])
    return Section(
        "Fit",
        "What the factors explain, and what is left to pricing errors.",
        [
            Chart("fit", caption, fitted, "date", y_label, panel="series", dots="observed", share_y=alike),
            Listing("Observed less fitted, in basis points.", errors.reset_index(), folded=len(errors) > 12),
            *more,
        ],
    )


def factor_section(findings: Findings, text: str, y_label: str, *more: Chart | Listing) -> Section:
    caption = "Each factor, with the uncertainty of both its path and the parameters."
    chart = Chart("factors", caption, findings.bands("factors"), "date", y_label, panel="factor")
    return Section("Factors", text, [chart, *more], undermined_by=("mode",))


def split_chart(
    findings: Findings, name: str, parts: Mapping[str, str], caption: str, shade: pd.Series | None = None
) -> Chart:
    """The components named in `parts`, stacked for each issuer at its maturity nearest to five years."""
    rows = findings.bands("decomposition")
    rows = rows[rows["component"].isin(list(parts))]
    held = rows[["issuer", "maturity"]].drop_duplicates()
    chosen = held.loc[
        (held["maturity"] - 5).abs().groupby(held["issuer"], sort=False, observed=True).idxmin()
    ]
    titles = [f"{row.issuer}, maturity {row.maturity:g}Y" for row in chosen.itertuples()]
    rows = rows.merge(chosen.assign(title=titles))
    return Chart(
        name, caption, rows, "date", "Basis points", "stack", panel="title", colour="component", labels=parts,
        shade=shade,
    )  # fmt: skip


def forecast_section(findings: Findings, observed: pd.DataFrame, y_label: str) -> Section:
    """Of the series in `observed`."""
    forecast = findings.bands("forecast")
    forecast = forecast[forecast["series"].isin(observed.columns)]
    span = forecast["date"].max() - observed.index[-1]
    recent = observed.loc[observed.index[-1] - 2 * span :, list(forecast["series"].unique())]
    history = recent.rename_axis(index="date", columns="series").unstack().rename("observed").reset_index()
    chart = Chart(
        "forecast", "The last observations as dots, and the forecast as bands.",
        pd.concat([history, forecast]), "date", y_label, panel="series", dots="observed",
        share_y=_of_one_kind(findings, forecast["series"]),
    )  # fmt: skip
    text = "The bands hold the uncertainty of the parameters, of today's factors and of the shocks to come."
    return Section("Forecast", text, [chart], undermined_by=("predictive",))
