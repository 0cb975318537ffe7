"""Labels in any script show in figures, or the reader is told once what to install."""

import numpy as np
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager
from matplotlib.image import imread

from bayesspread.families.frame.presentation import Drawing, Presentation, Section
from bayesspread.report import fonts
from bayesspread.report.page import write_page

# A letter of Tangut, which ordinary computers have no font for.
RARE = "\U00017000"


def page_with(folder, *labels):
    drawings = [
        Drawing(f"bars_{number}", "Bars.", lambda figure, label=label: figure.subplots().bar([label], [1]), 1)
        for number, label in enumerate(labels)
    ]
    write_page(folder / "report.html", Presentation("Fonts", "", [Section("Bars", "", drawings)]))
    return (folder / "report.html").read_text(encoding="utf-8")


@pytest.fixture
def install(monkeypatch):
    """Make these files the only fonts of the computer, beside the figures' own."""

    def install(*paths):
        manager = font_manager.fontManager
        monkeypatch.setattr(manager, "ttflist", [font for font in manager.ttflist if "DejaVu" in font.name])
        monkeypatch.setattr(font_manager, "findSystemFonts", lambda: list(map(str, paths)))
        fonts._other_families.cache_clear()

    yield install
    fonts._other_families.cache_clear()


def font_of_one_block(path):
    """A font whose only character is a black block, four times as wide as high."""
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    for corner in ((0, 1000), (4000, 1000), (4000, 0)):
        pen.lineTo(corner)
    pen.closePath()
    builder = FontBuilder(1000)
    builder.setupGlyphOrder([".notdef", "block"])
    builder.setupCharacterMap({ord(RARE): "block"})
    builder.setupGlyf({".notdef": TTGlyphPen(None).glyph(), "block": pen.glyph()})
    builder.setupHorizontalMetrics({".notdef": (500, 0), "block": (4000, 0)})
    builder.setupHorizontalHeader(ascent=1000)
    builder.setupNameTable({"familyName": "Block", "styleName": "Regular", "psName": "Block"})
    builder.setupOS2()
    builder.setupPost()
    builder.save(path)
    return path


def test_a_font_that_was_just_installed_is_used_in_both_formats(tmp_path, install, caplog):
    install(font_of_one_block(tmp_path / "block.ttf"))
    assert "No font" not in page_with(tmp_path, RARE) + caplog.text
    is_ink = imread(tmp_path / "figures" / "bars_0.png")[..., :3].max(axis=2) < 0.2
    assert np.count_nonzero(is_ink.sum(axis=1) > 80) >= 20
    assert b"+Block" in (tmp_path / "figures" / "bars_0.pdf").read_bytes()


def test_characters_that_no_font_has_are_told_of_once(tmp_path, install, caplog):
    install()
    page = page_with(tmp_path, "Ελλάδα", "中国", "国")
    assert page.count("characters 中, 国, so figures show boxes") == 2  # a caption and the picture's alt
    assert ["fonts-noto-cjk" in message for message in caplog.messages] == [True]


def test_chinese_shows_in_a_font_of_this_computer(tmp_path):
    if "No font" in page_with(tmp_path, "中", "国"):
        pytest.skip("no Chinese font is installed")
    first, second = (imread(tmp_path / "figures" / f"bars_{number}.png") for number in (0, 1))
    assert not np.array_equal(first, second), "two characters look the same, as boxes do"
