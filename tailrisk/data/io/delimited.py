"""Tables in text: which character separates the cells, and the cells themselves."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.csv

from tailrisk.arrays import IntArray
from tailrisk.data.io.cells import cell_unit, decimal_marks, is_number, is_value, plain
from tailrisk.data.io.grid import Dialect, Grid, data_rows, layout_notes
from tailrisk.data.io.headers import header_unit
from tailrisk.data.io.layout import HEAD_ROWS, Layout, Row, filled, find_layout, is_comment, unique_names
from tailrisk.errors import InputError
from tailrisk.findings.base import Finding
from tailrisk.findings.samples import SHORT_ROWS
from tailrisk.spelling import spell

SPACES, NONE = " ", "\x1f"
MOST_COLUMNS = 20_000
_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": SPACES, "comma": ",", "semicolon": ";", "none": NONE}
_SPACED_CELL = re.compile(r'"([^"]*)"|(\d{4}-\d\d-\d\d \d\d:\S+|\S+(?: [(\[][^\d\s]+[)\]])?)')


def delimited_grids(name: str, first: bytes, later: Iterator[bytes], dialect: Dialect) -> Iterator[Grid]:
    """The table in a text, one grid for each block of rows."""
    wanted = HEAD_ROWS + (dialect.header_line or 0)
    head = [line.decode() for line in first[:4_000_000].rpartition(b"\n")[0].split(b"\n")[:wanted]]
    if len(first) <= 4_000_000 and len(head) < wanted:
        head = first.decode().split("\n")
    try:
        delimiter = _delimiter(name, head, dialect)
        rows, starts = _head_rows(head, delimiter)
    except csv.Error as error:
        raise InputError(f"{name} is not a table that can be read ({error}). Save it as CSV.") from None
    layout = _layout(name, rows, starts, delimiter, dialect)
    cells = [cell for row in rows[layout.start :] for cell in row][:2000]
    marks = decimal_marks(cells)
    decimal = _likely_decimal(cells, marks, delimiter)
    notes = layout_notes(layout.headed)
    if (dialect.decimal or decimal) == ",":
        notes.append("Numbers were read with a decimal comma.")
    line = starts[layout.start] + 1
    parts = first.split(b"\n", line - 1)
    block: bytes | None = parts[-1] if len(parts) == line else b""
    while block is not None:
        following = next(later, None)
        columns, lines, findings = _parse(name, block, line, delimiter, len(layout.names))
        columns, lines, totals = data_rows(name, columns, lines, last=following is None)
        yield Grid(
            names=layout.names,
            column=columns.__getitem__,
            size=len(lines),
            lines=lines,
            decimal=decimal,
            decimal_proven=bool(marks),
            units=layout.units,
            above=layout.above,
            notes=tuple(notes),
            findings=(*findings, *totals),
        )
        line += block.count(b"\n")
        block = following


def _likely_decimal(cells: list[str], marks: set[str], delimiter: str) -> str | None:
    """The decimal mark that the first cells prove, else a point unless anything speaks for a comma."""
    if marks:
        return next(iter(marks)) if len(marks) == 1 else None
    return None if delimiter == ";" or any("," in cell and is_number(cell) for cell in cells) else "."


def _split(lines: Sequence[str], delimiter: str, *, strict: bool = False) -> Iterator[tuple[int, list[str]]]:
    """Each row, with the index of its first line."""
    if delimiter == SPACES:
        for index, line in enumerate(lines):
            yield index, [quoted or bare for quoted, bare in _SPACED_CELL.findall(line)]
        return
    reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    start = 0
    for row in reader:
        if strict and reader.line_num > start + 1 and _swallows_rows(row, delimiter):
            raise csv.Error(start)
        yield start, row
        start = reader.line_num


def _swallows_rows(row: Row, delimiter: str) -> bool:
    """Whether a cell of several lines is really later rows, after a quote that was never closed."""
    later = [line for cell in row for line in cell.split("\n")[1:] if line]
    return any(
        line.count(delimiter) >= len(row) - 1 and any(map(is_number, line.split(delimiter))) for line in later
    )


def _head_rows(head: list[str], delimiter: str) -> tuple[list[Row], list[int]]:
    """The first rows, with leading comments whole, and the index of each one's line and of the line after."""
    skipped = next((index for index, line in enumerate(head) if not _is_remark(line)), len(head))
    rows: list[Row] = [[] if line.lower().startswith("sep=") else [line] for line in head[:skipped]]
    starts = list(range(skipped))
    for index, row in _split(head[skipped:], delimiter):
        rows.append(row)
        starts.append(skipped + index)
    return rows, [*starts, len(head)]


