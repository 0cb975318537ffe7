"""A curve for each issuer and date of a table of bond prices."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesspread.curves.bonds import DAYS_PER_YEAR
from bayesspread.curves.interpolation import constant_maturity
from bayesspread.curves.outliers import MIN_BONDS, MIN_BONDS_FOR_SVENSSON, fit_without_outliers
from bayesspread.curves.pricing import CrossSection
from bayesspread.curves.securities import OTHER_TYPE
from bayesspread.curves.settings import CurveSettings
from bayesspread.curves.svensson import PARAMETERS, Floats
from bayesspread.curves.wording import on_dates
from bayesspread.data import Note, series_name
from bayesspread.data.wording import listing

type Progress = Callable[[int, int], None]

_OUTLIER, _TOO_FEW = "outlier", "too few bonds"
_MAX_EXTRAPOLATION = 1.0  # years
_POOR_FIT_BP = 25.0
_MISSED_BP = 10.0
_BOND_COLUMNS = ["date", "issuer", "bond", "maturity", "observed", "fitted", "error_bp", "left_out"]


@dataclass(frozen=True)
class _Curve:
    method: str
    parameters: Floats
    kept: NDArray[np.bool_]
    zero_yields: Callable[[Floats], Floats]


def fit_curves(
    quotes: pd.DataFrame,
    schedules: list[pd.Series],
    settings: CurveSettings,
    notes: list[Note],
    progress: Progress | None,
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """Zero yields in decimals by date, and the tables `bonds` and `parameters` of a `Curves`."""
    targets = np.array(settings.maturities)
    days = [payments.index.to_numpy("datetime64[D]").astype(float) for payments in schedules]
    amounts = [payments.to_numpy() for payments in schedules]
    # Filtered bonds are priced too, so that the report can show where they lie.
    priced = quotes[quotes["price"] > 0].sort_values(["date", "issuer", "maturity", "bond"])
    schedule, price = priced["schedule"].to_numpy(), priced["price"].to_numpy()
    settlement = priced["settlement"].to_numpy("datetime64[D]").astype(float)
    left_out = priced["left_out"].to_numpy(object, copy=True)
    observed, fitted = np.full((2, len(priced)), np.nan)

    yields: dict[pd.Timestamp, dict[str, float]] = defaultdict(dict)
    remarks: dict[tuple[str, str], list[pd.Timestamp]] = defaultdict(list)
    summaries = []
    groups = priced.groupby(["date", "issuer"]).indices
    for done, ((date, issuer), rows) in enumerate(groups.items()):
        if progress:
            progress(done, len(groups))
        times = [(days[schedule[row]] - settlement[row]) / DAYS_PER_YEAR for row in rows]
        bonds = CrossSection.from_schedules(times, [amounts[each] for each in schedule[rows]], price[rows])
        observed[rows] = bonds.yields
        eligible = left_out[rows] == ""
        curve = _curve(bonds.select(eligible), settings)
        if curve is None:
            left_out[rows[eligible]] = _TOO_FEW
            continue
        left_out[rows[eligible][~curve.kept]] = _OUTLIER
        used = left_out[rows] == ""
        fitted[rows] = bonds.fitted_yields(curve.zero_yields(bonds.times))
        summary = _summary(curve, bonds.maturities[used], (observed[rows] - fitted[rows])[used])
        summaries.append({"date": date, "issuer": issuer, **summary})

        names = np.array([series_name(issuer, target) for target in targets])
        beyond, lone = _thin_support(bonds.maturities[used], targets)
        yields[date].update(zip(names, np.where(beyond, np.nan, curve.zero_yields(targets)), strict=True))
        for remark in _remarks(issuer, summary, names[beyond], names[lone], settings):
            remarks[remark].append(date)
        if _spline_would_help(bonds.select(eligible), curve, settings):
            cause = f"its form misses bonds by over {_MISSED_BP:g} bp that a spline fits; set method=spline"
            remarks[f"{issuer} fits poorly", cause].append(date)

    table = quotes.assign(
        observed=pd.Series(100 * observed, priced.index),
        fitted=pd.Series(100 * fitted, priced.index),
        error_bp=pd.Series(1e4 * (observed - fitted), priced.index),
    )
    table.loc[priced.index, "left_out"] = left_out
    table = table.sort_values(["date", "issuer", "maturity", "bond"])[_BOND_COLUMNS].rename_axis("row")
    notes += [*_left_out_notes(table, settings), *_missed_notes(table)]
    notes += [
        Note("left_out", f"{what} {on_dates(dates)}: {why}.", warning=True)
        for (what, why), dates in remarks.items()
    ]
    columns = [series_name(issuer, target) for issuer in sorted(set(priced["issuer"])) for target in targets]
    panel = pd.DataFrame(list(yields.values()), pd.DatetimeIndex(list(yields)), list(dict.fromkeys(columns)))
    return panel, table.reset_index(), pd.DataFrame(summaries)


def _fewest_bonds(settings: CurveSettings) -> int:
    return 2 if settings.method == "interpolation" else MIN_BONDS


def _curve(bonds: CrossSection, settings: CurveSettings) -> _Curve | None:
    if len(bonds) < _fewest_bonds(settings):
        return None
    fit, kept = fit_without_outliers(bonds, settings.method, settings.outlier_bp / 1e4)
    if kept.sum() < _fewest_bonds(settings):
        return None
    parameters = fit.parameters if fit else np.full(len(PARAMETERS), np.nan)

    def smooth(times: Floats) -> Floats:
        return fit.zero_yields(times) if fit else np.zeros_like(times)

    if fit and settings.method != "interpolation":
        return _Curve(fit.method, parameters, kept, smooth)
    used = bonds.select(kept)
    spreads = used.spreads_over(smooth(used.times))
    return _Curve(
        "interpolation",
        parameters,
        kept,
        lambda times: smooth(times) + constant_maturity(used.maturities, spreads, times),
    )


def _spline_would_help(bonds: CrossSection, curve: _Curve, settings: CurveSettings) -> bool:
    """Whether the curve's form is at fault for its large errors, and not the prices."""
    if curve.method not in ("svensson", "nelson_siegel"):
        return False
    # Bonds set aside as outliers count too: a hump that the form lacks makes outliers of sound prices.
    errors = np.abs(bonds.errors(curve.zero_yields(bonds.times)))
    missed = (errors > _MISSED_BP / 1e4) & (bonds.maturities > 1)
    # But a single outlier is more likely a wrong price.
    if missed.sum() < 2 and not missed[curve.kept].any():
        return False
    spline, kept = fit_without_outliers(bonds, "spline", settings.outlier_bp / 1e4)
    if spline is None:
        return False
    noise = np.sqrt(spline.misfit / spline.freedom)
    mended = missed[kept] & (errors[kept] > np.maximum(2 * np.abs(spline.errors), 3 * noise))
    return bool(mended.sum() >= 2 or mended[curve.kept[kept]].any())


