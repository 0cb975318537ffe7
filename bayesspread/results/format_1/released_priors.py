"""The default priors and fixed values of release 0.1.0. Stored runs rest on them, so they never change.

Each function takes a whole specification. It may give more parameters than that model has.
"""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

from bayesspread.families.frame.priors import Prior

type Keys = Mapping[str, Any]
type Defaults = dict[str, Prior | float | list[float]]


class Extent(NamedTuple):
    """What a default may depend on besides the keys."""

    roles: Collection[str]
    coords: Mapping[str, Sequence[Any]]


def _normal(mu: Any, sigma: Any) -> Prior:
    return Prior("Normal", mu=mu, sigma=sigma)


def _positive(median: Any, sigma: float) -> Prior:
    return Prior("LogNormal", median=median, sigma=sigma)


def _errors(keys: Keys, *, static: bool = False) -> Defaults:
    return {
        "error_half_life": _positive(0.2, 0.7) if keys["errors"] == "ar1" and not static else 0.0,
        "error_widening": _positive(1, 1.5) if keys.get("widening_errors") else 0.0,
    }


def _spreads(keys: Keys, _: Extent) -> Defaults:
    factor = {
        "half_life": _positive(2, 1),
        "speed_q": _normal(0.2, 0.5),
        "volatility": _positive(0.4, 1),
        "mean": _positive(0.5, 1.25),
        "drift_q": _normal(0, 0.5),
    }
    return {
        **{prefix + name: prior for prefix in ("common_", "") for name, prior in factor.items()},
        "loading": _positive(1, 1.25) if keys["dynamics"] == "cir" else _normal(1, 3),
        "convenience": Prior("HalfNormal", sigma=0.25),
        "level": _normal(1, 2),
        "error_sd": _positive(0.06, 1),
        **_errors(keys),
    }


def _confirmatory(keys: Keys, _: Extent) -> Defaults:
    size, static = 0.3 if keys["changes"] else 1.0, keys["static"] or keys["changes"]
    loading = Prior("StudentT", nu=3, sigma=0.5 if keys["static"] and not keys["changes"] else 0.1)
    return {
        "mean": _normal(0, 2 * size),
        "global_loading": loading,
        "country_loading": loading,
        "partial_correlation": Prior("TruncatedNormal", mu=0, sigma=0.5, lower=-1, upper=1),
        "factor_half_life": 0.0 if static else _positive(1, 1),
        "error_sd": _positive(0.05 * size, 1),
        **_errors(keys, static=static),
    }


def _multi_curve(keys: Keys, _: Extent) -> Defaults:
    return {
        "speed": _normal(0.3, 0.5),
        "feedback": _normal(0, 0.5),
        "impact": Prior("StudentT", nu=4, sigma=1),
        "level": _normal(4, 4),
        "risk_price": _normal(0, 0.5),
        "error_sd": Prior("HalfNormal", sigma=0.3),
        **_errors(keys),
    }


def _macro_finance(keys: Keys, _: Extent) -> Defaults:
    return {
        "neutral_rate": _normal(3, 2),
        "rule": _normal([1, 0.5], 1),
        "drift": _normal(0, 0.1),
        "transition": _normal([[0.95, 0, 0, 0], [0, 0.95, 0, 0]], 0.1),
        "target_half_life": _positive(2, 1),
        "policy_half_life": _positive(2, 1) if keys["policy_shock"] == "persistent" else 0.0,
        "volatility": _positive(0.25, 0.8),
        "risk_price": _normal(0, 1),
        "risk_slope": _normal(0, 0.03),
        "speed_q": _normal([0.25, 0.25], [0.4, 0.4]),
        "error_sd": _positive(0.06, 1),
        "macro_error_sd": 0.0,
        **_errors(keys),
    }


