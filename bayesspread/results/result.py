"""The tables, warnings and summary of a stored fit."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from bayesspread.errors import InputError, nearest
from bayesspread.families.frame.parameters import Values
from bayesspread.families.frame.presentation import Caveat, Presentation, listed
from bayesspread.families.frame.problem import places_of
from bayesspread.inference.diagnostics import Convergence, convergence
from bayesspread.kernels.jit import Floats
from bayesspread.results import caveats, checks, summaries
from bayesspread.results.reweighting import UPDATE_DRAWS
from bayesspread.results.store import prior_terms
from bayesspread.results.stored_fit import StoredFit, evenly

_REFIT = "The new dates are too unlike the old ones for the stored fit, so any band may be wrong. Fit again."
# Notes on the data that change what a quoted number means.
_OF_MEANING = ("currency", "in_default")
_FILTER_CHECKS = 24


class _Derived(NamedTuple):
    tables: dict[str, pd.DataFrame]
    quoted: dict[str, Floats]
    kept: dict[str, Floats]


class Result(StoredFit):
    @cached_property
    def _derived(self) -> _Derived:
        """Each quantity's table, and the draws of the quoted and the kept numbers, from one pass."""
        problem = self._problem
        quantities = problem.quantities()
        places = places_of(problem.quoted(), quantities)
        quoted: dict[str, list[float]] = {phrase: [] for phrase in places}
        kept: dict[str, list[Floats]] = {name: [] for name, each in quantities.items() if len(each.kept)}

        def noting_quoted() -> Iterator[dict[str, Floats]]:
            count = summaries.draws_to_use(quantities.values(), len(self.weighted_draws))
            if self.record.sampled_until:
                count = min(count, UPDATE_DRAWS)
            for derived in self._over_draws(problem.derive, count, "Deriving"):
                for phrase, (name, place) in places.items():
                    quoted[phrase].append(derived[name][place])
                for name, draws in kept.items():
                    draws.append(derived[name][list(quantities[name].kept)])
                yield derived

        tables = summaries.summarise(quantities, noting_quoted(), self.interval)
        if "fitted" in tables:
            observed = (
                problem.observed.rename_axis(index="date", columns="series").unstack().rename("observed")
            )
            tables["fitted"] = tables["fitted"].join(observed, on=["series", "date"])
        return _Derived(
            tables,
            {phrase: np.array(draws) for phrase, draws in quoted.items()},
            {name: np.array(draws) for name, draws in kept.items()},
        )

    @property
    def quoted(self) -> dict[str, Floats]:
        """Draws of the headline numbers."""
        return self._derived.quoted

    def kept(self, name: str) -> Floats:
        return self._derived.kept[name]

    def bands(self, name: str, **where: Any) -> pd.DataFrame:
        table = self._derived.tables[name]
        for key, value in where.items():
            table = table[table[key] == value]
        return table.copy()

    @cached_property
    def convergence(self) -> Convergence | None:
        diverging = self._statistic("diverging")
        return None if diverging is None else convergence(self.flat_draws(), int(diverging.sum()))

    def _parameters_table(self) -> pd.DataFrame:
        figures = summaries.describe(self.weighted_draws.T, self.interval)[:, :5]
        estimate, error = (self.tree["classical"][name].to_numpy() for name in ("estimate", "standard_error"))
        if self.record.method == "ml":
            reach = special.ndtri((1 + self.interval) / 2) * error
            figures = np.column_stack([estimate, error, estimate - reach, estimate, estimate + reach])
        table = pd.DataFrame(figures, columns=summaries.STATISTICS).assign(ml=estimate, ml_se=error)
        table.insert(0, "parameter", self._problem.parameters.labels)
        sampled = self.convergence
        return table.assign(
            r_hat=sampled.r_hat if sampled else np.nan, ess_bulk=sampled.ess_bulk if sampled else np.nan
        )

    @cached_property
    def _log_densities(self) -> tuple[Floats, Floats]:
        """The whole log prior and log-likelihood of each draw."""
        totals = [
            sum(
                each.to_numpy().reshape(len(self._order), -1).sum(axis=1, dtype=float)
                for each in self.tree[group].data_vars.values()
            )
            for group in ("log_prior", "log_likelihood")
        ]
        return np.asarray(totals[0])[self._order], np.asarray(totals[1])[self._order]

    @cached_property
    def _log_priors(self) -> dict[str, Floats]:
        """For each quoted number and parameter, that of its own block. Other blocks would add only noise."""
        problem, draws = self._problem, self.weighted_draws
        labels, blocks = pd.Index(problem.parameters.labels), problem.blocks()
        found = dict.fromkeys([*self.quoted, *labels], self._log_densities[0])
        for block in blocks if len(blocks) > 1 else ():
            terms = prior_terms(block, draws[:, labels.get_indexer(block.parameters.labels)])
            total = np.sum([each.reshape(len(draws), -1).sum(axis=1) for each in terms.values()], axis=0)
            found |= dict.fromkeys([*block.quoted(), *block.parameters.labels], total)
        return found

    def _sensitivity_table(self) -> pd.DataFrame:
        def table(names: Sequence[str], draws: Floats) -> pd.DataFrame:
            places = evenly(len(self.weighted_draws), len(draws))
            log_priors = np.column_stack([self._log_priors[name][places] for name in names])
            return checks.prior_sensitivity(names, draws, log_priors, self._log_densities[1][places])

        parameters = self._problem.parameters
        free = np.concatenate(
            [np.arange(self.weighted_draws.shape[1])[parameters.slices[name]] for name in parameters.priors]
        )
        tables = (
            [table(list(self.quoted), np.column_stack(list(self.quoted.values())))] if self.quoted else []
        )
        return pd.concat(
            [*tables, table(list(np.array(parameters.labels)[free]), self.weighted_draws[:, free])],
            ignore_index=True,
        )

    @cached_property
    def _own_tables(self) -> dict[str, pd.DataFrame]:
        tables = self._problem.tables(self)
        if added := [
            name for name in self.posterior.data_vars if name not in self._problem.parameters.reported
        ]:
            tables = tables | {
                "added_variables": summaries.of_variables(self.posterior[added], self.interval)
            }
        if "revisions" in self.tree.children:
            return tables | {"revisions": self.tree["revisions"].to_dataset().to_dataframe()}
        return tables

    def replica(self, values: Values, seed: int) -> Floats:
        """New data at these parameters, with the gaps of the observed ones."""
        return self._problem.likelihood.replicate(self._problem.system(values), seed)

    @cached_property
    def _check_tables(self) -> dict[str, pd.DataFrame]:
        replicas = self._over_draws(self.replica, checks.REPLICATIONS, "Checking")
        tables = {
            "predictive_checks": checks.predictive_checks(
                self._problem.observed, replicas, self._problem.FEATURES, self.interval
            )
        }
        return (
            tables
            if self.record.method == "ml"
            else tables | {"prior_sensitivity": self._sensitivity_table()}
        )

    @property
    def table_names(self) -> list[str]:
        return ["parameters", *self._problem.quantities(), *self._own_tables, *self._check_tables]

    def table(self, name: str) -> pd.DataFrame:
        """The DataFrame behind `tables/<name>.csv`."""
        if name == "parameters":
            return self._parameters_table()
        if name in self._problem.quantities():
            return self._derived.tables[name].drop(columns=summaries.QUARTILES)
        tables = (
            self._check_tables if name in ("predictive_checks", "prior_sensitivity") else self._own_tables
        )
        if name not in tables:
            names = self.table_names
            raise InputError(
                f"this fit has no table '{name}'; did you mean '{nearest(name, names)}'? It has "
                f"{listed(names, 30)}."
            )
        return tables[name].copy()

    @cached_property
    def presentation(self) -> Presentation:
        """What the family says of this fit."""
        return self._problem.present(self)

    @cached_property
    def caveats(self) -> list[Caveat]:
        problem, tables = self._problem, self._check_tables
        found = [Caveat(text, caution=text) for text in self.discrepancies]
        found += caveats.about_sampling(
            self.record, self.convergence, problem.parameters, problem.settings.sampler
        )
        shortfalls = map(problem.likelihood.shortfall, map(problem.system, self.each_draw(_FILTER_CHECKS)))
        found += caveats.about_filter(np.fromiter(shortfalls, float))
        if self.reweighting and self.refit_due:
            found.insert(0, Caveat(self.reweighting.in_words(), "convergence", _REFIT))
        found += [Caveat(text, topic) for text, topic in self.record.caveats]  # type: ignore[arg-type]
        found += self.presentation.caveats
        found += caveats.about_predictions(tables["predictive_checks"], problem.FEATURES)
        if "prior_sensitivity" in tables:
            count = min(map(len, self.quoted.values()), default=1)
            places = evenly(len(self.weighted_draws), count)
            log_priors = {phrase: self._log_priors[phrase][places] for phrase in self.quoted}
            quantities = problem.quantities()
            units = {phrase: quantities[cell.quantity].unit for phrase, cell in problem.quoted().items()}
            found += caveats.about_priors(
                tables["prior_sensitivity"], self.quoted, units, log_priors, problem.parameters.explained
            )
        found.sort(key=lambda caveat: caveat.topic != "price")
        notes = [note for note in problem.notes if note.warning]
        return found + [Caveat(note.text, "data", note.text * (note.kind in _OF_MEANING)) for note in notes]

    @property
    def summary(self) -> dict[str, Any]:
        """The contents of `summary.json`."""
        sampled, steps, fitted = (
            self.convergence,
            self._statistic("n_steps"),
            self._derived.tables.get("fitted"),
        )
        extremes = sampled.extremes() if sampled else (None,) * 3
        figures = {
            "family": self._problem.settings.family,
            "method": self.record.method,
            "converged": self.converged,
            **dict(zip(("max_rhat", "min_ess_bulk", "min_ess_tail"), extremes, strict=True)),
            "divergences": sampled.divergences if sampled else 0,
            "gradient_evaluations": 0 if steps is None else int(steps.sum()),
            "gradients_per_effective_draw": self.record.gradients_per_draw,
            "max_log_likelihood": self.record.max_log_likelihood,
            "rmse_bp": None
            if fitted is None
            else float(100 * ((fitted["observed"] - fitted["mean"]) ** 2).mean() ** 0.5),
            "warnings": [caveat.text for caveat in self.caveats],
            "seconds": dict(self.record.seconds),
            "seed": self.record.seed,
            "simulated": self._problem.settings.data.simulated,
        }
        if self.reweighting:
            figures |= {"refit_due": self.refit_due, **self.reweighting._asdict()}
        return {
            key: None if isinstance(each, float) and not math.isfinite(each) else each
            for key, each in figures.items()
        }
