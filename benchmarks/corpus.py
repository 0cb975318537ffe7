"""Fit every ready specification to real panels, on its defaults, and print convergence and cost.

Each result is kept as it comes, so the same command goes on after a stop. Beside it are the draws.
"""

import argparse
import json
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from corpus_panels import CASES, TUNED_ON, Case

import bayesspread as bs
from bayesspread.files import write_json
from bayesspread.results.store import write_tree


def chosen(patterns: list[str], *, aside: bool) -> Iterator[tuple[str, str, Case]]:
    for specification, cases in CASES.items():
        for place, (name, case) in enumerate(cases.items()):
            is_named = not patterns or {specification, f"{specification}/{name}"} & set(patterns)
            if is_named and (place >= TUNED_ON) == aside:
                yield specification, name, case


def fitted(specification: str, case: Case, data: Path, seed: int, draws: Path) -> dict[str, Any]:
    tables = {role: [data / file for file in files] for role, files in case.files.items()}
    started = time.perf_counter()
    fit = bs.load_model(specification, **case.keys).fit(**tables, seed=seed)
    seconds = time.perf_counter() - started - fit.record.seconds["compile"]
    write_tree(fit.tree, draws)
    r_hat, bulk, tail = fit.convergence.extremes()
    return {
        "converged": fit.converged,
        "r_hat": r_hat,
        "ess": min(bulk, tail),
        "divergences": fit.convergence.divergences,
        "gradients": fit.record.gradients_per_draw,
        "slowest": fit.problem.parameters.labels[np.nanargmin(fit.convergence.ess_bulk)],
        "rivals": len(fit.record.rivals),
        "seconds": seconds,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of the real data")
    parser.add_argument("output", type=Path, help="the folder that keeps the results")
    parser.add_argument("names", nargs="*", help="specifications, or SPECIFICATION/PANEL; by default all")
    parser.add_argument("--aside", action="store_true", help="take the panels that are set aside instead")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    rows = {}
    for specification, name, case in chosen(options.names, aside=options.aside):
        kept = options.output / f"{specification}.{name}.{options.seed}.json"
        if not kept.exists():
            print(f"{specification}/{name}", file=sys.stderr)
            write_json(fitted(specification, case, options.data, options.seed, kept.with_suffix(".nc")), kept)
        rows[f"{specification}/{name}"] = json.loads(kept.read_text())
    if not rows:
        parser.error("no panel has such a name")
    table = pd.DataFrame.from_dict(rows, orient="index")
    print(table.to_string(float_format="{:.0f}".format, formatters={"r_hat": "{:.3f}".format}))
    print(
        f"\n{table['converged'].sum()} of {len(table)} converged. Gradients for each effective draw: "
        f"{table['gradients'].median():.0f} at the median, and {table['gradients'].max():.0f} at worst."
    )


if __name__ == "__main__":
    main()
