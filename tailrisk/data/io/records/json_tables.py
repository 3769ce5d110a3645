"""Tables in JSON: a record a line, an array of records, or any layout that pandas writes."""

import io
import json
import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa

from tailrisk.data.io.byte_stream import MOST_TEXT_BYTES
from tailrisk.data.io.grid import Grid
from tailrisk.data.io.layout import unique_names
from tailrisk.errors import InputError

Columns = dict[str, pa.ChunkedArray]
_ROW_LABEL = re.compile(r"-?\d+(\.\d+)?|\d{4}-\d\d-\d\d.*")
_MOMENT = re.compile(r"1\d{9}(\d{3})*|\d{4}-\d\d-\d\d.*")
_SPACE = re.compile(r"\s*")


def is_json(start: bytes) -> bool:
    opening = b"".join(start[:200].split())
    return re.match(rb'\{["}]|\[[{\]\d-]|\[\[[^\]]*,', opening) is not None


def json_grids(name: str, first: bytes, later: Iterator[bytes]) -> Iterator[Grid]:
    """JSON Lines, a grid for each block; or one document that holds a whole table."""
    blocks = chain([first], later)
    if not _has_lines(first):
        documents = list(json_documents(name, blocks))
        columns = _document_columns(documents[0] if len(documents) == 1 else documents)
        yield _grid(columns, range(1, len(next(iter(columns.values()), ())) + 1), "record")
        return
    line = 1
    names: dict[str, None] = {}
    for block in blocks:
        texts = block.split(b"\n")
        lines = np.array([number for number, text in enumerate(texts, line) if text.strip()], dtype=np.int64)
        quick = _quick_columns(block, len(lines))
        columns = quick or _records([_load(name, texts[number - line], number) for number in lines.tolist()])
        names |= dict.fromkeys(columns)
        blank = pa.chunked_array([pa.nulls(len(lines), pa.string())])
        yield _grid({key: columns.get(key, blank) for key in names}, lines, "line")
        line += len(texts) - 1


def json_documents(name: str, blocks: Iterable[bytes]) -> Iterator[Any]:
    """Each of the JSON values that follow one another in a text, however they are laid out in lines."""
    decoder, text, line = json.JSONDecoder(), "", 1
    failure: Exception | None = None
    for block in blocks:
        text, start, failure = text + block.decode(), 0, None
        while (start := _SPACE.match(text, start).end()) < len(text):  # type: ignore[union-attr]
            try:
                document, start = decoder.raw_decode(text, start)
            except (ValueError, RecursionError) as error:
                failure = error
                break
            yield document
        # Only a value that fails at the very end can be completed by the next block.
        if failure and (getattr(failure, "pos", 0) < len(text.rstrip()) or len(text) > MOST_TEXT_BYTES // 4):
            break
        if start:
            line, text = line + text.count("\n", 0, start), text[start:]
            failure = failure and json.JSONDecodeError("it is cut short", text, len(text))
    if failure:
        raise _invalid(name, failure, line)


def _has_lines(first: bytes) -> bool:
    """Whether a whole record on the first line has more after it."""
    line, _, rest = first.lstrip().partition(b"\n")
    return (
        line.startswith(b"{") and line.rstrip().endswith(b"}") and rest.lstrip()[:1] not in (b"", b",", b"}")
    )


def _quick_columns(block: bytes, size: int) -> Columns | None:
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
        raise _invalid(name, error, line) from None


def _invalid(name: str, error: Exception, line: int) -> InputError:
    return InputError(
        f"{name}, line {line + getattr(error, 'lineno', 1) - 1:,} is not a valid JSON record "
        f"({getattr(error, 'msg', 'too long')}). Give one whole record a line, or one array of records."
    )


def _document_columns(document: Any) -> Columns:
    if not isinstance(document, dict):
        return _records(document)
    values = list(document.values())
    if isinstance(document.get("columns"), list) and isinstance(rows := document.get("data"), list):
        names = unique_names([str(name) for name in document["columns"]])
        if all(isinstance(row, list) and len(row) == len(names) for row in rows):
            return _records([dict(zip(names, row, strict=True)) for row in rows], document.get("index"))
    if values and all(map(_ROW_LABEL.fullmatch, document)) and not _by_column(values):
        return _records(values, list(document))
    if values and all(isinstance(each, dict) for each in values):
        if not _by_column(values) and len(values) > len(values[0]):  # named rows outnumber the columns
            return _records(values, list(document))
        labels = list(dict.fromkeys(label for column in values for label in column))
        return _with_index(
            {name: [cells.get(each) for each in labels] for name, cells in document.items()}, labels
        )
    lists = {name: each for name, each in document.items() if isinstance(each, list)}
    tables = [each for each in lists.values() if each and isinstance(each[0], dict)]
    if len(tables) == 1:  # records within an envelope
        return _records(tables[0])
    if not tables and len(sizes := {len(each) for each in lists.values()}) == 1:
        size = sizes.pop()
        return _with_index({name: lists.get(name, [each] * size) for name, each in document.items()}, None)
    return _records([document])


def _by_column(values: list[Any]) -> bool:
    """Whether each value is a column, by the labels of its rows."""
    return all(isinstance(each, dict) and all(map(_ROW_LABEL.fullmatch, each)) for each in values)


def _records(items: list[Any], labels: Any = None) -> Columns:
    records: list[dict[Any, Any]] = [
        dict(enumerate(item, 1))
        if isinstance(item, list)
        else item
        if isinstance(item, dict)
        else {"value": item}
        for item in items
    ]
    keys = dict.fromkeys(key for record in records for key in record)
    columns = {
        f"column {key}" if isinstance(key, int) else key: [each.get(key) for each in records] for key in keys
    }
    return _with_index(columns, labels if isinstance(labels, list) and len(labels) == len(items) else None)


def _with_index(columns: dict[str, list[Any]], labels: list[Any] | None) -> Columns:
    """The labels of the rows become a column if they are times or names."""
    texts = [str(label) for label in labels or ()]
    if texts and all(map(_MOMENT.fullmatch, texts)):
        columns = {"time": texts} | columns
    elif texts and not all(map(_ROW_LABEL.fullmatch, texts)):
        columns = {"index": texts} | columns
    return {name: _column(cells) for name, cells in columns.items()}


def _column(cells: list[Any]) -> pa.ChunkedArray:
    if all(type(cell) is float or cell is None for cell in cells):
        return pa.chunked_array([cells], pa.float64())
    return pa.chunked_array([[_text(cell) for cell in cells]], pa.string())


def _text(value: Any) -> str | None:
    if isinstance(value, str):
        return value.encode(errors="replace").decode()
    return None if value is None else json.dumps(value)


def _grid(columns: Columns, lines: Any, word: str) -> Grid:
    arrays = list(columns.values())
    names = unique_names(list(columns))
    return Grid(names=names, column=arrays.__getitem__, size=len(lines), lines=lines, row_word=word)
