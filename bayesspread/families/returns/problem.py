"""Returns that are independent draws from one law, with its own parameters for each series."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bayesspread import graph
from bayesspread.data import Panel, series_name
from bayesspread.errors import InputError
from bayesspread.families.frame.legacy import Problem
from bayesspread.families.frame.parameters import Parameter, Values
from bayesspread.families.frame.presentation import Caveat, Findings, Presentation
from bayesspread.families.frame.priors import Prior
from bayesspread.families.frame.problem import Cell, Quantity, Simulation
from bayesspread.families.parts.selection import is_wanted
from bayesspread.families.parts.templates import template_dates
from bayesspread.families.returns.estimation import maximise
from bayesspread.families.returns.features import OF_RETURNS
from bayesspread.families.returns.laws import LAWS
from bayesspread.families.returns.presentation import present
from bayesspread.families.returns.review import review
from bayesspread.families.returns.risk import MEASURES, risk_measures
from bayesspread.families.returns.sample import choose_sample
from bayesspread.families.returns.series import stale_runs
from bayesspread.families.returns.settings import ReturnsSettings
from bayesspread.families.returns.study import Study, joined_tables
from bayesspread.kernels.jit import Floats
from bayesspread.kernels.pair import evaluate

_BY_SERIES = ("series",)
_PARAMETERS = {
    "location": Parameter(Prior("Normal", sigma=0.5), _BY_SERIES, "percent", "centre of the returns"),
    "scale": Parameter(Prior("LogNormal", median=0.3, sigma=2), _BY_SERIES, "percent", "width of the law"),
    "nu": Parameter(
        Prior("Gamma", alpha=2, beta=0.1), _BY_SERIES, "", "degrees of freedom; few mean heavy tails"
    ),
    "skew": Parameter(
        Prior("Uniform", lower=-1, upper=1), _BY_SERIES, "", "negative if losses reach further"
    ),
    "alpha": Parameter(
        Prior("Uniform", lower=0.4, upper=2),
        _BY_SERIES,
        "",
        "tail index; 2 is the normal law",
        bounds=(0.1, 2),
    ),
    "beta": Parameter(
        Prior("Uniform", lower=-1, upper=1), _BY_SERIES, "", "negative if losses reach further"
    ),
}
_MIXTURE_DRAWS = 400
_TEMPLATE_DATES = 1000


class ReturnsProblem(Problem[ReturnsSettings]):
    SETTINGS = ReturnsSettings
    FEATURES = OF_RETURNS
    ROLES = ()
    OPTIONAL_ROLES = ("yields", "returns")

    def __init__(self, settings: ReturnsSettings, data: Mapping[str, Panel]) -> None:
        super().__init__(settings, data)
        if len(data) != 1:
            both = ", not both" if data else ""
            raise InputError(f"this model takes a file of zero yields, or returns=FILE{both}.")
        (panel,) = data.values()
        self.law, self.frequency = LAWS[settings.distribution], panel.frequency
        self.observed, self._unchanged, self.notes = choose_sample(panel, settings)
        self.coords = {"series": list(self.observed.columns)}
        self._returns = np.ascontiguousarray(self.observed.to_numpy(float, copy=True))

    @classmethod
    def wants(cls, settings: ReturnsSettings, role: str, series: str) -> bool:
        return is_wanted(series, settings.issuers, settings.maturities)

    @classmethod
    def template(cls, settings: ReturnsSettings) -> dict[str, pd.DataFrame]:
        dates = template_dates(settings.data, _TEMPLATE_DATES, "daily")
        wave = 0.5 * np.sin(np.arange(len(dates)) + 1.0)
        issuers, maturities = settings.issuers or ("DE",), settings.maturities or (10.0,)
        names = [series_name(issuer, maturity) for issuer in issuers for maturity in maturities]
        return {"returns": pd.DataFrame(dict.fromkeys(names, wave), dates)}

    def declare(self) -> dict[str, Parameter]:
        return {name: _PARAMETERS[name] for name in self.law.names}

    def observe(self, variables: Mapping[str, Any]) -> None:
        import pytensor.tensor as pt

        points = pt.stack(self.law.entries(variables), axis=1)
        law = self.law
        graph.observe("returns", self._returns, law.likelihood, law.simulation, [points], ("date", "series"))

    def blocks(self) -> Sequence[Problem]:
        if self.observed.shape[1] == 1:
            return [self]
        ((role, panel),) = self.data.items()
        blocks = []
        for position, name in enumerate(self.observed):
            priors = self.parameters.priors_within("series", [position])
            settings = self.settings.model_copy(
                update={"issuers": None, "maturities": None, "priors": priors}
            )
            blocks.append(ReturnsProblem(settings, {role: replace(panel, values=panel.values[[name]])}))
        return blocks

    def starts(self, rng: np.random.Generator) -> Iterator[Values]:
        series = (column.dropna().to_numpy() for _, column in self.observed.items())
        best = np.transpose([maximise(self.law, returns).point for returns in series])
        usual = np.array(self.law.usual[2:])[:, None]
        # The maximum may lie on an edge, such as α = 2, which a sampler's coordinates put at infinity.
        tail, skew = best[2].clip(0.5, min(0.98 * self.law.tail_range[1], 50)), best[3].clip(-0.9, 0.9)
        for shape in ((tail, skew), np.broadcast_to(usual, best[2:].shape)):
            yield dict(zip(self.law.names, [*best[:2], *shape], strict=False))

    def points(self, values: Values) -> Floats:
        """A row for each series."""
        return np.column_stack(self.law.entries(values))

    def log_likelihood(self, values: Values) -> Floats:
        return evaluate(self.law.likelihood, self._returns, self.points(values))[0]

    def conditional_log_likelihood(self, values: Values) -> Floats:
        return self.log_likelihood(values)

    def quantities(self) -> dict[str, Quantity]:
        coords = {**self.coords, "level": self.settings.levels, "measure": MEASURES}
        return {"value_at_risk": Quantity(coords, "loss in percent")}

    def derive(self, values: Values, seed: int) -> dict[str, Floats]:
        levels = np.array(self.settings.levels)
        return {
            "value_at_risk": np.array([risk_measures(self.law, each, levels) for each in self.points(values)])
        }

    def quoted(self) -> dict[str, Cell]:
        level = self.settings.headline_level
        return {
            f"the {100 * level:g}% {words} of {series}": Cell(
                "value_at_risk", {"series": series, "level": level, "measure": measure}
            )
            for series in self.observed
            for measure, words in zip(MEASURES, ("value at risk", "expected shortfall"), strict=True)
        }

    def replicate(self, values: Values, seed: int) -> Floats:
        return evaluate(self.law.simulation, seed, 0 * self._returns, self.points(values))[0]

    def simulate(self, values: Values, seed: int) -> Simulation:
        returns = pd.DataFrame(self.replicate(values, seed), self.observed.index, self.observed.columns)
        return Simulation({"returns": returns}, self.derive(values, seed))

    def tables(self, findings: Findings) -> dict[str, pd.DataFrame]:
        draws = np.array([self.points(values) for values in findings.each_draw(_MIXTURE_DRAWS)])

        studies = [
            Study(
                returns.dropna(),
                self.frequency,
                self.settings,
                draws[:, column],
                partial(self._break_prior, column=column),
                np.random.default_rng(findings.seed),
            )
            for column, (_, returns) in enumerate(self.observed.items())
        ]
        returns = self.observed.stack().dropna().rename("return").reset_index()
        return joined_tables(studies) | {"returns": returns, "stale_runs": stale_runs(self._unchanged)}

    def _break_prior(self, points: Floats, column: int) -> Floats:
        """Each period has the model's own prior. A parameter that the user fixed takes the default one."""
        total = np.zeros(len(points))
        for name, values in zip(self.law.names, points.T, strict=False):
            prior: Any = self.parameters.priors.get(name, _PARAMETERS[name].prior)
            each = prior.law.logpdf(values[:, None])
            total += each[:, min(column, each.shape[1] - 1)]
        return total

    def review(self, findings: Findings) -> list[Caveat]:
        return review(self.settings, findings)

    def present(self, findings: Findings) -> Presentation:
        return present(self.settings, self.observed, self.frequency, findings)
