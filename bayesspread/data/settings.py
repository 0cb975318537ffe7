"""The `[data]` table of a specification."""

import codecs
import datetime
import re
from pathlib import PurePath
from typing import Any, Literal

import numpy as np
import pandas as pd
from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator, model_validator

from bayesspread.data.names import MAX_MATURITY, parse_maturity
from bayesspread.data.roles import CURVE_ROLES, CUSTOMARY_UNIT, Unit, check_role

_SYNONYMS = {
    "percent": "percent percentage percentages percents pct pc %",
    "decimal": "decimal decimals fraction fractions",
    "bp": "bp bps basispoint basispoints",
    "daily": "daily day d b",
    "weekly": "weekly week w",
    "monthly": "monthly month m",
    "dmy": "dmy dayfirst",
    "mdy": "mdy monthfirst",
    "ymd": "ymd yearfirst",
    ".": ". point dot",
    ",": ", comma",
    "semiannual": "semiannual",
}
_MEANING = {word: meaning for meaning, words in _SYNONYMS.items() for word in words.split()}
_PERIOD = re.compile(r"\d{4}(-\d\d?(-\d\d?)?|-?[Qq][1-4])?")


def _meaning(word: Any) -> Any:
    return _MEANING.get(re.sub(r"[\s_-]", "", word.lower()), word.lower()) if isinstance(word, str) else word


class DataSettings(BaseModel):
    """What to take from the files, and what they leave open. `docs/data.md` describes each key."""

    model_config = ConfigDict(frozen=True, extra="forbid", serialize_by_alias=True)

    start: datetime.date | None = None
    end: datetime.date | None = None
    frequency: Literal["daily", "weekly", "monthly"] | None = None
    units: Unit | dict[str, Unit] | None = None
    issuer: str | None = Field(default=None, min_length=1)
    maturity: float | None = Field(default=None, gt=0, le=MAX_MATURITY)
    maturity_unit: Literal["years", "months"] | None = None
    columns: dict[str, str] = Field(default_factory=dict)
    files: dict[str, list[str]] = Field(default_factory=dict)
    simulated: bool = False
    stated_quotes: Literal["zero", "annual", "semiannual", "par"] | None = Field(default=None, alias="quotes")
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    sheet: str | None = None

    @property
    def quotes(self) -> str:
        """What the yields are, for a model that does not ask their labels."""
        return self.stated_quotes or "zero"

    def stated_unit(self, role: str) -> Unit | None:
        """The unit that the user gave for `role`. A lone unit is that of the yields."""
        if isinstance(self.units, dict):
            return self.units.get(role)
        return self.units if role == "yields" else None

    def unit(self, role: str) -> Unit:
        return self.stated_unit(role) or CUSTOMARY_UNIT[role]

    def is_unchecked(self, role: str) -> bool:
        """A model may simulate spreads that no market has seen, and a fit must then get them all."""
        return self.simulated and role in CURVE_ROLES

    def within_span[T: (pd.DataFrame, pd.Series)](self, values: T) -> T:
        """The rows from `start` to `end`."""
        days = values.index.get_level_values(0).to_numpy().astype("datetime64[D]")
        first, last = (
            np.datetime64(self.start or datetime.date.min),
            np.datetime64(self.end or datetime.date.max),
        )
        return values[(days >= first) & (days <= last)]

    @field_validator("start", "end", mode="before")
    @classmethod
    def _bound_of_period(cls, value: Any, info: ValidationInfo) -> Any:
        if isinstance(value, datetime.datetime):
            return value.date()
        if value is None or isinstance(value, datetime.date):
            return value
        text = str(value).strip()
        try:
            period = pd.Period(text) if _PERIOD.fullmatch(text) else None
        except ValueError:
            period = None
        if period is None:
            raise ValueError(f"{value!r} is not a date; write it as 2011-11-30, 2011-11, 2011Q4 or 2011")
        day = period.asfreq("D", how="start" if info.field_name == "start" else "end")
        return datetime.date(day.year, day.month, day.day)

    @field_validator("frequency", "maturity_unit", "stated_quotes", "date_order", "decimal", mode="before")
    @classmethod
    def _synonym(cls, value: Any) -> Any:
        return _meaning(value)

    @field_validator("units", mode="before")
    @classmethod
    def _units_by_role(cls, value: Any) -> Any:
        if isinstance(value, dict):
            return {check_role(role): _meaning(unit) for role, unit in value.items()}
        return _meaning(value)

    @field_validator("maturity", mode="before")
    @classmethod
    def _years(cls, value: Any) -> Any:
        if isinstance(value, bool):
            raise ValueError('give a number of years, or a term such as "6M"')
        return (parse_maturity(value) or value) if isinstance(value, str) else value

    @field_validator("files", mode="before")
    @classmethod
    def _paths_by_role(cls, value: Any) -> Any:
        by_role = value if isinstance(value, dict) else {"yields": value}
        return {check_role(role): _as_paths(paths) for role, paths in by_role.items()}

    @field_validator("sheet", mode="before")
    @classmethod
    def _sheet_name(cls, value: Any) -> Any:
        return str(value) if isinstance(value, int) else value

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, value: str | None) -> str | None:
        try:
            "date".encode(value or "utf-8")
            if re.search("escape|idna|punycode", codecs.lookup(value or "utf-8").name):
                raise LookupError
        except (LookupError, ValueError):
            raise ValueError(f'{value!r} is no known encoding; usual ones are "utf-8" and "cp1252"') from None
        return value

    @model_validator(mode="after")
    def _start_before_end(self) -> "DataSettings":
        if self.start and self.end and self.start > self.end:
            raise ValueError(f"start ({self.start}) is after end ({self.end})")
        return self


def _as_paths(paths: Any) -> Any:
    if isinstance(paths, str | PurePath):
        return [str(paths)]
    if isinstance(paths, list | tuple):
        return [str(path) if isinstance(path, PurePath) else path for path in paths]
    return paths


DEFAULT_SETTINGS = DataSettings()
