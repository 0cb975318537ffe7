"""The keys of a `common_rate` specification. `docs/common-rate.md` describes each."""

import datetime

from pydantic import Field, model_validator

from bayesspread.families.frame.settings import CreditSettings, Issuer, Issuers, Years


class CommonRateSettings(CreditSettings):
    benchmark: Issuer = "DE"
    cds_maturity: Years | None = None
    static: bool = Field(default=False, strict=True)
    window: int | None = Field(default=None, ge=20, strict=True)
    stale_days: int = Field(default=14, ge=0, strict=True)
    factor_issuers: Issuers | None = None
    crisis_start: datetime.date | None = None

    AFTER_SAMPLING = CreditSettings.AFTER_SAMPLING | {"crisis_start", "factor_issuers"}

    @property
    def chosen(self) -> tuple[str, ...] | None:
        """`issuers` with the benchmark, which need not be named twice."""
        return self.issuers and tuple(dict.fromkeys([self.benchmark, *self.issuers]))

    @model_validator(mode="after")
    def _three_issuers(self) -> "CommonRateSettings":
        for key in ("issuers", "factor_issuers"):
            named = getattr(self, key)
            if named and len({self.benchmark, *named}) < 3:
                raise ValueError(
                    f"a common rate needs at least three issuers, the benchmark included; add to `{key}`"
                )
        return self
