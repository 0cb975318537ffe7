"""What the net holds still: log-posteriors with their gradients, and the tables of the stored runs."""

import gzip
import io
import json
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytensor
from pymc.initial_point import make_initial_point_fn

import bayesspread as bs
from bayesspread.families.frame.pymc_model import plain_model, sampled_model, to_sampled

RECORD = Path(__file__).with_name("release-0.1.0.json.gz")
STORED = sorted((Path(__file__).parents[1] / "stored" / "format-1").glob("*.nc"))
ROWS_OF_A_TABLE = 24
# Where a default has changed, these keys give the model of the release.
AS_RELEASED = {
    "cir-spreads": {"floor": "smooth"},
    "joint-spreads": {"floor": "smooth"},
    "fiscal": {"hidden_fundamentals": True, "country_factor": False},
    "macro-finance": {"white_under_q": False, "even_speeds": False},
    "two-countries": {"moving_risk_prices": False},
}


@cache
def recorded():
    return json.loads(gzip.decompress(RECORD.read_bytes()))


def problem_of(case):
    tables = {role: pd.read_csv(io.StringIO(text)) for role, text in case["data"].items()}
    keys = AS_RELEASED.get(case["specification"], {}) | case["keys"]
    return bs.load_model(case["specification"], **keys).problem(tables)


def _densities(model, points):
    """Interpreted, as a few points are not worth compiling for."""
    with pytensor.config.change_flags(mode="FAST_COMPILE"), np.errstate(all="ignore"):
        total = sum(term.sum() for term in model.logp(sum=False))
        outputs = [total, *pytensor.grad(total, model.value_vars)]
        evaluate = pytensor.function(model.value_vars, outputs, mode=pytensor.compile.Mode("py", None))
        found = []
        for values in points:
            given = {each.name: np.asarray(values[each.name], float) for each in model.free_RVs}
            point = make_initial_point_fn(model=model, overrides=given)(0)
            value, *gradient = evaluate(*(point[each.name] for each in model.value_vars))
            # Sorted, since the names and the order of the sampler's variables are no promise.
            found.append([float(value), *np.sort(np.concatenate(gradient, axis=None)).tolist()])
    return found


def log_posteriors(problem, points):
    """At each point the value and then the gradient, in the plain terms and in the sampler's."""
    points = [problem.parameters.fixed | {k: np.array(v) for k, v in each.items()} for each in points]
    block = problem.blocks()[0]
    cut = [
        {name: each[tuple(map(slice, block.parameters.shapes[name]))] for name, each in values.items()}
        for values in points
    ]
    return {
        "plain": _densities(plain_model(problem), points),
        "sampled": _densities(sampled_model(block), [to_sampled(block, values) for values in cut]),
    }


def excerpt(table):
    """Its size, and evenly spaced rows as text."""
    rows = np.unique(np.linspace(0, len(table) - 1, ROWS_OF_A_TABLE).astype(int)) if len(table) else []
    return {"rows": len(table), "csv": table.iloc[rows].to_csv(index=False, float_format="%.10g")}
