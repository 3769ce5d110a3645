"""Routes as geodesic segments between waypoints."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tailrisk.arrays import FloatArray
from tailrisk.data.io.cells import plain
from tailrisk.data.io.tables import Table
from tailrisk.data.units import convert
from tailrisk.errors import InputError
from tailrisk.findings.base import warn
from tailrisk.findings.tracks import SEGMENT_LENGTH
from tailrisk.tracks import columns
from tailrisk.tracks.columns import Roles
from tailrisk.tracks.geodesy import Line, cartesian, course_and_distance, travel

LENGTHS = (0.01, 3000.0)
PARALLEL_DEGREES = 15.0


def _end_aliases(role: str, prefixes: Sequence[str], digit: int) -> dict[str, list[str]]:
    def spellings(names: Sequence[str]) -> list[str]:
        orders = [(f"{end} {name}", f"{name} {end}", f"{name}{digit}") for end in prefixes for name in names]
        return [spelling for order in orders for spelling in order]

    return {
        role: [*prefixes, *spellings(columns.WAYPOINT)],
        f"{role}_lat": spellings(columns.LATITUDE),
        f"{role}_lon": spellings(columns.LONGITUDE),
    }


_ALIASES: columns.Aliases = {
    "route": (*columns.ROUTE, "track"),
    "segment": columns.SEGMENT,
    **_end_aliases("from", ("from", "start", "entry"), 1),
    **_end_aliases("to", ("to", "end", "exit"), 2),
    "waypoint": (*columns.WAYPOINT, "name", "ident"),
    "latitude": columns.LATITUDE,
    "longitude": columns.LONGITUDE,
    "order": ("sequence", "seq", "order"),
    "length": ("length",),
}


@dataclass(frozen=True)
class Waypoint:
    name: str
    latitude: float
    longitude: float


@dataclass(frozen=True)
class Segment:
    """The geodesic from one waypoint to the next, flown in that direction."""

    route: str
    name: str
    start: Waypoint
    end: Waypoint

    @cached_property
    def _course_and_length(self) -> tuple[float, float]:
        course, length = course_and_distance(*self.ends)
        return float(course), float(length)

    @property
    def ends(self) -> tuple[float, float, float, float]:
        return self.start.latitude, self.start.longitude, self.end.latitude, self.end.longitude

    @property
    def length(self) -> float:
        """In NM."""
        return self._course_and_length[1]

    @cached_property
    def centre(self) -> list[float]:
        """The midpoint, in Earth-centred coordinates."""
        return cartesian(*self.points(self.length / 2)[:2]).tolist()

    def points(self, distances: FloatArray | float) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The latitude, longitude and course at distances from the start."""
        return travel(self.start.latitude, self.start.longitude, self._course_and_length[0], distances)

    def line(self, share: float) -> Line:
        """The line across the segment at a share of its length."""
        return Line(*map(float, self.points(share * self.length)))

    def reversed(self) -> "Segment":
        return Segment(self.route, f"{self.end.name}-{self.start.name}", self.end, self.start)


@dataclass(frozen=True)
class Alongside:
    """How a parallel segment lies beside another, in NM along that other from its start."""

    start: float
    end: float
    shared: tuple[float, float]
    """The stretch over which the two are abeam."""
    spacing: float
    on_right: bool


def alongside(segment: Segment, other: Segment, *, within: float) -> Alongside | None:
    """Where another route's segment runs beside this one, either way and `within` NM; else None."""
    apart = math.dist(segment.centre, other.centre)
    if segment.route == other.route or apart > (segment.length + other.length) / 2 + within:
        return None
    along, right = segment.line(0).offset(other.ends[::2], other.ends[1::2])
    low, high = max(0.0, along.min()), min(segment.length, along.max())
    diverges = abs(right[1] - right[0]) > np.tan(np.radians(PARALLEL_DEGREES)) * abs(along[1] - along[0])
    if high - low < 1e-3 * segment.length or diverges or np.ptp(along) > 2 * other.length:
        return None
    latitude, longitude, _ = other.points(
        other.length * ((low + high) / 2 - along[0]) / (along[1] - along[0])
    )
    spacing = abs(float(segment.line((low + high) / 2 / segment.length).offset(latitude, longitude)[1]))
    # Routes that meet or cross are not parallel.
    if right[0] * right[1] <= 0 or np.abs(right).min() < max(0.1 * spacing, 1e-3) or spacing > within:
        return None
    return Alongside(float(along[0]), float(along[1]), (float(low), float(high)), spacing, bool(right[0] > 0))


