"""The dates and names of a simulation for which the user gives no data."""

import numpy as np
import pandas as pd

from bayesspread.families.macro_finance.settings import MacroFinanceSettings
from bayesspread.families.parts import templates


def template(settings: MacroFinanceSettings) -> dict[str, pd.DataFrame]:
    """Inflation is monthly, and the output gap quarterly."""
    dates = templates.template_dates(settings.data.model_copy(update={"frequency": "monthly"}))
    cycle, economy = np.sin(np.arange(len(dates)) / 15), settings.economy or "EA"
    quarterly = np.where(dates.month % 3 == 0, cycle, np.nan)
    macro = {f"{economy}_inflation": 2 + cycle, f"{economy}_output_gap": quarterly}
    maturities = settings.maturities or (0.25, 1, 2, 3, 5, 7, 10)
    return {
        "yields": templates.template_yields(dates, [settings.reference], maturities),
        "macro": pd.DataFrame(macro, dates),
    }
