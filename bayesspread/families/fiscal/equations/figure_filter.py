"""The fundamentals as the published figures alone tell them, by one Kalman filter.

The issuers stand one after another in time, and so share a few states: the inputs, which have no shocks;
growth and the fiscal variable; the lasting biases of their forecasts; and some *held* states. A realised
figure is the state at the end of its period, which a held state keeps until the figure is published.
"""

import numpy as np
import pandas as pd

from bayesspread.families.fiscal.equations.formulas import Equations, opening_sd
from bayesspread.families.fiscal.equations.own_vector import FISCAL, GROWTH, ONE, REFERENCE, Matrices, places
from bayesspread.families.fiscal.sample import Figures
from bayesspread.families.frame.backend import Backend, Variables
from bayesspread.families.parts.filters.kalman import Kalman, Motion
from bayesspread.families.parts.months import MONTH, month_numbers
from bayesspread.families.parts.pricing_errors import ErrorTerms
from bayesspread.families.parts.timeline import Timeline, persistence
from bayesspread.kernels.filters.kalman import StateSpace
from bayesspread.kernels.jit import Floats, Integers
from bayesspread.kernels.powers import MATRIX_POWERS

NOT_HELD = -1


def _held_places(records: pd.DataFrame) -> Integers:
    """Which held state each record reads. One is free again once its figure is out."""
    found = np.full(len(records), NOT_HELD)
    for _, own in records[records["realised"] & (records["ends"] < records["row"])].groupby("issuer"):
        busy_until: list[int] = []
        for index, ends, row in own.sort_values("ends")[["ends", "row"]].itertuples():
            place = next((place for place, last in enumerate(busy_until) if last <= ends), len(busy_until))
            busy_until[place : place + 1], found[index] = [row], place
    return found


