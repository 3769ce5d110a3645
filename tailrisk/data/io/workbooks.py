"""Tables in Excel and OpenDocument workbooks."""

import datetime
import io
import re
import zipfile
from typing import IO, Any

import numpy as np
import pyarrow as pa

from tailrisk.data.io.byte_stream import ByteStream
from tailrisk.data.io.cells import decimal_marks
from tailrisk.data.io.grid import Dialect, Grid, data_rows, layout_notes
from tailrisk.data.io.layout import HEAD_ROWS, find_layout, value_columns
from tailrisk.errors import InputError
from tailrisk.spelling import spell

MOST_UNPACKED_BYTES = 1_000_000_000
MOST_CELLS = 500_000_000
_SHEET = re.compile(r"xl/worksheets/[^/]+\.xml")
Cells = list[list[Any]]


def workbook_grid(source: ByteStream, dialect: Dialect) -> Grid:
    from python_calamine import CalamineError, CalamineWorkbook

    with source.failures(CalamineError), source.raw() as stream:
        content: IO[bytes] = stream
        if zipfile.is_zipfile(stream):
            archive = zipfile.ZipFile(stream)
            _check_size(source.name, archive)
            content = _with_errors_as_text(archive) or stream
        content.seek(0)
        sheet, cells = _choose_sheet(source.name, CalamineWorkbook.from_filelike(content), dialect.sheet)
    header = None if dialect.header_line is None else dialect.header_line - 1
    if header is not None and header >= len(cells):
        raise InputError(
            f"Sheet {sheet!r} of {source.name} has {len(cells)} rows. Check {spell('header_line')}."
        )
    layout = find_layout(_head(cells, HEAD_ROWS + (dialect.header_line or 0)), header)
    body = cells[layout.start :]
    marks = decimal_marks(cell for row in body[:HEAD_ROWS] for cell in row if isinstance(cell, str))
    decimal = dialect.decimal or (marks.pop() if len(marks) == 1 else None)
    columns = [_column([row[index] for row in body], decimal) for index in range(len(layout.names))]
    lines = np.arange(layout.start, len(cells)) + 1
    columns, lines, doubts = data_rows(columns, lines, last=True, word="row")
    return Grid(
        names=layout.names,
        column=columns.__getitem__,
        size=len(lines),
        lines=lines,
        row_word="row",
        decimal=decimal,
        units=layout.units,
        above=layout.above,
        notes=(f"The table is on sheet {sheet!r}.", *layout_notes(layout.headed)),
        doubts=tuple(doubts),
    )


def _check_size(name: str, archive: zipfile.ZipFile) -> None:
    """Refuse a workbook that would fill the memory. A sheet is held as a full rectangle of cells."""
    unpacked = sum(member.file_size for member in archive.infolist())
    if unpacked > MOST_UNPACKED_BYTES:
        raise InputError(
            f"{name} unpacks to {unpacked / 1e6:,.0f} MB; the limit is {MOST_UNPACKED_BYTES / 1e6:,.0f} MB. "
            "Save the sheet as CSV or Parquet."
        )
    for member in archive.namelist():
        if _SHEET.fullmatch(member):
            content = archive.read(member)
            letters = max(map(len, set(re.findall(rb'<c r="([A-Z]{2,})\d+"[^>/]*>', content))), default=1)
            last = re.search(rb'r="[A-Z]+(\d+)"', content[content.rfind(b"<c ", 0, content.rfind(b"</c>")) :])
            if last and letters > 1 and int(last[1]) * 26**letters > MOST_CELLS:
                raise InputError(
                    f"A sheet of {name} has cells far to the right and down to row {int(last[1]):,}. "
                    "Delete the stray cells, or save the sheet as CSV."
                )


def _with_errors_as_text(archive: zipfile.ZipFile) -> IO[bytes] | None:
    """A copy in which cells such as #DIV/0!, which would be read as blank, are text. None if it has none."""
    sheets = [member for member in archive.namelist() if _SHEET.fullmatch(member)]
    if not any(b' t="e"' in archive.read(member) for member in sheets):
        return None
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as copy:
        for member in dict.fromkeys(archive.namelist()):
            content = archive.read(member)
            copy.writestr(member, content.replace(b' t="e"', b' t="str"') if member in sheets else content)
    return buffer


def _choose_sheet(name: str, book: Any, wanted: str | int | None) -> tuple[str, Cells]:
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    def cells(sheet: str) -> Cells:
        return book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)

    names = book.sheet_names
    if wanted is not None:
        numbered = {str(number): sheet for number, sheet in enumerate(names, 1)}
        known = numbered | {sheet.strip().casefold(): sheet for sheet in names}
        sheet = known.get(str(wanted).strip().casefold())
        if sheet is None:
            raise InputError(f"{name} has no sheet {wanted!r}. Its sheets are {', '.join(map(repr, names))}.")
        return sheet, cells(sheet)
    shown = {
        each.name: cells(each.name)
        for each in book.sheets_metadata
        if each.visible == SheetVisibleEnum.Visible and each.typ == SheetTypeEnum.WorkSheet
    }
    used = [sheet for sheet, rows in shown.items() if rows]
    tables = [sheet for sheet in used if value_columns(_head(shown[sheet], HEAD_ROWS))] or used
    if not tables:
        raise InputError(f"{name} is empty. Check that it is the right file.")
    if len(tables) > 1:
        raise InputError(
            f"{name} has data on sheets {', '.join(map(repr, tables))}. Choose one with {spell('sheet')}."
        )
    return tables[0], shown[tables[0]]


def _head(cells: Cells, rows: int) -> list[list[str]]:
    return [[_text(cell, ".") for cell in row] for row in cells[:rows]]


def _column(cells: list[Any], decimal: str | None) -> pa.ChunkedArray:
    if all(type(cell) in (int, float) or cell == "" for cell in cells):
        return pa.chunked_array([[None if cell == "" else float(cell) for cell in cells]], pa.float64())
    return pa.chunked_array([[_text(cell, decimal or ".") for cell in cells]], pa.string())


def _text(cell: Any, decimal: str) -> str:
    if isinstance(cell, float):
        text = repr(cell).removesuffix(".0")
        # A fourth decimal shows that 1.234 has no thousands separator.
        return (text + "0" if re.fullmatch(r"-?[1-9]\d*\.\d{3}", text) else text).replace(".", decimal)
    if isinstance(cell, datetime.timedelta):
        return str(cell - datetime.timedelta(days=cell.days))
    return cell.isoformat() if isinstance(cell, datetime.date | datetime.time) else str(cell)
