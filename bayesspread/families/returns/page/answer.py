"""The answer, and the sections that bear it out."""

import numpy as np
import pandas as pd

from bayesspread.families.frame.presentation import (
    Drawing,
    Findings,
    Listing,
    Presentation,
    Section,
    in_words,
    listed,
)
from bayesspread.families.returns.page import drawings
from bayesspread.families.returns.page.caveats import caveats
from bayesspread.families.returns.page.drawings import DrawnLaw, Fitted
from bayesspread.families.returns.settings import SIGNIFICANCE, ReturnsSettings

_PERIOD = {"daily": "day", "weekly": "week", "monthly": "month", "quarterly": "quarter", "annual": "year"}
_MOST_PANELS = 12
_MOST_NAMED = 4
_BAND_DRAWS = 100
_WORDS = {
    "var": "value at risk",
    "shortfall": "expected shortfall",
    "lilliefors": "Lilliefors",
    "jarque_bera": "Jarque–Bera",
    "qlr_mean": "QLR, mean",
    "qlr_scale": "QLR, scale",
    "ml": "maximum likelihood",
    "p_value": "p-value",
    "chi_square": "χ²",
    "critical_5_percent": "5% critical value",
    "critical_1_percent": "1% critical value",
    "p_unconditional": "p, Kupiec",
    "p_independence": "p, independence",
    "p_conditional": "p, both",
    "log_bayes_factor": "log Bayes factor",
}


def present(findings: Findings, settings: ReturnsSettings, law: DrawnLaw, frequency: str) -> Presentation:
    level, period = settings.headline_level, _PERIOD[frequency]
    rows = findings.bands("value_at_risk", level=level, measure="var")
    amounts = [
        f"{in_words(row, findings.interval, '%', digits=2 + 2 * (row['median'] < 0.1))} for {row['series']}"
        for _, row in rows.iterrows()
    ]
    sections = [
        _risk(findings),
        _fit(findings, settings, law),
        _breaks(findings) if len(findings.table("break")) else None,
        _backtest(findings, settings) if len(findings.table("backtest")) else None,
    ]
    return Presentation(
        f"Bond returns under the {law.title} law",
        f"The {100 * level:g}% value at risk over one {period} is {listed(amounts, _MOST_NAMED)}.",
        [section for section in sections if section],
        "Returns are taken as independent draws from one law. So this is the risk of an average "
        f"{period} of the sample, whether markets are calm or turbulent today.",
        caveats(findings, settings, law.title),
    )


def _listing(caption: str, table: pd.DataFrame, folded: bool = False) -> Listing:
    table = table.dropna(axis=1, how="all").copy()
    for name in table.columns.intersection(["measure", "test"]):
        table[name] = table[name].map(_WORDS)
    if "level" in table:
        table["level"] = table["level"].map(lambda level: f"{100 * level:g}%")
    table.columns = [_WORDS.get(name, name) for name in table]
    return Listing(caption, table, folded or len(table) > 24)


def _by_series(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    return dict(list(table.groupby("series", sort=False))[:_MOST_PANELS])


def _risk(findings: Findings) -> Section:
    keys = ["series", "level", "measure"]
    table = findings.table("value_at_risk")[[*keys, "lower", "median", "upper"]]
    return Section(
        "Value at risk",
        "The value at risk is the loss that is exceeded with a chance of one minus the level, and the "
        "expected shortfall is the mean of the losses beyond it. The band shows the uncertainty of the "
        "parameters, and the predictive figure averages over it. The historical figure uses no law.",
        [
            _listing(
                "Losses in percent of the price.", table.merge(findings.table("predictive_risk"), on=keys)
            )
        ],
        undermined_by=("convergence", "model"),
    )


def _normal_laws(findings: Findings) -> dict[str, tuple[float, float]]:
    """Each series' mean and standard deviation, with the divisor of maximum likelihood."""
    rows = findings.table("moments").itertuples()
    return {row.series: (row.mean, row.sd * np.sqrt(1 - 1 / row.returns)) for row in rows}


def _fit(findings: Findings, settings: ReturnsSettings, law: DrawnLaw) -> Section:
    observed = findings.sample.observed
    normal = {} if settings.distribution == "normal" else _normal_laws(findings)
    draws = np.array([law.points(values) for values in findings.each_draw(_BAND_DRAWS)])
    fitted = {
        name: Fitted(
            law, np.sort(observed[name].dropna()), draws[:, index], findings.interval, normal.get(name)
        )
        for index, name in enumerate(observed.columns[:_MOST_PANELS])
    }
    band = f"{100 * findings.interval:g}%"
    items: list[Drawing | Listing] = [
        drawings.panels(
            "density", "The central 98% of the returns, and the fitted law.", drawings.density, fitted
        ),
        drawings.panels(
            "quantiles",
            f"QQ plot. Under the fitted law, each point lies in the band with a chance of {band}.",
            drawings.quantiles,
            fitted,
        ),
        drawings.panels("tail", f"The tail of losses, with the law's {band} band.", drawings.tail, fitted),
        _listing("Moments of the returns, in percent.", findings.table("moments")),
        _listing("Tests of normality.", findings.table("tests").query("not test.str.startswith('qlr')")),
        _listing(
            f"The χ² test of the fitted law, with critical values from {settings.simulations} simulations.",
            findings.table("periods").filter(regex="^series|period|chi|p_value|critical"),
        ),
    ]
    if len(stale := findings.table("stale_runs")):
        items.append(
            _listing("The longest runs of stale quotes.", stale.nlargest(20, "returns"), folded=True)
        )
    shown = f" The pictures show the first {_MOST_PANELS} series." if observed.shape[1] > _MOST_PANELS else ""
    return Section(
        "How well the law fits", f"A small p-value speaks against the law that is tested.{shown}", items
    )


def _breaks(findings: Findings) -> Section:
    periods = findings.table("periods")
    return Section(
        "Has the law changed?",
        "The QLR test looks for a shift in the mean of the returns, and for one in their scale. Where either "
        f"is significant at {SIGNIFICANCE:.0%}, the law is fitted again before and after the clearer one. "
        "The posterior lets all parameters change at once. A log Bayes factor above 3 is strong evidence, "
        "if returns are independent: it also takes a volatile spell for a break.",
        [
            _listing("QLR tests.", findings.table("tests").query("test.str.startswith('qlr')")),
            _listing("Maximum likelihood by period.", periods.loc[:, :"log_likelihood"]),
            _listing(
                f"The date of the break, if there is one, with its {100 * findings.interval:g}% band.",
                findings.table("break").drop(columns="effective_draws"),
            ),
            drawings.panels(
                "break_date",
                "The posterior of the date of the break: its central 99%.",
                drawings.break_date,
                _by_series(findings.table("break_date")),
            ),
        ],
    )


def _backtest(findings: Findings, settings: ReturnsSettings) -> Section:
    paths = findings.table("rolling_var")
    return Section(
        "Backtest",
        f"Each forecast comes from a maximum-likelihood fit to {settings.window} earlier returns, renewed "
        f"every {settings.refit_every}. Kupiec's test asks whether the number of violations is right, and "
        "Christoffersen's whether one violation makes the next more likely.",
        [
            drawings.panels(
                "backtest",
                f"Losses against the rolling {100 * settings.headline_level:g}% value at risk.",
                drawings.backtest,
                _by_series(paths[paths["level"] == settings.headline_level]),
                columns=2,
            ),
            _listing("Violations and their tests.", findings.table("backtest")),
        ],
    )
