"""From the bytes of a text file to its text."""

import codecs
import re
from collections.abc import Collection
from contextlib import suppress

from bayesspread.data.cells.spelling import log_likelihood
from bayesspread.errors import InputError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = ("en", "de", "fr", "es", "it", "pt", "nl", "sv", "da", "fi", "is")
_CENTRAL = ("cs", "pl", "hu", "sk", "sl", "hr", "ro")
# The languages of each encoding, and the logarithm of the odds against meeting it.
_CODE_PAGES: dict[str, tuple[tuple[str, ...], float]] = {
    "cp1252": (_WESTERN, 0),
    "cp1250": (_CENTRAL, 3),
    "cp1251": (("ru", "uk", "bg"), 3),
    "cp1253": (("el",), 4),
    "cp1254": (("tr",), 4),
    "cp1255": (("he",), 5),
    "cp1256": (("ar",), 5),
    "cp1257": (("lt", "lv", "et"), 5),
    "cp874": (("th",), 5),
    "gb18030": (("zh",), 3),
    "cp932": (("ja",), 3),
    "cp949": (("ko",), 4),
    "cp950": (("zh_Hant",), 4),
    "euc_jp": (("ja",), 6),
    "iso8859-2": (_CENTRAL, 8),
    "koi8-r": (("ru",), 6),
    "cp850": (_WESTERN, 10),
    "mac-roman": (_WESTERN, 10),
}
# In none of these encodings is a space, a comma, a semicolon or a quotation mark part of another character.
_WORD = re.compile(rb"[\x30-\x39\x40-\xff]+")
_MOST_WORDS = 200


def decode(
    source: str, content: bytes, stated: str | None, expected: Collection[str] = ()
) -> tuple[str, str]:
    """The text with plain line ends, and its encoding. `expected` are headings that the user has named."""
    marked = next((name for mark, name in _BYTE_ORDER_MARKS if content.startswith(mark)), None)
    encoding = marked or stated or _guess(content, expected)
    try:
        text = content.decode(encoding)
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        advice = "The file is damaged." if marked else "Set data.encoding to the file's encoding."
        raise InputError(f"{source}, row {line}: the text is not valid {encoding}. {advice}") from None
    if "\0" in text:
        raise InputError(
            f"{source}: the text holds a NUL byte. It is no CSV, Excel, Parquet, Stata or MATLAB file, "
            "or needs data.encoding."
        )
    return re.sub(r"\r+\n?", "\n", text.lstrip("\ufeff").rstrip("\x1a")), encoding


def guessed_encoding(encoding: str, stated: str | None) -> str:
    """The encoding if it may be the wrong one, and else nothing."""
    return "" if stated or encoding.startswith("utf") else encoding


def _guess(content: bytes, expected: Collection[str]) -> str:
    head = content[:4096]
    if head.count(0) > len(head) // 3:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    text = content.decode("utf-8", "replace")
    invalid = text.count("\ufffd") - content.count("\ufffd".encode())
    # A few stray bytes do not make UTF-8 another encoding.
    if 2 * invalid <= len(text) - len(text.encode("ascii", "ignore")) - invalid:
        return "utf-8"
    return _likeliest_code_page(content, [text for text in expected if not text.isascii()])


def _likeliest_code_page(content: bytes, expected: list[str]) -> str:
    """General detectors go astray on a few short headings among digits, so the spelling decides."""
    start = re.search(rb"[\x80-\xff]", content)
    first = content.rfind(b"\n", 0, start.start() if start else 0) + 1
    near = content[first : first + 1_000_000]
    words = [word for word in dict.fromkeys(_WORD.findall(near)) if not word.isascii()][:_MOST_WORDS]
    # The lines of old Macs end in a lone return.
    is_mac = b"\r" in near and b"\n" not in near
    ranks = {}
    for encoding, (languages, odds) in _CODE_PAGES.items():
        with suppress(UnicodeError):
            text = content.decode(encoding)
            fit = log_likelihood([word.decode(encoding, "replace")[:100] for word in words], languages)
            odds = 0 if is_mac and encoding == "mac-roman" else odds
            ranks[encoding] = (sum(heading in text for heading in expected), fit - odds)
    return max(ranks, key=ranks.__getitem__)
