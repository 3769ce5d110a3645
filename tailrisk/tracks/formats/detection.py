"""Which layout a file of positions has. The content decides, never the name."""

from collections.abc import Iterator, Mapping
from typing import Any

from tailrisk.data.io.byte_stream import ByteStream, text_start, utf8_blocks
from tailrisk.data.io.grid import Dialect
from tailrisk.data.io.tables import BATCH_BYTES, Table, stream_table
from tailrisk.errors import InputError
from tailrisk.spelling import spell
from tailrisk.tracks import columns
from tailrisk.tracks.formats import flightradar24, readsb_aircraft, readsb_traces, sbs

KNOWN = "OpenSky, traffic, readsb and adsb.lol, Flightradar24 CSV and SBS"
_GLANCE = 16_384


def position_tables(path: str, mapped: Mapping[str, str], reading: Mapping[str, Any]) -> Iterator[Table]:
    """The positions in a file, or in every file of an archive, a batch at a time.

    A table whose coordinates are `mapped` by the user is left as it is.
    """
    whole = ByteStream(path)
    for source in whole.members():
        for table in _tables(source, "latitude" in mapped, reading):
            if source is not whole:
                table.progress = whole.position / whole.size
            if "latitude" not in mapped:
                table = readsb_aircraft.with_times(flightradar24.with_coordinates(table))
                _refuse_unknown(table, mapped)
            yield table


def is_log_of_positions(path: str) -> bool:
    try:
        return sbs.matches(_start(ByteStream(path), None))
    except InputError:
        return False


def _tables(source: ByteStream, mapped: bool, reading: Mapping[str, Any]) -> Iterator[Table]:
    encoding = reading.get("encoding")
    start = _start(source, encoding)
    for layout in (readsb_traces, readsb_aircraft, *[sbs] * (not mapped)):
        if layout.matches(start):
            blocks = utf8_blocks(source, BATCH_BYTES, encoding, [])
            for grid in layout.grids(source.name, blocks):
                table = Table(grid, Dialect(**reading), source, source.sha256())
                table.progress = source.position / source.size
                yield table
            return
    yield from stream_table(source, **reading)


def _start(source: ByteStream, encoding: str | None) -> bytes:
    return text_start(source, _GLANCE, encoding) if source.kind() == "text" else b""


def _refuse_unknown(table: Table, mapped: Mapping[str, str]) -> None:
    if "longitude" in mapped or table.find(*columns.LATITUDE) or table.find(*columns.LONGITUDE):
        return
    opening = f"{table.name} has no column for the latitude, and is in none of the known layouts ({KNOWN})."
    if len(table) and sum(map(table.is_numeric, table.names)) < 2:
        raise InputError(
            f"{opening} Convert it to CSV with a row for each position, and the columns timestamp, callsign, "
            f"latitude, longitude (in decimal degrees) and altitude_ft. Its columns are {table.listing()}."
        )
    shown = (
        f"{number} {name[:30]!r} (such as {cell[:30]})"
        for number, name in enumerate(table.names[:30], 1)
        for cell in table.some_cells(name)[:1]
    )
    options = " ".join(
        spell("map", f"{role}=COLUMN") for role in ("latitude", "longitude", "time", "callsign")
    )
    raise InputError(
        f"{opening} Give the name or the number of each column that has no usual name, as in {options}. "
        f"The columns are {', '.join(shown)}."
    )
