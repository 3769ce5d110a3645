"""The two tables of an operational risk: the log of events, and the flight hours of each month."""

import numpy as np
import pandas as pd

from tailrisk.analyses.common.result import Log
from tailrisk.analyses.events.options import EventOptions
from tailrisk.analyses.options.reading import ReadingOptions
from tailrisk.arrays import FloatArray
from tailrisk.data.io.headers import words
from tailrisk.data.io.tables import Table, read_table, stream_table
from tailrisk.data.units import convert, dimension_of
from tailrisk.errors import InputError, NotEnoughData
from tailrisk.findings.base import warn
from tailrisk.findings.events import CROSSINGS_NOT_LOGGED, DURATION_MISSING, EVENT_WITHOUT_RISK
from tailrisk.spelling import spell, spelled_as

NOT_STATED = "not stated"
_READING = [name for name in ReadingOptions.model_fields if f"events_{name}" in EventOptions.model_fields]
_MONTH_FORMATS = ("%Y-%m", "%Y/%m", "%Y%m", "%m/%Y", "%b %Y", "%B %Y", "%b-%Y", "%b-%y")


def read_events(options: EventOptions, log: Log, *, unit: str, lanes: str) -> tuple[pd.DataFrame, pd.Series]:
    """The events, and the flight hours of each month of their period. `lanes` is tracks or levels.

    The events have `date`, `duration_min` (NaN if not known) and `crossed`, and whichever of `size` (in `unit`),
    `cause` and `place` the log has. Hours given as a total are spread evenly over the months of the events.
    """
    reading = {name: getattr(options, f"events_{name}") for name in _READING}
    with spelled_as(**{name: f"events_{name}" for name in _READING}):
        try:
            table = read_table(str(options.events), **reading)
        except NotEnoughData:  # a header alone is a period without an event
            table = next(stream_table(str(options.events), **reading))
        log.read(table.origin)
        date = _required(table, "date", "day", "time", "timestamp")
        events = pd.DataFrame({"date": _dates(table, date)})
        events["duration_min"], events["crossed"] = _minutes(table), _crossed(table, lanes)
        if size := _column(table, "size", "deviation", "magnitude"):
            try:
                events["size"] = _in_unit(table, size, unit)
            except InputError:  # no risk depends on a size, so one without a unit, or in words, is only shown
                events["size_as_given"] = table.text(size)
        for role, *aliases in (
            ("cause", "category", "reason"),
            ("place", "location", "area", "fir", "waypoint"),
        ):
            if name := _column(table, role, *aliases):
                events[role] = [text or NOT_STATED for text in table.text(name)]
        _check_durations(table, events, options.unseen_minutes)
    months = events["date"].dt.to_period("M")
    if not isinstance(options.flight_hours, str):
        span = (
            pd.period_range(months.min(), months.max()) if len(events) else pd.PeriodIndex([pd.NaT], freq="M")
        )
        return events, pd.Series(float(options.flight_hours or 0) / len(span), index=span)
    hours = _monthly_hours(options, log)
    table.refuse(
        date,
        ~months.isin(hours.index[hours > 0]).to_numpy(),
        f"is in a month with no flight hours in {options.flight_hours}. Add the month's hours, or remove the event",
    )
    return events, hours


def stand_in_minutes(minutes: pd.Series, assumed: float) -> tuple[float, float]:
    """What a blank duration counts as, in the estimate and in the bound: the mean and the longest of the others."""
    known = minutes[minutes > 0]
    return (float(known.mean()), float(known.max())) if len(known) else (assumed, assumed)


def _column(table: Table, *aliases: str) -> str | None:
    """The column with one of these names, or else the only one with the first of them among its words."""
    if found := table.find(*aliases):
        return table.require(found)
    near = [name for name in table.names if aliases[0] in words(name)]
    if len(near) > 1:
        raise InputError(
            f"{table.name} has several columns that could be {aliases[0]}: {table.listing(near)}. Call the right "
            f"one {aliases[0]}."
        )
    return near[0] if near else None


