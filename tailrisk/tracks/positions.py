"""The step that runs once for each file: read it in batches, and keep the positions near the routes."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tailrisk.arrays import BoolArray, FloatArray
from tailrisk.data.io.cells import is_blank
from tailrisk.data.io.tables import Table
from tailrisk.data.sample import Origin
from tailrisk.data.units import convert
from tailrisk.errors import InputError
from tailrisk.findings.tracks import ALTITUDES_IN_FEET, ONE_DAY_ASSUMED
from tailrisk.tracks import columns
from tailrisk.tracks.columns import Roles
from tailrisk.tracks.formats.detection import position_tables
from tailrisk.tracks.geodesy import travel
from tailrisk.tracks.routes import Segment
from tailrisk.tracks.rule import OnRouteRule

ALIASES: columns.Aliases = {
    "time": columns.TIME,
    "position_time": ("lastposupdate", "last_position", "time_position"),
    "latitude": columns.LATITUDE,
    "longitude": columns.LONGITUDE,
    "altitude": columns.ALTITUDE,
    "flight": ("flight_id", "track id", "trajectory id"),
    "callsign": (*columns.CALLSIGN, *columns.FLIGHT[1:]),
    "aircraft": columns.AIRCRAFT,
}
STEPS_PER_DEGREE = 1e7
"""Coordinates are held as whole numbers of about a centimetre, in half the memory of floats."""
ROW = np.dtype([("time", "f8"), ("north", "i4"), ("east", "i4"), ("altitude", "f4"), ("who", "i4")])
_CELLS_PER_DEGREE = 10
_LEAST_MARGIN = 15.0
_POSSIBLE_FEET = (-5000, 90_000)
_CEILING_FEET = 60_000
Identity = tuple[str, str, str]
"""The flight's identifier, the aircraft and the callsign; "" where not known."""


@dataclass(frozen=True)
class Batch:
    """Positions, as rows of `ROW`, whose "who" counts into `identities`."""

    rows: NDArray[Any]
    identities: list[Identity]


@dataclass(frozen=True)
class Kept:
    """What is kept of one file."""

    origin: Origin
    batches: list[Batch]
    counts: Counter[str]


@dataclass(frozen=True, eq=False)
class Sieve:
    """Everything that a worker needs to read one file."""

    segments: Sequence[Segment]
    rule: OnRouteRule
    mapped: Mapping[str, str] = field(default_factory=dict)
    altitude_unit: str | None = None
    reading: Mapping[str, Any] = field(default_factory=dict)

    @cached_property
    def cells(self) -> BoolArray:
        """Which cells of a world grid touch a corridor, so that a position costs one look-up."""
        marked = np.zeros((180 * _CELLS_PER_DEGREE + 1, 360 * _CELLS_PER_DEGREE), dtype=bool)
        for segment in self.segments:
            width = 1.2 * self.rule.corridor_of(segment)
            margin = max(segment.length / 2, 2 * self.rule.near_of(segment), _LEAST_MARGIN)
            step = max(width / 8, 2.0)
            north, east, course = segment.points(_covering(-margin, segment.length + margin, step))
            across = _covering(-width, width, step)
            north, east, _ = travel(north[:, None], east[:, None], course[:, None] + 90, across)
            _mark(marked, north.ravel(), east.ravel(), 0.8 * step)
        return marked

    def read(self, path: str, report: Callable[[float], None] | None = None) -> Kept:
        batches, counts, origins = [], Counter[str](), []
        for table in position_tables(path, self.mapped, self.reading):
            roles = Roles(table, ALIASES, self.mapped)
            batches.append(self._sift(roles, counts))
            origins.append(replace(table.origin, notes=(*table.origin.notes, roles.note())))
            if report:
                report(table.progress)
        doubts = [doubt for each in origins for doubt in each.doubts]
        doubts += [ONE_DAY_ASSUMED.of(file=table.name)] if "time" in roles and roles.undated("time") else []
        if 2 * counts["impossible"] > counts["read"]:
            raise InputError(
                f"Most positions in {table.name} are not on the Earth. Give latitude and longitude in "
                "decimal degrees, and check that the two are not swapped."
            )
        origin = replace(
            origins[0],
            simulated=any(each.simulated for each in origins),
            notes=tuple(dict.fromkeys(note for each in origins for note in each.notes)),
            doubts=tuple(dict.fromkeys(doubts)),
        )
        if "altitude" in roles:
            origin = self._settle_altitudes(roles, batches, counts, origin)
        return Kept(origin, batches, counts)

    def _settle_altitudes(
        self, roles: Roles, batches: list[Batch], counts: Counter[str], origin: Origin
    ) -> Origin:
        """Once the whole file is read, correct a unit that cannot be right, and blank impossible altitudes."""
        name, altitudes = roles["altitude"], [batch.rows["altitude"] for batch in batches]
        unit = columns.altitude_unit(roles.table, name, self.altitude_unit)
        too_high, known = (sum(int((each > feet).sum()) for each in altitudes) for feet in (_CEILING_FEET, 0))
        if columns.metres_by_habit(roles.table, name, self.altitude_unit) and too_high > known / 20:
            unit, origin = "ft", replace(origin, doubts=(*origin.doubts, ALTITUDES_IN_FEET.of(column=name)))
            for each in altitudes:
                each *= convert(1.0, "ft", "m")
        for each in altitudes:
            impossible = (each <= _POSSIBLE_FEET[0]) | (each >= _POSSIBLE_FEET[1])
            each[impossible] = np.nan
            counts["wild_altitudes"] += int(impossible.sum())
        return replace(origin, notes=(*origin.notes, f"Altitudes were read in {unit}."))

    def _sift(self, roles: Roles, counts: Counter[str]) -> Batch:
        table = roles.table
        north, east = table.numbers(roles["latitude"]), table.numbers(roles["longitude"])
        time = _times(roles)
        naming = [role for role in ("flight", "aircraft", "callsign") if role in roles] or [roles["flight"]]
        blank = np.isnan(north) | np.isnan(east) | np.isnan(time)
        usable = ~blank & (np.abs(north) <= 90) & (np.abs(east) <= 360)
        near = usable.copy()
        near[usable] = self.cells[_row(north[usable]), _column(east[usable])]
        rows = np.empty(int(near.sum()), ROW)
        rows["time"] = time[near]
        rows["north"] = np.round(north[near] * STEPS_PER_DEGREE)
        rows["east"] = np.round(((east[near] + 180) % 360 - 180) * STEPS_PER_DEGREE)
        rows["altitude"] = np.clip(self._altitudes(roles)[near], -1e9, 1e9)
        rows["who"], identities = _identities(table, {role: roles[role] for role in naming}, near)
        named = np.array([any(each) for each in identities], dtype=bool)[rows["who"]]
        counts.update(
            read=len(table),
            blank=int(blank.sum()),
            impossible=int((~usable & ~blank).sum()),
            far=int((usable & ~near).sum()),
            unnamed=int((~named).sum()),
        )
        return Batch(rows if named.all() else rows[named], identities)

    def _altitudes(self, roles: Roles) -> FloatArray:
        if "altitude" not in roles and self.rule.min_altitude is None and self.rule.max_altitude is None:
            return np.full(len(roles.table), np.nan)
        name = roles["altitude"]
        return columns.feet(roles.table, name, columns.altitude_unit(roles.table, name, self.altitude_unit))


