"""The draws of a stored fit, with their weights and what is derived from each."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from bayesspread.errors import InputError
from bayesspread.families.frame.parameters import Values
from bayesspread.families.frame.presentation import listed
from bayesspread.families.frame.problem import Problem
from bayesspread.families.frame.registry import new_problem
from bayesspread.families.frame.series import Sample
from bayesspread.families.frame.specification import changed
from bayesspread.inference.diagnostics import by_weight, smoothed_weights
from bayesspread.kernels.jit import Floats
from bayesspread.parallel import in_processes, one_blas_thread
from bayesspread.progress import Progress, silent
from bayesspread.results.reweighting import Reweighting, reweighting
from bayesspread.results.store import record_of


def evenly(total: int, count: int) -> np.ndarray:
    return np.arange(min(count, total)) * total // min(count, total)


class StoredFit:
    """Derived quantities are not stored. Each draw has its own seed, so they come out the same every time."""

    def __init__(self, tree: xr.DataTree, problem: Problem, discrepancies: Sequence[str] = ()) -> None:
        self.tree, self._problem = tree, problem
        self._progress: Progress = silent
        self.record = record_of(tree)
        self.discrepancies = list(dict.fromkeys([*self.record.discrepancies, *discrepancies]))
        """Warnings from loading: where the stored log-densities are not those that the problem gives."""

    @contextmanager
    def reporting_to(self, progress: Progress) -> Iterator[None]:
        self._progress = progress
        try:
            yield
        finally:
            self._progress = silent

    @property
    def problem(self) -> Problem:
        return self._problem

    @property
    def sample(self) -> Sample:
        return self._problem.sample

    @property
    def interval(self) -> float:
        return self._problem.settings.interval

    @property
    def seed(self) -> int:
        return self.record.seed

    @property
    def converged(self) -> bool:
        return self.record.converged and not self.refit_due

    @cached_property
    def reweighting(self) -> Reweighting | None:
        """After an update, how well the draws have stood it."""
        until = self.record.sampled_until
        return None if until is None or self.record.method == "ml" else reweighting(until, self.log_weights)

    @property
    def refit_due(self) -> bool:
        return self.reweighting is not None and self.reweighting.refit_due

    def flat_draws(self, group: str = "posterior") -> Floats:
        """(chains, draws, labels), as stored."""
        arrays = [self.tree[group][name].to_numpy() for name in self._problem.parameters.reported]
        return np.concatenate([each.reshape(*each.shape[:2], -1) for each in arrays], axis=-1)

    def _statistic(self, name: str) -> np.ndarray | None:
        statistics: Any = self.tree.children.get("sample_stats", {})
        return statistics[name].to_numpy() if name in statistics else None

    @cached_property
    def log_weights(self) -> Floats:
        """Of each stored draw, up to a constant: what the dates of updates have added to its likelihood."""
        stored = self._statistic("log_weight")
        return np.zeros(math.prod(self.flat_draws().shape[:2])) if stored is None else stored.ravel()

    @cached_property
    def _order(self) -> np.ndarray:
        """Which stored draw stands in each place. An update's weights repeat some and drop others."""
        return by_weight(smoothed_weights(self.log_weights)[0], len(self.log_weights))

    @cached_property
    def weighted_draws(self) -> Floats:
        """(draws, labels), each draw as often as its weight asks."""
        return np.concatenate(self.flat_draws())[self._order]

    @cached_property
    def _seeds(self) -> np.ndarray:
        return np.random.SeedSequence([self.record.seed, 2]).generate_state(len(self.weighted_draws))

    @cached_property
    def posterior(self) -> xr.Dataset:
        stored = self.tree["posterior"].to_dataset()
        flat = self.weighted_draws.reshape(stored.sizes["chain"], stored.sizes["draw"], -1)
        added = {
            name: np.concatenate(each.to_numpy())[self._order].reshape(each.shape)
            for name, each in stored.items()
        }
        return stored.copy(data=added | self._problem.parameters.unflatten(flat))

    @property
    def classical(self) -> Values:
        return self._problem.parameters.values(self.tree["classical"]["estimate"].to_numpy())

    def each_draw(self, count: int) -> Iterator[Values]:
        return map(
            self._problem.parameters.values, self.weighted_draws[evenly(len(self.weighted_draws), count)]
        )

    def _over_draws(self, function: Any, count: int, stage: str) -> Iterator[Any]:
        def of_draw(place: int) -> Any:
            return function(
                self._problem.parameters.values(self.weighted_draws[place]), int(self._seeds[place])
            )

        with one_blas_thread():
            yield from in_processes(
                of_draw, list(evenly(len(self.weighted_draws), count)), stage, self._progress
            )

    def draws(self, name: str, **changes: Any) -> xr.DataArray:
        """Every draw of a table's quantity. Keywords change keys such as `horizons` or `recovery`."""
        problem = revised(self._problem, changes)
        quantities = problem.quantities()
        if name not in quantities:
            raise InputError(f"this fit has no quantity '{name}'; it has {listed(list(quantities), 30)}.")
        coords = {dim: self.posterior[dim].to_numpy() for dim in ("chain", "draw")} | dict(
            quantities[name].coords
        )
        array = np.empty([len(labels) for labels in coords.values()])
        rows = array.reshape(len(self.weighted_draws), *array.shape[2:])
        for place, derived in enumerate(self._over_draws(problem.derive, len(rows), "Deriving")):
            rows[place] = derived[name]
        labelled = {dim: np.asarray(labels) for dim, labels in coords.items()}
        return xr.DataArray(array, labelled, list(coords), name, {"unit": quantities[name].unit})

    def default_probability(
        self, horizon: float | Sequence[float] | None = None, measure: str | None = None, **changes: Any
    ) -> xr.DataArray:
        """As a fraction of 1, on the assumptions that the report states: see `answer`."""
        if measure not in (None, "P", "Q"):
            raise InputError(f"measure should be 'P' (real-world) or 'Q' (risk-neutral), not {measure!r}.")
        probabilities = self.draws(
            "default_probability", **changes, **({} if horizon is None else {"horizons": horizon})
        )
        if horizon is not None and np.ndim(horizon) == 0:
            probabilities = probabilities.isel(horizon=0)
        return probabilities.sel(measure=measure) if measure else probabilities


def revised(problem: Problem, changes: dict[str, Any]) -> Problem:
    """The same problem, under other values of the keys that need no new sampling."""
    if not changes:
        return problem
    settings = problem.settings
    allowed = sorted(settings.AFTER_SAMPLING & set(type(settings).model_fields))
    for key in changes:
        if key not in allowed:
            known = key in type(settings).model_fields
            cause = f"'{key}' cannot change without a new fit" if known else f"unknown key '{key}'"
            raise InputError(f"{cause}. The keys that a finished fit can change are {listed(allowed, 30)}.")
    return new_problem(changed(settings, problem.pinned() | changes, "the changed keys"), problem.data)
