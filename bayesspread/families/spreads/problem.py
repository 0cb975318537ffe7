"""Spreads of one or more issuers. Those that share no factor are filtered and sampled apart."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayesspread import graph
from bayesspread.data import Panel, series_name, split_name
from bayesspread.errors import InputError
from bayesspread.families.frame.backend import tensors
from bayesspread.families.frame.parameters import Parameter, Values
from bayesspread.families.frame.presentation import Caveat, Findings, Presentation
from bayesspread.families.frame.problem import Cell, Problem, Quantity, Simulation
from bayesspread.families.frame.settings import MAX_FACTORS
from bayesspread.families.parts import credit, selection
from bayesspread.families.parts.kalman import conditional_terms, draw_forecast, draw_path, timeline
from bayesspread.families.spreads import page
from bayesspread.families.spreads.group import Group
from bayesspread.families.spreads.settings import SpreadsSettings, declare
from bayesspread.families.spreads.starts import starts
from bayesspread.kernels.filters import kalman
from bayesspread.kernels.jit import Floats


class SpreadsProblem(Problem[SpreadsSettings]):
    SETTINGS = SpreadsSettings

    def __init__(
        self, settings: SpreadsSettings, data: Mapping[str, Panel], spreads: pd.DataFrame | None = None
    ) -> None:
        super().__init__(settings, data)
        yields = data["yields"]
        if spreads is None:
            spreads, self.notes = selection.spreads_over(
                yields, settings.reference, settings.issuers, settings.maturities
            )
        self.observed = spreads
        owners, self._maturities = map(pd.Index, zip(*map(split_name, spreads.columns), strict=True))
        self._owners, self.issuers = owners, list(owners.unique())
        for issuer in self.issuers:
            selection.require_dates(yields, spreads.loc[:, owners == issuer], f"The spread of {issuer}")
        self.coords = {
            "issuer": self.issuers,
            "later_issuer": self.issuers[1:],
            "factor": list(range(1, settings.factors + 1)),
            "common_factor": list(range(1, settings.common_factors + 1)),
        }
        self.timeline = timeline(spreads.index, yields.frequency, settings.forecast_years)
        parts = (
            [spreads]
            if settings.common_factors
            else [spreads.loc[:, owners == each] for each in self.issuers]
        )
        self._spreads, self.groups = parts, [Group(settings, part, self.timeline) for part in parts]
        if self.groups[0].states > MAX_FACTORS:
            raise InputError(
                f"{len(self.issuers)} issuers with these factors and common_factors make "
                f"{self.groups[0].states} "
                f"factors in one filter, and the limit is {MAX_FACTORS}."
            )

    @classmethod
    def wants(cls, settings: SpreadsSettings, role: str, series: str) -> bool:
        issuers = settings.issuers and (settings.reference, *settings.issuers)
        return selection.is_wanted(series, issuers, settings.maturities)

    @classmethod
    def template(cls, settings: SpreadsSettings) -> dict[str, pd.DataFrame]:
        issuers = settings.issuers or (("SIM1", "SIM2") if settings.common_factors else ("SIM",))
        dates, maturities = (
            selection.template_dates(settings.data),
            settings.maturities or (1, 2, 3, 5, 7, 10),
        )
        return {"yields": selection.template_yields(dates, [settings.reference, *issuers], maturities)}

    def declare(self) -> dict[str, Parameter]:
        return declare(self.settings, len(self.issuers))

    def _by_group(
        self, values: Mapping[str, Any], seed: int = 0
    ) -> Iterator[tuple[Group, Mapping[str, Any], int]]:
        if len(self.groups) == 1:
            yield self.groups[0], values, seed
            return
        for position, group in enumerate(self.groups):
            own = {name: value[position : position + 1] for name, value in values.items()}
            yield group, own, (seed + 0x9E3779B9 * position) % 2**32

    def observe(self, variables: Mapping[str, Any]) -> None:
        import pymc as pm

        for (group, own, _), spreads in zip(self._by_group(variables), self._spreads, strict=True):
            suffix = f"_{group.issuers[0]}".replace("/", "_") if len(self.groups) > 1 else ""
            if suffix:
                pm.modelcontext(None).add_coord(f"series{suffix}", spreads.columns)
            system, dims = group.system(own, tensors()), ("date", f"series{suffix}")
            graph.observe(f"spreads{suffix}", group.y, kalman.LOG_LIKELIHOOD, kalman.SIMULATION, system, dims)

    def blocks(self) -> Sequence[Problem]:
        if len(self.groups) == 1:
            return [self]
        priors = [self.parameters.priors_within("issuer", [position]) for position in range(len(self.groups))]
        return [
            SpreadsProblem(self.settings.model_copy(update={"priors": own}), self.data, spreads)
            for own, spreads in zip(priors, self._spreads, strict=True)
        ]

    def starts(self, rng: np.random.Generator) -> Iterator[Values]:
        return starts(
            self.observed, self.timeline.step_years[self.timeline.step].mean(), self.parameters, rng
        )

    @cached_property
    def _sortable(self) -> dict[str, list[str]]:
        """For each speed under Q that orders factors, the parameters that move with it."""
        names = [*self.parameters.priors, *self.parameters.fixed]
        return {
            speed: [name for name in names if dim in self.parameters.declared[name].dims]
            for speed, dim in (("speed_q", "factor"), ("common_speed_q", "common_factor"))
            if len(self.coords[dim]) > 1 and self.parameters.exchangeable(dim)
        }

    def identify(self, values: Values) -> Values:
        ordered = dict(values)
        for speed, names in self._sortable.items():
            order = np.atleast_2d(np.argsort(values[speed]))
            for name in names:
                ordered[name] = np.take_along_axis(np.atleast_2d(values[name]), order, 1).reshape(
                    values[name].shape
                )
        return ordered

    def log_likelihood(self, values: Values) -> Floats:
        terms = [
            kalman.filter_pass(group.y, group.system(own))[0] for group, own, _ in self._by_group(values)
        ]
        return np.sum(terms, axis=0)

    def conditional_log_likelihood(self, values: Values) -> Floats:
        terms = [conditional_terms(group.y, group.system(own)) for group, own, _ in self._by_group(values)]
        return np.sum(terms, axis=0)

    def quantities(self) -> dict[str, Quantity]:
        dates, series, joint = self.observed.index, self.observed.columns, bool(self.settings.common_factors)
        factors = [f"common_{number}" for number in self.coords["common_factor"]]
        factors += [f"{issuer}_{number}" for issuer in self.issuers for number in self.coords["factor"]]
        components = ["total", "expected_loss", "risk_premium", *(["common", "own"] if joint else [])]
        split = {
            "date": dates,
            "issuer": self.issuers,
            "maturity": sorted(set(self._maturities)),
            "component": components,
        }
        return {
            "fitted": Quantity({"date": dates, "series": series}, "percent"),
            "factors": Quantity({"date": dates, "factor": factors}, "percent"),
            "decomposition": Quantity(split, "basis points"),
            "forecast": Quantity({"date": self.timeline.future, "series": series}, "percent"),
            **credit.probability_quantities(dates, self.issuers, self.settings),
        }

    @cached_property
    def _cells(self) -> tuple[np.ndarray, np.ndarray]:
        """The issuer and the maturity of each series, as positions in the decomposition."""
        return pd.factorize(self._owners)[0], pd.factorize(self._maturities, sort=True)[0]

    def _from_states(self, values: Values, paths: Sequence[Floats], seed: int) -> dict[str, Floats]:
        recovery, horizons = self.settings.draw_recovery(seed), self.settings.horizons
        groups = [
            (group, own, path) for (group, own, _), path in zip(self._by_group(values), paths, strict=True)
        ]
        parts = np.concatenate([group.components(own, path) for group, own, path in groups], axis=1)
        logs = np.concatenate(
            [group.log_survival(own, path, horizons, recovery) for group, own, path in groups], axis=1
        )
        issuer, maturity = self._cells
        split = np.full((len(parts), len(self.issuers), maturity.max() + 1, parts.shape[-1]), np.nan)
        split[:, issuer, maturity] = 100 * parts
        return {
            "fitted": parts[..., 0],
            "factors": np.hstack(paths),
            "decomposition": split,
            **credit.probabilities(logs),
        }

    def derive(self, values: Values, seed: int) -> dict[str, Floats]:
        paths, forecasts = [], []
        for group, own, own_seed in self._by_group(values, seed):
            system = group.system(own)
            paths.append(draw_path(group.y, system, own_seed, self.settings.paths))
            forecasts.append(
                draw_forecast(group.y, system, paths[-1][-1], len(self.timeline.future), own_seed)
            )
        return self._from_states(values, paths, seed) | {"forecast": np.hstack(forecasts)}

    def quoted(self) -> dict[str, Cell]:
        spreads = {
            issuer: self.observed.loc[:, self._owners == issuer].mean(axis=1) for issuer in self.issuers
        }
        return credit.quoted_probabilities(spreads, self.settings)

    def _simulate_spreads(self, values: Values, seed: int) -> tuple[Floats, Sequence[Floats]]:
        drawn = [
            kalman.simulate(group.y, group.system(own), each, 0)
            for group, own, each in self._by_group(values, seed)
        ]
        spreads, paths = zip(*drawn, strict=True)
        return np.hstack(spreads), paths

    def replicate(self, values: Values, seed: int) -> Floats:
        return self._simulate_spreads(values, seed)[0]

    def simulate(self, values: Values, seed: int) -> Simulation:
        """The model has no word on the reference curve, so that stays as it is."""
        spreads, paths = self._simulate_spreads(values, seed)
        base = selection.curve_of(self.data["yields"], self.settings.reference)
        yields = pd.DataFrame(
            base[self._maturities].to_numpy() + spreads, self.observed.index, self.observed.columns
        )
        reference = base.rename(columns=lambda years: series_name(self.settings.reference, years))
        return Simulation({"yields": reference.join(yields)}, self._from_states(values, paths, seed))

    def tables(self, findings: Findings) -> dict[str, pd.DataFrame]:
        def one_step_errors(values: Values) -> Floats:
            systems = [(group.y, group.system(own)) for group, own, _ in self._by_group(values)]
            return np.hstack(
                [kalman.prediction_errors(y, each, kalman.filter_pass(y, each)[1]) for y, each in systems]
            )

        mean_errors = 100 * np.mean([one_step_errors(values) for values in findings.each_draw(50)], axis=0)
        # The first date is predicted from no data at all.
        errors = pd.DataFrame(mean_errors, columns=self.observed.columns).dropna(how="all").iloc[1:]
        figures = {
            "mean_bp": errors.mean(),
            "sd_bp": errors.std(),
            "autocorrelation": errors.corrwith(errors.shift()),
        }
        return {"prediction_errors": pd.DataFrame(figures).rename_axis("series").reset_index()}

    def review(self, findings: Findings) -> list[Caveat]:
        return page.review(findings, self.settings, self.observed)

    def present(self, findings: Findings) -> Presentation:
        return page.present(findings, self.settings, self.observed)
