"""Stretches of NUTS draws: by nutpie, or with steps that divide where the posterior is stiff."""

import contextlib
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import nutpie

from bayesspread.inference.optimise import Objective
from bayesspread.inference.spaces import Space
from bayesspread.inference.walnuts import walk
from bayesspread.internals.nutpie_models import model_of
from bayesspread.kernels.jit import Floats
from bayesspread.parallel import cores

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
_POLL_SECONDS = 0.02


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
        """Divergences, trees that were cut short and gradients between the kept draws still count."""
        blocks = {name: each.reshape(len(each), draws, -1) for name, each in self.statistics.items()}
        statistics = {name: block[..., -1] for name, block in blocks.items()}
        statistics |= {name: blocks[name].any(axis=-1) for name in ("diverging", "reached_max_treedepth")}
        step = self.points.shape[1] // draws
        return Chains(
            self.points[:, step - 1 :: step], statistics | {"n_steps": blocks["n_steps"].sum(axis=-1)}
        )

    def replaced(self, chain: int, other: "Chains") -> "Chains":
        """With the one chain of `other` in that place."""
        return Chains.joined([self.taken(slice(chain)), other, self.taken(slice(chain + 1, None))], axis=0)


def run_chains(
    objective: Objective,
    space: Space,
    starts: Floats,
    rng: np.random.Generator,
    report: Callable[[int, int], None],
    **options: Any,
) -> Chains:
    """One chain from each row of `starts`. Each runs alone, as nutpie would pick the rows at random."""
    white_starts = space.whiten(starts, np.zeros_like(starts))[0]
    seeds, done = rng.integers(2**32, size=len(starts)).tolist(), [0] * len(starts)
    length = options["tune"] + options["draws"]

    def begin(chain: int) -> Any:
        def note(progress: list) -> None:
            done[chain] = progress[0].finished_draws

        model = model_of(partial(space.log_density, objective), space.point, white_starts[chain])
        # A blocking call would take Ctrl-C for a wish to stop early, and return the draws so far.
        return nutpie.sample(
            model, chains=1, cores=1, seed=seeds[chain], blocking=False, progress_bar=False,
            progress_callback=note, save_warmup=False, **options,
        )  # fmt: skip

    running: dict[int, Any] = {}
    finished: dict[int, Chains] = {}
    try:
        while len(finished) < len(starts):
            while len(running) < cores() and (chain := len(running) + len(finished)) < len(starts):
                running[chain] = begin(chain)
            for chain, sampler in list(running.items()):
                with contextlib.suppress(TimeoutError):
                    trace = sampler.wait(timeout=_POLL_SECONDS)
                    del running[chain]
                    statistics = {
                        name: trace["sample_stats"][own].to_numpy() for name, own in _STATISTICS.items()
                    }
                    finished[chain], done[chain] = (
                        Chains(trace["posterior"]["point"].to_numpy(), statistics),
                        length,
                    )
            report(sum(done), length * len(starts))
    except BaseException:
        for sampler in running.values():
            with contextlib.suppress(BaseException):  # one that has failed may panic
                sampler.cancel()
        raise
    return Chains.joined([finished[chain] for chain in sorted(finished)], axis=0)


def run_careful_chains(
    objective: Objective,
    space: Space,
    starts: Floats,
    rng: np.random.Generator,
    report: Callable[[int, int], None],
    *,
    tune: int,
    draws: int,
    target_accept: float,
) -> Chains:
    """As `run_chains`, with steps that divide. Only their size is tuned, so `space` must fit already."""
    white_starts, streams = space.whiten(starts, np.zeros_like(starts))[0], rng.spawn(len(starts))
    traces: list[list] = [[] for _ in starts]
    abandoned = threading.Event()

    def run(start: Floats, stream: np.random.Generator, trace: list) -> None:
        steps = walk(partial(space.log_density, objective), start, stream, tune, target_accept)
        with np.errstate(all="ignore"):
            while len(trace) < tune + draws and not abandoned.is_set():
                position, statistics = next(steps)
                trace.append((space.point(position), statistics))

    with ThreadPoolExecutor(cores()) as pool:
        try:
            running = {pool.submit(run, *each) for each in zip(white_starts, streams, traces, strict=True)}
            while running:
                finished, running = wait(running, _POLL_SECONDS)
                for each in finished:
                    each.result()
                report(sum(map(len, traces)), (tune + draws) * len(starts))
        finally:
            abandoned.set()
    kept = [trace[tune:] for trace in traces]
    return Chains(
        np.array([[point for point, _ in trace] for trace in kept]),
        {name: np.array([[each[name] for _, each in trace] for trace in kept]) for name in _STATISTICS},
    )
