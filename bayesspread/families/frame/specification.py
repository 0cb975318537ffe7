"""Specifications as TOML: finding, reading, changing and writing them. None is ever executed."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w

from bayesspread.data import validate
from bayesspread.data.cells.encodings import decode
from bayesspread.errors import InputError
from bayesspread.families.frame.assumed import OTHERS, is_by_issuer
from bayesspread.families.frame.priors import Prior
from bayesspread.families.frame.registry import own_families, problem_class
from bayesspread.families.frame.settings import Settings

MAX_BYTES = 1_000_000


def read_toml(path: Path) -> dict[str, Any]:
    """A TOML file as editors save it: in any usual encoding, and with any line ends."""
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    if len(raw) > MAX_BYTES:
        raise InputError(
            f"{path} is over {MAX_BYTES // 10**6} MB, so it is no specification. The data come after it."
        )
    try:
        text = decode(str(path), raw, None)[0]
    except InputError:
        raise InputError(f"{path} is not text in any usual encoding. Save it as UTF-8.") from None
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        hint = " Use straight quotes." if any(quote in text for quote in "“”‘’„") else ""
        raise InputError(f"{path} is not valid TOML: {error}.{hint}") from None


def merged(table: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Tables merge key by key, except that a prior that names its distribution replaces the old one whole.

    Where a table by issuer takes the place of one number or prior, that stays for the other issuers.
    """
    result, family = dict(table), table.get("family")
    takes_issuers = (
        problem_class(family, "").SETTINGS.BY_ISSUER if family in own_families() else ("recovery",)
    )
    for key, value in changes.items():
        old = result.get(key)
        if key in takes_issuers and old is not None and is_by_issuer(value) and not is_by_issuer(old):
            old = {OTHERS: old}
        both_tables = isinstance(old, Mapping) and isinstance(value, Mapping)
        result[key] = merged(old, value) if both_tables and "distribution" not in value else value  # type: ignore[arg-type]
    return result


def published_keys(table: Mapping[str, Any], source: str) -> dict[str, Any]:
    """Those that `as_published` sets, if it is on."""
    try:
        settings = problem_class(table.get("family"), source).SETTINGS
        return settings.published(table) if table.get("as_published") is True else {}
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{source}: `as_published` cannot be used, as {error}.") from None


def overridden(table: Mapping[str, Any], changes: Mapping[str, Any], source: str) -> dict[str, Any]:
    """Where a change turns `as_published` on, the paper overrules the table, and the other changes both."""
    if changes.get("as_published") is True and table.get("as_published") is not True:
        table = merged(table, published_keys(merged(table, changes), source))
    return merged(table, changes)


def settings_of(table: Mapping[str, Any], source: str) -> Settings:
    table = merged(published_keys(table, source), table)
    return validate(problem_class(table.get("family"), source).SETTINGS, table, source)


def _plain(value: Any, *, keep_none: bool = False) -> Any:
    if isinstance(value, Prior):
        return value.as_table()
    if isinstance(value, Mapping):
        kept = {key: each for key, each in value.items() if keep_none or each is not None}
        return {str(key): _plain(each, keep_none=keep_none) for key, each in kept.items()}
    return [_plain(each) for each in value] if isinstance(value, list | tuple) else value


def as_table(settings: Settings) -> dict[str, Any]:
    """Every key, defaults too, so that a stored run does not depend on the defaults of a later version."""
    return _plain(settings.model_dump(warnings=False))


def as_toml(settings: Settings) -> str:
    return tomli_w.dumps(as_table(settings))


def changed(settings: Settings, changes: Mapping[str, Any], source: str) -> Settings:
    """A key that is None stays so, whatever its default."""
    return settings_of(merged(_plain(settings.model_dump(warnings=False), keep_none=True), changes), source)
