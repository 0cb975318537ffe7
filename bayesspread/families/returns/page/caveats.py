"""Warnings where the tests contradict the law, or the assumption that it never changes."""

from collections.abc import Iterable, Iterator

from bayesspread.families.frame.presentation import Caveat, Findings, date_in_words, listed
from bayesspread.families.returns.settings import FEWEST_RETURNS, SIGNIFICANCE, ReturnsSettings

_FEWEST_EFFECTIVE_DRAWS = 50


def caveats(findings: Findings, settings: ReturnsSettings, law_title: str) -> list[Caveat]:
    faults = ((list(series), text) for series, text in _faults(findings, settings, law_title))
    return [Caveat(text.format(listed(series))) for series, text in faults if series]


def _faults(
    findings: Findings, settings: ReturnsSettings, law_title: str
) -> Iterator[tuple[Iterable[str], str]]:
    """The series that have each fault, and a text with a place for them."""
    periods, breaks, backtest = map(findings.table, ("periods", "break", "backtest"))
    whole, after = (periods[periods["period"] == period] for period in ("whole", "after"))
    backtest = backtest[backtest["level"] == settings.headline_level]
    yield (
        whole.loc[whole["p_value"] <= SIGNIFICANCE, "series"],
        f"The χ² test rejects the {law_title} law for {{}}. "
        "`bayesspread compare` ranks it against fits of the other laws.",
    )
    yield (
        (f"{row.series} (from {date_in_words(row.first)})" for row in after.itertuples()),
        "The law of the returns changes for {}, and the value at risk averages over both periods. "
        "Set data.start to fit the later one alone.",
    )
    yield (
        (
            f"{row.series} ({row.violations} violations, {row.expected:.0f} expected)"
            for row in backtest[backtest["p_conditional"] <= SIGNIFICANCE].itertuples()
        ),
        f"The {100 * settings.headline_level:g}% value at risk fails its backtest for {{}}, "
        "by the number of violations or by their clustering.",
    )
    yield (
        periods.loc[periods["collapsed"], "series"].unique(),
        "Maximum likelihood shrinks onto tied returns for {}, so its fits and tests mean little.",
    )
    yield (
        breaks.loc[breaks["effective_draws"] < _FEWEST_EFFECTIVE_DRAWS, "series"],
        "The posterior of the date of the break is imprecise for {}: few of its draws carry weight.",
    )
    yield (
        whole.loc[~whole["series"].isin(backtest["series"]), "series"],
        f"There is no backtest for {{}}: it needs {settings.window + FEWEST_RETURNS} returns. "
        "A shorter `window` needs fewer.",
    )
