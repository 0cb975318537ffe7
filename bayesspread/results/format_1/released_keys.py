"""The keys that release 0.1.0 had, and did not write when they were None."""

from typing import Any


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


def optional_keys(family: str) -> dict[str, Any]:
    """Those that were None wherever the release left them out."""
    return _OPTIONAL_IN_ALL | _OPTIONAL.get(family, {})
