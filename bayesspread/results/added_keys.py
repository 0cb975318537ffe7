"""What a stored run of any format means by a key that came after it. Stored runs rest on these values."""

from collections.abc import Mapping
from typing import Any

NESTED = "policy_channel"
"""The key that holds a specification within another."""

_DEFAULT_SCENARIOS = {
    "debt": {"debt 10 points higher": {"debt": [10.0]}},
    "balance": {"balance 2 points lower": {"balance": [-2.0]}},
}
_OF_CREDIT = {"event_premium": 1.0, "beyond_quotes": True}
_OF_SPLIT = {
    "split_rule": "paper",
    "split_tolerance": 0.0,
    # The paper's rule uses none of these. They serve where `report` is asked for the other rule.
    "split_level": {"distribution": "Normal", "mu": 0.0, "sigma": 0.3},
    "split_sensitivity": {"distribution": "Gamma", "alpha": 2.0, "beta": 2.0},
    "split_share": {"distribution": "Beta", "alpha": 0.5, "beta": 3.0},
    "cds_ratio": 1.0,
}
# A key that one of these families gains belongs here, with the value that gives the model before it.
_ADDED: dict[str, dict[str, Any]] = {
    "common_rate": {
        "widening_errors": False,
        **_OF_CREDIT,
        "beyond_quotes": False,
        "two_periods": False,
        "crisis_issuers": None,
    },
    "confirmatory": {"widening_errors": False},
    "fiscal": {
        "default_scenarios": _DEFAULT_SCENARIOS,
        "hidden_fundamentals": True,
        "common_risk_prices": "shared",
        "tails": "normal",
        "clustering": False,
        **_OF_CREDIT,
    },
    "macro_finance": {
        "widening_errors": False,
        "white_under_q": False,
        "exact_shortest": False,
        "even_speeds": False,
    },
    "multi_curve": {
        "widening_errors": False,
        "moving_risk_prices": False,
        "exact_maturities": None,
        **_OF_CREDIT,
    },
    "regimes": {"widening_errors": False, "constrained_first_step": False, **_OF_CREDIT, **_OF_SPLIT},
    "returns": {"volatile_spells": False},
    "spreads": {
        "source": "yields",
        "tails": "normal",
        "clustering": False,
        "discount_rate": 3.0,
        "cds_recovery": None,
        "convenience_as_credit": True,
        "errors_as_credit": False,
        **_OF_CREDIT,
    },
}


def added_keys(family: str) -> dict[str, Any]:
    """Those that the family has gained since release 0.1.0."""
    return {"as_published": False} | _ADDED.get(family, {})


def with_added_keys(table: Mapping[str, Any]) -> dict[str, Any]:
    """A stored specification, with the old meaning of each key that it lacks."""
    lacking = {key: each for key, each in added_keys(table["family"]).items() if key not in table}
    nested = {NESTED: with_added_keys(table[NESTED])} if table.get(NESTED) else {}
    return {**table, **lacking, **nested}
