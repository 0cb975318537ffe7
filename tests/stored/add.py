"""Store a tiny run of ready specifications on simulated data: python -m tests.stored.add [NAME...]

With no name, it stores in the present format each that has a run in an earlier format only.
"""

import sys
from pathlib import Path

import bayesspread as bs
from bayesspread.results.store import FORMAT_VERSION, write_tree

HERE = Path(__file__).parent
PRESENT = HERE / f"format-{FORMAT_VERSION}"


def add(name):
    path = PRESENT / f"{name}.nc"
    if path.exists():
        sys.exit(f"{path} is there already, and must stay as it is.")
    sampler = {"chains": 1, "draws": 10, "tune": 40, "starts": 1, "attempts": 1}
    model = bs.load_model(name, sampler=sampler, data={"simulated": True})
    data = model.simulate(seed=1).data
    if "yields" in data and len(data["yields"]) > 600:
        data = {role: table.iloc[:120] for role, table in data.items()}
    write_tree(model.fit(**data, method="laplace").tree, path)


if __name__ == "__main__":
    lacking = {path.stem for path in HERE.glob("format-*/*.nc") if not (PRESENT / path.name).exists()}
    for name in sys.argv[1:] or sorted(lacking):
        add(name)
