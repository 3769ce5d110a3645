"""Decoded position reports as the cells of a table."""

from collections.abc import Sequence
from typing import Any

import pyarrow as pa

from tailrisk.data.io.grid import Grid
from tailrisk.errors import InputError
from tailrisk.findings.base import Finding

NAMES = ("timestamp", "icao24", "callsign", "latitude", "longitude", "altitude_ft")
_TYPES = (pa.float64(), pa.string(), pa.string(), pa.float64(), pa.float64(), pa.float64())
Report = tuple[Any, ...]
"""A value for each of `NAMES`; None where it is not known."""


def report_grid(
    name: str, reports: Sequence[Report], first: int, note: str, findings: Sequence[Finding]
) -> Grid:
    """`first` is the number of the first report in its file."""
    cells = list(zip(*reports, strict=True)) or [()] * len(NAMES)
    columns = []
    for label, kind, column in zip(NAMES, _TYPES, cells, strict=True):
        try:
            columns.append(pa.chunked_array([column], kind))
        except (pa.ArrowException, OverflowError, UnicodeError) as error:
            raise InputError(
                f"{name} has a wrong {label} ({str(error)[:80]}). Correct it, or fetch the file again."
            ) from None
    return Grid(
        names=NAMES,
        column=columns.__getitem__,
        size=len(reports),
        lines=range(first, first + len(reports)),
        row_word="position",
        notes=(note,),
        findings=tuple(findings),
    )


def barometric_feet(altitude: Any) -> Any:
    """readsb writes "ground" in place of a number."""
    return None if altitude == "ground" else altitude


def unix_seconds(time: float) -> float:
    """readsb writes seconds, and the web interfaces that pass its records on write milliseconds."""
    return time / 1000 if time > 1e11 else time
