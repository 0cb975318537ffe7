"""The family's keys."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, TypedDict

import numpy as np
from pydantic import Field, PlainValidator, ValidationInfo, field_validator

from bayesspread.families.frame.priors import as_numbers
from bayesspread.families.frame.settings import CreditSettings, Issuer
from bayesspread.families.frame.specification import read_toml
from bayesspread.families.macro_finance.settings import MacroFinanceSettings

# Growth is measured from here, in percent.
NORMAL_GROWTH = 2.0


def _path_of_changes(value: Any) -> list[float]:
    path = np.atleast_1d(as_numbers(value))
    if path.ndim > 1 or np.abs(path).max() > 1000:
        raise ValueError(
            "give a change of at most 1000 points, or a list of them for now and each year to come"
        )
    return path.tolist()


type Scenario = Annotated[dict[str, Annotated[Any, PlainValidator(_path_of_changes)]], Field(min_length=1)]
type Scenarios = Annotated[dict[str, Scenario], Field(max_length=20)]


class DefaultScenarios(TypedDict):
    """By fiscal variable."""

    debt: Annotated[Scenarios, Field(min_length=1)]
    balance: Annotated[Scenarios, Field(min_length=1)]


class FiscalSettings(CreditSettings):
    reference: Issuer = "DE"
    quadratic: bool = Field(default=True, strict=True)
    fiscal_variable: Literal["debt", "balance"] = "debt"
    hidden_fundamentals: bool = Field(default=False, strict=True)
    """Whether the spreads inform growth and the fiscal variable too, as in the paper."""
    country_factor: bool = Field(default=True, strict=True)
    """A hidden factor for each issuer, so that its own news need not pass for news of its fundamentals."""
    common_risk_prices: Literal["shared", "by_issuer"] = "shared"
    tails: Literal["t", "normal"] = "t"
    clustering: bool = Field(default=True, strict=True)
    """This and `tails` are of the hidden factors and the errors. Hidden fundamentals have neither."""
    publication_lag: int = Field(default=4, ge=0, le=36, strict=True)
    """Months from the end of a period until its realised figures are known."""
    risk_prices: Literal["constant", "affine"] = "constant"
    """Of growth and the fiscal variable. That of a hidden factor is always affine."""
    widening_errors: bool = Field(default=True, strict=True)
    policy_channel: MacroFinanceSettings | None = None
    scenarios: Scenarios = Field(default_factory=dict)
    default_scenarios: DefaultScenarios = DefaultScenarios(
        debt={"debt 10 points higher": {"debt": [10.0]}},
        balance={"balance 2 points lower": {"balance": [-2.0]}},
    )
    """They count where `scenarios` is empty. As a key, they are stored with a fit."""

    AFTER_SAMPLING = CreditSettings.AFTER_SAMPLING | {"scenarios"}

    @field_validator("policy_channel", mode="before")
    @classmethod
    def _reference_specification(cls, value: Any, info: ValidationInfo) -> Any:
        if value is False or value is None:
            return None
        if value is True or value == "macro-finance":
            value = {}
        elif isinstance(value, str | Path):
            value = read_toml(Path(value))
        if not isinstance(value, dict):
            raise ValueError("give true, the path of a macro-finance specification, or a table of its keys")
        if value.get("family", "macro_finance") != "macro_finance":
            raise ValueError(
                f"this takes a specification of the family macro_finance, not {value['family']!r}"
            )
        own = {key: each for key, each in value.items() if key != "data"}
        return own | {"family": "macro_finance", "reference": info.data.get("reference", "DE")}

    @classmethod
    def published(cls, table: Mapping[str, Any]) -> dict[str, Any]:
        return {
            "hidden_fundamentals": True,
            "quadratic": True,
            "country_factor": False,
            "common_risk_prices": "by_issuer",
            "risk_prices": "affine",
            "publication_lag": 0,
            "errors": "iid",
            "widening_errors": False,
            "recovery": 0.0,
        }

    @property
    def worse(self) -> float:
        """The direction in which the fiscal variable gets worse."""
        return 1.0 if self.fiscal_variable == "debt" else -1.0

    @property
    def variables(self) -> list[str]:
        """The fundamentals of each issuer."""
        return ["growth", self.fiscal_variable]

    @property
    def hidden_factors(self) -> tuple[str, ...]:
        return ("common", "country") if self.country_factor else ("common",)

    def states(self, issuers: int) -> int:
        return 1 + (2 + self.country_factor) * issuers
