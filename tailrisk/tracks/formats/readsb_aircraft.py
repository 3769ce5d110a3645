"""Aircraft records of readsb and dump1090: snapshots such as aircraft.json, or one record a line.

The layout is that of "aircraft.json" in readsb's README-json.md. `now` is the time of the record, `seen_pos` the
age of its position, and `t` no time but the type of aircraft.
"""

import re
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from tailrisk.data.io.grid import Grid
from tailrisk.data.io.records.json_tables import json_documents
from tailrisk.data.io.tables import BATCH_ROWS, Table
from tailrisk.data.io.times import to_seconds
from tailrisk.errors import InputError
from tailrisk.findings.formats import MULTILATERATED_POSITIONS
from tailrisk.tracks.formats.reports import Report, barometric_feet, report_grid, unix_seconds

_NOTE = "The positions are from readsb aircraft records. Each is dated by now, less seen_pos."


def matches(start: bytes) -> bool:
    """Whether the text begins with a snapshot of many aircraft."""
    listed = rb'[\s\[]*\{[^\[{]*"(aircraft|ac)"\s*:\s*\[\s*(\]|\{[^{}]*"hex"\s*:)'
    return re.match(listed, start) is not None


def grids(name: str, blocks: Iterable[bytes]) -> Iterator[Grid]:
    reports: list[Report] = []
    first, multilaterated = 1, False
    for document in json_documents(name, blocks):
        for snapshot in document if isinstance(document, list) else [document]:
            try:
                placed = [
                    each for each in snapshot.get("aircraft") or snapshot.get("ac") or () if "lat" in each
                ]
                reports += [_report(each, snapshot["now"]) for each in placed]
            except (KeyError, TypeError, AttributeError):
                raise InputError(
                    f"{name} is not a whole readsb snapshot. It needs the time now, and aircraft with hex, lat "
                    "and lon. Fetch it again."
                ) from None
            multilaterated |= any(
                each.get("type") == "mlat" or "lat" in (each.get("mlat") or ()) for each in placed
            )
            if len(reports) >= BATCH_ROWS:
                yield report_grid(name, reports, first, _NOTE, [])
                first, reports = first + len(reports), []
    yield report_grid(name, reports, first, _NOTE, [MULTILATERATED_POSITIONS.of()] * multilaterated)


def _report(aircraft: dict[str, Any], now: float) -> Report:
    time = unix_seconds(now) - (aircraft.get("seen_pos") or 0)
    feet = barometric_feet(aircraft.get("alt_baro", aircraft.get("altitude")))
    return time, aircraft["hex"], aircraft.get("flight"), aircraft["lat"], aircraft["lon"], feet


def with_times(table: Table) -> Table:
    """Single records, in any format, with the time of each position. Any other table stays as it is."""
    if not (table.find("now") and table.find("hex")) or table.find("timestamp", "time"):
        return table
    times = to_seconds(table.times("now"))
    if table.find("seen_pos"):
        times = times - np.nan_to_num(table.numbers("seen_pos"))
    multilaterated = bool(table.find("type")) and "mlat" in table.labels("type")[1]
    return table.with_columns({"timestamp": times}, _NOTE, [MULTILATERATED_POSITIONS.of()] * multilaterated)
