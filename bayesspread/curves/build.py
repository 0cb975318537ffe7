"""One entry for every kind of table that gives zero yields."""

from dataclasses import replace
from typing import Any

import pandas as pd

from bayesspread.curves.bonds import read_quotes
from bayesspread.curves.cross_checks import accrued_warnings, yield_warnings
from bayesspread.curves.exclusions import apply_filters
from bayesspread.curves.fitted import Curves
from bayesspread.curves.from_bonds import Progress, fit_curves
from bayesspread.curves.published import parameter_columns, parameters_across, published_yields
from bayesspread.curves.quotes import at_maturities, to_zero_yields
from bayesspread.curves.records import Records, Source
from bayesspread.curves.settings import CurveSettings
from bayesspread.data import DataSettings, Note, Panel, load, validate
from bayesspread.data.frequency import date_index, infer_frequency
from bayesspread.data.wording import listing
from bayesspread.errors import InputError

_BOND_COLUMNS = {"clean_price", "dirty_price", "coupon", "maturity_date"}


def zero_curves(source: Source, cashflows: Source | None = None, **settings: Any) -> Curves:
    """Zero yields from bond prices, Svensson parameters, or yields quoted as `data.quotes` says.

    Each table is a path or a DataFrame. The keywords are the settings in `docs/curves.md`.
    """
    return build_curves(source, cashflows, validate(CurveSettings, settings, "zero_curves"))


def build_curves(
    source: Source, cashflows: Source | None, settings: CurveSettings, progress: Progress | None = None
) -> Curves:
    records = _records(source, settings.data)
    if records and _BOND_COLUMNS.intersection(records.table):
        return _from_prices(records, cashflows, settings, progress)
    if cashflows is not None:
        raise InputError("cash flows need a table of prices, with a column clean_price or dirty_price.")
    if records and not parameter_columns(records):
        records = parameters_across(records)
    if records and parameter_columns(records):
        records.require("date")
        values, notes = published_yields(records, settings)
        return Curves(_panel(values, notes, records.name, settings.data))
    if records and settings.data.quotes == "zero":
        raise InputError(
            f"{records.name}: found neither bond prices (a column clean_price or dirty_price) nor Svensson"
            f" parameters (BETA0 and so on) among {listing(records.table.columns, 12)}. Rename a column with"
            " data.columns.YOURS=clean_price, or set data.quotes to par, annual or semiannual for yields."
        )
    quoted = load(source, "yields", settings.data)
    zero = to_zero_yields(quoted, settings.data.quotes, settings.coupons_per_year)
    values, notes = at_maturities(zero.values, settings.maturities)
    return Curves(
        _panel(values, [*zero.notes, *notes], ", ".join(zero.sources) or "the yields", DataSettings())
    )


def _records(source: Source, settings: DataSettings) -> Records | None:
    try:
        return Records.read(source, settings, "the table")
    except InputError:
        # Yields come in providers' layouts that are no table of records; their own reader will judge them.
        if settings.quotes == "zero":
            raise
        return None


def _from_prices(
    prices: Records, cashflows: Source | None, settings: CurveSettings, progress: Progress | None
) -> Curves:
    if settings.data.quotes != "zero":
        raise InputError(f"{prices.name}: data.quotes describes yields, and this table holds bond prices.")
    notes: list[Note] = []
    flows = None if cashflows is None else Records.read(cashflows, settings.data, "the cash flows")
    quotes, schedules = read_quotes(prices, flows, settings, notes)
    apply_filters(quotes, settings)
    values, bonds, parameters = fit_curves(quotes, schedules, settings, notes, progress)
    notes += [*accrued_warnings(quotes), *yield_warnings(quotes, bonds.set_index("row")["observed"])]
    return Curves(_panel(values, notes, prices.name, settings.data), bonds, parameters)


def _panel(values: pd.DataFrame, notes: list[Note], name: str, settings: DataSettings) -> Panel:
    values = values.set_axis(date_index(values.index)).sort_index()
    first, last = (str(day) if day else None for day in (settings.start, settings.end))
    values = values.loc[first:last].dropna(how="all").dropna(axis=1, how="all")
    if values.empty:
        causes = " ".join(note.text for note in sorted(notes, key=lambda note: not note.warning)[:5])
        raise InputError(f"{name}: no date gives a curve. {causes}".strip())
    panel = Panel(values, "yields", infer_frequency(values.index), sources=(name,), available=tuple(values))
    if settings.frequency:
        panel = load(panel, "yields", DataSettings(frequency=settings.frequency))
    return replace(panel, notes=(*notes, *panel.notes))
