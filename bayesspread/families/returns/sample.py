"""Which returns a specification takes from the data."""

import pandas as pd

from bayesspread.data import Note, Panel
from bayesspread.errors import InputError
from bayesspread.families.parts.selection import (
    is_wanted,
    issuer_and_maturity,
    require_issuers,
    require_maturities,
    source_of,
)
from bayesspread.families.returns.series import holding_returns, stale_notes, unchanged_quotes
from bayesspread.families.returns.settings import FEWEST_RETURNS, ReturnsSettings


def choose_sample(panel: Panel, settings: ReturnsSettings) -> tuple[pd.DataFrame, pd.DataFrame, list[Note]]:
    """Returns in percent, 1 where the quote behind one had not changed, and what there is to say of them."""
    values = panel.values[
        [name for name in panel.values if is_wanted(name, settings.issuers, settings.maturities)]
    ]
    require_issuers(panel, "issuers", settings.issuers or ())
    held = [found[1] for found in map(issuer_and_maturity, values) if found]
    require_maturities(panel, held, settings.maturities)
    if panel.role == "yields":
        returns, notes = holding_returns(values, panel.frequency)
        unchanged = unchanged_quotes(values).where(returns.notna())
    else:
        returns, notes, unchanged = values, [], (values == 0).astype(float).where(values.notna())

    faults = {name: fault for name in returns if (fault := _fault(returns[name].dropna(), unchanged[name]))}
    if len(faults) == returns.shape[1]:
        raise InputError(f"{source_of(panel)}: {next(iter(faults.values()), 'no series is left')}.")
    notes += [
        Note("left_out", f"Left out, as {fault}.", warning=True, series=name)
        for name, fault in faults.items()
    ]
    returns, unchanged = (table.drop(columns=list(faults)) for table in (returns, unchanged))
    observed = 100 * returns.dropna(how="all").rename_axis(index="date", columns="series")
    return observed, unchanged, notes + stale_notes(unchanged)


def _fault(returns: pd.Series, unchanged: pd.Series) -> str | None:
    if len(returns) < FEWEST_RETURNS:
        return f"{returns.name} has too few dates: {len(returns)} returns, where a fit needs {FEWEST_RETURNS}"
    tied = max(unchanged.mean(), returns.value_counts(normalize=True).max())
    if tied >= 0.5:
        return f"{returns.name} is stale on {tied:.0%} of its dates, which no continuous law describes"
    return None
