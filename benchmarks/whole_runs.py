"""Time whole commands beside a checkout of another commit, on the clock and with every core.

A ratio above 1 means that this checkout is faster. `first` starts from empty caches, and takes the method
laplace, so that it times the compiling. The other works begin with a run that does not count.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

from against_release import THIS, ready_specifications
from scaling import simulated_weeks
from timing import least_in_turns

ITALY = ("--set", 'issuers=["IT"]')
SMOOTH = ("--set", "floor=smooth")
"""The filter of release 0.1.0."""
NOT_CONVERGED = 3


class Timing(NamedTuple):
    seconds: float
    effective_draws: float | None
    """The least in the bulk, where a run was sampled."""


class Side(NamedTuple):
    checkout: Path
    folder: Path
    """For its caches and its runs."""

    def timed(self, *arguments: object, output: str = "run") -> Timing:
        shutil.rmtree(self.folder / output, ignore_errors=True)
        self.folder.mkdir(parents=True, exist_ok=True)
        environment = os.environ | {
            "PYTHONPATH": str(self.checkout),
            "BAYESSPREAD_CACHE": str(self.folder / "kernels"),
            "PYTENSOR_FLAGS": f"base_compiledir={self.folder / 'graphs'}",
        }
        command = [sys.executable, "-m", "bayesspread", *map(str, arguments), "-o", output]
        started = time.perf_counter()
        done = subprocess.run(command, cwd=self.folder, env=environment, capture_output=True, text=True)
        if done.returncode not in (0, NOT_CONVERGED):
            sys.exit(f"{' '.join(command)} failed in {self.checkout}:\n{done.stderr}")
        seconds, summary = time.perf_counter() - started, self.folder / output / "summary.json"
        return Timing(seconds, json.loads(summary.read_bytes())["min_ess_bulk"] if summary.exists() else None)

    def warm_fit(self, *arguments: object) -> Timing:
        self.timed("fit", *arguments, "--method", "ml", "--set", "sampler={starts=1,chains=1,draws=10}")
        return self.timed("fit", *arguments)


type Timed = Iterator[tuple[str, list[Timing]]]


def first(sides: list[Side], options: argparse.Namespace) -> Timed:
    other = sides[0]
    for name in options.first or sorted(ready_specifications(other.checkout)):
        other.timed("simulate", name, "--seed", options.seed, output="simulated")
        (specification,) = (other.folder / "simulated").glob("*.toml")
        for side in sides:
            for cache in ("kernels", "graphs"):
                shutil.rmtree(side.folder / cache, ignore_errors=True)
        arguments = "fit", specification, "--method", "laplace"
        yield f"First run, `{name}`", [side.timed(*arguments) for side in sides]


def one_issuer(sides: list[Side], options: argparse.Namespace) -> Timed:
    """These runs are short, so each time is the least of three. That leaves out the one that compiles."""
    yields, (other, this) = options.data / "benchmark_de_fr_it_monthly.csv", sides
    cir = "fit", "cir-spreads", yields, *ITALY
    ours = {
        "One issuer": cir,
        "The same, with the smooth floor": (*cir, *SMOOTH),
        "The same, with `default-risk`": ("fit", "default-risk", yields, *ITALY, "--set", "data.quotes=par"),
    }
    timers = [partial(other.timed, *cir), *(partial(this.timed, *each) for each in ours.values())]
    before, *now = least_in_turns(timers, 3)
    yield from ((name, [before, timing]) for name, timing in zip(ours, now, strict=True))
    for side in sides:
        side.timed(*cir, "--set", "data.end=2014-11-30")
    updates = [partial(side.timed, "update", "run", yields, output="updated") for side in sides]
    yield "`update`", least_in_turns(updates, 3)


def ten_issuers(sides: list[Side], _: argparse.Namespace) -> Timed:
    folder = sides[1].folder.with_name("ten")
    simulated_weeks(260, 10).save(folder)
    arguments = "cir-spreads", folder / "yields.csv"
    before, now = (side.warm_fit(*arguments) for side in sides)
    yield "Ten issuers", [before, now]
    yield "The same, with the smooth floor", [before, sides[1].warm_fit(*arguments, *SMOOTH)]


def daily(sides: list[Side], options: argparse.Namespace) -> Timed:
    yields = options.data / "benchmark_8_countries_daily.csv"
    yield "Daily data", [side.warm_fit("cir-spreads", yields, *ITALY) for side in sides]


WORKS = {work.__name__: work for work in (one_issuer, daily, ten_issuers, first)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path, help="the folder of the other checkout")
    parser.add_argument("data", type=lambda text: Path(text).resolve(), help="the folder of the euro yields")
    parser.add_argument("--works", nargs="+", choices=WORKS, default=list(WORKS))
    parser.add_argument("--keep", type=Path, help="a folder in which the caches outlast this run")
    parser.add_argument("--first", nargs="+", metavar="NAME", help="time the first runs of these alone")
    parser.add_argument("--seed", type=int, default=1, help="of the data that first runs fit")
    options = parser.parse_args()
    print("| Work | Other (s) | This (s) | Ratio | Other (ESS) | This (ESS) |\n|---" + "|--:" * 5 + "|")
    with tempfile.TemporaryDirectory() as scratch:
        folder = (options.keep or Path(scratch)).resolve()
        sides = [Side(options.other.resolve(), folder / "other"), Side(THIS, folder / "this")]
        for work in options.works:
            for name, (before, now) in WORKS[work](sides, options):
                times = f"{before.seconds:.1f} | {now.seconds:.1f} | {before.seconds / now.seconds:.2f}"
                draws = " | ".join(f"{each:.0f}" if each else "" for _, each in (before, now))
                print(f"| {name} | {times} | {draws} |", flush=True)


if __name__ == "__main__":
    main()
