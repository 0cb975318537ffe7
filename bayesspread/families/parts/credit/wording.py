"""How pages name measures and write bands."""

import pandas as pd

MEASURE_WORDS = {"P": "real-world (P)", "Q": "risk-neutral (Q)"}


def as_cells(rows: pd.DataFrame, sign: str = "", digits: int = 1) -> pd.Series:
    """Fractions as percentages, each like "38.2 (35.0–41.1)". A `sign` of "+" suits changes."""
    between = " to " if sign else "–"

    def percent(fraction: float) -> str:
        return f"{100 * fraction:{sign}z.{digits}f}"

    cells = [
        f"{percent(row.median)} ({percent(row.lower)}{between}{percent(row.upper)})"
        if sign or row.upper > 0
        else "raised to zero"
        for row in rows.itertuples()
    ]
    return pd.Series(cells, rows.index, str)


def in_years(horizon: float) -> str:
    return f"{horizon:g} year{'s' * (horizon != 1)}"
