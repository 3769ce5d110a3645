"""Routes from the lines of a GeoJSON file (RFC 7946), whose positions give the longitude first."""

import json
import re
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any

from tailrisk.data.io.headers import key
from tailrisk.errors import InputError
from tailrisk.tracks.routes import LENGTHS, Segment, Waypoint

_ROUTE_KEYS = ("route", "airway", "designator", "ident", "name", "id")
_POINT_KEYS = ("waypoint", "designator", "ident", "name", "id")
_TYPES = {"feature", "featurecollection", "geometrycollection"}
_TYPES |= {many + each for many in ("", "multi") for each in ("point", "linestring", "polygon")}
_START = re.compile(
    r'"type"\s*:\s*"(Feature(Collection)?|(Multi)?LineString|GeometryCollection)"|"features"\s*:\s*\['
)


def is_geojson(start: str) -> bool:
    return start.lstrip().startswith("{") and bool(_START.search(start))


def geojson_segments(name: str, text: str) -> list[Segment]:
    """A segment between each two positions of each line, in the order drawn. Points give names to them."""
    try:
        document = json.loads(text)
        system = json.dumps(document.get("crs") or "CRS84")
        shapes = list(_shapes(document, {}))
    except (ValueError, AttributeError, TypeError, RecursionError) as error:
        raise InputError(f"{name} is not valid GeoJSON ({error}). Export it again.") from None
    if not re.search(r"CRS:?84|EPSG\W+(4326|4258|4269|4979)\b", system):
        raise InputError(f"{name} has the coordinate system {system[:120]}. Export it in WGS84 (EPSG:4326).")
    points = {_place(name, at): _label(facts, _POINT_KEYS) for kind, at, facts in shapes if kind == "point"}
    lines = [(at, facts) for kind, at, facts in shapes if kind == "linestring"]
    segments: list[Segment] = []
    for number, (line, facts) in enumerate(lines, start=1):
        places = [_place(name, at) for at in (line if isinstance(line, list) else [line])]
        own = dict(zip(places[:1], [_label(facts, ("from", "start"))], strict=False))
        own |= dict(zip(places[-1:], [_label(facts, ("to", "end"))], strict=False))
        waypoints = [
            Waypoint(own.get(at) or points.get(at) or f"{at[0]:.7g}/{at[1]:.7g}", *at) for at in places
        ]
        route = _label(facts, _ROUTE_KEYS) or f"line {number}"
        segments += [Segment(route, f"{a.name}-{b.name}", a, b) for a, b in pairwise(waypoints) if a != b]
    if not segments:
        raise InputError(f"{name} holds no lines. Draw each route as a LineString.")
    if longest := next((each for each in segments if each.length > LENGTHS[1]), None):
        raise InputError(
            f"{name}: segment {longest.name!r} of {longest.route} is {longest.length:,.0f} NM long. "
            f"Check its coordinates: the limit is {LENGTHS[1]:,.0f} NM."
        )
    # A line that is cut at the 180th meridian, or has a vertex twice, leaves a step of no length.
    return [each for each in dict.fromkeys(segments) if each.length >= LENGTHS[0]]


def _shapes(
    item: Mapping[str, Any], facts: Mapping[str, Any]
) -> Iterator[tuple[str, Any, Mapping[str, Any]]]:
    """Each single geometry's type and coordinates, with the properties of its feature."""
    kind = key(str(item.get("type")))
    if kind not in _TYPES:
        raise ValueError(f"it has an object of type {item.get('type')!r}")
    if kind == "feature":
        facts = {"id": item.get("id")} | {
            key(name): each for name, each in (item.get("properties") or {}).items()
        }
    for part in filter(None, [item.get("geometry"), *item.get("features", ()), *item.get("geometries", ())]):
        yield from _shapes(part, facts)
    if kind in ("point", "linestring"):
        yield kind, item.get("coordinates"), facts
    elif kind == "multilinestring":
        yield from (("linestring", line, facts) for line in item.get("coordinates") or ())


def _label(facts: Mapping[str, Any], names: tuple[str, ...]) -> str:
    return next((str(facts[name]).strip() for name in names if facts.get(name) not in (None, "")), "")


def _place(name: str, position: Any) -> tuple[float, float]:
    """The latitude and the longitude."""
    try:
        east, north = map(float, position[:2])
    except (ValueError, TypeError, KeyError):
        east = north = float("nan")
    if not (abs(north) <= 90 and abs(east) <= 360):
        raise InputError(
            f"{name} has the position {str(position)[:60]}. GeoJSON needs [longitude, latitude] in degrees: "
            "export it in WGS84 (EPSG:4326)."
        )
    return north, east
