"""Flightradar24's CSV of one flight: Timestamp, UTC, Callsign, Position, Altitude, Speed, Direction.

Position is "latitude,longitude" in one cell, and Altitude is in feet.
"""

from pathlib import PurePath
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tailrisk.data.io.cells import flags, tidy
from tailrisk.data.io.tables import Table
from tailrisk.tracks import columns

_PAIR = r"^[(\[]?(?P<latitude>[+-]?\d+(?:\.\d+)?) *[,;] *(?P<longitude>[+-]?\d+(?:\.\d+)?)[)\]]?$"


def with_coordinates(table: Table) -> Table:
    """The table with its positions split in two, and named after its file. Any other table stays as it is."""
    name = table.find("position")
    if (
        name is None
        or table.find(*columns.LATITUDE)
        or (len(table) and not any("," in cell for cell in table.some_cells(name)))
    ):
        return table
    cells = tidy(pa.chunked_array([table.text(name)], pa.string()))
    pairs = pc.extract_regex(cells, _PAIR)
    wrong = flags(pc.is_valid(cells)) & flags(pc.is_null(pairs))
    table.refuse(name, wrong, "is no position such as 52.30,4.76. Correct it, or leave it blank")
    added: dict[str, Any] = {
        part: pc.cast(pc.struct_field(pairs, part), pa.float64()) for part in ("latitude", "longitude")
    }
    # The callsign is often blank or wrong at the ends of a flight, and there is no address.
    if not table.find(*columns.FLIGHT, *columns.AIRCRAFT) and _is_one_flight(table):
        added["flight_id"] = [PurePath(table.name).name.split(".")[0]] * len(table)
    return table.with_columns(
        added, f"Column {name!r} holds the latitude and the longitude, as from Flightradar24."
    )


def _is_one_flight(table: Table) -> bool:
    """Files that were joined have several callsigns, none of which prevails."""
    callsign = table.find(*columns.CALLSIGN)
    if callsign is None:
        return False
    codes, labels = table.labels(callsign)
    counts = np.bincount(codes, minlength=labels.size)[labels != ""]
    return bool(counts.sum() - counts.max(initial=0) <= min(5, counts.sum() / 10))
