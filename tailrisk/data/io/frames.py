"""Tables in memory, as the bytes of a Parquet file. They are then read just as a file is."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from tailrisk.data.io.layout import unique_names
from tailrisk.errors import InputError
from tailrisk.memory import InMemory

VALUES = "error"
"""The name of a column of values that came without one."""


def table_in_memory(
    data: Any, *, kind: str | None = None, metadata: Mapping[bytes, bytes] | None = None
) -> InMemory:
    """A DataFrame, a Series, an array, a mapping of columns or an Arrow table. Later changes do not reach it."""
    frame = _frame(data)
    names = unique_names([_name(label) for label in frame.columns])
    table = pa.table([_column(cells) for _, cells in frame.items()], names=list(names), metadata=metadata)
    sink = pa.BufferOutputStream()
    pq.write_table(table, sink)
    kind = kind or (type(data).__name__ if isinstance(data, pd.Series | pd.DataFrame) else None)
    return InMemory(
        kind or ("array" if frame.shape[1] == 1 else "table"), sink.getvalue().to_pybytes(), ".parquet"
    )


def _frame(data: Any) -> pd.DataFrame:
    if isinstance(data, pd.Series):
        if data.name == "count" and data.index.name is None:  # from value_counts
            data = data.rename_axis(VALUES)
        return _with_index(data.to_frame(VALUES if data.name is None else data.name))
    if isinstance(data, pd.DataFrame):
        return _with_index(data)
    try:
        if hasattr(data, "__arrow_c_stream__") and hasattr(data, "columns"):
            return _with_index(pa.table(data).to_pandas())
        if isinstance(data, Mapping) or getattr(getattr(data, "dtype", None), "names", None):
            return _with_index(pd.DataFrame(data))
        if isinstance(data, list | tuple) and data and isinstance(data[0], Mapping):
            return pd.DataFrame(data)
        array = data if isinstance(data, np.ma.MaskedArray) else np.asarray(data)
    except (ValueError, TypeError) as error:
        raise InputError(f"This {type(data).__name__} is not a table ({error}). Give a DataFrame.") from None
    if array.ndim not in (1, 2):
        given = f"an array of shape {array.shape}" if array.ndim else f"a {type(data).__name__}"
        raise InputError(f"Give the path of a file, a DataFrame or an array of values, not {given}.")
    frame = pd.DataFrame(array)
    return frame.set_axis([VALUES] if frame.shape[1] == 1 else [""] * frame.shape[1], axis="columns")


def _with_index(frame: pd.DataFrame) -> pd.DataFrame:
    """An index that has a name or holds times becomes a column."""
    if isinstance(frame.index, pd.DatetimeIndex) and frame.index.name is None:
        frame = frame.rename_axis("time")
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    return frame.reset_index(level=named) if named else frame


def _name(label: Any) -> str:
    return " ".join(map(str, label)) if isinstance(label, tuple) else str(label)


def _column(cells: pd.Series) -> pa.Array:
    """A column of mixed types becomes text, so that a wrong cell is named as it is in a file."""
    try:
        column = pa.array(cells, from_pandas=True)
        if not pa.types.is_null(column.type):
            return column
    except (pa.ArrowException, OverflowError):
        pass
    return pa.array(cells.astype(object).map(str).where(cells.notna(), None), pa.string(), from_pandas=True)
