"""The quantities of one draw: along the sample's dates, had there been no crisis, and ahead."""

import numpy as np

from bayesspread.families.frame.state_space import Realisation
from bayesspread.families.regimes.equations import Equations
from bayesspread.families.regimes.outputs.priced_path import BASIS_POINTS, PricedPath
from bayesspread.kernels.jit import Floats


def _without_crisis(path: PricedPath) -> Floats:
    """The factors had every period been calm, with each shock scaled down to its calm equivalent."""
    _, drift, feedback, shock_cov = path.under_p
    roots, regimes = np.linalg.cholesky(shock_cov), path.regimes[1:]
    shocks = path.factors[1:] - path.factors[:-1] @ feedback.T - drift[regimes]
    calmed = np.matvec((roots[0] @ np.linalg.inv(roots))[regimes], shocks)
    pushes, departures = calmed - shocks + drift[0] - drift[regimes], np.zeros_like(path.factors)
    for t, gap in enumerate(np.diff(path.sample.factors.period)):
        # Across a hole the shocks are unknown, so the departure only fades.
        carried = feedback if gap == 1 else np.linalg.matrix_power(feedback, gap)
        departures[t + 1] = carried @ departures[t] + (pushes[t] if gap == 1 else 0.0)
    return path.factors + departures


def of_draw(equations: Equations, drawn: Realisation, path: PricedPath) -> dict[str, Floats]:
    system, states = drawn.system, drawn.states
    calm_states = states._replace(regimes=0 * states.regimes, factors=_without_crisis(path))
    count = len(equations.sample.grid.series)
    fitted, forecasts = np.hsplit(equations.filter.fitted(system, states), [count])
    calm = equations.filter.fitted(system, calm_states)[:, :count]
    return {
        "fitted": fitted,
        "factors": states.factors + system.centre,
        "no_crisis": calm,
        "crisis_effect": BASIS_POINTS * (fitted - calm),
        **({"survey_fit": forecasts} if forecasts.size else {}),
        "regimes": states.chances,
    }


def outlook(equations: Equations, drawn: Realisation) -> dict[str, Floats]:
    forecast = equations.filter.forecast(drawn.system, drawn.states, drawn.seed)
    return {
        "forecast": forecast[:, : len(equations.sample.grid.series)],
        "regime_forecast": equations.filter.future_chances(drawn.system, drawn.states),
    }
