"""Cells that Excel shows as 3.56% and stores as 0.0356, which is what becomes of a typed percent sign."""

import decimal
import re

_FORMAT = re.compile(rb"<(?:\w+:)?numFmt\b([^<>]{0,1000})>")
_CELL_STYLES = re.compile(rb"<(?:\w+:)?cellXfs\b(.*)</(?:\w+:)?cellXfs>", re.DOTALL)
_STYLE = re.compile(rb"<(?:\w+:)?xf\b([^<>]{0,1000})>")
_FORMAT_ID = re.compile(rb'\bnumFmtId="(\d+)"')
_FORMAT_CODE = re.compile(rb'\bformatCode="([^"]*)"')
# A percent sign in quotes, or after a backslash, is only printed.
_LITERAL = re.compile(rb"&quot;.*?&quot;|[\\_*].")
_BUILT_IN = {b"9", b"10"}
_NUMBER_CELL = re.compile(
    rb'<c (?P<place>r="\w+" )?(?:t="n" )?s="(?P<style>\d+)"(?: t="n")?>'
    rb"(?:<f\b[^<>]{0,200}(?:/>|>[^<>]{0,8192}</f>))?<v>(?P<value>-?\d{1,20}(?:\.\d{1,30})?(?:[eE][-+]?\d{1,3})?)</v>"
)


def percent_styles(styles_xml: bytes) -> set[bytes]:
    """The numbers of the cell styles that multiply by a hundred."""
    formats = set(_BUILT_IN)
    for attributes in _FORMAT.findall(styles_xml):
        number, code = _FORMAT_ID.search(attributes), _FORMAT_CODE.search(attributes)
        if number and code and b"%" in _LITERAL.sub(b"", code[1]):
            formats.add(number[1])
    start = styles_xml.find(b"cellXfs")
    block = _CELL_STYLES.match(styles_xml, styles_xml.rfind(b"<", 0, start)) if start > 0 else None
    numbers = [_FORMAT_ID.search(attributes) for attributes in _STYLE.findall(block[1] if block else b"")]
    return {b"%d" % style for style, number in enumerate(numbers) if number and number[1] in formats}


def with_percent_signs(sheet_xml: bytes, styles: set[bytes]) -> bytes:
    """The sheet with the numbers of those styles as text, since its parser does not report formats."""

    def as_text(cell: re.Match[bytes]) -> bytes:
        if cell["style"] not in styles:
            return cell[0]
        # Whole digits and an exponent read the same under either decimal mark.
        negative, digits, exponent = decimal.Decimal(cell["value"].decode()).as_tuple()
        text = f"{'-' * negative}{''.join(map(str, digits))}e{int(exponent) + 2}%"
        return b'<c %bt="str"><v>%b</v>' % (cell["place"] or b"", text.encode())

    return _NUMBER_CELL.sub(as_text, sheet_xml) if styles else sheet_xml
