"""A specification, ready to meet data."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from bayesspread.curves import to_zero_yields
from bayesspread.data import Panel, load
from bayesspread.data.roles import as_argument, check_role
from bayesspread.errors import InputError
from bayesspread.families.frame.presentation import listed
from bayesspread.families.frame.problem import Problem
from bayesspread.families.frame.pymc_model import plain_model
from bayesspread.families.frame.registry import new_problem, problem_class
from bayesspread.families.frame.settings import Settings
from bayesspread.families.frame.specification import as_table, overridden, read_toml, settings_of
from bayesspread.files import Stamp, stamps_of
from bayesspread.progress import Progress
from bayesspread.report.notebook import shown
from bayesspread.workflow.extension import Extend
from bayesspread.workflow.fit import Fit, Origin
from bayesspread.workflow.fitting import fit_problem
from bayesspread.workflow.long_runs import resuming
from bayesspread.workflow.progress_bars import showing
from bayesspread.workflow.ready import specification_path
from bayesspread.workflow.simulation import Simulated, simulate


@dataclass(frozen=True)
class Model:
    """Tables are passed by role. Each is a path, a DataFrame, what `read` returns, or a list of those."""

    settings: Settings
    source: str = "the specification"

    @property
    def family(self) -> type[Problem]:
        return problem_class(self.settings.family, self.source)

    def _repr_html_(self) -> str:
        """The keys, and every prior. Those with one entry for each series are shown for made-up series."""
        keys = pd.json_normalize(as_table(self.settings)).iloc[0].drop("description")
        html = shown(
            self.settings.description or self.source,
            pd.DataFrame({"key": keys.index, "value": keys.map(str)}),
        )
        try:
            parameters = self.design({}).parameters
        except InputError:  # the priors fit the user's own data alone
            return html
        priors = {
            name: f"fixed at {value.tolist()}" for name, value in parameters.fixed.items()
        } | parameters.priors
        rows = [
            (name, str(priors[name]), each.unit, each.meaning)
            for name, each in parameters.declared.items()
            if name in priors
        ]
        return html + shown("Priors", pd.DataFrame(rows, columns=["parameter", "prior", "unit", "meaning"]))

    def inputs(self, tables: Mapping[str, Any]) -> frozenset[Stamp]:
        """The specification's file, those that it names, and those among `tables`."""
        return stamps_of([self.source, *self.settings.data.files.values(), *tables.values()])

    def panels(self, tables: Mapping[str, Any]) -> dict[str, Panel]:
        """Read what the model needs. The specification's own files stand in for a role that is not given."""
        family, data = self.family, self.settings.data
        given = data.files | {check_role(role): table for role, table in tables.items() if table is not None}
        roles = (*family.ROLES, *family.OPTIONAL_ROLES)
        if unused := [role for role in given if role not in roles]:
            raise InputError(f"{self.source} has no use for {listed(unused)}; it takes {listed(roles)}.")
        if missing := [role for role in family.ROLES if role not in given]:
            how = " ".join(map(as_argument, missing))
            raise InputError(f"{self.source} needs a table of {listed(missing)}: give it as {how}.")
        whole = data.model_copy(update={"start": None, "frequency": None})
        panels = {
            role: load(
                table,
                role,
                whole if role in family.ROLES_WITH_HISTORY else data,
                partial(family.wants, self.settings, role),
                drop_stale=role in family.ROLES_WITHOUT_STALE,
            )
            for role, table in given.items()
        }
        if "yields" in panels and not (data.quotes == "par" and self.settings.takes_par):
            panels["yields"] = to_zero_yields(panels["yields"], data.quotes)
        return panels

    def problem(self, tables: Mapping[str, Any]) -> Problem:
        problem = new_problem(self.settings, self.panels(tables))
        try:
            problem.parameters.stated(self.settings.parameters)
        except InputError as error:
            raise InputError(f"{self.source}: {error}") from None
        return problem

    def design(self, tables: Mapping[str, Any]) -> Problem:
        """The problem on these tables or, with none, on the dates and names that the specification gives."""
        if self.settings.data.files or any(table is not None for table in tables.values()):
            return self.problem(tables)
        data = self.settings.data
        plain = type(data)(start=data.start, end=data.end, frequency=data.frequency)
        return Model(self.settings.model_copy(update={"data": plain}), self.source).problem(
            self.family.template(self.settings)
        )

    def build(self, yields: Any = None, **tables: Any) -> Any:
        """A plain `pm.Model`, to extend or to sample by hand."""
        return plain_model(self.problem({"yields": yields, **tables}))

    def fit(
        self,
        yields: Any = None,
        *,
        method: str = "nuts",
        seed: int = 0,
        progress: bool | Progress = True,
        extend: Extend | None = None,
        **tables: Any,
    ) -> Fit:
        """The posterior by `nuts`, its `laplace` approximation, or the `ml` estimate.

        `extend` gets the PyMC model, and may add terms and variables to it.
        """
        given = {"yields": yields, **tables}
        problem, origin = self.problem(given), Origin(self.inputs(given))
        with showing(progress) as show, resuming(problem, method, seed) as checkpoints:
            return fit_problem(problem, method, seed, show, extend, checkpoints).coming_from(origin)

    def simulate(self, yields: Any = None, *, seed: int = 0, **tables: Any) -> Simulated:
        """Data from `[parameters]`, or else from the prior. Any tables lend their dates and names."""
        given = {"yields": yields, **tables}
        return replace(simulate(self.design(given), seed), inputs=self.inputs(given))


def _with_files_beside(table: dict[str, Any], folder: Path) -> dict[str, Any]:
    """A specification names its files from its own folder."""

    def located(files: Any) -> Any:
        if isinstance(files, dict):
            return {role: located(each) for role, each in files.items()}
        if isinstance(files, list):
            return list(map(located, files))
        return str(folder / files) if isinstance(files, str) else files

    data = table.get("data")
    return (
        table | {"data": data | {"files": located(data["files"])}}
        if isinstance(data, dict) and "files" in data
        else table
    )


def load_model(specification: str | os.PathLike, /, **changes: Any) -> Model:
    """A ready specification by name, or a TOML file. Keywords change its keys; tables merge key by key."""
    path, source = specification_path(specification), str(specification)
    table = _with_files_beside(read_toml(path), path.parent)
    return Model(settings_of(overridden(table, changes, source), source), source)
