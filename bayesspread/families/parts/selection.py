"""Choosing yields and spreads by issuer and maturity, with a plain message where the data lack them."""

from collections.abc import Iterable, Sequence

import pandas as pd

from bayesspread.data import Note, Panel, series_name, split_name
from bayesspread.data.frequency import period_numbers
from bayesspread.errors import InputError, nearest
from bayesspread.families.frame.presentation import listed
from bayesspread.families.frame.series import Instrument, Sample, SeriesTable
from bayesspread.families.frame.settings import Settings

FEWEST_DATES = 24
# In percent. Rounding two yields to three decimals moves their constant difference by as much.
_ROUNDING = 0.001 + 1e-9


def source_of(panel: Panel) -> str:
    """How a message names the place that a panel came from."""
    return ", ".join(panel.sources) or f"the {panel.role} table"


def issuer_and_maturity(series: str) -> tuple[str, float] | None:
    try:
        return split_name(series)
    except InputError:
        return None


def is_wanted(series: str, issuers: Iterable[str] | None, maturities: Sequence[float] | None) -> bool:
    """None stands for all."""
    found = issuer_and_maturity(series)
    if found is None:
        return issuers is None
    issuer, _ = found
    names = None if maturities is None else [series_name(issuer, maturity) for maturity in maturities]
    return (issuers is None or issuer in issuers) and (names is None or series_name(*found) in names)


def is_chosen(series: str, settings: Settings, *references: str | None) -> bool:
    """By `issuers` and `maturities`. The references need not be named among the issuers."""
    issuers = settings.issuers and (*filter(None, references), *settings.issuers)
    return is_wanted(series, issuers, settings.maturities)


def issuers_in(panel: Panel) -> list[str]:
    """Of all the series that were found, kept or not."""
    found = map(issuer_and_maturity, panel.available or panel.values.columns)
    return list(dict.fromkeys(each[0] for each in found if each))


def require_issuers(panel: Panel, key: str, issuers: Iterable[str]) -> None:
    known = issuers_in(panel)
    for issuer in issuers:
        if issuer not in known:
            hint = (
                f"; did you mean '{nearest(issuer, known)}'? It holds {listed(known, 30)}." if known else "."
            )
            raise InputError(f"{source_of(panel)} has no series of '{issuer}', which `{key}` names{hint}")


def curve_of(panel: Panel, issuer: str) -> pd.DataFrame:
    """An issuer's series that hold any value, in percent, with rising maturities in years for columns."""
    found = {name: issuer_and_maturity(name) for name in panel.values.dropna(axis=1, how="all")}
    maturities = {name: each[1] for name, each in found.items() if each and each[0] == issuer}
    return 100 * panel.values[list(maturities)].rename(columns=maturities).sort_index(axis=1)


def on_dates(frame: pd.DataFrame, frequency: str, yields: Panel) -> pd.DataFrame:
    """Of the yields. Weekly and monthly tables are matched by period, as their holidays may differ."""
    dates = yields.values.index
    if frequency != yields.frequency or frequency == "daily":
        return frame.reindex(dates)
    return (
        frame.groupby(period_numbers(frame.index, frequency))
        .last()
        .reindex(period_numbers(dates, frequency))
        .set_axis(dates)
    )


def require_maturities(panel: Panel, held: Iterable[float], maturities: Sequence[float] | None) -> None:
    names = {series_name("x", maturity) for maturity in held}
    absent = [f"{maturity:g}" for maturity in maturities or () if series_name("x", maturity) not in names]
    if absent:
        raise InputError(
            f"{source_of(panel)}: `maturities` asks for {listed(absent)} years, "
            "which the chosen issuers lack."
        )


def require_dates(panel: Panel, observed: pd.DataFrame, what: str, fewest: int = FEWEST_DATES) -> None:
    count = int(observed.notna().any(axis=1).sum())
    if count < fewest:
        raise InputError(
            f"{source_of(panel)}: too few dates. {what} has values on {count}, "
            f"and a fit needs at least {fewest}."
        )