def _is_remark(line: str) -> bool:
    return not line.strip() or is_comment([line]) or re.fullmatch(r"(?i)sep=.\s*", line) is not None


def _layout(name: str, rows: list[Row], starts: list[int], delimiter: str, dialect: Dialect) -> Layout:
    header = None if dialect.header_line is None else -1
    if dialect.header_line:
        if dialect.header_line - 1 not in starts[:-1]:
            raise InputError(
                f"{name} has no row at line {dialect.header_line}. Check {spell('header_line')}."
            )
        header = starts.index(dialect.header_line - 1)
        if len(rows[header]) == 1 and is_comment(rows[header]):
            rows[header] = next(_split([rows[header][0].lstrip("# ")], delimiter))[1]
    layout = find_layout(rows, header)
    if len(layout.names) > MOST_COLUMNS:
        raise InputError(f"{name} has over {MOST_COLUMNS:,} columns. Put one observation on each line.")
    if header is None and not layout.headed and layout.above:
        # numpy and gnuplot write the header as a comment.
        labels = next(_split([layout.above[-1]], delimiter))[1]
        labels = ["#", *labels[1:]] if labels[0] == "" else labels
        if len(labels) == len(layout.names) and (len(labels) > 1 or header_unit(labels[0])):
            return replace(layout, names=unique_names(labels), headed=True, above=layout.above[:-1])
    return layout


