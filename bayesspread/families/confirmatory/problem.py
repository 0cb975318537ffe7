"""The confirmatory model as a problem for the frame."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from bayesspread import graph
from bayesspread.data import Panel, series_name, split_name
from bayesspread.families.confirmatory import classical, model, page
from bayesspread.families.confirmatory.settings import ConfirmatorySettings, declare
from bayesspread.families.confirmatory.spreads import changes_of, choose_spreads, complete_covariance
from bayesspread.families.confirmatory.structure import SHARES, Structure
from bayesspread.families.frame.legacy import Problem
from bayesspread.families.frame.parameters import Parameter, Values
from bayesspread.families.frame.presentation import Caveat, Findings, Presentation
from bayesspread.families.frame.problem import Cell, Quantity, Simulation
from bayesspread.families.parts import selection, templates
from bayesspread.families.parts.kalman import conditional_terms, draw_path, numeric
from bayesspread.kernels.filters import kalman
from bayesspread.kernels.group_loadings import GROUP_LOADINGS
from bayesspread.kernels.jit import Floats
from bayesspread.kernels.pair import as_argument

SIGNED = ("global_loading", "country_loading", "partial_correlation")


class SpreadFactors(Problem[ConfirmatorySettings]):
    SETTINGS = ConfirmatorySettings

    def __init__(self, settings: ConfirmatorySettings, data: Mapping[str, Panel]) -> None:
        super().__init__(settings, data)
        yields = data["yields"]
        self._spreads, self.notes = choose_spreads(yields, settings)
        self.observed = changes_of(self._spreads, yields.frequency) if settings.changes else self._spreads
        self._cov, self._complete = complete_covariance(self.observed, selection.source_of(yields))
        self.structure = Structure.of(self.observed.columns)
        issuers = self.structure.issuers
        self.coords = {
            "series": self.observed.columns.tolist(),
            "term": [series_name("x", years).removeprefix("X_") for years in self.structure.maturities],
            "pair": [f"{issuers[j]}-{issuers[i]}" for i, j in zip(*self.structure.pairs, strict=True)],
        }
        self._y, self.layout = (
            as_argument(self.observed),
            model.lay_out(self.observed, yields.frequency, self.structure),
        )

    @classmethod
    def wants(cls, settings: ConfirmatorySettings, role: str, series: str) -> bool:
        return selection.is_wanted(
            series, settings.issuers and (settings.reference, *settings.issuers), settings.maturities
        )

    @classmethod
    def template(cls, settings: ConfirmatorySettings) -> dict[str, pd.DataFrame]:
        dates = templates.template_dates(settings.data, 260, "weekly")
        issuers = [settings.reference, *(settings.issuers or ("AT", "BE", "IT", "NL", "ES"))]
        yields = templates.template_yields(dates, issuers, settings.maturities or (2, 5, 10))
        # Spreads that never move would be refused.
        return {"yields": yields + np.random.default_rng(0).normal(0, 0.02, yields.shape)}

    def declare(self) -> dict[str, Parameter]:
        return declare(self.settings)

    def _loading(self, values: Values) -> Floats:
        return self.structure.loadings(model.long_run(self.layout, values))[0]

    def system(self, values: Values) -> kalman.StateSpace:
        return numeric(model.system(self.layout, values, self._loading(values)))

    def _tensors(self, variables: Mapping[str, Any]) -> tuple[model.Layout, Any]:
        layout = model.Layout(*map(graph.data, self.layout))
        places, scaled = (
            (self.structure.issuer_of, self.structure.maturity_of),
            model.long_run(layout, variables),
        )
        return layout, graph.apply(
            GROUP_LOADINGS, *map(graph.data, places), *(scaled[name] for name in SIGNED)
        )[0]

    def _observe(self, system: kalman.StateSpace) -> None:
        graph.observe(
            "spreads", self._y, kalman.LOG_LIKELIHOOD, kalman.SIMULATION, system, ("date", "series")
        )

    def observe(self, variables: Mapping[str, Any]) -> None:
        layout, loading = self._tensors(variables)
        self._observe(model.system(layout, variables, loading))

    @cached_property
    def _mean_block(self) -> Any:
        """None where the means are fixed or bounded, and so must be sampled as they are."""
        from bayesspread.graph.conditional import Block

        if not self.parameters.is_unbounded("mean"):
            return None
        prior = self.parameters.priors["mean"]
        return Block(
            "mean", *(np.broadcast_to(prior.arguments[key], self._y.shape[1]) for key in ("mu", "sigma"))
        )

    def sampled_model(self) -> Any:
        from bayesspread.graph.conditional import Regression, conditional

        if self._mean_block is None:
            return self.build()
        with self.empty_model() as sampled:
            variables = self.parameters.variables(
                *(name for name in self.parameters.declared if name != "mean")
            )
            layout, loading = self._tensors(variables)
            regression = Regression(*model.mean_regression(layout, variables, loading))
            mean = conditional([self._mean_block], {"mean": self.parameters.distribution("mean")}, regression)
            self._observe(model.system(layout, variables | {"mean": mean}, loading))
        return sampled

    def to_sampled(self, values: Values) -> Values:
        from bayesspread.graph.conditional import DEVIATIONS, Regression, deviations_of

        if self._mean_block is None:
            return values
        regression = Regression(*model.mean_regression(self.layout, values, self._loading(values)))
        return {**values, DEVIATIONS: deviations_of([self._mean_block], regression, values)}

    @cached_property
    def static_fit(self) -> classical.StaticFit:
        return classical.maximum_likelihood(self._cov, self.structure)

    def starts(self, rng: np.random.Generator) -> Iterator[Values]:
        """The paper's estimate, and rough guesses that differ in the shape of the global factor."""
        rest = {
            "mean": self.layout.average,
            "factor_half_life": np.array(1.0),
            "error_half_life": np.array(0.1),
        }
        rest |= self.parameters.fixed
        shock_sd = model.shock_sd(self.layout, rest["factor_half_life"])
        for guess in (self.static_fit.values, *islice(classical.guesses(self._cov, self.structure, rng), 3)):
            inside = {
                "global_loading": guess["global_loading"] * shock_sd,
                "country_loading": guess["country_loading"] * shock_sd,
                "partial_correlation": np.clip(guess["partial_correlation"], -0.95, 0.95),
                "error_sd": np.maximum(guess["error_sd"], 0.05 * np.sqrt(np.diag(self._cov))),
            }
            yield {**guess, **inside, **rest}

    def identify(self, values: Values) -> Values:
        """Signs are turned only where the priors are indifferent to them."""
        turned = self.structure.with_positive_signs(values)
        for name in self.settings.priors.keys() & SIGNED:
            if not np.array_equal(turned[name], values[name]):
                prior = self.parameters.priors.get(name)
                if prior is None or not np.allclose(
                    prior.law.logpdf(turned[name]), prior.law.logpdf(values[name])
                ):
                    return values
        return turned

    def log_likelihood(self, values: Values) -> Floats:
        return kalman.filter_pass(self._y, self.system(values))[0]

    def conditional_log_likelihood(self, values: Values) -> Floats:
        return conditional_terms(self._y, self.system(values))

    def quantities(self) -> dict[str, Quantity]:
        date, series, issuers = {"date": self.observed.index}, self.observed.columns, self.structure.issuers
        return {
            "fitted": Quantity(date | {"series": series}, "percent"),
            "factors": Quantity(date | {"factor": ["global", *issuers]}, "standard deviations"),
            "loadings": Quantity({"series": series, "factor": SHARES[:2]}, "basis points"),
            "variance_shares": Quantity({"series": series, "component": SHARES}, "fraction of 1"),
            "issuer_shares": Quantity({"issuer": issuers, "component": SHARES}, "fraction of 1"),
            "factor_correlation": Quantity({"issuer": issuers, "other": issuers}, "correlation"),
        }

    def _from_states(self, values: Values, states: Floats) -> dict[str, Floats]:
        values = model.long_run(self.layout, values)
        loading, root = self.structure.loadings(values)
        shares = self.structure.variance_shares(values)
        return {
            "fitted": values["mean"] + states @ loading.T,
            "factors": np.column_stack([states[:, 0], states[:, 1:] @ root.T]),
            "loadings": 100 * np.column_stack([loading[:, 0], values["country_loading"]]),
            "variance_shares": shares,
            "issuer_shares": self.structure.by_issuer(shares),
            "factor_correlation": root @ root.T,
        }

    def derive(self, values: Values, seed: int) -> dict[str, Floats]:
        return self._from_states(values, draw_path(self._y, self.system(values), seed, self.settings.paths))

    def quoted(self) -> dict[str, Cell]:
        return {
            f"the {part} factor's share of the variance of {issuer}": Cell(
                "issuer_shares", {"issuer": issuer, "component": part}
            )
            for issuer in self.structure.issuers
            for part in SHARES[:2]
        }

    def replicate(self, values: Values, seed: int) -> Floats:
        return kalman.simulate(self._y, self.system(values), seed, 0)[0]

    def typical(self) -> Values:
        """The global factor matters most at short maturities, and the country factors at long ones."""
        length = np.linspace(0.0, 1.0, len(self.structure.maturities))
        own = (0.02 + 0.03 * length[self.structure.maturity_of]) * (1 + self.structure.issuer_of % 3 / 2)
        values = {
            "mean": 0.0 if self.settings.changes else 20 * own,
            "global_loading": 0.05 - 0.03 * length,
            "country_loading": own,
            "partial_correlation": 0.3,
            "factor_half_life": 0.3,
            "error_sd": 0.02,
            "error_half_life": 0.05,
        }
        return {name: np.full(self.parameters.shapes[name], values[name]) for name in self.parameters.priors}

    def simulate(self, values: Values, seed: int) -> Simulation:
        """The model has no word on the reference curve, so that stays as it is."""
        template = np.zeros(self._y.shape) if self.settings.changes else self._y
        spreads, states = kalman.simulate(template, self.system(values), seed, 0)
        if self.settings.changes:
            spreads = np.cumsum(np.vstack([self._spreads.bfill().iloc[0], spreads]), axis=0)
        base = selection.curve_of(self.data["yields"], self.settings.reference)
        under = base[[split_name(name)[1] for name in self._spreads]].to_numpy()
        reference = base.rename(columns=lambda years: series_name(self.settings.reference, years))
        yields = reference.join(0.0 * self._spreads + under + spreads)
        return Simulation({"yields": yields}, self._from_states(values, states))

    def tables(self, findings: Findings) -> dict[str, pd.DataFrame]:
        return classical.tables(
            self.observed.columns, self._cov, self._complete, self.structure, self.static_fit
        )

    def review(self, findings: Findings) -> list[Caveat]:
        return page.review(findings, self.settings, self.observed)

    def present(self, findings: Findings) -> Presentation:
        return page.present(findings, self.settings)
