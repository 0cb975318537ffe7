"""Running the parser of a binary format within limits of memory and time."""

from pathlib import Path
from typing import Any

from bayesspread.data.limits import MAX_CELLS, MAX_PARSER_MEMORY, MAX_PARSER_SECONDS, over_limit
from bayesspread.data.wording import quoted
from bayesspread.errors import InputError
from bayesspread.parallel import ScriptFailed, run_isolated

_SCRIPT = Path(__file__).with_name("confined_script.py")


def parsed_apart(source: str, form: str, parser: Path, *arguments: object) -> Any:
    """What the function `parse` of the file `parser` returns. `form` names the format for a message."""
    try:
        return run_isolated(_SCRIPT, (str(parser), arguments, MAX_PARSER_MEMORY), MAX_PARSER_SECONDS)
    except TimeoutError:
        raise over_limit(source, MAX_PARSER_SECONDS, "seconds to unpack") from None
    except ScriptFailed as failure:
        complaint = str(failure)
    if "Cell limit" in complaint:
        raise over_limit(source, MAX_CELLS, "cells")
    if "memory allocation" in complaint or "MemoryError" in complaint:
        raise over_limit(source, MAX_PARSER_MEMORY, "bytes of memory to unpack")
    cause = quoted(complaint.rpartition("\n")[2].split(": ", 1)[-1], 120)
    raise InputError(f"{source}: the {form} is damaged or locked by a password ({cause}).")
