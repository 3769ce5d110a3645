"""Cells such as #DIV/0!, which python-calamine reads as blank. A copy of the workbook makes them visible.

In XML they become text. A binary record cannot grow, so there they become booleans, and their places are noted.
The layouts are those of Microsoft's [MS-XLS] (BoolErr, Formula) and [MS-XLSB] (BrtCellError, BrtFmlaError).
"""

import io
import re
import struct
import zipfile
from collections.abc import Iterator
from typing import IO

Places = dict[tuple[int, int], str]
"""The error in each row and column, counted from 0."""

XLSX_SHEET = re.compile(r"xl/worksheets/[^/]+\.xml")
XLSB_SHEET = re.compile(r"xl/worksheets/[^/]+\.bin")
ODS_SHEETS = "content.xml"
XLSB_ROW = 0
_CODES = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
_CODE = b"[" + re.escape(bytes(_CODES)) + b"]"
_XLS_CONSTANT = re.compile(rb"\x05\x02\x08\x00(...\x00)..(" + _CODE + rb")(\x01)", re.S)
_XLS_FORMULA = re.compile(rb"\x06\x00.[\x00-\x20](...\x00)..(\x02).(" + _CODE + rb")...\xff\xff", re.S)
_XLSB_BOOLEANS = {3: 4, 11: 10}
_ODS_ERROR = rb"<text:p>(#[A-Z/0]+[!?]|#N/A|Err:\d+)</text:p>"
_ODS_CELL = re.compile(rb"<table:table-cell\b([^>]*)(?<!/)>\s*" + _ODS_ERROR)


def with_errors_shown(stream: IO[bytes]) -> tuple[IO[bytes], Places]:
    """The workbook, or a copy that shows its errors; and those that the copy holds as booleans."""
    places: Places = {}
    if not zipfile.is_zipfile(stream):
        stream.seek(0)
        return io.BytesIO(_xls(stream.read(), places)), places
    archive, changed = zipfile.ZipFile(stream), {}
    for member in archive.namelist():
        if XLSX_SHEET.fullmatch(member):
            content, count = re.subn(rb""" t=["']e["']""", b' t="str"', archive.read(member))
        elif member == ODS_SHEETS:
            content, count = _ODS_CELL.subn(_ods_text, archive.read(member))
        elif XLSB_SHEET.fullmatch(member):
            content, count = _xlsb(archive.read(member), places), len(places)
        else:
            continue
        if count:
            changed[member] = content
    if not changed:
        return stream, places
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as copy:
        for member in dict.fromkeys(archive.namelist()):
            copy.writestr(member, changed.get(member) or archive.read(member))
    return buffer, places


def _ods_text(cell: re.Match[bytes]) -> bytes:
    kept = re.sub(rb' (office|calcext):[a-z-]*value[a-z-]*="[^"]*"', b"", cell[1])
    return b'<table:table-cell office:value-type="string"%b><text:p>%b</text:p>' % (kept, cell[2])


def _xls(content: bytes, places: Places) -> bytearray:
    copy = bytearray(content)
    for pattern, code, kind, boolean in ((_XLS_CONSTANT, 2, 3, 0), (_XLS_FORMULA, 3, 2, 1)):
        for record in pattern.finditer(content):
            places[struct.unpack("<HH", record[1])] = _CODES[record[code][0]]
            copy[record.start(kind)] = boolean
    return copy


def _xlsb(content: bytes, places: Places) -> bytes:
    copy, row = bytearray(content), 0
    for kind, start, body in xlsb_records(content):
        if kind == XLSB_ROW:
            row = int.from_bytes(body[:4], "little")
        elif kind in _XLSB_BOOLEANS and len(body) > 8:
            places[row, int.from_bytes(body[:4], "little")] = _CODES.get(body[8], "#ERROR!")
            copy[start] = _XLSB_BOOLEANS[kind]
    return bytes(copy)


def xlsb_records(content: bytes) -> Iterator[tuple[int, int, bytes]]:
    """The type, the position and the body of each record. Types and lengths have seven bits a byte."""
    position = 0
    while position < len(content):
        start, numbers = position, [0, 0]
        for which in (0, 1):
            for place, byte in enumerate(content[position : position + 4]):
                numbers[which] |= (byte & 0x7F) << 7 * place
                position += 1
                if byte < 0x80:
                    break
        yield numbers[0], start, content[position : position + numbers[1]]
        position += numbers[1]
