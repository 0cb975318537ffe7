"""The one error that users are meant to see, and help with wording it."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Bad input. The message names the file, the place and the cause, and needs no traceback."""

    def __str__(self) -> str:
        """Users' text is part of many messages, and must not steer the terminal."""
        return "\n".join(map(printable, super().__str__().split("\n")))


def printable(text: object) -> str:
    """`text` with control characters spelled out."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in str(text))


def nearest(word: str, known: Iterable[str]) -> str | None:
    """The known word that `word` most resembles."""
    matches = difflib.get_close_matches(word, list(known), n=1, cutoff=0.0)
    return matches[0] if matches else None
