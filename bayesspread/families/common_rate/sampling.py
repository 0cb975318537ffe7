"""The variables that the sampler moves in place of α and the bases. The posterior is the same.

A persistent rate says little about its own mean α, and how little depends on β and the half-life. So α is
sampled as a standardised distance from `level`, the benchmark's average. Each basis is defined at α but
known at `level`, where the data lie, so it is sampled there.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bayesspread import graph
from bayesspread.families.common_rate.model import Layout
from bayesspread.families.frame.parameters import ParameterSet, Values
from bayesspread.kernels.jit import Floats, Integers

# Each basis, with the loading that goes with it and that loading's neutral value.
SHEARED = {"basis": ("loading", 1.0), "basis_change": ("loading_change", 0.0)}


def _moved(parameters: ParameterSet) -> list[str]:
    return [name for name in ("alpha", *SHEARED) if name in parameters.declared]


def applies(parameters: ParameterSet) -> bool:
    """The new variables know nothing of bounds, or of a fixed value."""
    return all(map(parameters.is_unbounded, _moved(parameters)))


def _alpha_sd(values: Mapping[str, Any], span: Any, step: Any) -> Any:
    """Close to that of the mean of an AR(1) process, from independent dates to a random walk."""
    return values["beta"] / (1.0 + span / (step + 2.0 * values["rate_half_life"] / np.log(2.0))) ** 0.5


def _geometry(layout: Layout) -> tuple[Floats, Floats, Integers]:
    """The sample's length, its usual step, and the position of the maturity of each `other` series."""
    return (
        layout.years[-1],
        np.median(np.diff(layout.years)),
        layout.maturity_of[layout.placement.argmax(axis=1)],
    )


def variables(parameters: ParameterSet, layout: Layout, level: Floats) -> dict[str, Any]:
    """Add the parameters to the current model."""
    import pymc as pm
    import pytensor.tensor as pt

    moved = _moved(parameters)
    found = parameters.variables(*(name for name in parameters.declared if name not in moved))
    free = {name: pm.Flat(f"{name}_at_level", dims=parameters.declared[name].dims) for name in moved}
    span, step, term = map(graph.data, _geometry(layout))
    sd = _alpha_sd(found, span, step)
    distance = sd * free["alpha"]
    found["alpha"] = pm.Deterministic("alpha", graph.data(level) + distance)
    for name in moved[1:]:
        loading, neutral = SHEARED[name]
        found[name] = pm.Deterministic(name, free[name] + (found[loading] - neutral) * distance[term])
    log_prior = sum(pm.logp(parameters.distribution(name), found[name]).sum() for name in moved)
    pm.Potential("prior_and_jacobian", log_prior + pt.log(sd).sum())
    return found


def to_sampled(values: Values, layout: Layout, level: Floats) -> Values:
    span, step, term = _geometry(layout)
    distance = values["alpha"] - level
    sampled = {"alpha_at_level": distance / _alpha_sd(values, span, step)}
    for name, (loading, neutral) in SHEARED.items():
        if name in values:
            sampled[f"{name}_at_level"] = values[name] - (values[loading] - neutral) * distance[term]
    return {**values, **sampled}
