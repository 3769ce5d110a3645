"""A sample row by row: the labels of a column, and a choice of rows."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from tailrisk import checks
from tailrisk.arrays import IntArray
from tailrisk.data.rounding import find_lattice
from tailrisk.data.sample import Sample
from tailrisk.errors import InputError
from tailrisk.wording import listing

BLANK = -1


def label_codes(sample: Sample, column: str) -> tuple[IntArray, NDArray[Any]]:
    """Each row's place among the column's distinct labels, or `BLANK`; and those labels, ascending."""
    if column not in sample.columns:
        held = f"It has {listing(map(repr, sample.columns))}." if sample.columns else "Keep it with columns=."
        raise InputError(
            f"The sample has no column {column!r}. {held}{checks.suggestion(column, sample.columns)}"
        )
    entries = sample.columns[column]
    if entries.dtype.kind in "biufM":
        return pd.factorize(entries, sort=True)
    if entries.dtype.kind == "U":  # pandas would make a Python object of every row
        text = pa.array(entries)
        encoded = (text.combine_chunks() if isinstance(text, pa.ChunkedArray) else text).dictionary_encode()
        codes, found = np.asarray(encoded.indices), encoded.dictionary.to_pylist()
    else:
        codes, distinct = pd.factorize(entries)
        found = [written(label) for label in distinct]
    # The blank that is added sorts first, and is also where pandas' code for a missing entry points.
    labels, places = np.unique(np.strings.strip(np.array([*found, ""])), return_inverse=True)
    return (places - 1)[codes], labels[1:]


def written(label: Any) -> str:
    """A label as people write it: 2019 rather than 2019.0, and a date without its midnight."""
    if isinstance(label, float | np.floating):
        return np.format_float_positional(label + 0, trim="-")
    if isinstance(label, np.datetime64):
        return str(pd.Timestamp(label)).removesuffix(" 00:00:00")
    return label.decode(errors="replace") if isinstance(label, bytes) else str(label)


def subsample(sample: Sample, rows: IntArray, *, step: float, **changes: Any) -> Sample:
    """Some rows of a sample that is rounded to `step`, which they keep even if too few to show it."""
    kept = {
        "values": sample.values[rows],
        "counts": None if sample.counts is None else sample.counts[rows],
        "columns": {name: entries[rows] for name, entries in sample.columns.items()},
    }
    part = sample.replace(**(kept | changes))
    return part.replace(resolution=step) if step and find_lattice(part).step != step else part
