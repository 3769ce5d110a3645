"""The one reader of tables: CSV, TSV, text, Excel, Parquet and JSON, as people really save them."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from copy import copy
from dataclasses import replace
from pathlib import PurePath
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import ArrayLike, NDArray

from tailrisk import checks
from tailrisk.arrays import BoolArray, FloatArray, IntArray
from tailrisk.data.io import cells, times
from tailrisk.data.io.byte_stream import MOST_TEXT_BYTES, ByteStream, utf8_blocks
from tailrisk.data.io.delimited import delimited_grids
from tailrisk.data.io.grid import Dialect, Grid, is_text
from tailrisk.data.io.headers import header_unit, key, without_unit, words
from tailrisk.data.io.records.json_tables import is_json, json_grids
from tailrisk.data.io.records.parquet import parquet_grids
from tailrisk.data.io.times import TimeArray
from tailrisk.data.io.workbooks.sheets import workbook_grid
from tailrisk.data.sample import Origin
from tailrisk.data.units import convert, dimension_of
from tailrisk.errors import InputError, NotEnoughData
from tailrisk.files import PathLike
from tailrisk.findings.base import Finding, warn_again
from tailrisk.spelling import spell

if TYPE_CHECKING:
    from pandas import DataFrame

TableLike: TypeAlias = "PathLike | DataFrame | ArrayLike"
# Columns in which a table says how it was made.
GATE, RULE, SIMULATED = "gate_nm", "extract_rule", "simulated"
BATCH_ROWS = 250_000
BATCH_BYTES = 16_000_000
_DATE_NAMES = ("date", "flight date", "date of flight", "dof", "entry date", "datum", "日付")
_SAYS_SIMULATED = re.compile(r"(?i)(?<!not )(?<![a-z])simulated")


class Table:
    """Named columns, read as numbers, text or times on request.

    Names match in any case, spacing and punctuation. An error names the file, the line and the value.
    """

    def __init__(self, grid: Grid, dialect: Dialect, source: ByteStream, sha256: str) -> None:
        self._grid, self._dialect = grid, dialect
        self._loaded: dict[str, pa.ChunkedArray] = {}
        self.names, self.metadata = grid.names, grid.metadata
        self.name = source.name
        """The file, as messages call it."""
        self.progress = grid.progress
        """The share of the file that has been read, up to the end of this table."""
        self.origin = self._origin(source, sha256)

    def __len__(self) -> int:
        return self._grid.size

    def __repr__(self) -> str:
        return f"Table({self.name!r}, {len(self):,} rows, columns {self.listing()})"

    def with_columns(
        self, columns: Mapping[str, Any], note: str, findings: Iterable[Finding] = ()
    ) -> "Table":
        """This table with more columns, which were worked out from its own as the note says."""
        table = copy(self)
        table._loaded = self._loaded | {
            name: pa.chunked_array([pa.array(each)]) for name, each in columns.items()
        }
        table.names = (*self.names, *columns)
        table.origin = replace(
            self.origin, notes=(*self.origin.notes, note), doubts=(*self.origin.doubts, *findings)
        )
        return table

    def listing(self, names: Iterable[str] | None = None) -> str:
        shown = [repr(name[:60]) for name in (self.names if names is None else names)]
        return ", ".join(shown[:40]) + (f" and {len(shown) - 40:,} more" if len(shown) > 40 else "")

    def find(self, *aliases: str) -> str | None:
        """The column that the earliest alias names; failing that, one that adds only a unit to an alias."""
        for simplify in (str, key, without_unit):
            known = {simplify(name): name for name in reversed(self.names)}
            for alias in aliases:
                wanted = alias if simplify is str else key(alias)
                if wanted and wanted in known and (simplify is not str or alias == aliases[0]):
                    return known[wanted]
        return None

    def require(self, name: str) -> str:
        """The column with this name, or this number counted from 1."""
        name = str(name)
        found = self.find(name)
        if found is None and name.isdecimal() and 1 <= int(name) <= len(self.names):
            return self.names[int(name) - 1]
        if found is None:
            hint = checks.suggestion(name, self.names)
            raise InputError(f"{self.name} has no column {name!r}.{hint} Its columns are {self.listing()}.")
        simplify = str if found == name else key if key(found) == key(name) else without_unit
        twins = [each for each in self.names if simplify(each.split(" [column ")[0]) == simplify(found)]
        if len(twins) > 1:
            raise InputError(
                f"{self.name} has {len(twins)} columns called {name!r}: {self.listing(twins)}. "
                "Give the full name or the number of one."
            )
        return found

    def unit(self, name: str) -> str | None:
        """The unit in the column's name, in a row of units below it, or typed after its first number."""
        name = self._resolve(name)
        unit = header_unit(name) or self._grid.units.get(name)
        return unit or next(map(cells.cell_unit, self.some_cells(name)), None)

    def is_numeric(self, name: str) -> bool:
        """Whether the column is meant to hold numbers: half or more of its filled cells do."""
        column = self._column(name)
        if not is_text(column):
            return _holds_numbers(column) and column.null_count < len(column)
        sample = self.some_cells(name)
        return bool(sample) and 2 * sum(map(cells.is_number, sample)) >= len(sample)

    def numbers(self, name: str, *, counts: bool = False) -> FloatArray:
        """The column as floats, with NaN for blanks. Text and infinities are refused.

        In `counts`, a dot or a comma before three digits separates thousands.
        """
        column = self._column(name)
        with self._naming_cells(name):
            if _holds_numbers(column):
                values = np.asarray(pc.cast(column, pa.float64(), safe=False))
            else:
                texts = self._strings(name)
                values = self._parsed(name, cells.without_thousands_marks(texts) if counts else texts)
            cells.refuse(np.isinf(values), "is infinite. Correct it, or leave it blank")
        return values

    def numbers_among(self, name: str, texts: list[str], rows: IntArray) -> FloatArray:
        """Numbers that were cut out of these rows of a column, read with the table's decimal mark."""
        with self._naming_cells(name):
            try:
                return self._parsed(name, pa.chunked_array([texts], pa.string()))
            except cells.BadCell as bad:
                raise cells.BadCell(rows[bad.row], bad.complaint) from None

    def _parsed(self, name: str, texts: pa.ChunkedArray) -> FloatArray:
        unit, decimal = self.unit(name), self._dialect.decimal
        if not (decimal or self._grid.decimal_proven):
            cells.refuse_thousands_dots(texts, large=unit in ("m", "ft"))
        return cells.parse_numbers(texts, unit=unit, decimal=decimal, likely=self._grid.decimal)

    def is_text(self, name: str) -> bool:
        return is_text(self._column(name))

    def text(self, name: str) -> NDArray[Any]:
        """The column as an array of trimmed strings, with "" for blanks."""
        codes, labels = self.labels(name)
        return labels[codes]

    def labels(self, name: str, rows: BoolArray | None = None) -> tuple[NDArray[Any], NDArray[Any]]:
        """The text of a column, or of some rows of it, as codes into an array of its distinct strings."""
        column = self._column(name)
        column = column if rows is None else column.filter(rows)
        encoded = pc.dictionary_encode(pc.fill_null(_as_strings(column), "").combine_chunks())
        stripped = np.array([label.strip() for label in encoded.dictionary.to_pylist()], dtype=object)
        labels, codes = np.unique(stripped, return_inverse=True)
        return codes[np.asarray(encoded.indices)], labels

    def times(self, name: str, *, clock: bool = False) -> TimeArray:
        """The column as UTC `datetime64`, with NaT for blanks. Times of day join the table's date column.

        A zone in the header, as in "Time (UTC+9)", holds for the cells that have none. With `clock`, 815 is a
        time of day even in a table without dates.
        """
        name = self._resolve(name)
        written = self._times(name, clock)
        if offset := times.zone_offset(name):
            zoned = times.have_zones(self._strings(name))
            return np.where(zoned, written, written - offset)
        return written

    def _times(self, name: str, clock: bool) -> TimeArray:
        column, time_format = self._column(name), self._dialect.time_format
        with self._naming_cells(name):
            if pa.types.is_timestamp(column.type) or pa.types.is_date(column.type):
                return times.typed_times(column)
            if self.is_clock(name, likely=clock):
                return self._on_date(times.clock_seconds(self._strings(name)))
            if not self.is_numeric(name) or "%" in (time_format or ""):
                return times.text_times(self._strings(name), time_format)
            numbers, unit = self.numbers(name), self.unit(name)
            if unit and unit != "s" and dimension_of(unit) == "time":
                return self._on_date(convert(numbers, unit, "s"))
            dated = name == self.date_column() or "date" in words(name)
            if not dated and (unit == "s" or time_format == "seconds"):
                return self._on_date(numbers)
            return times.numeric_times(numbers, time_format, dated=dated)

    def _on_date(self, seconds: FloatArray) -> TimeArray:
        """Seconds after the midnight of each row's date; if they are too many for that, after 1970 began."""
        date = self.date_column()
        if date is None or (seconds > 2 * times.DAY).any():
            return times.from_seconds(seconds)
        return times.from_seconds(
            times.to_seconds(self._times(date, False)) // times.DAY * times.DAY + seconds
        )

    def date_column(self) -> str | None:
        return self.find(*_DATE_NAMES)

    def is_clock(self, name: str, *, likely: bool = False) -> bool:
        """Whether the column holds times of day: 8:15, 0815 or, if `likely` or beside dates, 815."""
        name = self._resolve(name)
        date = self.date_column()
        if name == date or self._dialect.time_format == "seconds" or self.unit(name) in ("s", "min"):
            return False
        return times.are_clocks(self.some_cells(name), likely=likely, dated=date is not None)

    def where(self, row: int) -> str:
        """The file and line of a row, to begin a message."""
        return f"{self.name}, {self._grid.row_word} {self._grid.lines[row]:,}"

    def refuse(self, name: str, wrong: BoolArray, complaint: str) -> None:
        """Raise for the first cell that is `wrong`. The complaint continues a sentence about its value."""
        with self._naming_cells(name):
            cells.refuse(wrong, complaint)

    @contextmanager
    def _naming_cells(self, name: str) -> Iterator[None]:
        try:
            yield
        except cells.BadCell as bad:
            value = str(_as_strings(self._column(name)[bad.row : bad.row + 1])[0].as_py() or "").strip()
            line = self._grid.lines[bad.row]
            wordy = bad.row == 0 and line > 1 and "number" in bad.complaint and not re.search(r"\d", value)
            hint = f" If this is the header, set {spell('header_line', line)}." if wordy else ""
            raise InputError(
                f"{self.where(bad.row)}, column {self._resolve(name)!r}: {value[:60]!r} {bad.complaint}.{hint}"
            ) from None

    def _resolve(self, name: str) -> str:
        return name if name in self.names else self.require(name)

    def _column(self, name: str) -> pa.ChunkedArray:
        name = self._resolve(name)
        if name not in self._loaded:
            column = self._grid.column(self.names.index(name))
            if pa.types.is_dictionary(column.type):
                column = pc.cast(column, column.type.value_type)
            if pa.types.is_large_string(column.type) or pa.types.is_string_view(column.type):
                column = pc.cast(column, pa.string())
            self._loaded[name] = column
        return self._loaded[name]

    def _strings(self, name: str) -> pa.ChunkedArray:
        return _as_strings(self._column(name))

    def some_cells(self, name: str) -> list[str]:
        """Up to 60 filled cells, from all over the column."""
        column = self._column(name)
        spread = np.unique(np.linspace(0, len(column) - 1, min(60, len(column))).astype(int))
        found = cells.tidy(_as_strings(column.take(spread))).drop_null()
        if len(found) < min(5, len(spread)):
            found = cells.tidy(_as_strings(column)).drop_null()[:60]
        return found.to_pylist()

    def _origin(self, source: ByteStream, sha256: str) -> Origin:
        grid, path = self._grid, source.path
        names = (PurePath(each).name for each in (path, source.name))
        simulated = any(_SAYS_SIMULATED.search(text) for text in (*names, *grid.above))
        notes = [*source.notes, *grid.notes, *(f"Above the table: {text[:500]}" for text in grid.above[:20])]
        gate = None
        if label := self.find(SIMULATED):
            simulated |= any(text.lower() in ("true", "1", "yes") for text in self.labels(label)[1])
        if rule := self.find(RULE):
            notes += [text for text in self.labels(rule)[1][:20] if text]
        if (column := self.find(GATE)) and self.is_numeric(column):
            gate = float(np.nanmin(self.numbers(column)))
        period = None
        if (column := self.find("period_min")) and self.unit(column) == "min" and self.is_numeric(column):
            periods = self.numbers(column)
            period = float(f"{periods[periods > 0].mean():.6g}") if (periods > 0).any() else None
        return Origin(
            path,
            sha256,
            simulated=simulated,
            gate_nm=gate,
            period_min=period,
            notes=tuple(notes),
            doubts=grid.findings,
        )


