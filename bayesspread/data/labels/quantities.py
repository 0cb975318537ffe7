"""Columns of amounts, counts, prices and durations, which providers put beside the rates."""

import unicodedata

from babel.numbers import is_currency

from bayesspread.data import vocabulary
from bayesspread.data.countries import plain_words
from bayesspread.data.labels.clues import spaced_words, unit_in
from bayesspread.data.labels.descriptions import Description, Title


def has_other_unit(own: Description) -> bool:
    """Whether a row of units gives money, a count or a length of time."""
    return any(_is_other_unit(text) for text in own.unit_texts if not unit_in(text))


def _is_other_unit(text: str) -> bool:
    words = plain_words(text)
    is_money = is_currency(text) or any(unicodedata.category(sign) == "Sc" for sign in text)
    return is_money or bool(vocabulary.QUANTITY.search(words) or vocabulary.OTHER_UNIT.search(words))


def is_other_quantity(own: Description, title: Title) -> bool:
    """A label that also speaks of a rate, as "yield weighted by amount" does, is that of a rate."""
    if has_other_unit(own):
        return True
    for words in (spaced_words(label.text) for label in own.labels):
        if vocabulary.QUANTITY.search(words) and not vocabulary.QUOTED_AS_RATE.search(words):
            return True
    if own.unit or own.ticker or vocabulary.QUOTED_AS_RATE.search(own.words):
        return False
    if vocabulary.ISSUED_OR_TRADED.search(own.words) and not title.says(vocabulary.QUOTED_AS_RATE):
        return True
    found = title.says(vocabulary.QUANTITY, unless=vocabulary.QUOTED_AS_RATE)
    return found is not None and found.origin != "file's name" and not title.unit
