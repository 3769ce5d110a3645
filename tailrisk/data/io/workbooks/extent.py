"""Workbooks that would fill the memory. A sheet is held as a full rectangle, however few its cells."""

import re
import zipfile
from collections.abc import Iterator
from functools import cache

import numpy as np

from tailrisk.data.io.workbooks.error_cells import ODS_SHEETS, XLSB_ROW, XLSB_SHEET, XLSX_SHEET, xlsb_records
from tailrisk.errors import InputError

MOST_UNPACKED_BYTES = 1_000_000_000
MOST_EMPTY_CELLS = 20_000_000
Cells = list[tuple[int, int]]
"""The row and the column, counted from 1, of each cell that holds something."""

_XLSX_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})(\d{1,7})"[^>]*(?<!/)>(?!</)')
_ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)(\s[^>]*|/)?>")
_XLSB_VALUES = range(2, 12)


def check_extent(name: str, archive: zipfile.ZipFile) -> None:
    """Refuse a workbook that is too large, or that has a stray cell far from its table."""
    unpacked = sum(member.file_size for member in archive.infolist())
    if unpacked > MOST_UNPACKED_BYTES:
        raise InputError(
            f"{name} unpacks to {unpacked / 1e6:,.0f} MB; the limit is {MOST_UNPACKED_BYTES / 1e6:,.0f} MB. "
            "Save the sheet as CSV or Parquet."
        )
    for cells in filter(None, _sheets(archive)):
        places = np.array(cells)
        if places.max(axis=0).prod() > MOST_EMPTY_CELLS + 10 * len(places):
            row, column = places[(places / np.median(places, axis=0)).prod(axis=1).argmax()].tolist()
            raise InputError(
                f"A sheet of {name} has a cell at {_letters(column)}{row}, far from the others. Delete the stray "
                "cells (Ctrl+End finds the last), or copy the table to a new workbook."
            )


def _sheets(archive: zipfile.ZipFile) -> Iterator[Cells]:
    for member in archive.namelist():
        if XLSX_SHEET.fullmatch(member):
            yield [(int(cell[2]), _number(cell[1])) for cell in _XLSX_CELL.finditer(archive.read(member))]
        elif XLSB_SHEET.fullmatch(member):
            yield _xlsb_cells(archive.read(member))
        elif member == ODS_SHEETS:
            yield from _ods_sheets(archive.read(member))


def _xlsb_cells(content: bytes) -> Cells:
    cells, row = [], 1
    for kind, _, body in xlsb_records(content):
        if kind == XLSB_ROW:
            row = int.from_bytes(body[:4], "little") + 1
        elif kind in _XLSB_VALUES:
            cells.append((row, int.from_bytes(body[:4], "little") + 1))
    return cells


def _ods_sheets(content: bytes) -> Iterator[Cells]:
    cells: Cells = []
    row = column = 0
    for kind, attributes in (tag.groups(b"") for tag in _ODS_TAG.finditer(content)):
        repeated = re.search(rb'-repeated="(\d{1,8})"', attributes)
        step = int(repeated[1]) if repeated else 1
        if kind == b"table":
            yield cells
            cells, row = [], 0
        elif kind == b"table-row":
            row, column = row + step, 0
        else:
            column += step
            if b"value-type" in attributes:
                cells.append((row, column))
    yield cells


@cache
def _number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters[::-1]))


def _letters(column: int) -> str:
    return _letters((column - 1) // 26) + chr(65 + (column - 1) % 26) if column else ""
