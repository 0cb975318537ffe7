"""The signs of the factors, which the likelihood leaves open."""

import numpy as np

from bayesspread.families.confirmatory.equations.structure import SIGNED, Structure
from bayesspread.families.frame.parameters import ParameterSet, Values


def with_positive_signs(values: Values, structure: Structure) -> Values:
    """Each factor turned so that its loadings have a positive sum."""
    issuer_of, (later, earlier) = structure.series.issuer_of, structure.pairs
    signs = np.where(np.bincount(issuer_of, values["country_loading"]) < 0, -1.0, 1.0)
    return {
        **values,
        "global_loading": values["global_loading"] * (-1.0 if values["global_loading"].sum() < 0 else 1.0),
        "country_loading": values["country_loading"] * signs[issuer_of],
        "partial_correlation": values["partial_correlation"] * signs[later] * signs[earlier],
    }


def identified(values: Values, structure: Structure, parameters: ParameterSet) -> Values:
    """Signs are turned only where the priors are indifferent to them, which a fixed value never is."""
    turned = with_positive_signs(values, structure)

    def indifferent(name: str) -> bool:
        if np.array_equal(turned[name], values[name]):
            return True
        if name in parameters.fixed:
            return False
        return np.allclose(*parameters.priors[name].law.logpdf([turned[name], values[name]]))

    return turned if all(map(indifferent, SIGNED)) else values
