"""Finding columns by their role, under the names that OpenSky, `traffic` and traffic samples give them."""

from collections.abc import Mapping, Sequence

import numpy as np

from tailrisk import checks
from tailrisk.arrays import FloatArray
from tailrisk.data.io import cells
from tailrisk.data.io.headers import key, words
from tailrisk.data.io.tables import Table
from tailrisk.data.io.times import DAY, to_seconds
from tailrisk.data.units import convert, dimension_of, unit_name
from tailrisk.errors import InputError
from tailrisk.spelling import spell

Aliases = Mapping[str, Sequence[str]]
FLIGHT = ("flight_id", "flight", "flight number", "flight no", "acid", "aircraft id")
CALLSIGN = ("callsign", "aircraft callsign", "aircraft identification", "便名")
AIRCRAFT = ("icao24", "aircraft", "registration", "reg", "hex", "icao", "mode s", "icao address", "tail")
TIME = ("timestamp", "time", "datetime", "utc", "unix time", "epoch", "ts", "t", "時刻")
LEVEL = ("flight level", "level", "fl", "level fl", "altitude fl")
ALTITUDE = ("altitude", "baroaltitude", "alt", "alt baro", "geoaltitude", *LEVEL, "height", "高度")
ROUTE = ("route", "airway", "ats route", "route id", "route name")
SEGMENT = ("segment", "leg")
WAYPOINT = ("waypoint", "fix", "point", "wpt", "reporting point", "waypoint name")
LATITUDE = ("latitude", "lat", "緯度")
LONGITUDE = ("longitude", "lon", "long", "lng", "経度")
_IN_METRES = ("baroaltitude", "geoaltitude")
_DATE_WORDS = {"date", "day", "datum", "fecha", "日付"}
_TIME_WORDS = {"time", "zeit", "uhrzeit", "heure", "hora"}
_HIGHEST_LEVEL = 700


