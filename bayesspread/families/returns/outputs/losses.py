"""The value at risk and the expected shortfall under one draw of the parameters."""

import numpy as np

from bayesspread.families.frame.parameters import Values
from bayesspread.families.frame.problem import Cell, Quantity
from bayesspread.families.frame.series import SeriesTable
from bayesspread.families.returns.equations.laws import LAWS
from bayesspread.families.returns.equations.risk import MEASURES, risk_measures
from bayesspread.families.returns.settings import ReturnsSettings
from bayesspread.kernels.jit import Floats


def quantities(settings: ReturnsSettings, series: SeriesTable) -> dict[str, Quantity]:
    coords = {"series": series.names, "level": settings.levels, "measure": MEASURES}
    return {"value_at_risk": Quantity(coords, "loss in percent")}


def of_draw(settings: ReturnsSettings, values: Values) -> dict[str, Floats]:
    law, levels = LAWS[settings.distribution], np.array(settings.levels)
    return {"value_at_risk": np.array([risk_measures(law, point, levels) for point in law.points(values)])}


def quoted(settings: ReturnsSettings, series: SeriesTable) -> dict[str, Cell]:
    level = settings.headline_level
    return {
        f"the {100 * level:g}% {words} of {name}": Cell(
            "value_at_risk", {"series": name, "level": level, "measure": measure}
        )
        for name in series.names
        for measure, words in zip(MEASURES, ("value at risk", "expected shortfall"), strict=True)
    }
