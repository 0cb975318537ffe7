"""Forecasts against what happened, beside a random walk."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from bayesspread.kernels.jit import Floats
from bayesspread.workflow.comparison.scores import error_of_sum

# The share of the random walk's variance that a month leaves standing, as in RiskMetrics.
EWMA_DECAY = 0.94
FEWEST_CHANGES = 6
# A forecast's date and an outcome's may differ by a holiday.
NEAR = pd.Timedelta(days=6)
KEYS = ["series", "months"]


def crps_of_draws(ordered: Floats, outcome: float) -> float:
    """The continuous ranked probability score, without the bias that few draws would give it."""
    count = len(ordered)
    return float(
        np.abs(ordered - outcome).mean()
        - (2 * np.arange(count) - count + 1) @ ordered / (count * (count - 1))
    )


def crps_of_normal(error: Any, sd: Any) -> Any:
    z = error / sd
    return sd * (z * (2 * stats.norm.cdf(z) - 1) + 2 * stats.norm.pdf(z) - 1 / np.sqrt(np.pi))


def month_ends(dates: pd.Index) -> pd.DatetimeIndex:
    """The last of the dates in each month."""
    dates = pd.DatetimeIndex(dates)
    return dates[~dates.to_period("M").duplicated(keep="last")]


def _scored(forecast: Mapping[str, Any], series: pd.Series, interval: float) -> dict[str, Any] | None:
    date, target, draws = (
        pd.Timestamp(forecast["date"]),
        pd.Timestamp(forecast["target"]),
        np.array(forecast["draws"]),
    )
    (place,), past = series.index.get_indexer([target], "nearest", tolerance=NEAR), series[:date]
    changes = past[month_ends(past.index)].diff().dropna()
    if place < 0 or len(changes) < FEWEST_CHANGES or date - past.index[-1] > NEAR:
        return None
    outcome, variance = series.iloc[place], (changes**2).ewm(alpha=1 - EWMA_DECAY).mean().iloc[-1]
    band = np.quantile(draws, [(1 - interval) / 2, 0.5, (1 + interval) / 2])
    return {
        **{key: forecast[key] for key in KEYS},
        "date": date,
        "target": series.index[place],
        "observed": outcome,
        **dict(zip(("lower", "median", "upper"), band, strict=True)),
        "pit": (np.sum(draws < outcome) + 0.5) / (len(draws) + 1),
        "crps": crps_of_draws(draws, outcome),
        "crps_random_walk": crps_of_normal(
            outcome - past.iloc[-1], np.sqrt(forecast["months"] * variance) + 1e-9
        ),
    }


def scored_forecasts(
    forecasts: Iterable[Mapping[str, Any]], outcomes: pd.DataFrame, interval: float
) -> pd.DataFrame:
    """One row for each forecast that has an outcome."""
    series = {name: column.dropna() for name, column in outcomes.items()}
    rows = [_scored(each, series[each["series"]], interval) for each in forecasts if each["series"] in series]
    table = pd.DataFrame(filter(None, rows))
    return table.sort_values([*KEYS, "date"], ignore_index=True) if len(table) else table


def record_of(scores: pd.DataFrame, interval: float, keys: list[str]) -> pd.DataFrame:
    """By these keys. Forecasts overlap, and series err together, so errors are of the sums by date."""

    def figures(rows: pd.DataFrame) -> dict[str, float]:
        found: dict[str, float] = {"n": len(rows)}
        off_centre = 2 * (rows["pit"] - 0.5).abs()
        for name, held in (("coverage", off_centre <= interval), ("coverage_50", off_centre <= 0.5)):
            by_date = (held - held.mean()).groupby(rows["date"]).sum().to_numpy()
            error = error_of_sum(by_date) / len(rows) if len(by_date) > 1 else np.nan
            found |= {name: held.mean(), f"{name}_se": error}
        each = rows.groupby("series")[["crps", "crps_random_walk"]].mean()
        return found | dict(each.mean()) | {"crps_ratio": (each["crps"] / each["crps_random_walk"]).mean()}

    rows = [dict(zip(keys, key, strict=True)) | figures(own) for key, own in scores.groupby(keys)]
    first = [*keys, "n", "coverage", "coverage_50", "crps", "crps_random_walk"]
    return pd.DataFrame(rows)[[*first, "crps_ratio", "coverage_se", "coverage_50_se"]]