def _times(roles: Roles) -> FloatArray:
    """When each position was measured, which for a repeated one is not when it was reported."""
    if "position_time" in roles:
        measured = roles.seconds("position_time")
        if "time" not in roles or not np.isnan(measured).any():
            return measured
        return np.where(np.isnan(measured), roles.seconds("time"), measured)
    return roles.seconds("time")


def _identities(
    table: Table, names: Mapping[str, str], near: BoolArray
) -> tuple[NDArray[Any], list[Identity]]:
    who = np.zeros(int(near.sum()), dtype=np.int64)
    coded = {}
    for role, name in names.items():
        codes, labels = table.labels(name, near)
        coded[role] = codes, np.array(["" if is_blank(label) else label for label in labels], dtype=object)
        who = who * len(labels) + codes
    _, first, who = np.unique(who, return_index=True, return_inverse=True)
    texts = {role: labels[codes[first]] for role, (codes, labels) in coded.items()}
    parts = (texts.get(role, [""] * len(first)) for role in ("flight", "aircraft", "callsign"))
    return who, list(zip(*parts, strict=True))


def _covering(start: float, stop: float, step: float) -> FloatArray:
    return np.linspace(start, stop, int((stop - start) / step) + 2)


def _row(latitude: FloatArray) -> NDArray[np.int32]:
    return ((latitude + 90) * _CELLS_PER_DEGREE).astype(np.int32)


def _column(longitude: FloatArray) -> NDArray[np.int32]:
    return ((longitude + 720) * _CELLS_PER_DEGREE).astype(np.int32) % (360 * _CELLS_PER_DEGREE)


def _mark(cells: BoolArray, north: FloatArray, east: FloatArray, radius: float) -> None:
    """Mark every cell within `radius` NM of a point."""
    height = radius / 59
    widths = height / np.cos(np.radians(np.minimum(np.abs(north) + height, 90)))
    widths = np.minimum(widths, 179.9)
    rows = _row(np.maximum(north - height, -90)), _row(np.minimum(north + height, 90)) + 1
    for low, high, west, right in zip(*rows, _column(east - widths), _column(east + widths) + 1, strict=True):
        if west < right:
            cells[low:high, west:right] = True
        else:
            cells[low:high, west:] = cells[low:high, :right] = True
