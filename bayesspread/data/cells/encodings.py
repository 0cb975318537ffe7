"""From the bytes of a text file to its text."""

import codecs
import re

import charset_normalizer

from bayesspread.errors import InputError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_SCRIPTS = ["cp932", "gb18030", "cp949", "cp1251", "cp1253", "big5", "euc_jp"]


def decode(source: str, content: bytes, stated: str | None) -> tuple[str, str]:
    """The text with plain line ends, and its encoding."""
    marked = next((name for mark, name in _BYTE_ORDER_MARKS if content.startswith(mark)), None)
    encoding = marked or stated or _guess(content)
    try:
        text = content.decode(encoding)
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        advice = "The file is damaged." if marked else "Set data.encoding to the file's encoding."
        raise InputError(f"{source}, row {line}: the text is not valid {encoding}. {advice}") from None
    if "\0" in text:
        raise InputError(
            f"{source}: the text holds a NUL byte. It is no CSV, Excel or Parquet file, "
            "or needs data.encoding."
        )
    return re.sub(r"\r+\n?", "\n", text.lstrip("\ufeff").rstrip("\x1a")), encoding


def _guess(content: bytes) -> str:
    head = content[:4096]
    if head.count(0) > len(head) // 3:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    text = content.decode("utf-8", "replace")
    invalid = text.count("\ufffd") - content.count("\ufffd".encode())
    # A few stray bytes do not make UTF-8 another encoding.
    if 2 * invalid <= len(text) - len(text.encode("ascii", "ignore")) - invalid:
        return "utf-8"
    # Detectors go astray on a few accents among digits; other scripts show as runs of high bytes.
    if re.search(rb"[\x80-\xff]{4}", content):
        words = b" ".join(re.findall(rb"[\x80-\xff][\x40-\xff]+", content[:100_000])[:200])
        if guess := charset_normalizer.from_bytes(words, cp_isolation=_OTHER_SCRIPTS).best():
            return guess.encoding
    # The accented letters of old Macs, whose lines end in a lone return, are punctuation on Windows.
    is_mac = b"\r" in head and b"\n" not in head and re.search(rb"[\x80-\x9f]", content)
    return "mac-roman" if is_mac or re.search(rb"[\x81\x8d\x8f\x90\x9d]", content) else "cp1252"
