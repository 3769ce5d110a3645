"""The cells of a table before they have a meaning: what each file format hands to `Table`."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import reduce

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tailrisk.arrays import IntArray
from tailrisk.data.io.cells import flags
from tailrisk.data.io.summary_rows import summary_block
from tailrisk.data.io.times import check_format
from tailrisk.errors import InputError
from tailrisk.findings.base import Finding
from tailrisk.findings.samples import SUMMARY_ROWS
from tailrisk.spelling import spell
from tailrisk.wording import listing

_DECIMAL_MARKS = {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}


@dataclass(frozen=True, kw_only=True)
class Dialect:
    """What the user has settled about a file. Whatever is None is detected."""

    sheet: str | int | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header_line: int | None = None
    time_format: str | None = None

    def __post_init__(self) -> None:
        for name in ("delimiter", "decimal", "time_format"):
            # cmd.exe keeps single quotes as part of a value.
            if quoted := re.fullmatch(r"'(.+)'", getattr(self, name) or ""):
                object.__setattr__(self, name, quoted[1])
        if self.decimal is not None:
            if self.decimal.lower() not in _DECIMAL_MARKS:
                raise InputError(f"{spell('decimal')} must be point or comma, not {self.decimal!r}.")
            object.__setattr__(self, "decimal", _DECIMAL_MARKS[self.decimal.lower()])
        if self.header_line is not None and not 0 <= self.header_line <= 10_000:
            raise InputError(
                f"{spell('header_line')} must be from 1 to 10,000, or 0 for none, not {self.header_line}."
            )
        check_format(self.time_format)


@dataclass(frozen=True, kw_only=True)
class Grid:
    names: tuple[str, ...]
    column: Callable[[int], pa.ChunkedArray]
    """Loads the column with this index."""
    size: int
    lines: IntArray | range
    """The line, or row, of the file that each row came from."""
    row_word: str = "line"
    decimal: str | None = "."
    """The decimal mark to assume in a column that proves none; None if it would be a guess."""
    decimal_proven: bool = True
    """False if `decimal` is only the usual mark, and nothing in the file shows it."""
    units: dict[str, str] = field(default_factory=dict)
    metadata: dict[bytes, bytes] = field(default_factory=dict)
    """The keys and values that a Parquet file holds beside its columns."""
    above: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    findings: tuple[Finding, ...] = ()
    progress: float = 1.0
    """The share of the file that has been read."""


def is_text(column: pa.ChunkedArray) -> bool:
    return column.type == pa.string()


def data_rows(
    name: str, columns: list[pa.ChunkedArray], lines: IntArray, *, last: bool, word: str = "line"
) -> tuple[list[pa.ChunkedArray], IntArray, list[Finding]]:
    """Leave out empty rows and, with a finding, the totals and statistics that close a file.

    In a table of one column, an empty row between others is a blank cell and stays.
    """
    keep = ~flags(reduce(pc.and_, map(_empty, columns[:2]))) if columns else np.zeros(0, dtype=bool)
    if not keep.all():
        keep = ~flags(reduce(pc.and_, map(_empty, columns)))
    used = np.flatnonzero(keep)
    if len(columns) == 1 and used.size:
        keep[: used[-1] if last else None] = True
    findings = []
    if last and (labels := summary_block(columns, used)):
        first = used[-len(labels)]
        keep[first:] = False
        rest = f", as was the rest of that block ({listing(map(repr, labels[1:]))})" if labels[1:] else ""
        findings.append(
            SUMMARY_ROWS.of(file=name, row_word=word, line=lines[first], label=labels[0], rest=rest)
        )
    if keep.all():
        return columns, lines, findings
    return [column.filter(keep) for column in columns], lines[keep], findings


def _empty(column: pa.ChunkedArray) -> pa.ChunkedArray:
    if is_text(column):
        return pc.fill_null(pc.equal(pc.utf8_trim_whitespace(column), ""), True)
    return pc.is_null(column)


def layout_notes(headed: bool) -> list[str]:
    return (
        [] if headed else ["The table has no header, so its columns are called column 1, column 2 and so on."]
    )
