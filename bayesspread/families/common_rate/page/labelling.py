"""Tables with the labels and the cells that a reader sees."""

import pandas as pd

from bayesspread.data import series_name


def titled(table: pd.DataFrame) -> pd.DataFrame:
    """With the columns `term`, and `series` where there are issuers."""
    table = table.assign(term=[f"{years:g}-year" for years in table["maturity"]])
    if "issuer" not in table:
        return table
    cells = table[["issuer", "maturity"]].drop_duplicates()
    return table.merge(cells.assign(series=list(map(series_name, cells["issuer"], cells["maturity"]))))


def with_bands(table: pd.DataFrame, rows: list[str], column: str, digits: int = 1) -> pd.DataFrame:
    """A wide table of medians, each with its band, in the order of the long one."""
    cells = [
        f"{row.median:.{digits}f} ({row.lower:.{digits}f} to {row.upper:.{digits}f})"
        for row in table.itertuples()
    ]
    wide = table.assign(text=cells).pivot_table("text", rows, column, "first", "", sort=False)
    return wide.rename_axis(columns=None).reset_index()
