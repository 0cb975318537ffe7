"""The settings of `bayesspread curves`."""

import datetime
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator

from bayesspread.data import DataSettings
from bayesspread.data.names import MAX_MATURITY

type Method = Literal["svensson", "nelson_siegel", "spline", "interpolation"]
type DayCount = Literal["act/act", "act/365", "act/360", "30/360", "30e/360"]

COUPONS_PER_YEAR = (1, 2, 4, 12)
MAX_SETTLEMENT_DAYS = 10
MAX_EX_DIVIDEND_DAYS = 15
DEFAULT_MATURITIES = tuple(float(years) for years in range(1, 11))


class CurveSettings(BaseModel):
    """`docs/curves.md` describes each key. A convention left unset is that of the issuer's market."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    method: Method = "svensson"
    maturities: tuple[Annotated[float, Field(gt=0, le=MAX_MATURITY)], ...] = DEFAULT_MATURITIES
    coupons_per_year: Literal[1, 2, 4, 12] = 1
    day_count: DayCount = "act/act"
    settlement_days: int = Field(default=2, ge=0, le=MAX_SETTLEMENT_DAYS)
    ex_dividend_days: int = Field(default=0, ge=0, le=MAX_EX_DIVIDEND_DAYS)
    roll_payments: bool = False
    bond_type: Literal["nominal", "index_linked", "strip"] = "nominal"
    coupon_range: tuple[float, float] | None = None
    issued_from: datetime.date | None = None
    min_maturity: float = Field(default=1 / 12, ge=0)
    outlier_bp: float = Field(default=15.0, gt=0, allow_inf_nan=True)
    data: DataSettings = DataSettings()

    @field_validator("method", "day_count", "bond_type", mode="before")
    @classmethod
    def _spelling(cls, value: Any) -> Any:
        return value.lower().replace("-", "_").replace("actual", "act") if isinstance(value, str) else value

    @field_validator("maturities", mode="before")
    @classmethod
    def _one_or_several(cls, value: Any) -> Any:
        return [value] if isinstance(value, int | float) else value

    @field_validator("maturities")
    @classmethod
    def _ascending(cls, value: tuple[float, ...]) -> tuple[float, ...]:
        if not value:
            raise ValueError("give at least one maturity, in years")
        return tuple(sorted(set(value)))

    @field_validator("coupon_range")
    @classmethod
    def _low_then_high(cls, value: tuple[float, float] | None) -> tuple[float, float] | None:
        if value and value[0] > value[1]:
            raise ValueError("give the lowest coupon and then the highest, in percent")
        return value

    @field_validator("issued_from", mode="before")
    @classmethod
    def _start_of_year(cls, value: Any) -> Any:
        return f"{value:04d}-01-01" if isinstance(value, int) else value