def read_table(
    path: TableLike,
    *,
    sheet: str | int | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header_line: int | None = None,
    time_format: str | None = None,
) -> Table:
    """Read a table from a file, from a DataFrame or an array, or from standard input if `path` is "-".

    The format, packing (gzip, bzip2, xz, zip, tar), encoding, delimiter, decimal mark and header are detected.
    Where a file is truly ambiguous, the `InputError` names the option that settles it.

    Parameters
    ----------
    path
        The file, or the table itself.
    sheet
        The name of a workbook's sheet, or its number from 1.
    encoding
        Such as "cp1252" or "cp932".
    delimiter
        One character, or "tab", "space" or "none".
    decimal
        "point" or "comma", or that mark itself.
    header_line
        The line of the header, from 1; 0 if there is none.
    time_format
        "day-first", "month-first", "year-first", "seconds", "spreadsheet", or a pattern for `datetime.strptime`.
    """
    dialect = Dialect(
        sheet=sheet,
        encoding=encoding,
        delimiter=delimiter,
        decimal=decimal,
        header_line=header_line,
        time_format=time_format,
    )
    source = _opened(path)
    (grid,) = _grids(source, dialect, whole=True)
    if grid.size == 0:
        raise NotEnoughData(f"{source.name} has no rows of data. Check that it is the right file.")
    table = Table(grid, dialect, source, source.sha256())
    for finding in table.origin.doubts:
        warn_again(finding)
    return table