def _flat(spreads: pd.DataFrame) -> list[str]:
    """A model fits a constant spread without error, and its bands would then have no width."""
    is_flat = (spreads.max() - spreads.min() <= _ROUNDING) & (spreads.count() >= FEWEST_DATES // 2)
    return spreads.columns[is_flat].tolist()


def require_moving(panel: Panel, reference: str, spreads: pd.DataFrame) -> None:
    if flat := _flat(spreads):
        raise InputError(
            f"{source_of(panel)}: the spread over {reference} never changes for {listed(flat)}, as when a "
            "series is copied or computed from the reference's. Leave it out with `issuers` or "
            "`maturities`, or choose another `reference`."
        )


def yields_of(panel: Panel, key: str, issuer: str, maturities: Sequence[float] | None) -> Sample:
    """One issuer's yields by rising maturity. `key` is the setting that names the issuer."""
    require_issuers(panel, key, [issuer])
    curve = curve_of(panel, issuer)
    require_maturities(panel, curve.columns, maturities)
    curve = curve.rename(columns=lambda years: series_name(issuer, years))
    return Sample.of(
        curve[[name for name in curve if is_wanted(name, None, maturities)]], Instrument.ZERO_YIELD
    )


def spreads_over(
    panel: Panel, reference: str, issuers: Sequence[str] | None, maturities: Sequence[float] | None
) -> Sample:
    """Spreads in percent, named like the yields, at the maturities that an issuer shares with the reference.

    Of all issuers, one that shares none is left out with a warning. Of named ones, that is an error.
    """
    require_issuers(panel, "reference", [reference])
    require_issuers(panel, "issuers", issuers or ())
    chosen = [issuer for issuer in issuers or issuers_in(panel) if issuer != reference]
    if not chosen:
        raise InputError(f"{source_of(panel)}: spreads need an issuer besides the reference, {reference}.")
    columns: dict[str, pd.Series] = {}
    base, notes, unmatched = curve_of(panel, reference), [], []
    for issuer in chosen:
        curve = curve_of(panel, issuer)
        spreads = curve.sub(base).dropna(axis=1, how="all")
        alone = [series_name(issuer, maturity) for maturity in curve if maturity not in spreads]
        if spreads.columns.empty:
            unmatched.append(issuer)
        elif alone:
            notes.append(
                Note(
                    "left_out",
                    f"Left out {listed(alone)}: {reference} has no such maturity on the same dates.",
                )
            )
        columns |= {series_name(issuer, maturity): spreads[maturity] for maturity in spreads}
    if unmatched:
        among = f" among {listed([f'{each:g}' for each in maturities])} years" if maturities else ""
        cause = f"{listed(unmatched)} and the reference {reference} share no maturity{among} on any date"
        if issuers or not columns:
            raise InputError(f"{source_of(panel)}: {cause}.")
        notes.append(Note("left_out", f"Left out, as {cause}.", warning=True))
    require_maturities(panel, [split_name(name)[1] for name in columns], maturities)
    observed = pd.DataFrame(columns)
    # The table from which a simulation takes its dates and names is no file, and has constant spreads.
    if panel.sources:
        require_moving(panel, reference, observed)
    return Sample.of(observed, Instrument.SPREAD, notes)


def spreads_as_given(
    panel: Panel, issuers: Sequence[str] | None, maturities: Sequence[float] | None
) -> pd.DataFrame:
    """Spreads or premia that need no reference, in percent, by issuer and rising maturity."""
    require_issuers(panel, "issuers", issuers or ())
    columns = {
        series_name(issuer, maturity): quotes
        for issuer in issuers or issuers_in(panel)
        for maturity, quotes in curve_of(panel, issuer).items()
        if is_wanted(series_name(issuer, maturity), None, maturities)
    }
    require_maturities(panel, [split_name(name)[1] for name in columns], maturities)
    observed = pd.DataFrame(columns, panel.values.index)
    if panel.sources and (flat := _flat(observed)):
        raise InputError(
            f"{source_of(panel)}: the quote never changes for {listed(flat)}. Leave it out with `issuers` or "
            "`maturities`."
        )
    return observed


def with_enough_dates(panel: Panel, sample: Sample, named: Sequence[str] | None) -> Sample:
    """An issuer with too few dates is left out with a warning. If it is `named`, that is an error."""
    spreads = {issuer: sample.where(issuer=issuer).observed for issuer in named or sample.series.issuers}
    counts = {issuer: len(each.dropna(how="all")) for issuer, each in spreads.items()}
    short = [issuer for issuer, count in counts.items() if count < FEWEST_DATES]
    if not short:
        return sample
    if named or len(short) == len(counts):
        stale = any(note.kind == "stale" for note in panel.notes)
        what = f"{'Without its stale quotes, the' if stale else 'The'} spread of {short[0]}"
        require_dates(panel, spreads[short[0]], what)
    text = (
        f"Left out {listed([f'{issuer} ({counts[issuer]})' for issuer in short], 12)}, with values on fewer "
        f"than the {FEWEST_DATES} dates that a fit needs."
    )
    series = SeriesTable(row for row in sample.series if row.issuer not in short)
    return Sample(
        series, sample.observed[series.names], [*sample.notes, Note("left_out", text, warning=True)]
    )


def yields_from_spreads(panel: Panel, reference: str, spreads: pd.DataFrame) -> pd.DataFrame:
    """The inverse of `spreads_over`, on the dates of the spreads, with the reference's curve as it is."""
    base = curve_of(panel, reference).reindex(spreads.index)
    under = base[[split_name(name)[1] for name in spreads]].to_numpy()
    return base.rename(columns=lambda years: series_name(reference, years)).join(spreads + under)
