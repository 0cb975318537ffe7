"""How much a few words look like a language, by the sequences of letters in Babel's words of it."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from functools import cache
from itertools import pairwise

from babel import Locale
from babel.units import format_unit

_TOKEN = re.compile(r"(?P<letters>(?:[^\W\d_²³¹ºª¼½¾]|[\u0e31-\u0e4e])+)|[^\0-\x7f]")
_USUAL_SIGNS = frozenset("€£¥°§©®±×·²ºª–—−‘’“”„«»…•‰\u00a0\u3000、。・（）％：，／０１２３４５６７８９")
_CLOSING_SIGNS = frozenset("…‰®²")
# The characters in everyday use are those that a national standard puts first, up to this leading byte.
_EVERYDAY = {
    "zh": ("gb2312", 0xD7),
    "zh_Hant": ("big5", 0xC6),
    "ja": ("euc_jp", 0xCF),
    "ko": ("euc_kr", 0xC8),
}
# Code pages have a cedilla where Romanian has a comma.
_AS_IN_CODE_PAGES = str.maketrans("șț", "şţ")
# Short words with accents, which are everywhere in prose and in none of Babel's names.
_SMALL_WORDS = {
    "de": "für über gültig jährlich",
    "es": "más según día último",
    "fr": "à où été dès après",
    "it": "è è può già più ciò però perché così sarà",
    "pt": "é à às não até são",
    "sv": "på är för från",
    "da": "på før også",
}
_LOG_USUAL_SIGN, _LOG_ODD_SIGN, _LOG_INNER_CAPITAL, _LOG_FOREIGN_WORD = -7.0, -16.0, -6.0, -4.0


class _Letters:
    """The chance of a letter after the two before it, backed off to shorter sequences."""

    def __init__(self, language: str) -> None:
        self._language = language
        text = " ".join(_words_of(language)).lower().translate(_AS_IN_CODE_PAGES)
        text = "  " + re.sub(r"[\0-@\[-`{-\x7f\s]+", "  ", text)
        self._counts = Counter(text) + Counter(text[at : at + n] for n in (2, 3) for at in range(len(text)))
        self._total = len(text)

    def log_chance(self, word: str) -> float:
        padded, total = f"  {word.lower()} ", 0.0
        for at in range(2, len(padded)):
            chance = 0.8 * self._counts[padded[at]] / self._total + self._unseen(padded[at])
            for before in (padded[at - 1], padded[at - 2 : at]):
                chance = (self._counts[before + padded[at]] + 10 * chance) / (self._counts[before] + 10)
            total += math.log(chance)
        return total

    def _unseen(self, letter: str) -> float:
        if letter.isascii():
            return 1e-3
        if self._language in _EVERYDAY:
            encoding, last = _EVERYDAY[self._language]
            return 1e-4 if 0xA1 <= letter.encode(encoding, "replace")[0] <= last else 1e-7
        return 1e-7


def _words_of(language: str) -> list[str]:
    """Names of places, currencies and units, with more weight on the words for time that headings have."""
    locale = Locale.parse(language)
    terms = [
        format_unit(count, f"duration-{unit}", locale=locale)
        for unit in ("year", "month", "day")
        for count in (1, 2, 10)
    ]
    units = [names.get("long", "") for names in locale.unit_display_names.values()]
    months = locale.months["format"]["wide"].values()
    frequent = [*terms, _SMALL_WORDS.get(language, "")] * 10
    return [*locale.territories.values(), *locale.currencies.values(), *units, *months, *frequent]


_letters_of = cache(_Letters)


def log_likelihood(texts: Sequence[str], languages: Sequence[str]) -> float:
    """Of the texts in the best of `languages`, where any word may be borrowed from another of them."""
    words, total = [], 0.0
    for token in _TOKEN.finditer(" ".join(texts)):
        if word := token["letters"]:
            words.append([_letters_of(language).log_chance(word) for language in languages])
            capitals = (a.islower() and b.isupper() and not (a + b).isascii() for a, b in pairwise(word))
            total += _LOG_INNER_CAPITAL * sum(capitals)
        else:
            opens_word = token.string[token.end() : token.end() + 1].isalpha()
            is_usual = token[0] in _USUAL_SIGNS and not (opens_word and token[0] in _CLOSING_SIGNS)
            total += _LOG_USUAL_SIGN if is_usual else _LOG_ODD_SIGN
    return total + max(
        sum(max(chances[own], max(chances) + _LOG_FOREIGN_WORD) for chances in words)
        for own in range(len(languages))
    )
