"""The general linear filter, with a quicker sum for the sampler.

The sum holds for Gaussian states with no drift that were zero at some time before the data, and for pricing
errors that do not widen.
"""

import numpy as np
import pandas as pd

from bayesspread.families.frame.backend import Tensors
from bayesspread.families.parts.filters.kalman import Kalman
from bayesspread.families.parts.timeline import Timeline
from bayesspread.kernels.filters.grouped import TOTAL_LOG_LIKELIHOOD, group_dates
from bayesspread.kernels.filters.kalman import StateSpace

# In years. Steps that differ by less than this differ by rounding alone.
_SAME_STEP = 1e-9


class GroupedKalman(Kalman):
    """The sum steps over the run-up and over empty dates at once, so its `timeline` gains those kinds."""

    def __init__(self, name: str, observed: pd.DataFrame, timeline: Timeline, run_up_years: float) -> None:
        times = run_up_years + np.cumulative_sum(timeline.step_years[timeline.step[1:]], include_initial=True)
        groups = group_dates(np.array(observed, float, order="C"), times)
        years = np.append(timeline.step_years, run_up_years)
        is_new = np.abs(groups.years[:, None] - years).min(axis=1) > _SAME_STEP
        years = np.append(years, groups.years[is_new])
        kinds = np.abs(groups.years[:, None] - years).argmin(axis=1)[groups.kinds]
        super().__init__(name, observed, timeline._replace(step_years=years))
        self._groups = groups._replace(kinds=kinds, years=years)
        self.run_up = len(timeline.step_years)
        """The kind of step whose noise a system must have for its `initial_cov`."""

    def observe_total(self, system: StateSpace) -> None:
        import pymc as pm

        (total,) = Tensors().apply(
            TOTAL_LOG_LIKELIHOOD,
            *self._groups,
            system.transition,
            system.noise,
            system.intercept,
            system.loading,
            system.error_variance,
            system.error_half_life,
        )
        # The data are inside `total`. As a potential it would count as prior.
        pm.CustomDist(self.name, total, logp=lambda _, total: total, observed=0.0)
