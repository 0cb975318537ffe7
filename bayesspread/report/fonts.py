"""Fonts of this computer for the characters that the figures' own font lacks."""

import contextlib
import unicodedata
from collections.abc import Callable, Collection
from functools import cache

import matplotlib
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text

from bayesspread.data.wording import listing
from bayesspread.report.style import STYLE

_OWN: str = STYLE["font.family"]
# By whether the script is East Asian.
_TO_INSTALL = {
    True: "the font Noto Sans CJK (fonts-noto-cjk on Debian and Ubuntu)",
    False: "the Noto Sans font of their script (fonts-noto-core on Debian and Ubuntu)",
}


@cache
def _characters_of(family: str) -> frozenset[str]:
    path = font_manager.findfont(font_manager.FontProperties(family=[family]), fallback_to_default=False)
    return frozenset(map(chr, font_manager.get_font(path).get_charmap()))


@cache
def _other_families() -> list[str]:
    """Those without serifs first, as the figures' own has none."""
    manager = font_manager.fontManager
    # Matplotlib lists the fonts once, and would not see one that was installed on our advice.
    for path in sorted(set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}):
        with contextlib.suppress(OSError, RuntimeError, ValueError):
            manager.addfont(path)
    upright = {font.name for font in manager.ttflist if font.style == "normal" and font.weight in (400, 500)}
    # A font of last resort has a box for every character.
    usable = [name for name in upright - {_OWN} if "lastresort" not in name.replace(" ", "").lower()]
    return sorted(usable, key=lambda name: ("Sans" not in name, "Mono" in name, name))


def _foreign_characters(figure: Figure) -> set[str]:
    """Those that the figures' own font lacks. Ticks have their labels only once the figure is laid out."""
    written = {character for text in figure.findobj(Text) for character in text.get_text()}
    return set(filter(str.isprintable, written)) - _characters_of(_OWN)


def _fall_back(characters: Collection[str]) -> tuple[list[str], set[str]]:
    """The families that show these characters, and those of them that no font has."""
    lacking, found = set(characters), {}
    for family in _other_families():
        with contextlib.suppress(OSError, RuntimeError, ValueError):
            found[family] = _characters_of(family) & lacking
    families = []
    # The font that has the most comes first, so that a word is not set in several.
    for family in sorted(found, key=lambda family: -len(found[family])):
        if found[family] & lacking:
            families.append(family)
            lacking -= found[family]
    return families, lacking


def with_fonts(draw: Callable[[], Figure]) -> tuple[Figure, set[str]]:
    """The figure in fonts that have its characters, and the characters that none has.

    This changes Matplotlib's settings, so call it and save the figure within one context of style.
    """
    figure = draw()
    foreign = _foreign_characters(figure)
    families, lacking = _fall_back(foreign) if foreign else ([], foreign)
    if families:
        # Only TrueType outlines can be embedded as Type 42, and many East Asian fonts have others.
        matplotlib.rcParams.update({"font.family": [_OWN, *families], "pdf.fonttype": 3})
        figure = draw()
    return figure, lacking


def advice_on(lacking: Collection[str]) -> str:
    is_east_asian = {unicodedata.east_asian_width(character) in "WFH" for character in lacking}
    fonts = " and ".join(_TO_INSTALL[each] for each in sorted(is_east_asian))
    return (
        f"No font on this computer has the characters {listing(sorted(lacking), 8)}, so figures show boxes "
        f"for them. Install {fonts}, and write the report again."
    )
