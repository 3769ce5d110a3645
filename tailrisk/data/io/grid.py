"""The cells of a table before they have a meaning: what each file format hands to `Table`."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import reduce

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tailrisk.arrays import IntArray
from tailrisk.data.io.cells import flags, is_blank, is_number, plain
from tailrisk.data.io.times import check_format
from tailrisk.errors import InputError
from tailrisk.spelling import spell

_SUMMARY = re.compile(
    r"(?i)((grand |sub-?)?totals?|totale?s?|sum|summe|gesamt|mean|average|avg|median|min(imum)?|max(imum)?"
    r"|count|std\.? ?(dev)?|standard deviation|合計|総計|計|平均) ?:?"
)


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
        if self.decimal not in (None, ".", ","):
            raise InputError(f"{spell('decimal')} must be '.' or ',', not {self.decimal!r}.")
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
    units: dict[str, str] = field(default_factory=dict)
    metadata: dict[bytes, bytes] = field(default_factory=dict)
    """The keys and values that a Parquet file holds beside its columns."""
    above: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    progress: float = 1.0
    """The share of the file that has been read."""


def is_text(column: pa.ChunkedArray) -> bool:
    return column.type == pa.string()


def data_rows(
    columns: list[pa.ChunkedArray], lines: IntArray, *, last: bool, word: str = "line"
) -> tuple[list[pa.ChunkedArray], IntArray, list[str]]:
    """Leave out empty rows, and rows at the end of a file that are labelled as totals, each with a doubt.

    In a table of one column, an empty row between others is a blank cell and stays.
    """
    keep = ~flags(reduce(pc.and_, map(_empty, columns[:2]))) if columns else np.zeros(0, dtype=bool)
    if not keep.all():
        keep = ~flags(reduce(pc.and_, map(_empty, columns)))
    used = np.flatnonzero(keep)
    if len(columns) == 1 and used.size:
        keep[: used[-1] if last else None] = True
    doubts = []
    for row in used[:0:-1][:8] if last else ():
        label = _summary_label([column[int(row)].as_py() for column in columns])
        if label is None:
            break
        keep[row] = False
        doubts.append(
            f"{word} {lines[row]:,} is labelled {label!r}, so it was taken for a totals row and left out. "
            "If it is an observation, change its label."
        )
    if keep.all():
        return columns, lines, doubts
    return [column.filter(keep) for column in columns], lines[keep], doubts


def _empty(column: pa.ChunkedArray) -> pa.ChunkedArray:
    if is_text(column):
        return pc.fill_null(pc.equal(pc.utf8_trim_whitespace(column), ""), True)
    return pc.is_null(column)


def _summary_label(cells: Sequence[object]) -> str | None:
    texts = [plain(cell) for cell in cells if isinstance(cell, str)]
    labels = [text for text in texts if not is_blank(text) and not is_number(text)]
    return labels[0] if len(labels) == 1 and _SUMMARY.fullmatch(labels[0]) else None


def layout_notes(headed: bool) -> list[str]:
    return (
        [] if headed else ["The table has no header, so its columns are called column 1, column 2 and so on."]
    )