def segments_from(table: Table) -> list[Segment]:
    """The segments of a table with a row for each segment, or for each waypoint in the order flown."""
    roles = Roles(table, _ALIASES)
    if all(role in roles for role in ("from_lat", "from_lon", "to_lat", "to_lon")):
        rows = _segment_rows(roles)
    elif all(role in roles for role in ("waypoint", "latitude", "longitude")):
        rows = _waypoint_rows(roles)
    else:
        raise InputError(
            f"{table.name} is no table of routes. It needs the columns route, from, to, from_lat, from_lon, "
            f"to_lat and to_lon, or route, waypoint, latitude and longitude. It has {table.listing()}. "
            "The command extract routes proposes such a table from positions."
        )
    known: dict[tuple[str, str], Segment] = {}
    for row, segment in rows:
        if not LENGTHS[0] <= segment.length <= LENGTHS[1]:
            raise InputError(
                f"{table.where(row)}: segment {segment.name!r} is {segment.length:,.4g} NM long. "
                f"Check its coordinates: a segment must be from {LENGTHS[0]} to {LENGTHS[1]:,.0f} NM."
            )
        if known.setdefault((segment.route, segment.name), segment) != segment:
            raise InputError(f"{table.where(row)}: segment {segment.name!r} is defined twice. Rename one.")
    if not known:
        raise InputError(f"{table.name} has no route with two waypoints. Add its other waypoints.")
    return list(known.values())


def _segment_rows(roles: Roles) -> list[tuple[int, Segment]]:
    starts, ends = (_waypoints(roles, role, f"{role}_lat", f"{role}_lon") for role in ("from", "to"))
    named = zip(roles.names("route"), roles.text("segment"), starts, ends, strict=True)
    segments = [_segment(*each) for each in named]
    if "length" in roles and roles.table.is_numeric(roles["length"]):
        _check_lengths(roles.table, roles["length"], segments)
    return list(enumerate(segments))


def _waypoint_rows(roles: Roles) -> list[tuple[int, Segment]]:
    points, routes = _waypoints(roles, "waypoint", "latitude", "longitude"), roles.names("route")
    order = np.argsort(roles.table.numbers(roles["order"]), kind="stable") if "order" in roles else None
    for row in range(1, len(routes)):
        routes[row] = routes[row] or routes[row - 1]  # A merged cell names the route on its first row only.
    last: dict[str, Waypoint] = {}
    rows = []
    for row in range(len(points)) if order is None else order.tolist():
        if routes[row] in last:
            rows.append((row, _segment(routes[row] or "route", "", last[routes[row]], points[row])))
        last[routes[row]] = points[row]
    return rows


def _segment(route: str, name: str, start: Waypoint, end: Waypoint) -> Segment:
    name = name or f"{start.name}-{end.name}"
    return Segment(route or name, name, start, end)


def _waypoints(roles: Roles, name: str, north: str, east: str) -> list[Waypoint]:
    latitudes, longitudes = (
        _degrees(roles.table, roles[north], "NS"),
        _degrees(roles.table, roles[east], "EW"),
    )
    roles.table.refuse(
        roles[north], ~(np.abs(latitudes) <= 90), "is no latitude. Give degrees from -90 to 90"
    )
    roles.table.refuse(
        roles[east], ~(np.abs(longitudes) <= 360), "is no longitude. Give degrees, east positive"
    )
    places = zip(roles.names(name), latitudes.tolist(), longitudes.tolist(), strict=True)
    return [Waypoint(label or f"{north:g}/{east:g}", north, east) for label, north, east in places]


def _degrees(table: Table, name: str, sides: str) -> FloatArray:
    """Decimal degrees, or degrees, minutes and seconds with a hemisphere: 404628N, N40 46.5, 40°46'28"N."""
    texts = [plain(text).upper() for text in table.text(name)]
    if not any(re.search(f"^[{sides}] ?\\d|[{sides}]$", text) for text in texts):
        return table.numbers(name)
    return np.array([_sexagesimal(text, sides) for text in texts])


def _sexagesimal(text: str, sides: str) -> float:
    match = re.fullmatch(rf"([{sides}]?)([\d., °'\"\u2032:]+)([{sides}]?)", text)
    parts = re.findall(r"\d+(?:\.\d+)?", text.replace(",", "."))
    if not match or len(match[1] + match[3]) != 1 or not 1 <= len(parts) <= 3:
        return np.nan
    width = 2 if sides == "NS" else 3
    if len(parts) == 1 and len(parts[0].split(".")[0]) > width:
        packed = re.fullmatch(rf"(\d{{{width}}})(\d\d(?:\.\d+)?)(\d\d(?:\.\d+)?)?", parts[0])
        parts = [part for part in packed.groups() if part] if packed else ["nan"]
    if any(float(part) >= 60 for part in parts[1:]):
        return np.nan
    size = sum(float(part) / 60**place for place, part in enumerate(parts))
    return size if sides[0] in text else -size


def _check_lengths(table: Table, name: str, segments: list[Segment]) -> None:
    stated = convert(table.numbers(name), table.unit(name) or "NM", "NM")
    for row, segment in enumerate(segments):
        if abs(stated[row] - segment.length) > 0.05 * segment.length + 0.05:
            warn(
                SEGMENT_LENGTH,
                where=table.where(row),
                segment=segment.name,
                stated=stated[row],
                measured=segment.length,
            )
            return
