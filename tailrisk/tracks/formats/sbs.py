"""SBS (BaseStation) logs, the text that receivers send on port 30003. They have no header.

Counted from 1, fields 5, 7, 8, 11, 12, 15 and 16 are the address, the date and time at which the message was
generated, the callsign, the altitude in feet, the latitude and the longitude. A position comes without its callsign.
"""

import re
from collections.abc import Iterable, Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tailrisk.data.io.cells import flags
from tailrisk.data.io.grid import Grid
from tailrisk.findings.formats import BROKEN_MESSAGES, GEOMETRIC_ALTITUDES
from tailrisk.tracks.formats.reports import NAMES

_MESSAGE = r'^"?(MSG|SEL|ID|AIR|STA|CLK) ?"?[,;\t]'
_FIELDS = 17
"""The longitude is whole only if a field follows it."""
_NOTE = (
    "The positions are from an SBS log. Its times were taken as UTC, though some receivers write local time."
)


def matches(start: bytes) -> bool:
    lines = [line for line in start.decode(errors="replace").splitlines()[:40] if line.strip()]
    headed = bool(lines) and re.search(r"(?i)\blat(itude)?\b", lines[0])
    return not headed and 2 * sum(re.match(_MESSAGE, line) is not None for line in lines) > len(lines)


def grids(name: str, blocks: Iterable[bytes]) -> Iterator[Grid]:
    callsigns: dict[str, str] = {}
    first = 1
    for block in blocks:
        yield _grid(name, block, first, callsigns)
        first += block.count(b"\n")


def _grid(name: str, block: bytes, first: int, callsigns: dict[str, str]) -> Grid:
    """`callsigns` holds the last one of each address, and is brought up to date."""
    lines = pc.utf8_trim_whitespace(pc.split_pattern(pa.array([block.decode()]), "\n").flatten())
    known = flags(pc.match_substring_regex(lines, _MESSAGE))
    delimiter = next(iter(re.findall("[,;\t]", lines[int(known.argmax())].as_py())), ",")
    lines = pc.replace_substring_regex(lines, f'(^|{delimiter})"([^"{delimiter}]*)"', r"\1\2")
    whole = flags(pc.greater_equal(pc.count_substring(lines, delimiter), _FIELDS - 1))
    placing = flags(pc.match_substring_regex(lines, r"^MSG ?.[23]\b"))
    broken = (~known & flags(pc.not_equal(lines, "")) & ~flags(pc.starts_with(lines, "#"))) | (
        placing & ~whole
    )
    broken |= known & flags(
        pc.match_substring(lines, '"')
    )  # a delimiter within quotes would shift the fields
    useful = flags(pc.match_substring_regex(lines, r"^(MSG|ID|SEL)")) & known & ~broken
    padded = pc.binary_join_element_wise(lines.filter(useful), delimiter * _FIELDS, "")
    fields = pc.split_pattern(padded, delimiter, max_splits=_FIELDS)

    def field(number: int) -> pa.Array:
        return pc.utf8_trim_whitespace(pc.list_element(fields, number - 1))

    address, altitude = pc.utf8_lower(field(5)), field(12)
    geometric = pc.ends_with(altitude, "H")
    cells = (
        pc.binary_join_element_wise(field(7), field(8), " "),
        address,
        _carried(address, field(11), callsigns),
        field(15),
        field(16),
        pc.if_else(geometric, "", altitude),
    )
    placed = flags(pc.not_equal(cells[3], ""))
    columns = [pa.chunked_array([each.filter(placed)]) for each in cells]
    findings = [GEOMETRIC_ALTITUDES.of()] * bool(flags(geometric)[placed].any())
    if broken.any():
        findings.append(BROKEN_MESSAGES.of(file=name, count=broken.sum(), line=first + broken.argmax()))
    return Grid(
        names=NAMES,
        column=columns.__getitem__,
        size=int(placed.sum()),
        lines=first + np.flatnonzero(useful)[placed],
        decimal="." if delimiter == "," else None,
        notes=(_NOTE,),
        findings=tuple(findings),
    )


def _carried(address: pa.Array, given: pa.Array, callsigns: dict[str, str]) -> pa.Array:
    """The last callsign that each address has sent or, before it has sent any, the next."""
    pairs = list(zip(address.to_pylist(), given.to_pylist(), strict=True))
    for sender, callsign in pairs:
        if callsign:
            callsigns.setdefault(sender, callsign)
    carried = []
    for sender, callsign in pairs:
        if callsign:
            callsigns[sender] = callsign
        carried.append(callsigns.get(sender, ""))
    return pa.array(carried, pa.string())
