"""Sizes far above real use, past which input is refused before it can exhaust time or memory."""

from bayesspread.errors import InputError

MAX_FILE_BYTES = 100_000_000
MAX_UNPACKED_BYTES = 250_000_000
MAX_PARSER_MEMORY = 1_500_000_000
MAX_PARSER_SECONDS = 120
MAX_CELLS = 10_000_000
MAX_DATES = 100_000
MAX_SERIES = 2_000
MAX_COLUMNS = 10_000
MAX_SHEETS = 200
MAX_HEADER_ROWS = 200
FIRST_YEAR, LAST_YEAR = 1700, 2200


def over_limit(source: str, limit: int, things: str) -> InputError:
    return InputError(
        f"{source}: more than the limit of {limit:,} {things}. Keep only the dates and series you need."
    )


def check_limit(source: str, count: int, limit: int, things: str) -> None:
    if count > limit:
        raise over_limit(source, limit, things)
