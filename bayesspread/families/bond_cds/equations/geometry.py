"""Other terms for the sampler. Prices show only how far bonds move with premia, so it moves in that."""

from typing import Any

import numpy as np

from bayesspread.families.bond_cds.equations.formulas import Equations
from bayesspread.families.bond_cds.sample import Markets
from bayesspread.families.frame.backend import Backend, Variables
from bayesspread.families.frame.change import Change
from bayesspread.families.parts.changes import Affine
from bayesspread.families.parts.dynamics.lone_maturity import (
    Damping,
    Dates,
    SpreadAtMedian,
    nodes_near,
    read_at,
    usual_spreads,
)


def changes(sample: Markets, equations: Equations) -> dict[str, Change]:
    issuers, premia = len(sample.coords["issuer"]), sample.premia
    (insured, *others), held = premia.series.maturities, sample.bonds.series.maturities
    maturity, usual = held[len(held) // 2], usual_spreads(premia.observed)
    # The months of high premia say the most.
    telling = np.maximum((premia.observed**2).mean().to_numpy() ** 0.5, usual)
    nodes, _ = nodes_near(np.log(usual))

    def per_loading(values: Variables, backend: Backend) -> Any:
        """By sovereign. With one CDS, the slope of the credit curve trades off against the loading."""
        if others:
            return values["cds_ratio"]
        (of_cds, by_state), (of_bond, bond_by_state) = (
            read_at(equations.bond_losses(values, years, backend), nodes, backend)
            for years in (insured, maturity)
        )
        wanted = backend.data(np.log(0.01 * insured * telling))
        elasticity = bond_by_state / by_state
        ratio = backend.xp.exp(of_bond + elasticity * (wanted - of_cds) - wanted) * backend.data(
            insured / maturity
        )
        return values["cds_ratio"] / (elasticity * ratio)

    found: dict[str, Change] = {
        "credit_loading": Affine(lambda values, backend: (-1.0, backend.once(per_loading, values)[:issuers]))
    }
    if equations.insures_reference:
        found["safe_haven"] = Affine(
            lambda values, backend: (1.0, backend.once(per_loading, values)[issuers])
        )
    if not others:
        found["median"] = SpreadAtMedian("", insured, usual, Dates.of(premia.observed))
        found["speed_q"] = Damping(insured)
    return found
