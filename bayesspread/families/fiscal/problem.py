"""The spreads of one or more issuers, with their growth and their fiscal variable, in one filter."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayesspread import graph
from bayesspread.data import Note, Panel, following_dates, series_name, split_name
from bayesspread.errors import InputError
from bayesspread.families.fiscal import page
from bayesspread.families.fiscal.equations import Equations
from bayesspread.families.fiscal.figures import figures_on
from bayesspread.families.fiscal.outputs import RESPONSE_MONTHS, Draw, components
from bayesspread.families.fiscal.reference import (
    ReferenceBlock,
    no_reference,
    reference_block,
    reference_values,
)
from bayesspread.families.fiscal.scenarios import shifts_of
from bayesspread.families.fiscal.settings import FiscalSettings, declare, typical
from bayesspread.families.fiscal.starts import starts
from bayesspread.families.fiscal.template import template
from bayesspread.families.frame.backend import tensors
from bayesspread.families.frame.legacy import Problem
from bayesspread.families.frame.parameters import Parameter, Values
from bayesspread.families.frame.presentation import Caveat, Findings, Presentation, listed
from bayesspread.families.frame.problem import Cell, Quantity, Simulation
from bayesspread.families.frame.settings import MAX_FACTORS
from bayesspread.families.macro_finance.problem import MacroFinanceProblem
from bayesspread.families.parts import credit, selection
from bayesspread.families.parts.months import every_month, in_months
from bayesspread.kernels.filters.unscented import NonlinearStateSpace, draw_states, quadratic
from bayesspread.kernels.jit import Floats

# The spread is shown as a curve over each issuer's figures and this many steps beyond them.
CURVE_STEP, CURVE_MARGIN = {"debt": 2.5, "balance": 0.5}, 4
DRIFT_Q = "drift_q"


class FiscalProblem(Problem[FiscalSettings]):
    SETTINGS = FiscalSettings
    ROLES = ("yields", "fundamentals")
    OPTIONAL_ROLES = ("macro",)
    ROLES_WITH_HISTORY = ("fundamentals", "macro")

    def __init__(self, settings: FiscalSettings, data: Mapping[str, Panel]) -> None:
        super().__init__(settings, data)
        if bool(settings.policy_channel) != ("macro" in data):
            raise InputError(
                "`policy_channel` needs inflation and the output gap: give them as macro=FILE."
                if settings.policy_channel
                else "only the policy channel takes macro=FILE: set policy_channel = true, or leave it out."
            )
        yields = data["yields"]
        found = selection.spreads_over(yields, settings.reference, settings.issuers, settings.maturities)
        spreads, self.notes = found.observed, list(found.notes)
        self.spreads = every_month(spreads, self.notes)
        owners = np.array([split_name(name)[0] for name in self.spreads])
        self._by_issuer = {
            issuer: self.spreads.loc[:, owners == issuer].dropna(how="all")
            for issuer in dict.fromkeys(owners.tolist())
        }
        self.issuers = list(self._by_issuer)
        if len(self.issuers) > (most := (MAX_FACTORS - 1) // (settings.states(1) - 1)):
            raise InputError(f"one filter takes at most {most} issuers; choose them with `issuers`.")
        for issuer, own in self._by_issuer.items():
            selection.require_dates(yields, own, f"The monthly spread of {issuer}")
        quoted = {issuer: own.index for issuer, own in self._by_issuer.items()}
        self.figures = figures_on(data["fundamentals"], settings, quoted, self.spreads.index, self.notes)
        if late := [
            issuer
            for issuer, known in zip(self.issuers, self.figures.opening_known, strict=True)
            if not known.all()
        ]:
            text = (
                f"No figure of {listed(late)} was published before the first yields, so the first one sets "
                "the origin."
            )
            self.notes.append(Note("filled", text))
        self.observed = self.spreads.join(self.figures.table).rename_axis(columns="series")
        self.coords = {"issuer": self.issuers, "variable": ["growth", settings.fiscal_variable]}
        for name, value in self.parameters.fixed.items():
            if name.endswith("_sd") and not np.all(value > 0):
                raise InputError(
                    f"priors.{name} should be above zero: the unscented filter takes no exact series."
                )
        longest = max(*settings.horizons, *(split_name(name)[1] for name in self.spreads))
        self._shifts = shifts_of(settings, self.issuers, int(in_months(longest)))
        self._future = following_dates(
            self.spreads.index[-1], "monthly", int(in_months(settings.forecast_years))
        )
        self._reference = settings.policy_channel and MacroFinanceProblem(settings.policy_channel, data)
        if self._reference:
            self.notes += [note for note in self._reference.notes if note not in self.notes]

    @classmethod
    def wants(cls, settings: FiscalSettings, role: str, series: str) -> bool:
        channel = settings.policy_channel
        if role == "macro":
            return not channel or MacroFinanceProblem.wants(channel, role, series)
        if role == "fundamentals":
            issuer, _, variable = series.rpartition("_")
            return variable in ("growth", settings.fiscal_variable) and issuer in (
                settings.issuers or [issuer]
            )
        issuers = settings.issuers and (settings.reference, *settings.issuers)
        for_reference = channel is not None and MacroFinanceProblem.wants(channel, role, series)
        return for_reference or selection.is_wanted(series, issuers, settings.maturities)

    @classmethod
    def template(cls, settings: FiscalSettings) -> dict[str, pd.DataFrame]:
        return template(settings)

    @cached_property
    def _reference_values(self) -> Values:
        return reference_values(self._reference) if self._reference else {}

    def pinned(self) -> dict[str, Any]:
        values = {name: value.tolist() for name, value in self._reference_values.items()}
        return {"policy_channel": {"parameters": values}} if values else {}

    @cached_property
    def equations(self) -> Equations:
        dates = self.spreads.index
        block: ReferenceBlock = (
            reference_block(self._reference, self._reference_values, dates)
            if self._reference
            else no_reference(len(dates))
        )
        example = {name: np.zeros(shape) for name, shape in self.parameters.shapes.items()}
        return Equations(self.settings, self.spreads, self.figures, block, example)

    def declare(self) -> dict[str, Parameter]:
        return declare(self.settings)

    def typical(self) -> Values:
        values = typical(self.settings, len(self.issuers))
        return self.parameters.stated(
            {name: values[name] for name in self.parameters.priors if name in values}
        )

    def observe(self, variables: Mapping[str, Any]) -> None:
        system, dims = self.equations.system(variables, tensors()), ("date", "series")
        graph.observe(
            "observed", self.equations.y, quadratic.LOG_LIKELIHOOD, quadratic.SIMULATION, system, dims
        )

    def sampled_model(self) -> Any:
        """Spreads pin down the drift under Q, which leaves the price of risk on a bent ridge."""
        import pymc as pm

        parameters = self.parameters
        if not parameters.is_unbounded("risk_price") or "volatility" in parameters.fixed:
            return self.build()
        with self.empty_model() as model:
            variables = parameters.variables(*(name for name in parameters.declared if name != "risk_price"))
            premium = variables["drift"] - pm.Flat(DRIFT_Q, dims=parameters.declared["drift"].dims)
            volatility = variables["volatility"]
            price = parameters.through("risk_price", premium / volatility, -pm.math.log(volatility).sum())
            self.observe(variables | {"risk_price": price})
        return model

    def to_sampled(self, values: Values) -> Values:
        return {**values, DRIFT_Q: values["drift"] - values["volatility"] * values["risk_price"]}

    def starts(self, rng: np.random.Generator) -> Iterator[Values]:
        return starts(self.equations, self.figures, self.parameters, rng)

    def log_likelihood(self, values: Values) -> Floats:
        return quadratic.filter_pass(self.equations.y, self.equations.system(values))[0]

    @cached_property
    def _fiscal_figures(self) -> Any:
        return self.figures.records.query("variable == 1").groupby("issuer")["value"]

    @cached_property
    def _curve_levels(self) -> tuple[Floats, Floats]:
        """One grid for all issuers, and each issuer's part of it."""
        step = CURVE_STEP[self.settings.fiscal_variable]
        lowest = np.floor(self._fiscal_figures.min().to_numpy() / step) - CURVE_MARGIN
        highest = np.ceil(self._fiscal_figures.max().to_numpy() / step) + CURVE_MARGIN
        grid = np.arange(lowest.min(), highest.max() + 1)
        return step * grid, np.where(
            (grid >= lowest[:, None]) & (grid <= highest[:, None]), step * grid, np.nan
        )

    @cached_property
    def _response_rows(self) -> np.ndarray:
        """(issuers, 3) the dates of the best and of the worst fiscal figure, and the last date."""
        extremes = [
            self.figures.records["row"][each]
            for each in (self._fiscal_figures.idxmin(), self._fiscal_figures.idxmax())
        ]
        return np.column_stack(
            [*extremes[:: int(self.settings.worse)], np.full(len(self.issuers), len(self.spreads) - 1)]
        )

    def quantities(self) -> dict[str, Quantity]:
        dates, settings, channel = self.spreads.index, self.settings, bool(self._reference)
        factors = [
            "common",
            *(f"{issuer}_{variable}" for issuer in self.issuers for variable in self.coords["variable"]),
            *(f"{issuer}_country" for issuer in self.issuers if settings.country_factor),
        ]
        bonds = {"issuer": self.issuers, "maturity": list(self.equations.maturities)}
        shocks = {"shock": ["fiscal", "growth"] + ["policy"] * channel, "state": ["best", "worst", "last"]}
        probabilities = {"issuer": self.issuers, "horizon": settings.horizons, "measure": credit.MEASURES}
        return {
            "fitted": Quantity({"date": dates, "series": self.spreads.columns}, "percent"),
            "factors": Quantity(
                {"date": dates, "factor": factors}, "percent; hidden factors in yearly standard deviations"
            ),
            "decomposition": Quantity(
                {"date": dates, **bonds, "component": components(settings)}, "basis points"
            ),
            **credit.probability_quantities(dates, self.issuers, settings),
            "fiscal_curve": Quantity({**bonds, "level": self._curve_levels[0].tolist()}, "basis points"),
            "responses": Quantity({**shocks, **bonds, "month": RESPONSE_MONTHS.tolist()}, "basis points"),
            "scenario_spread": Quantity({"scenario": list(self._shifts), **bonds}, "basis points"),
            "scenario_default_probability": Quantity(
                {"scenario": list(self._shifts), **probabilities}, "fraction of 1"
            ),
            "forecast": Quantity({"date": self._future, "series": self.spreads.columns}, "percent"),
        }

    def _from_states(self, values: Values, path: Floats, seed: int) -> dict[str, Floats]:
        draw = Draw(self.equations, values, path, self.settings.draw_recovery(seed))
        now = {
            "fiscal_curve": draw.fiscal_curve(self._curve_levels[1]),
            "responses": draw.responses(self._response_rows),
        }
        return draw.history() | now | draw.scenarios(self._shifts)

    def _forecast(self, system: NonlinearStateSpace, last_state: Floats, seed: int) -> Floats:
        rng, count = np.random.default_rng([seed, 1]), self.spreads.shape[1]
        factors = self.equations.reference.onward(len(self._future), rng)
        template = np.full((len(factors), self.observed.shape[1]), np.nan)
        template[0], template[1:, :count] = self.equations.y[-1], 0.0
        onward = system._replace(
            inputs=np.column_stack([np.ones(len(factors)), factors]),
            initial_mean=last_state.copy(),
            initial_root=0 * system.initial_root,
        )
        return quadratic.simulate(template, onward, int(rng.integers(2**32)), 1)[0][1:, :count]

    def derive(self, values: Values, seed: int) -> dict[str, Floats]:
        system = self.equations.system(values)
        smoothed, filtered = draw_states(quadratic.filter_pass(self.equations.y, system)[1], seed)
        path = smoothed if self.settings.paths == "smoothed" else filtered
        return self._from_states(values, path, seed) | {"forecast": self._forecast(system, path[-1], seed)}

    def quoted(self) -> dict[str, Cell]:
        spreads = {issuer: own.mean(axis=1) for issuer, own in self._by_issuer.items()}
        return credit.quoted_probabilities(spreads, self.settings)

    def replicate(self, values: Values, seed: int) -> Floats:
        return quadratic.simulate(self.equations.y, self.equations.system(values), seed, 0)[0]

    def simulate(self, values: Values, seed: int) -> Simulation:
        """The reference curve, the macro series and the figures before the first date stay as they are."""
        series, path = quadratic.simulate(self.equations.y, self.equations.system(values), seed, 0)
        reference, count = self.settings.reference, self.spreads.shape[1]
        base = selection.curve_of(self.data["yields"], reference).reindex(self.spreads.index)
        yields = base.rename(columns=lambda years: series_name(reference, years))
        yields[list(self.spreads)] = (
            base[self.equations.maturities[self.equations.term]].to_numpy() + series[:, :count]
        )
        data = {"yields": yields.dropna(how="all"), "fundamentals": self.figures.as_given(series[:, count:])}
        if self._reference:
            data["macro"] = self.data["macro"].to_frame()
        return Simulation(data, self._from_states(values, path, seed))

    def review(self, findings: Findings) -> list[Caveat]:
        return page.review(findings, self.settings, self.figures)

    def present(self, findings: Findings) -> Presentation:
        return page.present(findings, self.settings, self.spreads, self.figures)
