"""Pictures of fitted curves. Each function draws on an empty Matplotlib figure."""

from typing import Any

import numpy as np
import pandas as pd

from bayesspread.curves.fitted import Curves
from bayesspread.curves.svensson import PARAMETERS, svensson_yields
from bayesspread.data import split_name


def last_date(curves: Curves, issuer: str, figure: Any) -> None:
    """The bonds and the zero curve on an issuer's last date, and the bonds' errors on all its dates."""
    fit = curves.parameters[curves.parameters["issuer"] == issuer].iloc[-1]
    bonds = curves.bonds[curves.bonds["issuer"] == issuer].dropna(subset="fitted")
    today = bonds[bonds["date"] == fit["date"]]
    left, right = figure.subplots(1, 2)
    if fit["method"] == "spline":
        points = long_yields(curves)
        points = points[(points["issuer"] == issuer) & (points["date"] == fit["date"])]
        left.plot(points["maturity"], points["zero"], color="C2", label="Zero curve")
    elif fit["method"] != "interpolation":
        years = np.linspace(fit["shortest"], fit["longest"], 200)
        left.plot(years, svensson_yields(fit[list(PARAMETERS)], years), color="C2", label="Zero curve")
    left.plot(today["maturity"], today["fitted"], "o", color="C0", fillstyle="none", label="Fitted yield")
    _scatter(left, today, "observed", "Observed yield")
    left.set(title=f"{issuer}, {fit['date']:%Y-%m-%d}", xlabel="Years to maturity", ylabel="Percent")
    left.legend()
    _scatter(right, bonds, "error_bp", "")
    right.set(title="Observed less fitted, all dates", xlabel="Years to maturity", ylabel="Basis points")


def _scatter(axes: Any, bonds: pd.DataFrame, column: str, label: str) -> None:
    used, unused = bonds[bonds["left_out"] == ""], bonds[bonds["left_out"] != ""]
    axes.plot(used["maturity"], used[column], ".", color="0.15", markersize=3, label=label, rasterized=True)
    if len(unused):
        axes.plot(unused["maturity"], unused[column], "x", color="C1", label="Left out", rasterized=True)
    axes.margins(x=0.04)


def long_yields(curves: Curves) -> pd.DataFrame:
    """The zero yields in percent, with a row for each date, issuer and maturity."""
    table = curves.yields.to_frame().rename_axis(index="date", columns="series").stack().rename("zero")
    rows = table.reset_index()
    return rows.join(pd.DataFrame(map(split_name, rows["series"]), columns=["issuer", "maturity"]))
