"""The roles that a table can play in a model, and the units in which users hold each."""

from typing import Literal

from bayesspread.errors import InputError, nearest

type Unit = Literal["percent", "decimal", "bp"]

CUSTOMARY_UNIT: dict[str, Unit] = {
    "yields": "percent",
    "cds": "bp",
    "bond_bid_ask": "bp",
    "cds_bid_ask": "bp",
    "macro": "percent",
    "fundamentals": "percent",
    "surveys": "percent",
    "returns": "percent",
    "spreads": "bp",
}
ROLES = tuple(CUSTOMARY_UNIT)
# The roles whose series are named by issuer and maturity.
CURVE_ROLES = ("yields", "spreads", "cds", "bond_bid_ask", "cds_bid_ask")
# The roles whose series are prices of credit.
CREDIT_ROLES = ("yields", "spreads", "cds")
# The roles that may mix frequencies, and hold forecasts.
SLOW_ROLES = ("macro", "fundamentals", "surveys")

PER_DECIMAL: dict[Unit, float] = {"percent": 100.0, "decimal": 1.0, "bp": 10_000.0}
UNIT_WORDS: dict[Unit, str] = {"percent": "percent", "decimal": "decimals", "bp": "basis points"}


def as_argument(role: str) -> str:
    """How a command takes a file of this role."""
    return "FILE" if role == "yields" else f"{role}=FILE"


def check_role(role: str) -> str:
    if role not in ROLES:
        raise InputError(
            f"unknown role '{role}'; did you mean '{nearest(str(role), ROLES)}'? "
            f"The roles are {', '.join(ROLES)}."
        )
    return role
