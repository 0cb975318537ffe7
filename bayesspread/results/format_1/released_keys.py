"""What release 0.1.0 meant by the keys that it did not write. Stored runs rest on these values."""

from typing import Any

_DEFAULT_SCENARIOS = {
    "debt": {"debt 10 points higher": {"debt": [10.0]}},
    "balance": {"balance 2 points lower": {"balance": [-2.0]}},
}
# A key that one of these families gains belongs here, with the value that gives the release's model.
_ADDED: dict[str, dict[str, Any]] = {
    "common_rate": {"widening_errors": False},
    "confirmatory": {"widening_errors": False},
    "fiscal": {"default_scenarios": _DEFAULT_SCENARIOS},
    "macro_finance": {"widening_errors": False},
    "multi_curve": {"widening_errors": False},
    "regimes": {"widening_errors": False},
    "spreads": {"source": "yields", "convenience_as_credit": True, "errors_as_credit": False},
}


def _unset(names: str) -> dict[str, Any]:
    return dict.fromkeys(names.split())


_OPTIONAL_IN_ALL = _unset("issuers maturities") | {
    "data": _unset(
        "start end frequency units issuer maturity maturity_unit date_order decimal encoding sheet"
    )
}
_OPTIONAL = {
    "common_rate": _unset("cds_maturity window factor_issuers crisis_start"),
    "fiscal": _unset("policy_channel"),
    "macro_finance": _unset("economy"),
    "multi_curve": _unset("reference") | {"portfolio": _unset("maturities min_weight max_weight max_total")},
    "regimes": _unset("liquidity_reference curve_factors spread_factors factor_issuers factor_maturities"),
}


def added_keys(family: str) -> dict[str, Any]:
    """Those that the family has now and had not then."""
    return _ADDED.get(family, {})


def optional_keys(family: str) -> dict[str, Any]:
    """Those that were None wherever the release left them out."""
    return _OPTIONAL_IN_ALL | _OPTIONAL.get(family, {})
