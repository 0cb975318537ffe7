"""The base of families with hidden states: all that follows from a `system` and a Filter."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from bayesspread.families.frame.likelihood import Filter
from bayesspread.families.frame.parameters import Values
from bayesspread.families.frame.problem import Problem, Quantity, Simulation
from bayesspread.families.frame.settings import StateSettings
from bayesspread.kernels.jit import Floats


class Realisation(NamedTuple):
    """One draw of the parameters, with one path of the states under it."""

    values: Values
    system: Any
    states: Any
    seed: int
    observed: Any = None
    """(dates, series): the values that go with the path, be they the data or simulated."""


class StateSpaceProblem[S: StateSettings](Problem[S]):
    """As it stands it gives the tables `fitted`, `factors` and `forecast`, and simulates yields."""

    likelihood: Filter
    factors: Sequence[str]
    """The rows of the table `factors`."""
    factor_unit = "percent"

    def quantities(self) -> dict[str, Quantity]:
        dates, series, future = self.observed.index, self.series.names, self.likelihood.future
        quantities = {
            "fitted": Quantity({"date": dates, "series": series}, "percent"),
            "factors": Quantity({"date": dates, "factor": self.factors}, self.factor_unit),
        }
        if len(future):
            quantities["forecast"] = Quantity({"date": future, "series": series}, "percent")
        return quantities

    def outputs(self, drawn: Realisation) -> dict[str, Floats]:
        """The quantities of the sample's dates. Those of a simulated path are its truth."""
        return {"fitted": self.likelihood.fitted(drawn.system, drawn.states), "factors": drawn.states}

    def outlook(self, drawn: Realisation) -> dict[str, Floats]:
        """The quantities that also rest on the observed values, as a forecast does on the last errors."""
        if not len(self.likelihood.future):
            return {}
        return {"forecast": self.likelihood.forecast(drawn.system, drawn.states, drawn.seed)}

    def outcomes(self) -> pd.DataFrame:
        """What the forecasts are of, by date."""
        return self.observed

    def as_data(self, simulated: pd.DataFrame) -> dict[str, pd.DataFrame]:
        """The tables, by role, from which the family would read these values of `observed`."""
        return {"yields": simulated}

    def realise(self, values: Values, seed: int) -> Realisation:
        """With one draw of the states given the data."""
        system = self.system(values)
        states = self.likelihood.draw_states(system, seed, self.settings.paths)
        return Realisation(values, system, states, seed, self.observed.to_numpy())

    def derive(self, values: Values, seed: int) -> dict[str, Floats]:
        drawn = self.realise(values, seed)
        return self.outputs(drawn) | self.outlook(drawn)

    def simulate(self, values: Values, seed: int) -> Simulation:
        system = self.system(values)
        series, states = self.likelihood.simulate(system, seed)
        data = self.as_data(pd.DataFrame(series, self.observed.index, self.observed.columns))
        return Simulation(data, self.truth(Realisation(values, system, states, seed, series)))

    def truth(self, drawn: Realisation) -> dict[str, Floats]:
        """The outputs of a simulated path. A family may know there what a fit must settle by a rule."""
        return self.outputs(drawn)