def _fiscal(keys: Keys, _: Extent) -> Defaults:
    debt = keys["fiscal_variable"] == "debt"
    hidden = {
        "loading": _positive(0.4, 1.25),
        "half_life": _positive(2, 1),
        "drift": _normal(0, 0.5),
        "speed_q": _normal(0.3, 0.3),
        "drift_q": _normal(0, 0.5),
    }
    return {
        "level": _normal(0.3, 1),
        "loading": _positive([0.1, 0.02 if debt else 0.08], 1),
        "curvature": _positive(0.0005 if debt else 0.01, 1) if keys["quadratic"] else 0.0,
        **{f"{factor}_{name}": prior for factor in ("common", "country") for name, prior in hidden.items()},
        "half_life": _positive([1, 20 if debt else 2], 0.8),
        "drift": _normal(0, [1, 3 if debt else 1]),
        **dict.fromkeys(("growth_effect", "growth_effect_q"), _normal(-1 if debt else 0.3, 0.3)),
        "volatility": _positive([1.5, 3 if debt else 1.5], 0.5),
        "risk_price": _normal(0, 0.5),
        "speed_q": _normal([0.6, 0.05], [0.3, 0.1]) if debt else _normal([0.6, 0.35], [0.3, 0.3]),
        "gap_effect": _normal(0, 0.5),
        "realised_sd": [1.5, 1.0 if debt else 0.75],
        "forecast_sd": [0.5, 1.5 if debt else 0.5],
        "error_sd": _positive(0.06, 1),
        **_errors(keys),
    }


def _regimes(keys: Keys, extent: Extent) -> Defaults:
    # A run stores no labels for a dim whose parameters the user fixed, and needs no default along it.
    yardsticks, groups = (extent.coords.get(dim, ["any"]) for dim in ("yardstick", "error_group"))
    scales = [0.2] + [1.0] * (len(yardsticks) - 1)
    return {
        "wait": _positive(5, 0.6),
        "length": _positive(2, 0.4),
        "half_life": _positive(2, 0.7),
        "pull": _normal(0, 0.5),
        "coupling": _normal(0, 0.4),
        "mean_shift": _normal(0, 0.3),
        "drift": _normal(0, 1),
        "volatility": _positive(0.25, 1.25),
        "surge": _positive(1.2, 0.6),
        "tilt": _normal(0, 0.7),
        "comovement": _normal(0, 0.7),
        "level_speed_q": _normal(0, 0.05),
        "slope_speed_q": _positive(0.5, 0.5),
        "speed_split_q": _normal(0, 0.25),
        "spread_speed_q": _normal(0, 0.2),
        **dict.fromkeys(("wait_q", "length_q"), _positive(10, 0.7)),
        "spread_loading": _normal(0, 1),
        "intercept": _normal(0, [0.3 * scale for scale in scales]),
        "intercept_change": _normal(0, [0.2 * scale for scale in scales]),
        **dict.fromkeys(("shock_tail", "error_tail"), _positive(0.15, 0.8) if keys["tails"] == "t" else 0.0),
        "error_sd": _positive([0.25 if group == "surveys" else 0.05 for group in groups], 1),
        "error_ratio": _positive(1.7, 0.4),
        "error_clustering": _positive(1, 1) if keys["errors"] == "ar1" else 0.0,
        **_errors(keys),
    }


def _common_rate(keys: Keys, extent: Extent) -> Defaults:
    return {
        "alpha": _normal(3, 3),
        "beta": _positive(0.8, 0.8),
        "rate_half_life": 0.0 if keys["static"] else _positive(1.5, 1),
        "gamma": _normal(1, 2) if {"bond_bid_ask", "cds_bid_ask"} & set(extent.roles) else 0.0,
        "loading": _normal(1, 0.3),
        "basis": _normal(0, 1),
        "loading_change": _normal(0, 0.15),
        "basis_change": _normal(0, 0.2),
        "error_change": _normal(0, 0.7),
        "error_sd": _positive(0.1, 1),
        **_errors(keys, static=keys["static"]),
    }


def _returns(_keys: Keys, _: Extent) -> Defaults:
    return {
        "location": _normal(0, 0.5),
        "scale": _positive(0.3, 2),
        "nu": Prior("Gamma", alpha=2, beta=0.1),
        "alpha": Prior("Uniform", lower=0.4, upper=2),
        **dict.fromkeys(("skew", "beta"), Prior("Uniform", lower=-1, upper=1)),
    }


_BY_FAMILY = {
    "spreads": _spreads,
    "confirmatory": _confirmatory,
    "multi_curve": _multi_curve,
    "macro_finance": _macro_finance,
    "fiscal": _fiscal,
    "regimes": _regimes,
    "common_rate": _common_rate,
    "returns": _returns,
}


def released_priors(keys: Keys, extent: Extent) -> dict[str, Any]:
    """As a specification writes them. A family that the release did not have has none."""
    defaults = _BY_FAMILY[keys["family"]](keys, extent) if keys["family"] in _BY_FAMILY else {}
    return {name: each.as_table() if isinstance(each, Prior) else each for name, each in defaults.items()}
