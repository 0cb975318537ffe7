"""The state-space form. The states are independent and of unit variance, and the loadings correlate them.

The parameters are the loadings on each step's shock, which the data fix whatever the half-life. With priors
on the long-run loadings instead, their number alone would push the half-life up.
"""

from typing import Any

import numpy as np

from bayesspread.families.confirmatory.equations.structure import Structure
from bayesspread.families.confirmatory.settings import ConfirmatorySettings
from bayesspread.families.frame.backend import NUMBERS, Backend, Variables
from bayesspread.families.frame.series import Sample
from bayesspread.families.parts.filters.kalman import Kalman, Motion
from bayesspread.families.parts.pricing_errors import ErrorTerms
from bayesspread.families.parts.timeline import Timeline, persistence
from bayesspread.kernels.filters.kalman import StateSpace
from bayesspread.kernels.group_loadings import GROUP_LOADINGS


class Equations:
    def __init__(self, settings: ConfirmatorySettings, sample: Sample, timeline: Timeline) -> None:
        self.sample, self.timeline = sample, timeline
        self.structure = Structure(sample.series)
        self.states = 1 + len(sample.series.issuers)
        self.filter = Kalman("spreads", sample.observed, timeline)
        self.simulator = self.filter
        if settings.changes:
            # A spread after a gap is the sum of all the changes before it, seen or not.
            self.simulator = Kalman("spreads", sample.observed.fillna(0.0), timeline)

    def shock_sd(self, half_life: Any, backend: Backend = NUMBERS) -> Any:
        """Of one usual step of a factor whose long-run standard deviation is one."""
        return (1.0 - persistence(backend.data(self.timeline.step_years[0]), half_life) ** 2) ** 0.5

    def long_run(self, values: Variables, backend: Backend = NUMBERS) -> Variables:
        """What `structure` takes, with the loadings for one long-run standard deviation."""
        sd = self.shock_sd(values["factor_half_life"], backend)
        scaled = {name: values[name] / sd for name in ("global_loading", "country_loading")}
        return scaled | {name: values[name] for name in ("partial_correlation", "error_sd")}

    def loading(self, values: Variables, backend: Backend) -> Any:
        """(series, states)"""
        return backend.apply(GROUP_LOADINGS, *self.structure.arguments(self.long_run(values, backend)))[0]

    def system(self, values: Variables, backend: Backend = NUMBERS) -> StateSpace:
        step_years, identity = self.timeline.step_years, backend.data(np.eye(self.states))
        left = persistence(backend.data(step_years), values["factor_half_life"])[:, None, None]
        zeros = np.zeros((len(step_years), self.states))
        motion = Motion(
            drift=zeros,
            transition=left * identity,
            noise=(1.0 - left**2) * identity,
            noise_slope=zeros,
            initial_mean=zeros[0],
            initial_cov=identity,
        )
        loading = backend.once(self.loading, values)
        return self.filter.system(motion, values["mean"], loading, ErrorTerms.of(values), backend)
