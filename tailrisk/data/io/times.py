"""Dates and times as people write them. All become UTC; one without a zone is taken to be UTC."""

import re
from typing import TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from tailrisk.arrays import BoolArray, FloatArray
from tailrisk.data.io.cells import flags, plain, refuse, tidy
from tailrisk.errors import InputError
from tailrisk.spelling import spell
from tailrisk.wording import listing

TimeArray: TypeAlias = NDArray[np.datetime64]
NAMED_FORMATS = ("day-first", "month-first", "year-first", "seconds", "spreadsheet")
DAY = 86_400.0
_SPREADSHEET_1970 = 25_569
_SPREADSHEET_2100 = 73_051
_YEAR_LAST = r"^(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)\b"
_ORDERS = {"day-first": r"\3-\2-\1", "month-first": r"\3-\1-\2", "year-first": r"\1-\2-\3"}
_CLOCK = re.compile(r"(\d\d?)[:h](\d\d)(?::(\d\d(?:[.,]\d+)?))? ?(am|pm)? ?(?:z|utc)?", re.I)
_WRITTEN_ZONE = r"(?i) ?\(?(?:UTC|GMT|UT) ?([+-]) ?(\d\d?)(?::?([0-5]\d))?\)?(?: \([^()]*\))?$"
_COMPACT = {8: "%Y%m%d", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}


def check_format(time_format: str | None) -> None:
    if time_format is not None and time_format not in NAMED_FORMATS and "%" not in time_format:
        raise InputError(
            f"{spell('time_format')} must be {', '.join(NAMED_FORMATS)} or a pattern such as %d/%m/%y, "
            f"not {time_format!r}."
        )


def to_seconds(times: TimeArray) -> FloatArray:
    """Seconds since 1970, with NaN for a missing time."""
    return (times - np.datetime64(0, "us")) / np.timedelta64(1, "s")


def from_seconds(seconds: FloatArray) -> TimeArray:
    refuse(np.abs(seconds) > 1e10, _not_a_time())
    missing = np.isnan(seconds)
    times = np.round(np.where(missing, 0, seconds) * 1e6).astype(np.int64).view("datetime64[us]")
    times[missing] = np.datetime64("NaT")
    return times


def typed_times(column: pa.ChunkedArray) -> TimeArray:
    return np.asarray(pc.cast(column, pa.timestamp("us"), safe=False))