class Roles:
    """The column that plays each role in a table. `mapped` overrides the usual names."""

    def __init__(self, table: Table, aliases: Aliases, mapped: Mapping[str, str] | None = None) -> None:
        self.table = table
        timed = any(role.endswith("time") for role in aliases)
        mapped = {
            checks.choice(f"A role in {spell('map')}", role, [*aliases, *["date"] * timed]): name
            for role, name in (mapped or {}).items()
        }
        given = {role: table.require(name) for role, name in mapped.items() if name.lower() != "none"}
        usual = {role: table.find(*names) for role, names in aliases.items() if role not in mapped}
        self.found = {
            role: name for role, name in usual.items() if name and name not in given.values()
        } | given
        if timed and "date" not in mapped and (date := self._usual_date()):
            self.found["date"] = date
        if "time" in aliases and not {"time", "entry_time", "exit_time"} & {*self.found, *mapped}:
            self._find_time()

    def _usual_date(self) -> str | None:
        """The column of dates. Of several, it is the one that is named like the times, or else the first."""
        table, taken = self.table, self.found.values()
        if (usual := table.date_column()) is not None:
            return None if usual in taken else usual
        named = [name for name in table.names if _DATE_WORDS & set(words(name)) and name not in taken]
        named = [name for name in named if not any("week" in word for word in words(name))]
        alike = set(words(self.found.get("time", ""))) - {"time"}
        return next((name for name in named if alike & set(words(name))), next(iter(named), None))

    def _find_time(self) -> None:
        """Times of day under any name with "time" in it; else the dates, which may have times too."""
        free = (name for name in self.table.names if name not in self.found.values())
        clocks = [name for name in free if _TIME_WORDS & set(words(name)) and self.table.is_clock(name)]
        if clocks:
            alike = set(words(self.found.get("date", ""))) - _DATE_WORDS
            self.found["time"] = next((name for name in clocks if alike & set(words(name))), clocks[0])
        elif "date" in self:
            self.found["time"] = self.found.pop("date")

    def __contains__(self, role: str) -> bool:
        return role in self.found

    def __getitem__(self, role: str) -> str:
        if role not in self.found:
            raise InputError(
                f"{self.table.name} has no column for the {role.replace('_', ' ')}. Its columns are "
                f"{self.table.listing()}. Name it with {spell('map', f'{role}=COLUMN')}."
            )
        return self.found[role]

    def text(self, role: str) -> np.ndarray:
        """A column of text, or blanks if the table has none for this role."""
        return self.table.text(self[role]) if role in self else np.full(len(self.table), "", dtype=object)

    def names(self, role: str) -> np.ndarray:
        """Names of routes or waypoints, which match in any letter case."""
        if role not in self:
            return self.text(role)
        codes, labels = self.table.labels(self[role])
        first: dict[str, str] = {}
        return np.array([first.setdefault(same_name(label), label) for label in labels], dtype=object)[codes]

    def seconds(self, role: str, *, clock: bool = False) -> FloatArray:
        """Times in seconds since 1970. Times of day join the column of dates. `clock` is as in `Table.times`."""
        table, name, usual = self.table, self[role], self.table.date_column()
        seconds = to_seconds(table.times(name, clock=clock))
        if "date" not in self or self["date"] == usual:
            return seconds
        if not table.is_clock(name, likely=clock) and np.nanmax(seconds, initial=0) > 2 * DAY:
            return seconds
        if usual is not None:
            seconds = seconds - self._midnights(usual)
        return seconds + self._midnights(self["date"])

    def undated(self, role: str, *, clock: bool = False) -> bool:
        """Whether the column holds times of day, and no column says of which day."""
        return "date" not in self and self.table.is_clock(self[role], likely=clock)

    def _midnights(self, name: str) -> FloatArray:
        seconds = to_seconds(self.table.times(name))
        only_numbered = self.table.is_numeric(name) and np.nanmax(seconds, initial=0) < DAY
        return (self.table.numbers(name) if only_numbered else seconds // DAY) * DAY

    def note(self) -> str:
        return "Columns: " + ", ".join(f"{role} = {name}" for role, name in self.found.items()) + "."


def same_name(name: str) -> str:
    return cells.plain(name).upper().rstrip(".")


def altitude_unit(table: Table, name: str, given: str | None) -> str:
    """One of ft, m and FL: from the header, the option, or the habit of the source that uses this name."""
    stated = table.unit(name)
    stated = "FL" if stated == "fl" else stated
    given = given and ("FL" if given.upper() == "FL" else unit_name(given))
    if stated and given and stated != given:
        raise InputError(
            f"{spell('altitude_unit')} says {given}, but column {name!r} is in {stated}. Drop the option."
        )
    usual = "m" if key(name) in _IN_METRES else "FL" if {"level", "fl"} & set(words(name)) else "ft"
    unit = given or stated or usual
    if unit != "FL" and dimension_of(unit) != "distance":
        raise InputError(
            f"Column {name!r} of {table.name} is in {unit}, but an altitude in ft, m or FL is needed."
        )
    return unit


def metres_by_habit(table: Table, name: str, given: str | None) -> bool:
    """Whether only the column's name speaks for metres. OpenSky writes metres under it, and `traffic` feet."""
    return key(name) in _IN_METRES and not given and not table.unit(name)


def feet(table: Table, name: str, unit: str) -> FloatArray:
    """Altitudes in feet. A column of levels may hold FL350, 350 or 35000."""
    try:
        values = table.numbers(name)
    except InputError:
        return _spelled_feet(table, name, unit)
    return _scaled(values, unit)


def _scaled(values: FloatArray, unit: str) -> FloatArray:
    if unit == "FL":
        return np.where(values <= _HIGHEST_LEVEL, values * 100, values)
    return convert(values, unit, "ft")


def _spelled_feet(table: Table, name: str, unit: str) -> FloatArray:
    codes, labels = table.labels(name)
    texts = [cells.plain(label).upper() for label in labels]
    levels = np.array([text.startswith("F") for text in texts])
    digits = ["" if text in ("GROUND", "GND") else text.lstrip("FL ") for text in texts]
    rows = np.unique(codes, return_index=True)[1]
    wrong = np.array([not (cells.is_blank(text) or cells.is_number(text)) for text in digits])
    table.refuse(name, wrong[codes], "is no altitude such as FL350, 350 or 35000. Correct it")
    values = table.numbers_among(name, digits, rows)
    return np.where(levels, _scaled(values, "FL"), _scaled(values, unit))[codes]
