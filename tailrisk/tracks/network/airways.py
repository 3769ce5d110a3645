"""Routes from an X-Plane file of airways, format 640: a line for each segment, in no set direction."""

import re
from dataclasses import dataclass

from tailrisk.errors import InputError
from tailrisk.tracks.routes import Segment, Waypoint

_HEADER = re.compile(r"\s*[IA]\s+(\d{3,4}) +version", re.IGNORECASE)
_ROW = re.compile(r"\s*(\S+\s+-?\d+\.\d+\s+-?\d+\.\d+\s+){2}[12]\s+\d+\s+\d+\s+\S+\s*$")
_FIELDS = "from lat lon to lat lon class base top name"


@dataclass(frozen=True)
class Airway:
    """A segment that one or more airways share, between two altitudes in feet."""

    names: tuple[str, ...]
    start: Waypoint
    end: Waypoint
    base: float
    top: float

    def segment(self, route: str) -> Segment:
        return Segment(route, f"{self.start.name}-{self.end.name}", self.start, self.end)


def is_airway_file(start: str) -> bool:
    return bool(_HEADER.match(start) or _ROW.match(start.lstrip().partition("\n")[0]))


def airways_in(name: str, text: str) -> list[Airway]:
    """Each segment once. The file lists one twice if it is part of both a low and a high airway."""
    header = _HEADER.match(text)
    if header and int(header[1]) > 640:
        raise InputError(
            f"{name} is in X-Plane's format {header[1]}, in which airways have no coordinates. Give a file in "
            "format 640, GeoJSON or a table."
        )
    found: dict[frozenset[Waypoint], Airway] = {}
    skipped = text.count("\n", 0, header.end()) + 1 if header else 0
    for number, line in enumerate(text.split("\n")[skipped:], start=skipped + 1):
        fields = line.split()
        if fields == ["99"]:
            return list(found.values())
        if fields:
            new = _airway(fields, f"{name}, line {number:,}")
            old = found.get(ends := frozenset((new.start, new.end)), new)
            names = tuple(dict.fromkeys(old.names + new.names))
            found[ends] = Airway(names, old.start, old.end, min(old.base, new.base), max(old.top, new.top))
    if header:
        raise InputError(f"{name} is cut short: it lacks its last line, 99. Copy it again.")
    return list(found.values())


def _airway(fields: list[str], where: str) -> Airway:
    try:
        first, north, east, second, to_north, to_east, _, base, top, names = fields
        ends = Waypoint(first, float(north), float(east)), Waypoint(second, float(to_north), float(to_east))
        if all(abs(end.latitude) <= 90 and abs(end.longitude) <= 360 for end in ends):
            return Airway(tuple(names.split("-")), *ends, 100 * float(base), 100 * float(top))
    except ValueError:
        pass
    raise InputError(f"{where} is no airway segment: {' '.join(fields)[:90]!r}. Write it as: {_FIELDS}.")
