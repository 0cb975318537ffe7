"""Files as users have them, read into labelled panels: in decimals, with NaN where a value is missing."""

from bayesspread.data.frequency import PERIODS_PER_YEAR, elapsed_years, following_dates
from bayesspread.data.loading import load, read
from bayesspread.data.names import issuer_code, series_name, split_name
from bayesspread.data.panel import Note, Panel
from bayesspread.data.roles import ROLES
from bayesspread.data.settings import DataSettings
from bayesspread.data.tables.records import read_records
from bayesspread.data.validation import validate

__all__ = [
    "PERIODS_PER_YEAR",
    "ROLES",
    "DataSettings",
    "Note",
    "Panel",
    "elapsed_years",
    "following_dates",
    "issuer_code",
    "load",
    "read",
    "read_records",
    "series_name",
    "split_name",
    "validate",
]
