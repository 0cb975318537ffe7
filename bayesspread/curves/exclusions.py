"""Which bonds may shape a curve: Monfort and Renne's Appendix C, and Wagenvoort and Zwart's Appendix III."""

import datetime

import pandas as pd

from bayesspread.curves.bonds import DAYS_PER_YEAR, leave_out
from bayesspread.curves.settings import CurveSettings

_USUAL_COUPONS = (1.0, 10.0)
_USUAL_FIRST_ISSUE = datetime.date(1990, 1, 1)
_ATYPICAL_SHARE = 0.2


def apply_filters(quotes: pd.DataFrame, settings: CurveSettings) -> None:
    """Give a reason in `left_out` to each row that a filter catches."""
    shortest = settings.min_maturity
    leave_out(quotes, quotes["maturity"] < shortest, f"under {12 * shortest:g} month(s) to maturity")
    if settings.method == "interpolation":
        leave_out(quotes, quotes["maturity"] < 1, "in its last year")
        original_maturity = (quotes["final_payment"] - quotes["issue_date"]).dt.days / DAYS_PER_YEAR
        leave_out(quotes, original_maturity <= 4, "issued for four years or less")

    low, high = settings.coupon_range or _USUAL_COUPONS
    first_issue = settings.issued_from or _USUAL_FIRST_ISSUE
    odd_coupon = (quotes["coupon"] < low) | (quotes["coupon"] > high)
    old = quotes["issue_date"] < pd.Timestamp(first_issue)
    if settings.coupon_range is None:
        odd_coupon = _where_atypical(quotes, odd_coupon & ~quotes["is_bill"])
    if settings.issued_from is None:
        old = _where_atypical(quotes, old)
    leave_out(quotes, odd_coupon, f"coupon outside {low:g}% to {high:g}%")
    leave_out(quotes, old, f"issued before {first_issue}")


def _where_atypical(quotes: pd.DataFrame, caught: pd.Series) -> pd.Series:
    """The paper's limits suit 1999 to 2011. They would take most German bonds of 2020, and all of 1989."""
    candidates = caught.astype(float).where(quotes["left_out"] == "")
    share = candidates.groupby([quotes["issuer"], quotes["date"]]).transform("mean")
    return caught & (share <= _ATYPICAL_SHARE)