def stream_table(path: "TableLike | ByteStream", **reading: Any) -> Iterator[Table]:
    """A table of any length, a batch of rows at a time. The options are those of `read_table`.

    Use each batch before asking for the next. Findings are left in each batch's origin.
    """
    dialect, source = Dialect(**reading), _opened(path)
    sha256 = source.sha256()
    for grid in _grids(source, dialect, whole=False):
        yield Table(grid, dialect, source, sha256)


def _opened(path: "TableLike | ByteStream") -> ByteStream:
    if isinstance(path, ByteStream):
        return path
    if isinstance(path, str | os.PathLike):
        return next(ByteStream(path).members(only_one=True))
    from tailrisk.data.io.frames import table_in_memory

    return ByteStream(table_in_memory(path))


def _grids(source: ByteStream, dialect: Dialect, *, whole: bool) -> Iterator[Grid]:
    kind = source.kind()
    if kind == "workbook":
        yield workbook_grid(source, dialect)
    elif kind == "parquet":
        yield from parquet_grids(source, None if whole else BATCH_ROWS)
    else:
        yield from _text_grids(source, dialect, whole=whole)


def _text_grids(source: ByteStream, dialect: Dialect, *, whole: bool) -> Iterator[Grid]:
    notes: list[str] = []
    blocks = utf8_blocks(source, BATCH_BYTES, dialect.encoding, notes)
    first = _joined(source, blocks) if whole else next(blocks, b"")
    if not first or first.isspace():
        raise NotEnoughData(f"{source.name} is empty. Check that it is the right file.")
    if is_json(first):
        grids = json_grids(source.name, first, blocks)
    else:
        grids = delimited_grids(source.name, first, blocks, dialect)
    for grid in grids:
        yield replace(
            grid, notes=(*dict.fromkeys(notes), *grid.notes), progress=source.position / source.size
        )


def _joined(source: ByteStream, blocks: Iterator[bytes]) -> bytes:
    held, size = [], 0
    for block in blocks:
        size += len(block)
        if size > MOST_TEXT_BYTES:
            raise InputError(
                f"{source.name} holds over {MOST_TEXT_BYTES / 1e9:g} GB of text. Save it as Parquet instead."
            )
        held.append(block)
    return b"".join(held)


def _holds_numbers(column: pa.ChunkedArray) -> bool:
    return any(test(column.type) for test in (pa.types.is_floating, pa.types.is_integer, pa.types.is_decimal))


def _as_strings(column: pa.ChunkedArray) -> pa.ChunkedArray:
    if not pa.types.is_duration(column.type):
        try:
            return pc.cast(column, pa.string())
        except pa.ArrowException:
            pass
    return pa.chunked_array(
        [[None if cell is None else str(cell) for cell in column.to_pylist()]], pa.string()
    )
