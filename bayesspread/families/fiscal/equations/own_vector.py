"""What an issuer is priced on, and where each monthly coefficient stands in its matrices.

An issuer's *own* vector holds 1, the common factor, its growth, its fiscal variable, and then, if the model
has them, the four factors of the reference curve and its country factor.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from bayesspread.families.fiscal.equations.policy_channel import GAP
from bayesspread.families.fiscal.settings import FiscalSettings
from bayesspread.families.frame.backend import Variables
from bayesspread.families.macro_finance.settings import FACTORS
from bayesspread.families.parts.months import MONTH
from bayesspread.families.parts.timeline import persistence
from bayesspread.kernels.jit import Integers

ONE, COMMON, GROWTH, FISCAL, REFERENCE = range(5)
OWN, MACRO, COUNTRY = slice(GROWTH, REFERENCE), slice(REFERENCE, REFERENCE + len(FACTORS)), -1
ROOT_MONTH = math.sqrt(MONTH)


class Matrices(NamedTuple):
    """On each issuer's own vector, with issuers first: values, or their places among the coefficients."""

    intensity: Any
    """The short spread as a symmetric form, in percent a year."""
    real_world: Any
    risk_neutral: Any
    volatility: Any

    def transition(self, measure: str) -> Any:
        return self.real_world if measure == "P" else self.risk_neutral


def monthly_coefficients(values: Variables, settings: FiscalSettings) -> dict[str, Any]:
    """Monthly, and halved where a symmetric form holds one twice. The names under Q end in _q."""
    worse = np.array([-1.0, settings.worse])
    coefficients = {
        "zero_and_one": np.array([0.0, 1.0]),
        "unit_volatility": np.array(ROOT_MONTH),
        "level": values["level"],
        "loading": values["loading"] * worse / 2,
        "curvature": values["curvature"],
        "volatility": values["volatility"] * ROOT_MONTH,
        "drift_q": (values["drift"] - values["volatility"] * values["risk_price"]) / 12,
    }
    hidden = [f"{factor}_" for factor in settings.hidden_factors]
    coefficients |= {f"{prefix}loading": values[f"{prefix}loading"] / 2 for prefix in hidden}
    for prefix in (*hidden, ""):
        coefficients[f"{prefix}persistence"] = persistence(MONTH, values[f"{prefix}half_life"])
        if f"{prefix}speed_q" in values:
            coefficients[f"{prefix}persistence_q"] = math.e ** (-values[f"{prefix}speed_q"] / 12)
    rates = [f"{prefix}drift{measure}" for prefix in hidden for measure in ("", "_q")]
    rates += ["drift", "growth_effect", "growth_effect_q", "gap_effect"]
    coefficients |= {name: values[name] / 12 for name in rates if name in values}
    return coefficients | {name: values[name] for name in ("error_sd", "realised_sd", "forecast_sd")}


def places(coefficients: Mapping[str, Any]) -> dict[str, Integers]:
    """Of each entry, in a flat vector of them all."""
    ends = np.cumsum([np.size(each) for each in coefficients.values()])
    return {
        name: np.arange(end - np.size(each), end).reshape(np.shape(each))
        for (name, each), end in zip(coefficients.items(), ends, strict=True)
    }


def matrix_places(at: Mapping[str, Integers], size: int, settings: FiscalSettings) -> Matrices:
    hidden = dict(zip(settings.hidden_factors, (COMMON, COUNTRY), strict=False))
    at = {"persistence_q": at["persistence"], "growth_effect_q": at["growth_effect"], **at}
    intensity, *transitions = np.zeros((3, len(at["level"]), size, size), np.int64)
    intensity[:, ONE, ONE], intensity[:, FISCAL, FISCAL] = at["level"], at["curvature"]
    for factor, entry in hidden.items():
        intensity[:, ONE, entry] = intensity[:, entry, ONE] = at[f"{factor}_loading"]
    intensity[:, ONE, OWN] = intensity[:, OWN, ONE] = at["loading"]
    for transition, measure in zip(transitions, ("", "_q"), strict=True):
        transition[:, ONE, ONE] = at["zero_and_one"][1]
        for factor, entry in hidden.items():
            transition[:, entry, ONE] = at[f"{factor}_drift{measure}"]
            transition[:, entry, entry] = at[f"{factor}_persistence{measure}"]
        transition[:, OWN, ONE] = at[f"drift{measure}"]
        transition[:, [GROWTH, FISCAL], [GROWTH, FISCAL]] = at[f"persistence{measure}"]
        transition[:, FISCAL, GROWTH] = at[f"growth_effect{measure}"]
        if settings.policy_channel:
            transition[:, GROWTH, REFERENCE + GAP] = at["gap_effect"]
            transition[:, MACRO, ONE] = at[f"reference_drift{measure}"]
            transition[:, MACRO, MACRO] = at[f"reference_transition{measure}"]
    volatility = np.zeros(intensity.shape[:2], np.int64)
    volatility[:, MACRO] = at.get("reference_volatility", 0)
    volatility[:, list(hidden.values())], volatility[:, OWN] = at["unit_volatility"], at["volatility"]
    return Matrices(intensity, transitions[0], transitions[1], volatility)
