"""Independent filters as one. Its system is a tuple of theirs, and its states are a list of theirs."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from bayesspread.families.frame.likelihood import Filter, Paths
from bayesspread.kernels.jit import Floats

_SEED_STEP = 0x9E3779B9


class SideBySide[F: Filter](Filter[tuple]):
    def __init__(self, filters: Sequence[F]) -> None:
        """They have the same dates, and their series follow one another."""
        self.filters, self.future = filters, filters[0].future
        self.name = filters[0].name.partition("_")[0] if filters[1:] else filters[0].name

    def _each(self, system: tuple, seed: int = 0) -> Iterator[tuple[F, Any, int]]:
        for position, (one, own) in enumerate(zip(self.filters, system, strict=True)):
            yield one, own, (seed + _SEED_STEP * position) % 2**32

    def terms(self, system: tuple) -> Floats:
        return np.sum([one.terms(own) for one, own, _ in self._each(system)], axis=0)

    def conditional_terms(self, system: tuple) -> Floats | None:
        terms = [
            each for one, own, _ in self._each(system) if (each := one.conditional_terms(own)) is not None
        ]
        return np.sum(terms, axis=0) if len(terms) == len(self.filters) else None

    def shortfall(self, system: tuple) -> float:
        return sum(one.shortfall(own) for one, own, _ in self._each(system))

    def observe(self, system: tuple, dim: str = "series") -> None:
        """Several filters get a dim each: that of `spreads_IT` is `series_IT`."""
        for one, own, _ in self._each(system):
            if len(self.filters) > 1:
                one.observe_apart(own, f"{dim}_{one.name.partition('_')[2]}")
            else:
                one.observe(own, dim)

    def draw_states(self, system: tuple, seed: int, paths: Paths) -> list:
        return [one.draw_states(own, own_seed, paths) for one, own, own_seed in self._each(system, seed)]

    def simulate(self, system: tuple, seed: int) -> tuple[Floats, list]:
        drawn = [one.simulate(own, own_seed) for one, own, own_seed in self._each(system, seed)]
        return np.hstack([series for series, _ in drawn]), [states for _, states in drawn]

    def fitted(self, system: tuple, states: list) -> Floats:
        each = zip(self._each(system), states, strict=True)
        return np.hstack([one.fitted(own, path) for (one, own, _), path in each])

    def forecast(self, system: tuple, states: list, seed: int) -> Floats:
        each = zip(self._each(system, seed), states, strict=True)
        return np.hstack([one.forecast(own, path, own_seed) for (one, own, own_seed), path in each])
