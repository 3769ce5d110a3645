"""Values that may be no observations. They are kept, since large values are the subject, but named."""

import re

import numpy as np

from tailrisk.arrays import FloatArray
from tailrisk.data.io.tables import Table
from tailrisk.findings.base import warn
from tailrisk.findings.samples import CLASSES_AS_VALUES, MISSING_VALUE_CODE, TOTAL_AS_VALUE

_INTEGER_LIMITS = (32767, 32768, 65535, 2147483647, 2147483648)
_NINES = re.compile(r"9{2,}(\.9+)?|9{3,}\.25|8{4,}")
_FILL_VALUES = 1e19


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


def warn_of_classes(table: Table, name: str, values: FloatArray) -> None:
    """Warn if the values rise or fall in even steps beside other numbers, as in a frequency table."""
    if not 4 <= values.size <= 10_000 or np.abs(values).max() > _FILL_VALUES:
        return
    steps = np.diff(values)
    even = steps[0] != 0 and np.allclose(steps, steps[0], rtol=1e-6, atol=0)
    if even and (others := [each for each in table.names if each != name and table.is_numeric(each)]):
        warn(CLASSES_AS_VALUES, column=name, other=table.listing(others[:1]))
