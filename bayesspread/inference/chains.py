"""Chains of NUTS draws: by nutpie, or with steps that divide where the posterior is stiff."""

import contextlib
from collections.abc import Callable, Sequence
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np
import nutpie

from bayesspread.inference.checkpoints import NO_CHECKPOINTS, Checkpoints
from bayesspread.inference.leaps import Leap
from bayesspread.inference.optimise import Objective
from bayesspread.inference.spaces import Space
from bayesspread.inference.walnuts import MOST_DEPTH, walk
from bayesspread.internals.nutpie_models import model_of
from bayesspread.kernels.jit import Floats
from bayesspread.parallel import POLL_SECONDS, Task, watched

_STATISTICS = {
    "diverging": "diverging",
    "n_steps": "n_steps",
    "step_size": "step_size",
    "energy": "energy",
    "tree_depth": "depth",
    "reached_max_treedepth": "maxdepth_reached",
    "lp": "logp",
    "acceptance_rate": "mean_tree_accept",
}
"""nutpie's names, by ArviZ's."""


class Plan(NamedTuple):
    """What each chain is to do."""

    tune: int
    draws: int
    target_accept: float
    careful: bool = False
    """Whether steps divide. Only their size is then tuned, so the space must fit already."""
    step: float = 0.0
    """The size that such steps begin with. Zero takes one that suits a standard normal."""
    most_depth: int = MOST_DEPTH
    """Of nutpie's trees."""
    leaps: Sequence[Leap] = ()
    """Tried before each careful draw."""


class Chains(NamedTuple):
    """Arrays with (chains, draws) in front."""

    points: Floats
    statistics: dict[str, np.ndarray]

    @classmethod
    def joined(cls, parts: Sequence["Chains"], axis: int) -> "Chains":
        """Side by side on axis 0, and one after another on axis 1."""
        statistics = {
            name: np.concatenate([each.statistics[name] for each in parts], axis)
            for name in parts[0].statistics
        }
        return cls(np.concatenate([each.points for each in parts], axis), statistics)

    def taken(self, chains: slice) -> "Chains":
        return Chains(self.points[chains], {name: each[chains] for name, each in self.statistics.items()})

    def thinned_to(self, draws: int) -> "Chains":
        """Divergences, trees that were cut short and gradients between the kept draws still count.

        If there are too few draws, some are repeated.
        """
        kept = (np.arange(1, draws + 1) * self.points.shape[1] - 1) // draws
        statistics = {name: each[:, kept] for name, each in self.statistics.items()}
        for name in ("diverging", "reached_max_treedepth", "n_steps"):
            totals = np.cumsum(self.statistics[name], axis=1)[:, kept]
            statistics[name] = np.diff(totals, axis=1, prepend=0).astype(statistics[name].dtype)
        return Chains(self.points[:, kept], statistics)

    def replaced(self, chain: int, other: "Chains") -> "Chains":
        """With the one chain of `other` in that place."""
        return Chains.joined([self.taken(slice(chain)), other, self.taken(slice(chain + 1, None))], axis=0)


type _Trace = dict[str, np.ndarray]
"""One chain's statistics and its "point", by draw."""


def _by_nutpie(objective: Objective, space: Space, start: Floats, seed: int, plan: Plan) -> Task[_Trace]:
    done = [0]
    # A blocking call would take Ctrl-C for a wish to stop early, and return the draws so far.
    sampler = nutpie.sample(
        model_of(partial(space.log_density, objective), space.point, start), chains=1, cores=1, seed=seed,
        tune=plan.tune, draws=plan.draws, target_accept=plan.target_accept, maxdepth=plan.most_depth,
        blocking=False, save_warmup=False, progress_bar=False,
        progress_callback=lambda chains: done.append(chains[0].finished_draws),
    )  # fmt: skip
    try:
        while True:
            with contextlib.suppress(TimeoutError):
                trace = sampler.wait(timeout=POLL_SECONDS)
                break
            yield done[-1]
    except BaseException:
        with contextlib.suppress(BaseException):  # one that has failed may panic
            sampler.cancel()
        raise
    statistics = {name: trace["sample_stats"][own].to_numpy()[0] for name, own in _STATISTICS.items()}
    # Sums of signed and unsigned counts would be floats.
    statistics |= {name: statistics[name].astype(np.int64) for name in ("n_steps", "tree_depth")}
    return statistics | {"point": trace["posterior"]["point"].to_numpy()[0]}


def _by_walnuts(objective: Objective, space: Space, start: Floats, seed: int, plan: Plan) -> Task[_Trace]:
    rng, rows = np.random.default_rng(seed), []
    log_density = partial(space.log_density, objective)
    draws = walk(log_density, start, rng, plan.tune, plan.target_accept, plan.step, plan.leaps)
    for position, statistics in islice(draws, plan.tune + plan.draws):
        rows.append({**statistics, "point": space.point(position)})
        yield len(rows)
    return {name: np.array([row[name] for row in rows[plan.tune :]]) for name in rows[0]}


def run_chains(
    objective: Objective,
    space: Space,
    starts: Floats,
    rng: np.random.Generator,
    report: Callable[[int, int], None],
    plan: Plan,
    checkpoints: Checkpoints = NO_CHECKPOINTS,
) -> Chains:
    """One chain from each row of `starts`. Each runs alone, as nutpie would pick the rows at random."""
    white_starts = space.whiten(starts, np.zeros_like(starts))[0]
    seeds, length = rng.integers(2**32, size=len(starts)).tolist(), plan.tune + plan.draws
    sample = _by_walnuts if plan.careful else _by_nutpie

    def chain(start: Floats, seed: int) -> Task[Chains]:
        aims = *plan._replace(leaps=()), *(leap.direction for leap in plan.leaps)
        checkpoint = checkpoints.of_step(start, *space.log_density(objective, start), seed, *aims)
        if (trace := checkpoint.load()) is None:
            trace = yield from sample(objective, space, start, seed, plan)
            checkpoint.save(trace)
        yield length
        return Chains(trace["point"][None], {name: trace[name][None] for name in _STATISTICS})

    tasks = [chain(start, seed) for start, seed in zip(white_starts, seeds, strict=True)]
    return Chains.joined(watched(tasks, lambda done: report(done, length * len(starts))), axis=0)
