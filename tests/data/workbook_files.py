"""The smallest .ods, .xls and .xlsb files: a column headed x. A cell is a number, or the code of an error."""

import io
import struct
import zipfile

DIVISION, NOT_AVAILABLE = "#DIV/0!", "#N/A"
CODES = {DIVISION: 7, NOT_AVAILABLE: 42}


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def ods(cells, *, formulas, more=""):
    """Programs store an error as empty text, or as the number 0."""
    error = 'table:formula="of:=1/0" office:value-type="float" office:value="0"'
    error = error if formulas else 'office:value-type="string" office:string-value=""'
    kinds = ['office:value-type="string"']
    kinds += [
        error if each in CODES else f'office:value-type="float" office:value="{each}"' for each in cells
    ]
    rows = "".join(
        f"<table:table-row><table:table-cell {kind}><text:p>{cell}</text:p></table:table-cell></table:table-row>"
        for kind, cell in zip(kinds, ["x", *cells], strict=True)
    )
    content = f'<office:document><table:table table:name="one">{rows}{more}</table:table></office:document>'
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "META-INF/manifest.xml": "<manifest/>", "content.xml": content})


def xls(cells, *, formulas):
    def record(kind, body=b""):
        return struct.pack("<HH", kind, len(body)) + body

    def begin(part):
        return record(0x809, struct.pack("<HH12x", 0x600, part))

    sheet = begin(0x10) + record(0x204, struct.pack("<4HB", 0, 0, 0, 1, 0) + b"x")
    for row, cell in enumerate(cells, 1):
        place = struct.pack("<3H", row, 0, 0)
        if cell not in CODES:
            sheet += record(0x203, place + struct.pack("<d", cell))
        elif formulas:
            sheet += record(
                6, place + struct.pack("<BxB3xH6xHBB", 2, CODES[cell], 0xFFFF, 2, 0x1C, CODES[cell])
            )
        else:
            sheet += record(0x205, place + bytes([CODES[cell], 1]))
    book = begin(5) + record(0x85, struct.pack("<IHBB", 39, 0, 3, 0) + b"one") + record(10)
    return _compound((book + sheet + record(10)).ljust(4096, b"\0"))


def _compound(stream):
    """Sector 0 is the allocation table, 1 the directory, and the next eight the stream."""
    end, free = -2, -1
    header = bytes.fromhex("d0cf11e0a1b11ae1") + struct.pack(
        "<16x5H6x9i", 62, 3, 0xFFFE, 9, 6, 0, 1, 1, 0, 4096, end, 0, end, 0
    )
    header += struct.pack("<109i", 0, *[free] * 108)
    table = struct.pack("<128i", -3, end, *range(3, 10), end, *[free] * 118)

    def entry(name, kind, child, start, size):
        text = name.encode("utf-16-le")
        return struct.pack("<64sHBB3i36xiQ", text, len(text) + 2, kind, 1, free, free, child, start, size)

    directory = entry("Root Entry", 5, 1, end, 0) + entry("Workbook", 2, free, 2, len(stream))
    return header + table + directory.ljust(512, b"\0") + stream


def xlsb(cells, *, formulas):
    def record(kind, body=b""):
        return bytes([kind] if kind < 128 else [kind & 127 | 128, kind >> 7]) + bytes([len(body)]) + body

    def text(words):
        return struct.pack("<I", len(words)) + words.encode("utf-16-le")

    sheet = record(129) + record(148, struct.pack("<4I", 0, len(cells), 0, 0)) + record(145)
    for row, cell in enumerate(["x", *cells]):
        sheet += record(0, struct.pack("<I13x", row))
        if cell not in CODES:
            sheet += record(5, struct.pack("<8xd", cell)) if row else record(6, bytes(8) + text(cell))
        elif formulas:
            sheet += record(11, struct.pack("<8xBHIBBI", CODES[cell], 0, 2, 0x1C, CODES[cell], 0))
        else:
            sheet += record(3, struct.pack("<8xB", CODES[cell]))
    book = (
        record(131)
        + record(143)
        + record(156, bytes(8) + text("rId1") + text("one"))
        + record(144)
        + record(132)
    )
    link = '<Relationship Id="rId1" Type="http://schemas.openxmlformats.org/officeDocument/2006/'
    link += 'relationships/{}" Target="{}"/>'
    links = f"<Relationships>{link}</Relationships>"
    return zipped(
        {
            "_rels/.rels": links.format("officeDocument", "xl/workbook.bin"),
            "xl/workbook.bin": book,
            "xl/_rels/workbook.bin.rels": links.format("worksheet", "worksheets/sheet1.bin"),
            "xl/worksheets/sheet1.bin": sheet + record(146) + record(130),
        }
    )
