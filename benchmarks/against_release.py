"""Time this checkout beside one of another commit, such as `git worktree add ../release TAG` makes.

For each ready specification it times the log-posterior with its gradient, on data that the other checkout
simulates. Each side runs in a process of its own with its own compile caches, and the two take turns.
A ratio above 1 means that this checkout is slower.
"""

import argparse
import json
import os
import pickle
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np
import platformdirs
from timing import least_in_turns, milliseconds

THIS = Path(__file__).resolve().parents[1]
SHORT_FIT = {"chains": 2, "draws": 200, "tune": 200, "starts": 4, "attempts": 1}
ONE_CORE = {"BAYESSPREAD_CORES": "1", "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}

type Timer = Callable[[], float]


class DensityMadeError(Exception):
    """Ends a fit as soon as it has compiled its density."""


def density_timer(model: Any, data: dict) -> tuple[Timer, float]:
    """The density is taken from a fit, as the way to make one is internal. The point is its first start."""
    from bayesspread.inference.density import Density

    made, make = [], Density.__init__

    def make_and_stop(density: Density, graph: Any, example: Any) -> None:
        make(density, graph, example)
        made.append(partial(density.log_posterior, density.flatten(example)))
        raise DensityMadeError

    with patch.object(Density, "__init__", make_and_stop), suppress(DensityMadeError):
        model.fit(**data, seed=1, progress=False)
    (log_posterior,) = made
    value = log_posterior()[0]
    if not np.isfinite(value):
        sys.exit("The log-posterior fails at the first start, so its time would mean nothing.")
    return partial(milliseconds, log_posterior, 5), value


def fit_timer(model: Any, data: dict) -> tuple[Timer, float]:
    """By the clock, as a fit may use several processes."""
    fit = partial(model.fit, **data, seed=1, progress=False)

    def seconds() -> float:
        start = time.perf_counter()
        fit()
        return time.perf_counter() - start

    return seconds, float(fit().idata["sample_stats"]["n_steps"].sum())


class Work(NamedTuple):
    prepare: Callable[[Any, dict], tuple[Timer, float]]
    """Compiles, and gives a timer and a figure that shows whether both sides do the same work."""
    unit: str
    figure: str
    rounds: int
    environment: dict[str, str]


WORKS = {
    "density": Work(density_timer, "ms", "Log-posterior", 100, ONE_CORE),
    "fit": Work(fit_timer, "s", "Gradients", 3, {}),
}


def serve(checkout: str, work: str, specification: str, data_file: str) -> None:
    """One side: it answers with the work's figure, and then with a time for each line of input."""
    import bayesspread as bs

    if not Path(bs.__file__).is_relative_to(checkout):
        sys.exit(f"bayesspread was imported from {bs.__file__}, and not from {checkout}.")
    answer, data = partial(print, file=sys.stdout, flush=True), Path(data_file)
    with redirect_stdout(sys.stderr):
        model = bs.load_model(specification, sampler=SHORT_FIT)
        if not data.exists():
            data.write_bytes(pickle.dumps(dict(model.simulate(seed=1).data)))
        timer, figure = WORKS[work].prepare(model, pickle.loads(data.read_bytes()))
        answer(figure)
        for _ in sys.stdin:
            answer(timer())


@contextmanager
def side(
    checkout: Path, cache: Path, work: str, specification: str, data: Path
) -> Iterator[tuple[Timer, float]]:
    """What the work's `prepare` gives, from a process that runs this checkout."""
    environment = os.environ | WORKS[work].environment
    environment |= {
        "PYTHONPATH": str(checkout),
        "BAYESSPREAD_CACHE": str(cache / "kernels"),
        "PYTENSOR_FLAGS": f"base_compiledir={cache / 'graphs'}",
    }
    request = json.dumps([str(checkout), work, specification, str(data)])
    command, pipe = [sys.executable, __file__, "--serve", request], subprocess.PIPE
    with subprocess.Popen(command, env=environment, stdin=pipe, stdout=pipe, text=True) as process:

        def answer() -> float:
            return float(process.stdout.readline() or sys.exit(f"{specification} failed in {checkout}."))

        def timer() -> float:
            print(file=process.stdin, flush=True)
            return answer()

        yield timer, answer()


def print_table(work: str, specifications: list[str], other: Path, caches: Path) -> None:
    _, unit, figure, rounds, _ = WORKS[work]
    print(f"\n| Specification | Other ({unit}) | This ({unit}) | Ratio | {figure}, other | {figure}, this |")
    print("|---|--:|--:|--:|--:|--:|")
    for specification in specifications:
        with ExitStack() as stack:
            data = Path(stack.enter_context(tempfile.TemporaryDirectory()), "data.pickle")
            sides = [
                stack.enter_context(side(checkout, caches / name, work, specification, data))
                for name, checkout in (("other", other), ("this", THIS))
            ]
            before, now = least_in_turns([timer for timer, _ in sides], rounds)
        figures = " | ".join(f"{figure:.10g}" for _, figure in sides)
        print(f"| {specification} | {before:.3g} | {now:.3g} | {now / before:.2f} | {figures} |", flush=True)


def ready_specifications(checkout: Path) -> set[str]:
    return {path.stem for path in (checkout / "models").glob("*.toml")}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path, help="the folder of the other checkout")
    parser.add_argument("--densities", nargs="*", metavar="NAME", help="time only these log-posteriors")
    parser.add_argument(
        "--fits", nargs="+", default=[], metavar="NAME", help="also time a short NUTS fit of these"
    )
    parser.add_argument(
        "--caches",
        type=Path,
        default=platformdirs.user_cache_path("bayesspread-benchmarks"),
        help="where both sides keep what they compile (default: %(default)s)",
    )
    options = parser.parse_args()
    ready = sorted(ready_specifications(THIS) & ready_specifications(options.other))
    if not ready:
        parser.error(f"{options.other} is no checkout of bayesspread: it has none of the files in models/")
    chosen = {"density": ready if options.densities is None else options.densities, "fit": options.fits}
    if unknown := sorted({*chosen["density"], *chosen["fit"]} - {*ready}):
        parser.error(f"not in both checkouts: {', '.join(unknown)}. They share {', '.join(ready)}")
    for work, specifications in chosen.items():
        if specifications:
            print_table(work, specifications, options.other.resolve(), options.caches.resolve())


if __name__ == "__main__":
    if sys.argv[1:2] == ["--serve"]:
        serve(*json.loads(sys.argv[2]))
    else:
        main()
