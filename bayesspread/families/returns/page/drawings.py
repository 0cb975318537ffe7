"""Pictures that set the returns against the fitted law."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, Protocol

import numpy as np
import pandas as pd
import scipy

from bayesspread.families.frame.parameters import Values
from bayesspread.families.frame.presentation import Drawing
from bayesspread.kernels.jit import Floats

_COLUMNS = 3


class DrawnLaw(Protocol):
    """What the page needs of a law: its name, and its curves at points that are already known."""

    @property
    def title(self) -> str: ...

    def points(self, values: Values) -> Floats: ...

    def log_density(self, values: Floats, point: Floats) -> tuple[Floats, Floats]: ...

    def cdf(self, values: Floats, point: Floats) -> Floats: ...

    def quantile(self, probabilities: Floats, point: Floats) -> Floats: ...


class Fitted(NamedTuple):
    """One series: its returns in rising order, and points drawn from its posterior."""

    law: DrawnLaw
    returns: Floats
    draws: Floats
    interval: float
    normal: tuple[float, float] | None
    """The mean and the standard deviation of a normal law to draw beside it."""

    def band(self, curve: Callable[[Floats], Floats]) -> Floats:
        half = self.interval / 2
        return np.quantile([curve(point) for point in self.draws], [0.5 - half, 0.5, 0.5 + half], axis=0)


def panels[T](
    name: str, caption: str, draw: Callable[[Any, T], None], series: Mapping[str, T], columns: int = _COLUMNS
) -> Drawing:
    """A panel for each series."""
    columns = min(columns, len(series))
    rows = math.ceil(len(series) / columns)

    def draw_all(figure: Any) -> None:
        for index, (title, each) in enumerate(series.items()):
            axes = figure.add_subplot(rows, columns, index + 1)
            axes.set_title(title)
            draw(axes, each)
        figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)

    return Drawing(name, caption, draw_all, height=max(3.2, 2.5 * rows))


def density(axes: Any, fitted: Fitted) -> None:
    low, high = np.quantile(fitted.returns, [0.01, 0.99])
    edges = np.linspace(low, high, min(61, len(fitted.returns) // 5 + 2))
    shares = np.histogram(fitted.returns, edges)[0] / len(fitted.returns)
    axes.stairs(shares / np.diff(edges), edges, fill=True, color="0.8", label="Returns")
    x = np.linspace(edges[0], edges[-1], 200)
    _draw_band(axes, x, fitted.band(lambda point: np.exp(fitted.law.log_density(x, point)[0])))
    if fitted.normal:
        _draw_normal(axes, x, scipy.stats.norm.pdf(x, *fitted.normal))
    axes.set(xlabel="Return, %", ylabel="Density")


def quantiles(axes: Any, fitted: Fitted) -> None:
    ranks = _ranks(len(fitted.returns))
    ranks = np.union1d(ranks, len(fitted.returns) - 1 - ranks)
    centre = np.median(fitted.draws, axis=0)
    # The k-th smallest of n uniform draws has a beta law, which gives the range of the k-th smallest return.
    half = fitted.interval / 2
    shares = scipy.stats.beta.ppf([[0.5 - half], [0.5], [0.5 + half]], ranks + 1, len(fitted.returns) - ranks)
    lower, expected, upper = (fitted.law.quantile(each, centre) for each in shares)
    _draw_band(axes, expected, np.array([lower, expected, upper]))
    axes.plot(expected, fitted.returns[ranks], ".", color="0.15", markersize=3, label="Returns")
    # The band of a law with no variance reaches far beyond anything observed.
    reach = 1.5 * np.abs(fitted.returns - centre[0]).max()
    axes.set(
        xlabel="Under the fitted law, %", ylabel="Observed, %", ylim=(centre[0] - reach, centre[0] + reach)
    )
    axes.margins(x=0.03)


def tail(axes: Any, fitted: Fitted) -> None:
    count = len(fitted.returns)
    ranks = _ranks(count)
    x = np.linspace(fitted.returns[0] - 0.1 * np.ptp(fitted.returns), np.median(fitted.returns), 60)
    _draw_band(axes, -x, 100 * fitted.band(lambda point: fitted.law.cdf(x, point)))
    if fitted.normal:
        _draw_normal(axes, -x, 100 * scipy.stats.norm.cdf(x, *fitted.normal))
    axes.plot(
        -fitted.returns[ranks], 100 * (ranks + 1) / count, ".", color="0.15", markersize=3, label="Returns"
    )
    axes.set(xlabel="Loss, %", ylabel="Chance of a larger loss, %", yscale="log", ylim=(20 / count, 100))
    axes.yaxis.set_major_formatter("{x:g}")


def backtest(axes: Any, path: pd.DataFrame) -> None:
    violations = path[path["loss"] > path["var"]]
    axes.plot(path["date"], path["loss"], color="0.75", linewidth=0.4, label="Loss")
    axes.plot(path["date"], path["var"], color="C0", linewidth=1.1, label="Value at risk")
    axes.plot(violations["date"], violations["loss"], ".", color="C1", markersize=4, label="Violation")
    axes.set(ylabel="Loss, %")


def break_date(axes: Any, posterior: pd.DataFrame) -> None:
    cumulative = posterior["probability"].cumsum()
    first, last = np.searchsorted(cumulative, [0.005, 0.995])
    shown = posterior.iloc[max(first - 10, 0) : last + 11]
    axes.vlines(shown["date"], 0, 100 * shown["probability"], color="C0", label="First date of the new law")
    axes.set(ylabel="Probability, %", ylim=(0, None))
    axes.tick_params(axis="x", labelrotation=30)


def _ranks(count: int) -> Any:
    """Of the lower half of a sample: all in the tail, and fewer towards the middle."""
    return np.unique(np.geomspace(1, count / 2, 150).astype(int)) - 1


def _draw_band(axes: Any, x: Floats, band: Floats) -> None:
    axes.fill_between(x, band[0], band[2], color="C0", alpha=0.25, linewidth=0)
    axes.plot(x, band[1], color="C0", label="Fitted law")


def _draw_normal(axes: Any, x: Floats, y: Floats) -> None:
    axes.plot(x, y, color="C1", linestyle="--", linewidth=1, label="Normal law")
