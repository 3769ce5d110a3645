"""An account of a sample for those who did not collect it: when and where it is from, and its largest errors."""

import re
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from tailrisk.arrays import IntArray
from tailrisk.errors import InputError
from tailrisk.findings.base import mute_findings

if TYPE_CHECKING:
    import pandas as pd

    from tailrisk.data.io.tables import Table
    from tailrisk.data.sample import Sample

LARGEST = 10
MOST_FLIGHTS_COUNTED = 2_000_000

_ALIASES = {
    "flight": ("flight_id", "flight", "callsign", "follower", "icao24"),
    "route": ("route", "airway"),
    "level": ("flight_level", "level", "fl"),
    "segment": ("segment",),
    "kind": ("pass_class",),
}
_TIMES = ("timestamp", "time", "time_utc", "datetime", "date")


@dataclass(frozen=True, kw_only=True, eq=False)
class SampleAccount:
    size: int
    total: int
    floor: float | None
    missing: int
    flights: int | None
    period: "tuple[pd.Timestamp, pd.Timestamp] | None"
    counts: "dict[str, pd.Series]"
    """The number of observations on each `route`, at each `level` and of each `kind`, if the table says."""
    largest: "pd.DataFrame"
    """The errors of greatest size, in the file's unit, with whatever the table says of their flights."""


def account_of(sample: "Sample", table: "Table", *, flight: str | None, time: str | None) -> SampleAccount:
    """`sample` is as it was read from `table`. `flight` and `time` are columns that the user named."""
    import pandas as pd

    errors, sizes = (sample.origin or table.origin).column, np.abs(sample.values)
    top = np.argpartition(-sizes, min(LARGEST, sizes.size) - 1)[:LARGEST]
    top = top[np.lexsort((top, -sizes[top]))]
    largest = pd.DataFrame({"error": sample.values[top]})
    counts, flights, period = {}, None, None
    named = {role: table.find(*aliases) for role, aliases in _ALIASES.items()}
    named["flight"] = table.find(flight or "") or named["flight"]
    if sample.counts is not None:
        largest["count"] = sample.counts[top]
        if sample.edges is not None:
            above = np.searchsorted(sample.edges, sample.values[top])
            ends = np.r_[-np.inf, sample.edges, np.inf]
            largest["low"], largest["high"] = ends[above], ends[above + 1]
    elif (rows := _rows(sample, table, errors)) is not None:
        for role, column in named.items():
            if column in (None, errors) or (role == "flight" and len(table) > MOST_FLIGHTS_COUNTED):
                continue
            codes, labels = table.labels(str(column))
            if role == "level":
                labels = np.array(
                    [re.sub(r"^(\d{2,3})(\.0)?$", r"FL\1", each) for each in labels], dtype=object
                )
            largest[role] = labels[codes[rows[top]]]
            seen = pd.Series(np.bincount(codes[rows], minlength=labels.size), labels).loc[lambda n: n > 0]
            if role == "flight":
                flights = None if "" in seen else len(seen)
            else:
                counts[role] = seen.groupby(level=0).sum()
        times = _times(table, time or table.find(*_TIMES), errors)
        if times is not None and (times := times[rows]).notna().any():
            largest["time"], period = times[top], (times.min(), times.max())
        largest["row"] = [table.where(row).removeprefix(f"{table.name}, ") for row in rows[top]]
    return SampleAccount(
        size=sample.size,
        total=sample.total,
        floor=sample.floor,
        missing=sample.missing,
        flights=flights,
        period=period,
        counts=counts,
        largest=largest,
    )


def _rows(sample: "Sample", table: "Table", errors: str | None) -> IntArray | None:
    """The row of each value; None if the values are not simply the filled cells of one column."""
    if sample.values.size == len(table):
        return np.arange(len(table))
    if errors not in table.names or not table.is_numeric(str(errors)):
        return None
    filled = np.flatnonzero(~np.isnan(table.numbers(str(errors))))
    return filled if filled.size == sample.values.size else None


def _times(table: "Table", column: str | None, errors: str | None) -> "pd.DatetimeIndex | None":
    """None unless the column holds dates. No answer needs them, so one that cannot be read stops nothing."""
    import pandas as pd

    if column in (None, errors):
        return None
    try:
        with mute_findings():
            times = pd.DatetimeIndex(table.times(str(column)))
    except InputError:
        return None
    # Times of day, and counts of seconds, are read as falling in 1970.
    return times if times.min().year > 1970 else None