class FigureFilter:
    def __init__(self, equations: Equations, figures: Figures) -> None:
        dates, inputs = figures.sample.observed.index, equations.inputs
        self._origin, self.issuers, self._given = figures.origin, len(figures.origin), inputs.shape[1]
        # The first figures may be of periods that ended before the first date.
        self._lead = equations.settings.publication_lag + 1
        self._months = self._lead + len(dates)
        records = figures.records.assign(
            ends=month_numbers(figures.records["target"]) - month_numbers(dates)[0]
        )
        records = records.assign(held=_held_places(records))
        self._in_sample = records["row"].to_numpy(), records["column"].to_numpy()
        self._sample_shape = figures.sample.observed.shape
        self._columns = self._plan_series(records)
        step, self._kinds, entering = self._plan_steps(records, inputs)
        y = np.full((len(step), len(self._columns)), np.nan)
        y[self._in_stack] = records["value"]
        timeline = Timeline(step, np.full(len(self._kinds), MONTH), dates[:0])
        self.filter = Kalman("figures", pd.DataFrame(y), timeline)

        self._horizon, self._opening_sd = (
            max(records["horizon"].max(), 0),
            opening_sd(equations.settings, figures),
        )
        size, pair = equations.own.shape[1], (self.issuers, 2)
        shapes = {"zero_and_one": 2, "powers": (self.issuers, self._horizon + 1, size, size)}
        shapes |= {"real_world": (self.issuers, size, size), "bias_left": 1, "realised": 2}
        shapes |= dict.fromkeys(("shock", "opening", "bias", "bias_shock", "forecast"), pair)
        self._at = places({name: np.empty(shape) for name, shape in shapes.items()})
        self._own = [ONE, *range(REFERENCE, REFERENCE + self._given - 1), GROWTH, FISCAL]
        """The entries of an own vector that the first states are."""
        self._drift = np.zeros((len(self._kinds), self._size))
        self._drift[:, : self._given] = entering
        self._drift[:, self._given : self._given + 2] = (
            self._kinds[:, 1:2] * (figures.opening - figures.origin)[self._kinds[:, 0]]
        )
        self._transition_at, self._noise_at = self._motion_places()
        self._loading_at, self._error_at = self._measurement_places()

    def _plan_series(self, records: pd.DataFrame) -> pd.DataFrame:
        keys = ["issuer", "variable", "realised", "horizon", "held"]
        self._size = self._given + 4 + records["held"].max() + 1
        rows = records["issuer"] * self._months + self._lead + records["row"]
        self._in_stack = rows.to_numpy(), records.groupby(keys).ngroup().to_numpy()
        return records[keys].drop_duplicates().sort_values(keys)

    def _plan_steps(self, records: pd.DataFrame, inputs: Floats) -> tuple[Integers, Integers, Floats]:
        """The kind of each step, and then of each kind what it is and the inputs that it brings.

        A kind is the issuer, whether it begins there, and for each held state the variable that it takes on.
        """
        issuer, month = np.divmod(np.arange(self.issuers * self._months), self._months)
        takes, held = (
            np.full((len(month), self._size - self._given - 4), NOT_HELD),
            records.query("held >= 0"),
        )
        takes[held["issuer"] * self._months + self._lead + held["ends"] + 1, held["held"]] = held["variable"]
        described = np.column_stack([issuer, month == 0, takes, inputs[np.maximum(month - self._lead, 0)]])
        kinds, step = np.unique(described, axis=0, return_inverse=True)
        return step.astype(np.int64), kinds[:, : -self._given].astype(np.int64), kinds[:, -self._given :]

    def _motion_places(self) -> tuple[Integers, Integers]:
        at, first, one = self._at, self._given, self._at["zero_and_one"][1]
        transition, noise = np.zeros((2, len(self._kinds), self._size, self._size), np.int64)
        own, biases = np.arange(first, first + 2), np.arange(first + 2, first + 4)
        for kind, (issuer, begins, *takes) in enumerate(self._kinds):
            noise[kind, own, own] = at["opening" if begins else "shock"][issuer]
            noise[kind, biases, biases] = at["bias" if begins else "bias_shock"][issuer]
            if not begins:
                transition[kind, own, : first + 2] = at["real_world"][issuer][
                    np.ix_(self._own[-2:], self._own)
                ]
                transition[kind, biases, biases] = at["bias_left"]
                for state, variable in enumerate(takes, first + 4):
                    transition[kind, state, state if variable == NOT_HELD else first + variable] = one
        return transition, noise

    def _measurement_places(self) -> tuple[Integers, Integers]:
        at, first, one = self._at, self._given, self._at["zero_and_one"][1]
        loading, errors = np.zeros((len(self._columns), self._size), np.int64), []
        for row, (issuer, variable, realised, horizon, held) in zip(
            loading, self._columns.itertuples(index=False), strict=True
        ):
            if realised:
                row[first + (variable if held == NOT_HELD else 4 + held)] = one
            else:
                row[: first + 2] = at["powers"][issuer, horizon, GROWTH + variable, self._own]
                row[first + 2 + variable] = one
            errors.append(at["realised"][variable] if realised else at["forecast"][issuer, variable])
        return loading, np.array(errors)

    def system(self, values: Variables, matrices: Matrices, backend: Backend) -> StateSpace:
        data, scale = backend.data, values["forecast_scale"]
        left, bias = (
            persistence(MONTH, values["forecast_bias_half_life"]),
            (scale * values["forecast_bias_sd"]) ** 2,
        )
        entries = {
            "zero_and_one": data(np.array([0.0, 1.0])),
            "powers": backend.apply(MATRIX_POWERS, data(self._horizon), matrices.real_world)[0],
            "real_world": matrices.real_world,
            "bias_left": left,
            "realised": values["realised_sd"] ** 2,
            "shock": values["volatility"] ** 2 * MONTH,
            "opening": data(self._opening_sd**2),
            "bias": bias,
            "bias_shock": bias * (1 - left**2),
            "forecast": (scale * values["forecast_sd"]) ** 2,
        }
        flat = backend.xp.concatenate([entries[name].ravel() for name in self._at])
        first = self.filter.timeline.step[0]
        motion = Motion(
            drift=self._drift,
            transition=flat[data(self._transition_at)],
            noise=flat[data(self._noise_at)],
            noise_slope=0 * self._drift,
            initial_mean=self._drift[first],
            initial_cov=flat[data(self._noise_at[first])],
        )
        intercept = self._origin[self._columns["issuer"], self._columns["variable"]]
        errors = ErrorTerms(flat[data(self._error_at)], 0.0, 0.0)
        return self.filter.system(motion, intercept, flat[data(self._loading_at)], errors, backend)

    def by_date(self, stacked: Floats) -> Floats:
        """From the filter's rows to (dates, issuers, ...)."""
        return stacked.reshape(self.issuers, self._months, *stacked.shape[1:])[:, self._lead :].swapaxes(0, 1)

    def fundamentals(self, states: Floats) -> Floats:
        """(dates, issuers, 2), from the origin."""
        return self.by_date(states[:, self._given : self._given + 2])

    def as_sample(self, y: Floats) -> Floats:
        """The filter's values in the rows and columns of the figures' sample."""
        values = np.full(self._sample_shape, np.nan)
        values[self._in_sample] = y[self._in_stack]
        return values

    @property
    def publications(self) -> Integers:
        """The dates on which anything came out, and the first."""
        return np.union1d(self._in_sample[0], 0)

    def estimate(self, system: StateSpace, last: int) -> Floats:
        """The mean of the fundamentals on every date, given the figures that were out on the date `last`."""
        later = np.arange(len(self.filter.y)) % self._months > self._lead + last
        y = np.where(later[:, None], np.nan, self.filter.y)
        return self.fundamentals(self.filter.smoothed_means(system, y))