def numeric_times(numbers: FloatArray, time_format: str | None, *, dated: bool) -> TimeArray:
    """Unix times of any precision, spreadsheet days, or digits such as 20240131.

    `dated` says that the column's name speaks of a date.
    """
    known = numbers[:: max(1, numbers.size // 1000)]
    known = known[~np.isnan(known)]
    if known.size == 0:
        return from_seconds(numbers)
    typical = float(np.quantile(np.abs(known), 0.5, method="lower"))
    digits = f"{typical:.0f}"
    if len(digits) in _COMPACT and re.match(r"(19[7-9]|20\d)\d(0[1-9]|1[0-2])[0-3]", digits):
        text = pc.cast(pc.cast(pa.array(numbers, from_pandas=True), pa.int64(), safe=False), pa.string())
        return _by_pattern(text, _COMPACT[len(digits)])
    in_range = known.min() >= _SPREADSHEET_1970 and known.max() < _SPREADSHEET_2100
    if time_format == "spreadsheet" or (in_range and (dated or _finer_than_a_clock(known))):
        refuse(np.abs(numbers) > 1e6, _not_a_time())
        return from_seconds(np.round((numbers - _SPREADSHEET_1970) * DAY, 3))
    per_second = next((10.0**power for power in (9, 6, 3) if typical >= 10.0 ** (power + 8)), 1.0)
    return from_seconds(numbers / per_second)


def _finer_than_a_clock(numbers: FloatArray) -> bool:
    """Whether, as seconds, they would span an hour at most and have digits below the millisecond."""
    return bool(np.ptp(numbers) < 3660 and (np.abs(numbers - np.round(numbers, 3)) > 1e-7).any())


def text_times(column: pa.ChunkedArray, time_format: str | None) -> TimeArray:
    if time_format and "%" in time_format:
        return _by_pattern(tidy(column), time_format)
    if (quick := _iso(column)) is not None:
        return quick
    column = pc.replace_substring_regex(tidy(column), r"^(\d{4})[/.年](\d\d?)[/.月](\d\d?)日?", r"\1-\2-\3")
    column = pc.replace_substring_regex(_plain_zones(column), r"(:\d\d),(\d)", r"\1.\2")
    column = _year_first(column, time_format)
    if (quick := _iso(column)) is not None:
        return quick
    whole_date = r"^\d{4}-\d\d?-\d|^\d{8}[T ]|^\d\d?[- ]?[A-Za-z]{3,9}[- ]?\d\d|[A-Za-z]{3,9} \d\d?,? .*\d{4}"
    refuse(flags(pc.invert(pc.match_substring_regex(column, whole_date))), _not_a_time())
    return _by_pattern(column, "mixed")


def _plain_zones(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """UTC+9 as +09:00. pandas would follow POSIX, where it means nine hours west."""
    written = r"(?i)(UTC|GMT|UT|Z) ?[+-]"
    if not flags(pc.match_substring_regex(column, written)).any():
        return column
    column = pc.replace_substring_regex(column, _WRITTEN_ZONE, r" zone\1\2:\3")
    for short, full in ((r"( zone.)(\d:)", r"\10\2"), (r"( zone.\d\d:)$", r"\100"), (" zone", "")):
        column = pc.replace_substring_regex(column, short, full)
    refuse(flags(pc.match_substring_regex(column, written)), _not_a_time())
    return column


def zone_offset(name: str) -> np.timedelta64 | None:
    """How far ahead of UTC the zone in a column's name is.

    >>> zone_offset("Time (UTC+5:30)"), zone_offset("time_utc")
    (np.timedelta64(330,'m'), None)
    """
    zone = re.search(r"(?i)(?:UTC|GMT) ?([+-]) ?(\d\d?)(?::?([0-5]\d))?(?![\d.,])", plain(name))
    if zone is None:
        return None
    return np.timedelta64(int(f"{zone[1]}1") * (60 * int(zone[2]) + int(zone[3] or 0)), "m")


def have_zones(column: pa.ChunkedArray) -> BoolArray:
    """Which cells state their own zone. A Unix time does."""
    own = r"(?i):\d\d\S* ?([ap]m ?)?\(?(z$|ut|gmt|[+-]\d\d)|^1\d{9}(\d{3})*([.,]\d+)?$"
    return flags(pc.match_substring_regex(tidy(column), own))


def _iso(column: pa.ChunkedArray) -> TimeArray | None:
    for kind in (pa.timestamp("us", "UTC"), pa.timestamp("us")):
        try:
            pc.cast(column[:10], kind)  # A failure is slow over a whole column.
            return typed_times(pc.cast(column, kind))
        except pa.ArrowInvalid:
            continue
    return None


def _year_first(column: pa.ChunkedArray, time_format: str | None) -> pa.ChunkedArray:
    """Dates such as 31/01/2024 as 2024-01-31. The column must show the order of its numbers."""
    matched = flags(pc.match_substring_regex(column, _YEAR_LAST))
    if not matched.any():
        return column
    order = time_format if time_format in _ORDERS else _proven_order(column, matched)
    column = pc.replace_substring_regex(column, _YEAR_LAST, _ORDERS[order])
    column = pc.replace_substring_regex(column, r"^([0-6]\d-\d)", r"20\1")
    column = pc.replace_substring_regex(column, r"^([7-9]\d-\d)", r"19\1")
    refuse(flags(pc.match_substring_regex(column, r"^\d{4}-(1[3-9]|[2-9]\d)")), _not_a_time())
    return column


def _proven_order(column: pa.ChunkedArray, matched: BoolArray) -> str:
    """A two-digit year is taken to come last only if the dates then lie closer together than otherwise."""
    dates = pc.unique(pc.replace_substring_regex(column.filter(matched), _YEAR_LAST + ".*", r"\1 \2 \3"))
    fields = [date.split() for date in dates.to_pylist()]
    first, second, third = np.array(fields, dtype=int).T
    dotted = flags(pc.match_substring_regex(column, r"^\d+\.\d+\."))[matched].all()
    orders = ["day-first"] if first.max() > 12 else ["month-first"] if second.max() > 12 else []
    if not orders:
        orders = ["day-first"] if dotted or (first == second).all() else ["day-first", "month-first"]
    if (
        second.max() <= 12
        and 1 <= third.min() <= third.max() <= 31
        and all(len(each[0]) == 2 for each in fields)
    ):
        year_first, year_last = (
            np.ptp(372 * y + 31 * second + d) for y, d in ((first, third), (third, first))
        )
        if first.max() > 31 or first.min() == 0:
            return "year-first"
        if year_first < year_last or (year_first == year_last and not dotted):
            orders.append("year-first")
    if len(orders) > 1:
        parts = listing((f"the {order.removesuffix('-first')}" for order in orders), "or")
        refuse(matched, f"could have {parts} first. Set {spell('time_format')} to {listing(orders, 'or')}")
    return orders[0]


def _by_pattern(column: pa.ChunkedArray, pattern: str) -> TimeArray:
    import pandas as pd

    distinct = pc.unique(column)
    try:
        parsed = pd.to_datetime(distinct.to_pylist(), format=pattern, utc=True, errors="coerce")
    except (ValueError, re.error) as error:
        raise InputError(f"{spell('time_format', pattern)} is not a usable pattern ({error}).") from None
    times = parsed.tz_localize(None).to_numpy("datetime64[us]")[np.asarray(pc.index_in(column, distinct))]
    refuse(np.isnat(times) & flags(pc.is_valid(column)), _not_a_time())
    return times


def are_clocks(cells: list[str], *, likely: bool, dated: bool) -> bool:
    """Whether most cells are times of day. Bare numbers are if they are `dated`, `likely`, or like 0815."""
    plainly = [
        cell for cell in cells if _CLOCK.fullmatch(cell) or re.fullmatch(r"(?i)0\d{3}(\d\d)?|\d+z", cell)
    ]
    most = 6 if plainly or dated else 4 if likely else 0
    bare = [cell for cell in cells if most and re.fullmatch(rf"\d{{1,{most}}}([.,]\d+)?", cell)]
    return 2 * sum(cell in plainly or cell in bare for cell in cells) > len(cells)


def clock_seconds(column: pa.ChunkedArray) -> FloatArray:
    """Times of day (8:15, 0815, 815, 081530, or a spreadsheet's share of a day) as seconds after midnight."""
    column = tidy(column)
    distinct = pc.unique(column)
    cells = [cell and re.sub(r"(?i)^(\d+)(?:[.,]0|z)$", r"\1", cell) for cell in distinct.to_pylist()]
    width = 6 if any(cell and cell.isdigit() and len(cell) > 4 for cell in cells) else 4
    each = np.array([np.nan if cell is None else _clock(cell, width) for cell in cells])
    seconds = each[np.asarray(pc.index_in(column, distinct))]
    refuse(
        seconds < 0, f"is not a time of day such as 0815 or 8:15. Correct it, or set {spell('time_format')}"
    )
    return seconds


def _clock(text: str, width: int) -> float:
    """Seconds after midnight; -1 for anything that is no time of day."""
    if re.fullmatch(r"0[.,]\d{3,}|0[.,](25|5|75)", text):
        return round(float(text.replace(",", ".")) * DAY)
    if text.isdigit() and len(text) <= width:
        text = ":".join(re.findall("..", text.zfill(width)))
    match = _CLOCK.fullmatch(text)
    if match is None:
        return -1
    hour, minute, second = int(match[1]), int(match[2]), float((match[3] or "0").replace(",", "."))
    if match[4]:
        hour = hour % 12 + 12 * (match[4].lower() == "pm")
    seconds = 3600 * hour + 60 * minute + second
    return seconds if minute < 60 and second <= 60 and seconds <= DAY else -1


def _not_a_time() -> str:
    return (
        f"is not a date or time that can be read. Correct it, or give its pattern with {spell('time_format')}"
    )
