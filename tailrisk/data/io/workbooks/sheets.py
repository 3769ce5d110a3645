"""Tables in Excel and OpenDocument workbooks."""

import datetime
import re
import zipfile
from typing import Any

import numpy as np
import pyarrow as pa

from tailrisk.data.io.byte_stream import ByteStream
from tailrisk.data.io.cells import decimal_marks
from tailrisk.data.io.grid import Dialect, Grid, data_rows, layout_notes
from tailrisk.data.io.layout import HEAD_ROWS, find_layout, value_columns
from tailrisk.data.io.workbooks.error_cells import with_errors_shown
from tailrisk.data.io.workbooks.extent import check_extent
from tailrisk.errors import InputError
from tailrisk.spelling import spell

Cells = list[list[Any]]


def workbook_grid(source: ByteStream, dialect: Dialect) -> Grid:
    from python_calamine import CalamineError, CalamineWorkbook

    with source.failures(CalamineError), source.raw() as stream:
        if zipfile.is_zipfile(stream):
            check_extent(source.name, zipfile.ZipFile(stream))
        content, errors = with_errors_shown(stream)
        content.seek(0)
        sheet, cells = _choose_sheet(source.name, CalamineWorkbook.from_filelike(content), dialect.sheet)
    for (row, column), error in errors.items():
        if row < len(cells) and column < len(cells[row]) and isinstance(cells[row][column], bool):
            cells[row][column] = error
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
    columns, lines, findings = data_rows(source.name, columns, lines, last=True, word="row")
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
        findings=tuple(findings),
    )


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
