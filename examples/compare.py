"""Rank eight models of Italy's spreads over Germany: python examples/compare.py [FILE]

They are CIR and Vasicek, with one factor and two, and with persistent and independent errors.
"""

import itertools
import sys
from pathlib import Path
from typing import Any

import bayesspread as bs

FILE = Path("../shared/data/euro/benchmark_de_fr_it_monthly.csv")


def main(folder: Path, file: Path = FILE, method: str = "nuts", **changes: Any) -> Any:
    yields, fits = bs.read(file), {}
    for dynamics, factors, errors in itertools.product(("cir", "vasicek"), (1, 2), ("ar1", "iid")):
        model = bs.load_model(
            f"{dynamics}-spreads", issuers=["IT"], factors=factors, errors=errors, **changes
        )
        fits[f"{dynamics}-{factors}-{errors}"] = model.fit(yields, method=method, seed=1)

    comparison = bs.compare(fits)
    print(f"{comparison}\n\n{comparison.answer}")
    for caveat in comparison.caveats:
        print(f"Warning: {caveat.text}")
    print(f"Report: {comparison.save(folder)}")
    return comparison


if __name__ == "__main__":
    main(Path("runs/compare-example"), *map(Path, sys.argv[1:2]))
