"""Tables in Parquet."""

from collections.abc import Iterator
from functools import partial
from typing import Any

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
        batches = self._batches.setdefault(name, enumerate(_even_batches(self._file, name, self._rows)))
        return next(batch for index, batch in batches if index == number)


def _even_batches(file: Any, name: str, rows: int) -> Iterator[pa.ChunkedArray]:
    """Not a method: a generator that referred to its holder would keep each file's buffers alive in a cycle."""
    held: list[pa.Array] = []
    for batch in file.iter_batches(rows, columns=[name], use_threads=False):
        column = pa.chunked_array([*held, batch.column(0)])
        if len(column) >= rows:
            yield column[:rows]
            column = column[rows:]
        held = column.chunks
    yield pa.chunked_array(held)