def _required(table: Table, *aliases: str) -> str:
    if (found := _column(table, *aliases)) is None:
        raise InputError(f"{table.name} needs a column {aliases[0]}. Its columns are {table.listing()}.")
    return found


def _dates(table: Table, name: str) -> pd.DatetimeIndex:
    """A month alone, such as 2024-03 or Mar 2024, stands for its first day."""
    text = table.text(name)
    table.refuse(name, text == "", "is no date. Give every row one, such as 2024-03-21")
    for pattern in _MONTH_FORMATS:
        months = pd.to_datetime(text, format=pattern, errors="coerce")
        if months.notna().all() and (months.year.to_numpy() < 2100).all():
            return months
    dates = pd.DatetimeIndex(table.times(name))
    table.refuse(name, ~(dates.year.to_numpy() > 1970), "is no date. Give one such as 2024-03-21")
    return dates


def _in_unit(table: Table, name: str, unit: str) -> FloatArray:
    own = table.unit(name)
    if own is None or dimension_of(own) != dimension_of(unit):
        raise InputError(
            f"Column {name!r} of {table.name} needs a unit of {dimension_of(unit)} in its header, as in "
            f"'{name} ({unit})'."
        )
    return convert(table.numbers(name), own, unit)


def _minutes(table: Table) -> FloatArray:
    name = _required(table, "duration", "minutes", "seconds")
    minutes = _in_unit(table, name, "min")
    table.refuse(name, minutes < 0, "is negative. Give the time, or leave it blank if it is not known")
    return minutes


def _crossed(table: Table, lanes: str) -> FloatArray:
    name = _column(table, "crossed", f"{lanes} crossed", "crossings")
    if name is None:
        warn(CROSSINGS_NOT_LOGGED, file=table.name, lanes=lanes)
        return np.zeros(len(table))
    crossed = np.nan_to_num(table.numbers(name))
    table.refuse(name, (crossed < 0) | (crossed % 1 != 0), f"is no count. Give the number of {lanes} crossed")
    return crossed


def _check_durations(table: Table, events: pd.DataFrame, assumed: float) -> None:
    minutes = events["duration_min"]
    typical, longest = stand_in_minutes(minutes, assumed)
    if (blank := np.flatnonzero(minutes.isna())).size:
        facts = {"count": blank.size, "total": len(events), "where": table.where(blank[0])}
        warn(DURATION_MISSING, typical=typical, longest=longest, **facts)
    if (nothing := np.flatnonzero((minutes == 0) & (events["crossed"] == 0))).size:
        warn(EVENT_WITHOUT_RISK, count=nothing.size, total=len(events), where=table.where(nothing[0]))


def _monthly_hours(options: EventOptions, log: Log) -> pd.Series:
    with spelled_as(sheet="flight_hours_sheet", time_format="events_time_format"):
        table = read_table(
            str(options.flight_hours),
            sheet=options.flight_hours_sheet,
            time_format=options.events_time_format,
        )
        log.read(table.origin)
        month, flown = _required(table, "month", "date", "period"), _required(table, "hours", "flight hours")
        months, hours = _dates(table, month).to_period("M"), table.numbers(flown)
    if table.unit(flown) not in (None, "h"):
        raise InputError(f"Column {flown!r} of {table.name} is in {table.unit(flown)}. Give it in hours.")
    table.refuse(flown, ~(hours >= 0), "is no number of hours. Give the hours flown in that month")
    table.refuse(month, months.duplicated(), "is in the same month as an earlier row. Give one row a month")
    if len(missing := pd.period_range(months.min(), months.max()).difference(months)):
        raise InputError(
            f"{table.name} has no row for {missing[0]}. Give every month from the first to the last."
        )
    if not hours.any():
        raise InputError(f"{table.name} holds no flight hours. Check {spell('flight_hours')}.")
    return pd.Series(hours, index=months).sort_index()