def _summary(curve: _Curve, maturities: Floats, errors: Floats) -> dict:
    in_percent = curve.parameters * [100, 100, 100, 100, 1, 1]
    return {
        "method": curve.method,
        **dict(zip(PARAMETERS, in_percent, strict=True)),
        "bonds": len(errors),
        "shortest": maturities.min(),
        "longest": maturities.max(),
        "rmse_bp": 1e4 * np.sqrt(np.mean(errors**2)),
        "median_error_bp": 1e4 * np.median(np.abs(errors)),
    }


def _thin_support(maturities: Floats, targets: Floats) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """The targets too far outside the bonds to be given, and those that a single bond holds up."""
    ordered = np.sort(maturities)
    beyond = (targets < ordered[0] - _MAX_EXTRAPOLATION) | (targets > ordered[-1] + _MAX_EXTRAPOLATION)
    lone = (targets < ordered[1] - _MAX_EXTRAPOLATION) | (targets > ordered[-2] + _MAX_EXTRAPOLATION)
    return beyond, lone & ~beyond


def _remarks(
    issuer: str, summary: dict, beyond: NDArray[np.str_], lone: NDArray[np.str_], settings: CurveSettings
) -> list[tuple[str, str]]:
    """Warnings about one curve, each as the words before and after its dates."""
    remarks = []
    if settings.method == "svensson" and summary["method"] == "nelson_siegel":
        remarks.append(
            (f"{issuer} has a Nelson–Siegel curve", f"Svensson needs {MIN_BONDS_FOR_SVENSSON} bonds")
        )
    if summary["method"] == "interpolation" and np.isnan(summary["beta0"]):
        cause = f"with under {MIN_BONDS} bonds there is no curve to correct for the coupons"
        remarks.append((f"{issuer} has yields to maturity in place of zero yields", cause))
    elif summary["rmse_bp"] > _POOR_FIT_BP:
        cause = f"its errors exceed {_POOR_FIT_BP:g} bp; check the prices and coupons_per_year"
        cause += "" if settings.method == "spline" else ", or set method=spline"
        remarks.append((f"{issuer} fits poorly", cause))
    if len(beyond):
        remarks.append((f"{listing(beyond)} left empty", "more than a year outside the bonds' maturities"))
    if len(lone):
        cause = "that end of the curve rests on one bond"
        remarks.append((f"{listing(lone)} uncertain", cause))
    return remarks


def _left_out_notes(table: pd.DataFrame, settings: CurveSettings) -> list[Note]:
    notes, fewest = [], _fewest_bonds(settings)
    unused = table[~table["left_out"].isin(["", OTHER_TYPE])]
    for (issuer, reason), rows in unused.groupby(["issuer", "left_out"], dropna=False):
        if pd.isna(issuer) or rows["date"].isna().any():
            text = f"Left out, row {listing(rows.index)}: {reason}."
        elif reason == _TOO_FEW:
            text = f"{issuer} has no curve {on_dates(rows['date'])}: under {fewest} usable bonds."
        else:
            size = f", by up to {rows['error_bp'].abs().max():.0f} bp" if reason == _OUTLIER else ""
            bonds = listing(rows["bond"].unique(), 8)
            text = f"{issuer}: {bonds} left out {on_dates(rows['date'])}: {reason}{size}."
        # A filter leaves out sound prices, by design; every other reason is a fault in the data.
        filtered = reason not in (_OUTLIER, _TOO_FEW) and rows["observed"].notna().all()
        notes.append(Note("left_out", text, warning=not filtered))
    return notes


def _missed_notes(table: pd.DataFrame) -> list[Note]:
    """The bonds that shaped a curve and yet lie far from it, the worst first."""
    used = table[(table["left_out"] == "") & (table["maturity"] > 1)]
    missed = used.assign(size=used["error_bp"].abs())[lambda rows: rows["size"] > _MISSED_BP]
    notes = []
    for issuer, rows in missed.sort_values("size", ascending=False).groupby("issuer"):
        where = f"{listing(rows['bond'].unique())} {on_dates(rows['date'])}"
        text = f"{issuer}: the curve misses {where}, by up to {rows['size'].max():.0f} bp."
        notes.append(Note("suspect", text, warning=True))
    return notes
