"""The routes that an option names: a table, GeoJSON or a file of airways, cut down to those that matter."""

import codecs
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import compress
from pathlib import Path

import numpy as np

from tailrisk.analyses.common.result import Log
from tailrisk.analyses.extract.options import ExtractOptions
from tailrisk.arrays import BoolArray, FloatArray
from tailrisk.data.io.byte_stream import ByteStream, utf8_blocks
from tailrisk.data.io.tables import read_table
from tailrisk.data.sample import Origin
from tailrisk.errors import InputError, NotEnoughData
from tailrisk.memory import held
from tailrisk.spelling import spell, spelled_as
from tailrisk.tracks.network import selection
from tailrisk.tracks.network.airways import airways_in, is_airway_file
from tailrisk.tracks.network.geojson import geojson_segments, is_geojson
from tailrisk.tracks.routes import LENGTHS, Segment, segments_from

MOST_SEGMENTS = 2000


@dataclass(frozen=True)
class RouteFile:
    segments: Sequence[Segment]
    routes: Sequence[Sequence[str]]
    """For each segment, the names of the routes that share it."""
    undirected: bool = False

    def only(self, kept: BoolArray | Sequence[bool]) -> "RouteFile":
        return RouteFile([*compress(self.segments, kept)], [*compress(self.routes, kept)], self.undirected)

    def named(self, names: set[str]) -> "RouteFile":
        routes = [[name for name in own if name in names] for own in self.routes]
        return RouteFile(self.segments, routes, self.undirected).only([*map(bool, routes)])

    def flown(self) -> list[Segment]:
        if not self.undirected:
            return list(self.segments)
        rows = zip(selection.main_names(self.routes), self.segments, strict=True)
        ahead = [Segment(route, each.name, each.start, each.end) for route, each in rows]
        usable = [each for each in ahead if LENGTHS[0] <= each.length <= LENGTHS[1]]
        return [*usable, *(each.reversed() for each in usable)]


def read_routes(
    path: str,
    options: ExtractOptions,
    log: Log,
    *,
    places: Callable[[], FloatArray] | None = None,
    waypoints: Iterable[str] = (),
    most: int | None = MOST_SEGMENTS,
) -> list[Segment]:
    """The routes that the options name or, of a large file, those where the data lie.

    The data lie at the Earth-centred `places`, which are asked for only if need be, or at the named `waypoints`.
    """
    whole = chosen = _opened(path, options, log)
    if options.route:
        chosen = whole.named(
            selection.names_matching(options.route, (n for own in whole.routes for n in own), path)
        )
    if len(chosen.segments) * (1 + chosen.undirected) > MOST_SEGMENTS:
        chosen = chosen.only(
            selection.near_positions(chosen.segments, places())
            if places
            else selection.through_waypoints(chosen.segments, chosen.routes, waypoints)
        )
    segments = chosen.flown()
    if not segments:
        raise NotEnoughData(f"No route of {path} lies where the data do. Check both, and their altitudes.")
    if most and len(segments) > most:
        raise InputError(
            f"{path} has {len(segments):,} segments where the data lie, and the limit is {most:,}. Choose "
            f"routes with {spell('route')}, or let extract routes list those that are flown."
        )
    if chosen is not whole or whole.undirected:
        kept = len(segments) // (1 + whole.undirected)
        log.method(
            f"Of the {len(whole.segments):,} segments of {Path(path).name}, {kept:,} were taken"
            + ", each in both directions" * whole.undirected
            + "."
        )
    return segments


def _opened(path: str, options: ExtractOptions, log: Log) -> RouteFile:
    source = ByteStream(path) if held(path) or Path(path).expanduser().is_file() else None
    start = _text(next(source.chunks(65536), b"")) if source and source.kind() == "text" else ""
    if source is None or not (is_geojson(start) or is_airway_file(start)):
        segments = _from_table(path, options, log)
        return RouteFile(segments, [[each.route] for each in segments])
    if is_geojson(start):
        notes: list[str] = []
        segments = geojson_segments(source.name, b"".join(utf8_blocks(source, 1 << 24, None, notes)).decode())
        log.read(Origin(path, source.sha256(), notes=tuple(notes)))
        return RouteFile(segments, [[each.route] for each in segments])
    text = _text(b"".join(source.chunks(1 << 24)))
    log.read(Origin(path, source.sha256()))
    low, high = (getattr(options, name, None) for name in ("min_altitude", "max_altitude"))
    airways = [
        each
        for each in airways_in(source.name, text)
        if each.top >= (low or -np.inf) and each.base <= (high or np.inf)
    ]
    return RouteFile(
        [each.segment("") for each in airways], [each.names for each in airways], undirected=True
    )


def _text(content: bytes) -> str:
    """Enough to tell a format, and to read airways, in which only the notice of copyright is not ASCII."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = content.decode("utf-16", "replace")
    else:
        text = content.decode("utf-8-sig", "replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _from_table(path: str, options: ExtractOptions, log: Log) -> list[Segment]:
    """The options for reading the main file settle this one too, but only if it needs them."""
    settled = {
        name: value for name, value in options.reading().items() if name != "sheet" and value is not None
    }
    try:
        with spelled_as(sheet="routes_sheet"):
            table = read_table(path, sheet=options.routes_sheet)
            segments = segments_from(table)
    except InputError:
        if not settled:
            raise
        table = read_table(path, sheet=options.routes_sheet, **settled)
        segments = segments_from(table)
    log.read(table.origin)
    return segments
