"""The dates and names of a simulation for which the user gives no data."""

import numpy as np
import pandas as pd

from bayesspread.data import load
from bayesspread.families.fiscal.settings import NORMAL_GROWTH, FiscalSettings
from bayesspread.families.macro_finance.problem import MacroFinanceProblem
from bayesspread.families.parts import templates

MONTHS = 144


def _fundamentals(settings: FiscalSettings, issuers: list[str], years: range) -> pd.DataFrame:
    """Annual figures, and forecasts each spring and autumn for the year and the next."""
    dates = [(pd.Timestamp(year, 12, 31), pd.NaT) for year in years]
    dates += [
        (pd.Timestamp(year, month, 15), pd.Timestamp(year + ahead, 12, 31))
        for year in years
        for month in (4, 10)
        for ahead in (0, 1)
    ]
    levels = {}
    for rank, issuer in enumerate(issuers):
        levels[f"{issuer}_growth"] = NORMAL_GROWTH
        levels[f"{issuer}_{settings.fiscal_variable}"] = (
            70.0 + 20 * (rank % 3) if settings.worse > 0 else -3.0
        )
    rows = [
        (date, target, name, level + 0.5 * np.sin(date.year + date.month))
        for date, target in dates
        for name, level in levels.items()
    ]
    return pd.DataFrame(rows, columns=["date", "target", "series", "value"])


def template(settings: FiscalSettings) -> dict[str, pd.DataFrame]:
    issuers = [issuer for issuer in settings.issuers or ("SIM1", "SIM2") if issuer != settings.reference]
    dates = templates.template_dates(settings.data.model_copy(update={"frequency": "monthly"}), MONTHS)
    maturities = settings.maturities or (2, 5, 10)
    years = range(dates[0].year - 3, dates[-1].year + 1) if len(dates) else range(0)
    tables = {
        "yields": templates.template_yields(dates, [settings.reference, *issuers], maturities),
        "fundamentals": _fundamentals(settings, issuers, years),
    }
    if channel := settings.policy_channel:
        # The reference curve is fitted first, so it must be one that its model can make.
        span = settings.data.model_copy(update={"start": dates[0].date(), "end": dates[-1].date()})
        channel = channel.model_copy(
            update={"data": span, "maturities": tuple(sorted({*maturities, *(channel.maturities or ())}))}
        )
        panels = {role: load(table, role) for role, table in MacroFinanceProblem.template(channel).items()}
        reference = MacroFinanceProblem(channel, panels)
        parameters = reference.parameters
        values = {**parameters.fixed, **reference.typical(), **parameters.stated(channel.parameters)}
        drawn = reference.simulate(values, 0).data
        tables |= {"yields": drawn["yields"].combine_first(tables["yields"]), "macro": drawn["macro"]}
    return tables
