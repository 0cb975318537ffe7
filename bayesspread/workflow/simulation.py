"""Simulated data, with the true values behind them."""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import tomli_w

from bayesspread.data import load
from bayesspread.data.marks import is_par
from bayesspread.errors import InputError
from bayesspread.families.frame.parameters import Values
from bayesspread.families.frame.problem import Problem, Simulation
from bayesspread.families.frame.specification import as_table
from bayesspread.files import Stamp, write_csv
from bayesspread.results.summaries import keyed
from bayesspread.workflow.folders import Destination, kinds

MOST_TRIES = 200
_LABEL = """\
SIMULATED DATA, made by `bayesspread simulate` with the seed {seed}. They describe no real issuer.

truth/ holds the values behind them. To fit them: bayesspread fit spec.toml -o run
"""


@dataclass(frozen=True)
class Simulated:
    problem: Problem
    """The one whose dates and names were used."""
    values: Values
    simulation: Simulation
    seed: int
    inputs: frozenset[Stamp] = frozenset()
    """The files that it was made from."""

    @property
    def data(self) -> dict[str, pd.DataFrame]:
        """By role, so that `model.fit(**simulated.data)` fits them."""
        return self.simulation.data

    @property
    def truth(self) -> dict[str, pd.DataFrame]:
        """The keys of the table of the same name, and the true `value`."""
        parameters, quantities = self.problem.parameters, self.problem.quantities()
        stated = pd.DataFrame({"parameter": parameters.labels, "value": parameters.flatten(self.values)})
        derived = {
            name: keyed(quantities[name], {"value": np.ravel(each)})
            for name, each in self.simulation.truth.items()
        }
        return {"parameters": stated, **derived}

    def save(self, folder: str | os.PathLike) -> Path:
        """Write the data, the truth and a specification that fits them, and return the path of that."""
        specification = as_table(self.problem.settings)
        specification["data"] = {"simulated": True, "files": {role: [f"{role}.csv"] for role in self.data}}
        if any(map(is_par, self.data.values())):
            specification["data"]["quotes"] = "par"
        specification["parameters"] = {
            name: np.asarray(self.values[name]).tolist() for name in self.problem.parameters.priors
        }
        destination, truth = Destination(Path(folder), kinds.SIMULATION, self.inputs), self.truth
        destination.require_free([*(f"{role}.csv" for role in self.data), *map("truth/{}.csv".format, truth)])
        with destination.writing() as staging:
            for role, table in self.data.items():
                dated = isinstance(table.index, pd.DatetimeIndex)
                write_csv(
                    table.rename_axis("date").reset_index() if dated else table, staging / f"{role}.csv"
                )
            for name, table in truth.items():
                write_csv(table, staging / "truth" / f"{name}.csv")
            (staging / "spec.toml").write_text(tomli_w.dumps(specification), encoding="utf-8")
            (staging / "README.txt").write_text(_LABEL.format(seed=self.seed), encoding="utf-8")
        return Path(folder) / "spec.toml"


def _require_readable(simulation: Simulation) -> None:
    for role, table in simulation.data.items():
        numbers = table.select_dtypes("number").to_numpy(float)
        panel = load(table, role)
        kept = panel.to_frame().select_dtypes("number").count().sum()
        if np.isinf(numbers).any() or kept < np.isfinite(numbers).sum():
            raise InputError(f"some of the {role} are impossible.")


def simulate(problem: Problem, seed: int, *, from_prior: bool = False) -> Simulated:
    """Data that `fit` would refuse are drawn again. As that looks at the data alone, it biases no posterior.

    With `from_prior`, neither `[parameters]` nor the family's typical values count.
    """
    rng, settings = np.random.default_rng([seed, 3]), problem.settings
    stated: Values = {}
    if not from_prior:
        typical = {name: value for name, value in problem.typical().items() if name not in settings.priors}
        stated = typical | problem.parameters.stated(settings.parameters)
    cause = "the model does not exist there."
    for _ in range(MOST_TRIES):
        with np.errstate(all="ignore"):
            values = problem.identify({**problem.identify(problem.parameters.draw(rng)), **stated})
            if not np.isfinite(problem.log_likelihood(values)).all():
                continue
            simulation = problem.simulate(values, int(rng.integers(2**32)))
        try:
            _require_readable(simulation)
        except InputError as error:
            cause = str(error)
        else:
            return Simulated(problem, values, simulation, seed)
    raise InputError(f"[parameters] and [priors] gave no usable data in {MOST_TRIES} tries: {cause}")
