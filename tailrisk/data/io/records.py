"""Tables whose cells have types: Parquet and JSON Lines."""

import io
import json
from collections.abc import Iterator
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa

from tailrisk.data.io.byte_stream import ByteStream
from tailrisk.data.io.grid import Grid
from tailrisk.data.io.layout import unique_names
from tailrisk.data.sample import MOST_OBSERVATIONS
from tailrisk.errors import InputError


def parquet_grids(source: ByteStream, rows: int | None) -> Iterator[Grid]:
    """The file whole, or about `rows` at a time. Only the columns that are asked for are read."""
    import pyarrow.parquet as pq

    with source.failures(pa.ArrowException, UnicodeError), source.raw() as stream:
        opened = partial(
            pq.ParquetFile, pre_buffer=False, buffer_size=1 << 20, page_checksum_verification=True
        )
        file = opened(stream)
        stored, size = file.schema_arrow.names, file.metadata.num_rows
        if rows is None and size > MOST_OBSERVATIONS:
            raise InputError(
                f"{source.name} has {size:,} rows; the limit is {MOST_OBSERVATIONS:,}. Give a frequency table, "
                "or the large errors only, with a floor and the total."
            )
        grid = partial(
            Grid, names=unique_names(stored), row_word="row", metadata=file.schema_arrow.metadata or {}
        )

        def whole(index: int) -> pa.ChunkedArray:
            with source.failures(pa.ArrowException), source.raw() as again:
                return _valid(opened(again).read([stored[index]], use_threads=False).column(0))

        if rows is None or size <= rows:
            yield grid(column=whole, size=size, lines=range(1, size + 1))
            return
        readers = _BatchReaders(file, rows)
        for number, start in enumerate(range(0, size, rows)):
            end = min(start + rows, size)

            def part(index: int, number: int = number) -> pa.ChunkedArray:
                with source.failures(pa.ArrowException, StopIteration):
                    return _valid(readers.read(stored[index], number))

            yield grid(column=part, size=end - start, lines=range(start + 1, end + 1), progress=end / size)


def _valid(column: pa.ChunkedArray) -> pa.ChunkedArray:
    column.validate(full=True)
    return column


class _BatchReaders:
    """Reads each column of a Parquet file forwards, in batches of exactly `rows`, from its first use."""

    def __init__(self, file: Any, rows: int) -> None:
        self._file, self._rows = file, rows
        self._batches: dict[str, Iterator[tuple[int, pa.ChunkedArray]]] = {}

    def read(self, name: str, number: int) -> pa.ChunkedArray:
        batches = self._batches.setdefault(name, enumerate(self._even_batches(name)))
        return next(batch for index, batch in batches if index == number)

    def _even_batches(self, name: str) -> Iterator[pa.ChunkedArray]:
        held: list[pa.Array] = []
        for batch in self._file.iter_batches(self._rows, columns=[name], use_threads=False):
            column = pa.chunked_array([*held, batch.column(0)])
            if len(column) >= self._rows:
                yield column[: self._rows]
                column = column[self._rows :]
            held = column.chunks
        yield pa.chunked_array(held)


def is_json(start: bytes) -> bool:
    opening = b"".join(start[:200].split())
    return opening.startswith((b'{"', b"{}", b"[{", b"[]", b"[-")) or (
        opening.startswith(b"[") and opening[1:2].isdigit()
    )


def json_grids(name: str, first: bytes, later: Iterator[bytes]) -> Iterator[Grid]:
    """JSON Lines, a grid for each block; or one JSON array of records or of numbers."""
    blocks = chain([first], later)
    if first.lstrip().startswith(b"["):
        items = _load(name, b"".join(blocks), 1)
        yield _grid(_columns(items), range(1, len(items) + 1), "record")
        return
    line = 1
    names: dict[str, None] = {}
    for block in blocks:
        texts = block.split(b"\n")
        lines = np.array([number for number, text in enumerate(texts, line) if text.strip()], dtype=np.int64)
        columns = _quick_columns(block, len(lines))
        if columns is None:
            columns = _columns([_load(name, texts[number - line], number) for number in lines.tolist()])
        names |= dict.fromkeys(columns)
        blank = pa.chunked_array([pa.nulls(len(lines), pa.string())])
        yield _grid({key: columns.get(key, blank) for key in names}, lines, "line")
        line += len(texts) - 1


def _quick_columns(block: bytes, size: int) -> dict[str, pa.ChunkedArray] | None:
    """The columns, if each keeps to one type."""
    import pyarrow.json

    try:
        table = pyarrow.json.read_json(io.BytesIO(block)).flatten()
    except pa.ArrowException:
        return None
    return dict(zip(table.column_names, table.columns, strict=True)) if len(table) == size else None


def _load(name: str, text: bytes, line: int) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        where = line + getattr(error, "lineno", 1) - 1
        raise InputError(
            f"{name}, line {where:,} is not a valid JSON record ({getattr(error, 'msg', 'too long')}). "
            "Give one whole record a line, or one array of records."
        ) from None


def _columns(items: list[Any]) -> dict[str, pa.ChunkedArray]:
    records = [item if isinstance(item, dict) else {"value": item} for item in items]
    keys = dict.fromkeys(key for record in records for key in record)
    return {key: pa.chunked_array([[_text(each.get(key)) for each in records]], pa.string()) for key in keys}


def _text(value: Any) -> str | None:
    if isinstance(value, str):
        return value.encode(errors="replace").decode()
    return None if value is None else json.dumps(value)


def _grid(columns: dict[str, pa.ChunkedArray], lines: Any, word: str) -> Grid:
    arrays = list(columns.values())
    names = unique_names(list(columns))
    return Grid(names=names, column=arrays.__getitem__, size=len(lines), lines=lines, row_word=word)
