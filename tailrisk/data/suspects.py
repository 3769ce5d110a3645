"""Values that may be no observations. They are kept, since large values are the subject, but named."""

import re

import numpy as np

from tailrisk.arrays import FloatArray
from tailrisk.data.io.tables import Table
from tailrisk.findings.base import warn
from tailrisk.findings.samples import (
    CLASSES_AS_VALUES,
    MISSING_VALUE_CODE,
    STATISTICS_AS_VALUES,
    TOTAL_AS_VALUE,
)

_INTEGER_LIMITS = (32767, 32768, 65535, 2147483647, 2147483648)
_NINES = re.compile(r"9{2,}(\.9+)?|9{3,}\.25|8{4,}")
_FILL_VALUES = 1e19
_CLOSING = 8


def warn_of_sentinels(table: Table, name: str, values: FloatArray) -> None:
    """Warn of codes for "missing", such as -9999, among the largest values. Refuse a fill value."""
    table.refuse(
        name, np.abs(values) >= _FILL_VALUES, "is a fill value, too large to be an error. Make it blank"
    )
    large = values[np.abs(values) >= 99]
    sizes = np.unique(np.abs(large))[::-1]
    for rank, size in enumerate(sizes[:50]):
        if not (_NINES.fullmatch(f"{size:.7g}") or size in _INTEGER_LIMITS):
            continue
        rows = np.flatnonzero(np.abs(values) == size)
        # In metres, 99 or 999 is an ordinary value unless it stands apart.
        apart = not ((np.abs(values) > size / 1.5) & (np.abs(values) < size)).any()
        if apart or (rank == 0 and size >= 999) or (size >= 9999 and rows.size > 1):
            warn(
                MISSING_VALUE_CODE,
                value=values[rows[0]],
                column=name,
                count=rows.size,
                where=table.where(rows[0]),
            )
            return


def warn_of_total(table: Table, name: str, values: FloatArray) -> None:
    """Warn if the last value is the sum of those above it."""
    rows = np.flatnonzero(~np.isnan(values))
    if rows.size < 6:
        return
    last, others = values[rows[-1]], values[rows[:-1]]
    # Small whole numbers often add up to the last one by chance.
    by_chance = last == round(last) and abs(last) <= np.abs(others).max()
    with np.errstate(over="ignore", invalid="ignore"):
        matches = abs(others.sum() - last) <= 1e-4 * abs(last)
    if last != 0 and matches and not by_chance:
        warn(TOTAL_AS_VALUE, column=name, value=last, where=table.where(rows[-1]))


def warn_of_statistics(table: Table, name: str, values: FloatArray) -> None:
    """Warn if the last few values, whatever their labels, hold the count or the mean and deviation of the rest."""
    rows = np.flatnonzero(~np.isnan(values))
    if rows.size < 3 * _CLOSING:
        return
    start = rows.size - _CLOSING
    body, closing = values[rows[:start]], values[rows[start:]]
    sums, squares = (np.cumsum(np.r_[(body**power).sum(), closing**power]) for power in (1, 2))
    largest = np.abs(body).max()
    for skip in range(_CLOSING):
        size, block = start + skip, closing[skip:]
        mean = sums[skip] / size
        deviation = np.sqrt(max(squares[skip] - size * mean**2, 0) / (size - 1))
        near = [np.abs(block - each) <= 3e-4 * deviation for each in (mean, deviation)]
        counted = (block == size) & (size > 3 * largest)
        if counted.any() or (deviation > 0 and near[0].any() and near[1].any() and (near[0] | near[1])[0]):
            statistics = "the number" if counted.any() else "the mean and the standard deviation"
            warn(STATISTICS_AS_VALUES, column=name, statistics=statistics, where=table.where(rows[size]))
            return


def warn_of_classes(table: Table, name: str, values: FloatArray) -> None:
    """Warn if the values rise or fall in even steps beside other numbers, as in a frequency table."""
    if not 4 <= values.size <= 10_000 or np.abs(values).max() > _FILL_VALUES:
        return
    steps = np.diff(values)
    even = steps[0] != 0 and np.allclose(steps, steps[0], rtol=1e-6, atol=0)
    if even and (others := [each for each in table.names if each != name and table.is_numeric(each)]):
        warn(CLASSES_AS_VALUES, column=name, other=table.listing(others[:1]))
