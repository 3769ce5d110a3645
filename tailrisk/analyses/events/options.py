"""Options of a log of large deviations."""

import math
import re
from typing import Annotated, Any

from pydantic import BeforeValidator

from tailrisk.analyses.options.base import Options, PathText, option

EVENTS, READING = "The log of large deviations", "Reading the log"


def _hours(value: Any) -> Any:
    if isinstance(value, str) and re.fullmatch(r"[\d.]*\d[, ][\d,. ]+", value):
        raise ValueError(f"write {value} without commas or spaces.")
    try:
        hours = float(value)
    except (TypeError, ValueError):
        return value
    if not 0 < hours < math.inf:
        raise ValueError(f"give a number of hours above 0, or a table of them, not {value}.")
    return hours


class EventOptions(Options):
    events: PathText | None = option(
        None,
        "A table with a row for each event: date, duration_min, crossed, and optionally size, cause and place.",
        panel=EVENTS,
        metavar="LOG",
        path=True,
    )
    flight_hours: Annotated[float | PathText, BeforeValidator(_hours)] | None = option(
        None,
        "The hours flown in the whole period of the log, or a table of month and flight_hours.",
        panel=EVENTS,
        metavar="H",
        path=True,
    )
    crossing_speed: float | None = option(
        None,
        "The speed across the tracks or levels crossed, in knots (1,000 ft a minute is 9.87 kt).",
        panel=EVENTS,
        metavar="KT",
        gt=0,
    )
    wrong_path_speed: float | None = option(
        None,
        "The relative speed of an aircraft that stays on a wrong track or level, in knots. By default "
        "--cross-speed for a track, and --vertical-speed for a level.",
        panel=EVENTS,
        metavar="KT",
        ge=0,
    )
    unseen_minutes: float = option(
        60.0, "The bound allows for an event this long, even if none was logged.", panel=EVENTS, gt=0
    )
    events_sheet: str | None = option(None, "As --sheet.", panel=READING, metavar="NAME")
    events_encoding: str | None = option(None, "As --encoding.", panel=READING, metavar="NAME")
    events_delimiter: str | None = option(None, "As --delimiter.", panel=READING, metavar="CHAR")
    events_decimal: str | None = option(None, "As --decimal.", panel=READING, metavar="CHAR")
    events_header_line: int | None = option(None, "As --header-line.", panel=READING, ge=0)
    events_time_format: str | None = option(None, "As --time-format.", panel=READING, metavar="FORMAT")
    flight_hours_sheet: str | None = option(
        None, "The sheet that holds the hours by month.", panel=READING, metavar="NAME"
    )
