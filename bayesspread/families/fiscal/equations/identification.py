"""With one issuer the common and the country factor enter alike. The common one is then the slower."""

import numpy as np

from bayesspread.families.frame.parameters import ParameterSet, Values

_OF_A_FACTOR = ("loading", "half_life", "drift", "speed_q", "drift_q")


def exchangeable(parameters: ParameterSet) -> bool:
    """Whether there is one issuer, and the same free parameters and priors for both factors."""
    pairs = [
        [parameters.priors.get(f"{each}_{name}") for each in ("common", "country")] for name in _OF_A_FACTOR
    ]
    alike = all(common and country and common.as_table() == country.as_table() for common, country in pairs)
    return alike and len(parameters.coords["issuer"]) == 1


def slower_first(values: Values, *, curves: bool) -> Values:
    """Under Q if there are several maturities, which pin that speed down. Else under P."""
    name, sign = ("speed_q", 1) if curves else ("half_life", -1)
    if np.all(sign * values[f"common_{name}"] <= sign * values[f"country_{name}"]):
        return values
    return {**values} | {
        f"{one}_{name}": np.reshape(values[f"{other}_{name}"], np.shape(values[f"{one}_{name}"]))
        for one, other in (("common", "country"), ("country", "common"))
        for name in _OF_A_FACTOR
    }
