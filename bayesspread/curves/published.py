"""Zero yields from the Svensson or Nelson–Siegel parameters that central banks publish."""

import re

import numpy as np
import pandas as pd

from bayesspread.curves.quotes import continuous
from bayesspread.curves.records import Records
from bayesspread.curves.settings import CurveSettings
from bayesspread.curves.svensson import PARAMETERS, svensson_yields
from bayesspread.curves.wording import on_dates
from bayesspread.data import Note, series_name
from bayesspread.data.roles import PER_DECIMAL
from bayesspread.data.wording import listing
from bayesspread.errors import InputError

_COLUMN = re.compile(r"(?:(.+)_)?(?:(b)(?:eta)?_?([0-3])|(t)(?:au)?_?([12]))")
# The name of a parameter in a cell, alone or at the end of a series' key or title.
_CELL = r"(?:^|[\W_])((?:BETA|TAU) ?[0-3])$|^(B[0-3]|T[12])$"


def parameters_across(records: Records) -> Records:
    """A long table, such as the ECB's, with a column for each parameter. Any other table stays as it is."""
    if not records.has("value"):
        return records
    for column in records.table.columns.unique():
        if records.repeats(column):
            continue
        names = records.labels(column).str.extract(_CELL).bfill(axis=1)[0].str.replace(" ", "").str.lower()
        if names.nunique() >= 4:
            return _across(records.only(names.notna()), names.dropna())
    return records


def _across(records: Records, names: pd.Series) -> Records:
    records.require("date")
    issuer = {"issuer": records.labels("issuer")} if records.has("issuer") else {}
    long = pd.DataFrame(
        {"date": records.dates("date"), **issuer, "name": names, "value": records.numbers("value")}
    )
    keys = ["date", *issuer]
    long = long.dropna().drop_duplicates()
    clashes = long[long.duplicated([*keys, "name"], keep=False)]
    if len(clashes):
        first = clashes.iloc[0]
        rows = clashes.index[(clashes[[*keys, "name"]] == first[[*keys, "name"]]).all(axis=1)]
        raise InputError(
            f"{records.name}: rows {listing(rows)} give different values for {first['name'].upper()} on"
            f" {first['date']:%Y-%m-%d}. If the file holds several curves of one issuer, keep one."
        )
    wide = long.pivot(index=keys, columns="name", values="value").reset_index()
    return Records(wide, records.name)


def parameter_columns(records: Records) -> dict[str, dict[str, str]]:
    """For each issuer that prefixes a column, or else for "", the column of each parameter."""
    found: dict[str, dict[str, str]] = {}
    for column in records.table:
        if match := _COLUMN.fullmatch(column):
            parameter = f"beta{match[3]}" if match[2] else f"tau{match[5]}"
            found.setdefault(match[1] or "", {})[parameter] = column
    return found


def published_yields(records: Records, settings: CurveSettings) -> tuple[pd.DataFrame, list[Note]]:
    """Yields in decimals, with a row for each date."""
    if settings.data.quotes == "par":
        raise InputError(
            f"{records.name}: Svensson parameters give zero yields, so data.quotes cannot be par."
        )
    curves = []
    notes: list[Note] = []
    for prefix, columns in parameter_columns(records).items():
        needed = PARAMETERS if "beta3" in columns else ("beta0", "beta1", "beta2", "tau1")
        if missing := [name for name in needed if name not in columns]:
            raise InputError(f"{records.name}: no column {f'{prefix}_{missing[0]}'.lstrip('_').upper()}.")
        table = pd.DataFrame({name: records.numbers(columns[name]) for name in needed})
        table = table.reindex(columns=PARAMETERS).assign(
            date=records.dates("date"), issuer=prefix.upper() or records.issuers(settings.data)
        )
        table = records.without_repeats(table.dropna(subset=["date", "issuer"]), ["issuer", "date"], notes)
        for issuer, rows in table.groupby("issuer"):
            curves.append(_issuer_yields(issuer, rows.set_index("date")[list(PARAMETERS)], settings, notes))
    if not curves:
        raise InputError(f"{records.name}: no row has both a date and an issuer.")

    yields = pd.concat(curves, axis=1, sort=True) / PER_DECIMAL[settings.data.unit("yields")]
    if not settings.data.stated_unit("yields") and yields.abs().max(axis=None) < 0.002:
        raise InputError(
            f"{records.name}: read as percent, no yield reaches 0.2%. Set data.units to decimal or percent."
        )
    return yields if settings.data.quotes == "zero" else continuous(yields, settings.data.quotes), notes


def _issuer_yields(
    issuer: str, rows: pd.DataFrame, settings: CurveSettings, notes: list[Note]
) -> pd.DataFrame:
    rows = rows.dropna(how="all")
    # Before it had a second hump, a publisher leaves β₃ empty or zero, and τ₂ empty or at some marker.
    rows = rows.assign(beta3=rows["beta3"].mask(rows["beta3"].isna() & ~(rows["tau2"] > 0), 0.0))
    usable = np.isfinite(rows.iloc[:, :5]).all(axis=1) & (rows["tau1"] > 0)
    usable &= (rows["beta3"] == 0) | (rows["tau2"] > 0)
    if not usable.all():
        cause = "a parameter is missing or a decay time is not positive"
        notes.append(
            Note("left_out", f"{issuer} is left out {on_dates(rows.index[~usable])}: {cause}.", warning=True)
        )
    names = [series_name(issuer, maturity) for maturity in settings.maturities]
    return pd.DataFrame(svensson_yields(rows[usable], settings.maturities), rows.index[usable], names)
