"""Traces of readsb, as adsb.lol and ADS-B Exchange archive them: one aircraft a file.

The layout is that of "trace jsons" in readsb's README-json.md.
"""

import re
from collections.abc import Iterable, Iterator
from typing import Any

from tailrisk.data.io.grid import Grid
from tailrisk.data.io.records.json_tables import json_documents
from tailrisk.errors import InputError
from tailrisk.findings.formats import GEOMETRIC_ALTITUDES, MULTILATERATED_POSITIONS
from tailrisk.tracks.formats.reports import Report, barometric_feet, report_grid, unix_seconds

NEW_LEG, GEOMETRIC = 2, 8
"""Flags of a point. That of a stale one, 1, only says that a gap came before it."""
_NOTE = "The positions are from readsb traces."


def matches(start: bytes) -> bool:
    return re.match(rb'[\s\[]*\{[^\[]*"trace"\s*:\s*\[\s*[\[\]]', start) is not None


def grids(name: str, blocks: Iterable[bytes]) -> Iterator[Grid]:
    for document in json_documents(name, blocks):
        for trace in document if isinstance(document, list) else [document]:
            try:
                points = trace["trace"]
                reports = _reports(trace)
                seen = {
                    GEOMETRIC_ALTITUDES: any((point[6] or 0) & GEOMETRIC for point in points),
                    MULTILATERATED_POSITIONS: any(point[9:10] == ["mlat"] for point in points),
                }
            except (KeyError, IndexError, TypeError, AttributeError):
                raise InputError(
                    f"{name} is not a whole readsb trace. It needs icao, timestamp, and points that begin with "
                    "seconds, latitude, longitude, altitude, speed, track and flags. Fetch it again."
                ) from None
            yield report_grid(name, reports, 1, _NOTE, [finding.of() for finding in seen if seen[finding]])


def _reports(trace: dict[str, Any]) -> list[Report]:
    legs: list[list[Any]] = [[]]
    for point in trace["trace"]:
        if (point[6] or 0) & NEW_LEG:
            legs.append([])
        legs[-1].append(point)
    reports, start = [], unix_seconds(trace["timestamp"])
    for leg in legs:
        # Only some points name the callsign. It holds until the next does, and from the start of the leg.
        named = [(point[8].get("flight") or "").strip() if any(point[8:9]) else "" for point in leg]
        callsign = next(filter(None, named), "")
        for point, own in zip(leg, named, strict=True):
            callsign = own or callsign
            feet = None if (point[6] or 0) & GEOMETRIC else barometric_feet(point[3])
            reports.append((start + point[0], trace["icao"], callsign, point[1], point[2], feet))
    return reports