def _delimiter(name: str, head: list[str], dialect: Dialect) -> str:
    if dialect.delimiter is not None:
        given = _DELIMITER_NAMES.get(dialect.delimiter.lower(), dialect.delimiter)
        if len(given.encode()) != 1 or given in '"\n\r\0':
            raise InputError(
                f"{spell('delimiter')} must be one character, tab, space or none, not {given!r}."
            )
        return given
    if hint := re.fullmatch(r"(?i)sep=([,;|\t])\s*", head[0]):
        return hint[1]
    lines = [line for line in head if not _is_remark(line)]
    body = [plain(line) for line in lines[len(lines) // 3 :][-25:]]
    if 2 * sum(map(is_number, body)) > len(body) and _one_column(name, lines, dialect):
        return NONE
    scores = {mark: _score(lines, mark) for mark in ("\t", ";", "|", ",", SPACES)}
    best = max(scores, key=lambda mark: scores[mark])
    return best if scores[best][0] else NONE


def _one_column(name: str, lines: list[str], dialect: Dialect) -> bool:
    """Whether lines such as 12,5 hold one number each, and not two."""
    numbers = [plain(line) for line in lines if is_number(line)]
    labels = [line for line in lines[: lines.index(next(filter(is_number, lines)))] if line.strip()]
    if not any("," in number for number in numbers):
        spaced = all(" " in number and cell_unit(number) is None for number in numbers)
        return not (labels and spaced and len(next(_split(labels[-1:], SPACES))[1]) == 2)
    single = [re.fullmatch(r"[+-]?[\d .]*,\d+(e[+-]?\d+)?\D*|[^,]*", number, re.I) for number in numbers]
    grouped = [re.fullmatch(r"[+-]?\d{1,3}(,\d{3})*(\.\d+)?", number) for number in numbers]
    pointed = any(re.search(r"\.(?!\d{3}\b)|\b0\.", number) for number in numbers)
    if labels:
        parted = len(next(_split(labels[-1:], ","))[1]) > 1
        return (not parted or dialect.decimal == ",") and (all(grouped) or (all(single) and not pointed))
    if not all(single) or pointed:
        return False
    if dialect.decimal is not None:
        return dialect.decimal == ","
    if any(re.search(r",0\d|^-0,|^[^,]*$", number) for number in numbers):
        return True
    raise InputError(
        f"In {name}, {numbers[0]!r} could be one number with a decimal comma, or two columns. Set "
        f"{spell('decimal', 'comma')} for the first, or {spell('delimiter', 'comma')} for the second."
    )


def _score(lines: list[str], delimiter: str) -> tuple[bool, bool, bool, int]:
    """How well a delimiter explains the lines: it splits them, it finds a header, and it gives plain values."""
    rows = [next(_split([line], delimiter))[1] for line in lines[:60]]
    body = rows[len(rows) // 3 :]
    if 2 * sum(len(row) > 1 for row in body) <= len(body):
        return False, False, False, 0
    width = Counter(map(len, body)).most_common(1)[0][0]
    headed = any(
        len(filled(row)) > 1 and len(row) >= width - 1 and not any(map(is_value, row)) and len(below) > 1
        for row, below in pairwise(rows[:30])
    )
    return True, headed, delimiter != SPACES, sum(is_number(cell) for row in body[-10:] for cell in row[:200])


def _parse(
    name: str, block: bytes, line: int, delimiter: str, width: int
) -> tuple[list[pa.ChunkedArray], IntArray, list[Finding]]:
    """The columns of a block that starts at `line`, the line of each row, and findings."""
    if delimiter != SPACES and not re.search(
        rb'(^|\n)\s*#| "', block if b"#" in block or b'"' in block else b""
    ):
        names = [str(index) for index in range(width)]
        try:
            table = pa.csv.read_csv(
                io.BytesIO(block),
                pa.csv.ReadOptions(column_names=names, use_threads=False),
                pa.csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
                pa.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
            )
        except pa.ArrowInvalid:
            table = None
        if table is not None and len(table) == block.count(b"\n") + (not block.endswith(b"\n")):
            return table.columns, np.arange(line, line + len(table)), []
    return _parse_uneven(name, block, line, delimiter, width)


def _parse_uneven(
    name: str, block: bytes, line: int, delimiter: str, width: int
) -> tuple[list[pa.ChunkedArray], IntArray, list[Finding]]:
    """The slow way, for rows of unequal length, comments among them, and cells of several lines."""
    rows, lines, short = [], [], []
    index = -1
    try:
        for index, row in _split(block.decode().split("\n"), delimiter, strict=True):
            if is_comment(row) and (re.match(r"\s*#(\s|$)", row[0]) or not any(map(is_value, row))):
                continue
            if filled(row[width:]) or (delimiter == SPACES and 0 < len(row) < width):
                raise InputError(
                    f"{name}, line {line + index:,} has {len(row)} cells where the table has {width}: "
                    f"{delimiter.join(row)[:80]!r}. Correct it, or set {spell('delimiter')} or "
                    f"{spell('header_line')}."
                )
            if len(row) < width and filled(row):
                short.append(line + index)
            rows.append(row[:width] + [""] * (width - len(row)))
            lines.append(line + index)
    except csv.Error:
        raise InputError(
            f"{name}, line {line + index + 1:,} opens a quote that is not closed. Close or remove it."
        ) from None
    columns = [pa.chunked_array([[row[index] for row in rows]], pa.string()) for index in range(width)]
    findings = [SHORT_ROWS.of(file=name, count=len(short), line=short[0])] if short else []
    return columns, np.array(lines, dtype=np.int64), findings
