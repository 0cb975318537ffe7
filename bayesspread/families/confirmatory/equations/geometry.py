"""The regression that lets the means mix, though the data cannot tell them from those of the factors."""

from functools import partial
from typing import Any

import numpy as np

from bayesspread.families.confirmatory.equations.state_form import Equations
from bayesspread.families.frame.backend import Backend, Variables
from bayesspread.families.parts.changes import LeastSquares, Regression
from bayesspread.families.parts.timeline import independent_dates


def change_of_means(equations: Equations) -> LeastSquares:
    return LeastSquares(partial(_regression, equations))


def _regression(equations: Equations, values: Variables, backend: Backend) -> Regression:
    """Each series' average is its mean, plus the averages of the factors and of its error."""
    observed, (step, step_years, _) = equations.sample.observed, equations.timeline
    span, usual_step = backend.data(step_years[step].sum()), backend.data(step_years[0])

    def dates_worth(half_life: Any) -> Any:
        return independent_dates(span, usual_step, half_life)

    return Regression(
        design=backend.data(np.eye(observed.shape[1])),
        target=backend.data(observed.mean().to_numpy()),
        variance=values["error_sd"] ** 2 / dates_worth(values["error_half_life"]),
        latent_design=backend.once(equations.loading, values),
        whitening=backend.data(np.eye(equations.states)) * dates_worth(values["factor_half_life"]) ** 0.5,
    )
