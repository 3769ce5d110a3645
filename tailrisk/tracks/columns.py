"""Finding columns by their role, under the names that OpenSky, `traffic` and traffic samples give them."""

from collections.abc import Mapping, Sequence

import numpy as np
import pyarrow as pa

from tailrisk import checks
from tailrisk.arrays import FloatArray
from tailrisk.data.io import cells
from tailrisk.data.io.headers import key, words
from tailrisk.data.io.tables import Table
from tailrisk.data.units import convert, dimension_of, unit_name
from tailrisk.errors import InputError
from tailrisk.spelling import spell

Aliases = Mapping[str, Sequence[str]]
FLIGHT = ("flight_id", "flight", "flight number", "flight no", "acid", "aircraft id")
CALLSIGN = ("callsign", "aircraft callsign", "aircraft identification", "便名")
AIRCRAFT = ("icao24", "aircraft", "registration", "reg", "hex", "icao", "mode s", "icao address", "tail")
TIME = ("timestamp", "time", "datetime", "utc", "unix time", "epoch", "ts", "t", "時刻", "date")
LEVEL = ("flight level", "level", "fl", "level fl", "altitude fl")
ALTITUDE = ("altitude", "baroaltitude", "alt", "alt baro", "geoaltitude", *LEVEL, "height", "高度")
ROUTE = ("route", "airway", "ats route", "route id", "route name")
SEGMENT = ("segment", "leg")
WAYPOINT = ("waypoint", "fix", "point", "wpt", "reporting point", "waypoint name")
LATITUDE = ("latitude", "lat", "緯度")
LONGITUDE = ("longitude", "lon", "long", "lng", "経度")
_IN_METRES = ("baroaltitude", "geoaltitude")
_HIGHEST_LEVEL = 700


class Roles:
    """The column that plays each role in a table. `mapped` overrides the usual names."""

    def __init__(self, table: Table, aliases: Aliases, mapped: Mapping[str, str] | None = None) -> None:
        self.table = table
        mapped = {
            checks.choice(f"A role in {spell('map')}", role, aliases): name
            for role, name in (mapped or {}).items()
        }
        given = {role: table.require(name) for role, name in mapped.items() if name.lower() != "none"}
        usual = {role: table.find(*names) for role, names in aliases.items() if role not in mapped}
        self.found = {
            role: name for role, name in usual.items() if name and name not in given.values()
        } | given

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

    def note(self) -> str:
        return "Columns: " + ", ".join(f"{role} = {name}" for role, name in self.found.items()) + "."


def same_name(name: str) -> str:
    return cells.plain(name).upper().rstrip(".")


def altitude_unit(table: Table, name: str, given: str | None) -> str:
    """ "ft", "m" or "FL": from the header, the option, or the habit of the source that uses this name."""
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
    try:
        values = cells.parse_numbers(pa.chunked_array([digits]), decimal=None, likely=".", unit=unit)
    except cells.BadCell as bad:
        table.refuse(name, codes == bad.row, "is no altitude such as FL350, 350 or 35000. Correct it")
    return np.where(levels, _scaled(values, "FL"), _scaled(values, unit))[codes]
