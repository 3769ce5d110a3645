"""Passes of flights along segments: where and when they cross, and whether the on-route rule keeps them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tailrisk.arrays import BoolArray, FloatArray, IntArray
from tailrisk.tracks.flights import Trajectories
from tailrisk.tracks.geodesy import Line, course_and_distance, travel
from tailrisk.tracks.routes import Segment
from tailrisk.tracks.rule import INSET, Rule

OTHER_ROUTE, OPPOSITE = "other route", "opposite direction"
OUTSIDE_GATE, BEYOND_CORRIDOR, GAP = "outside gate", "beyond corridor", "gap"
LEVEL_TOLERANCE = 300.0
"""Feet by which the altitude of level flight may vary."""
_JITTER_SECONDS = 10.0
_NEAR_SECONDS = 60.0
_EXTRAPOLATION = 0.02


@dataclass(frozen=True)
class Crossing:
    """Where each pass crosses a line, interpolated along the geodesic between two positions."""

    time: FloatArray
    offset: FloatArray
    altitude: FloatArray
    nearest: FloatArray
    """NM to the nearer of the two positions."""
    nearest_seconds: FloatArray
    interval: FloatArray
    """Seconds between the two positions."""


@dataclass(frozen=True)
class Span:
    """Each pass's last position before one line and first after another, or else its flight's ends."""

    first: IntArray
    last: IntArray
    entry: Crossing
    exit: Crossing
    turned: BoolArray
    """The pass came in over the far line, or went out over the near one."""

    @property
    def whole(self) -> BoolArray:
        return ~np.isnan(self.entry.time) & ~np.isnan(self.exit.time)


def find_passes(
    groups: Iterable[Trajectories], segments: Sequence[Segment], rule: Rule, *, timed: bool
) -> pd.DataFrame:
    """One row for each pass, with the `reason` for rejecting it, or "". Times are in seconds since 1970.

    With `timed`, a pass needs times at both waypoints, and not a position near the measuring point.
    """
    flown = rule.flown(segments)
    frames = []
    for flights in groups:
        found = [
            _passes(flights, segment, rule, timed=timed, flown=counts) for segment, counts in flown.items()
        ]
        if any(frame is not None for frame in found):
            frames.append(_nearest_route(pd.concat(found, ignore_index=True)))
    if not frames:
        return pd.DataFrame({"reason": []})
    passes = pd.concat(frames).sort_values(["time", "flight_id", "route", "segment"], ignore_index=True)
    repeat = passes.groupby(["flight_id", "route", "segment", passes.reason == ""]).cumcount() + 1
    again = (repeat > 1) & (passes.reason == "")
    passes["flight_id"] = passes.flight_id.mask(again, passes.flight_id + "~pass" + repeat.astype(str))
    return passes


def _passes(
    flights: Trajectories, segment: Segment, rule: Rule, *, timed: bool, flown: bool
) -> pd.DataFrame | None:
    line, gate, corridor = segment.line(rule.at), rule.gate_of(segment), rule.corridor_of(segment)
    reach = 2 * corridor + segment.length + 50
    flights = flights.around(segment.centre, reach)
    before = line.ahead(flights.points) < 0
    steps = np.flatnonzero(flights.joined & before[:-1] & ~before[1:])
    away = flights.points[:, steps] - np.array(segment.centre)[:, None]
    steps = steps[np.linalg.norm(away, axis=0) < reach]
    if steps.size == 0:
        return None
    inner = _span(flights, steps, segment, min(INSET, rule.at), max(1 - INSET, rule.at))
    outer = _span(flights, steps, segment, 0, 1) if timed else inner
    measured = _cross(flights, steps, line)
    first_time = pd.Series(measured.time).groupby(inner.first)
    wandered = (first_time.transform("max") - first_time.transform("min")).to_numpy() > _JITTER_SECONDS
    ends = np.maximum(np.abs(inner.entry.offset), np.abs(inner.exit.offset))
    drift = np.abs(inner.exit.offset - inner.entry.offset) / (segment.length * (1 - 2 * INSET))
    lowest = -np.inf if rule.min_altitude is None else rule.min_altitude
    highest = np.inf if rule.max_altitude is None else rule.max_altitude
    limited = rule.min_altitude is not None or rule.max_altitude is not None
    off_course = {
        OPPOSITE: np.full(steps.size, not flown),
        "turned back": inner.turned | wandered,
        "incomplete": ~inner.whole,
        "crossing": drift > np.tan(np.radians(rule.max_angle)),
        OUTSIDE_GATE: ends > gate,
    }
    faults = {
        "altitude": ~((measured.altitude >= lowest) & (measured.altitude <= highest)) & limited,
        **off_course,
        BEYOND_CORRIDOR: np.abs(measured.offset) > corridor,
        "jump": flights.jumps[outer.last] > flights.jumps[outer.first],
        "no passing time": ~(np.maximum(np.abs(outer.entry.offset), np.abs(outer.exit.offset)) <= corridor),
        GAP: _unobserved(outer, rule.near_of(segment)) if timed else measured.nearest > rule.near_of(segment),
    }
    frame = pd.DataFrame(
        {
            "flight_id": flights.names[flights.flight[steps]],
            "aircraft": flights.aircraft[flights.flight[steps]],
            "route": segment.route,
            "segment": segment.name,
            **_columns("", measured),
            **_columns("entry_", outer.entry),
            **_columns("exit_", outer.exit),
            "interval": measured.interval,
            "level_change": _level_change(flights.altitude, outer) if timed else False,
            "joins": inner.entry.time,
            "leaves": inner.exit.time,
            "on_route": ~np.any(list(off_course.values()), axis=0),
            "miss": np.abs(inner.entry.offset) + np.abs(inner.exit.offset),
            "reason": np.select(list(faults.values()), list(faults), ""),
        }
    )
    listed = (np.abs(measured.offset) <= corridor) & flown | (ends <= gate) & ~inner.turned
    return frame[listed & np.r_[True, np.diff(inner.first) != 0]]


def _columns(prefix: str, crossing: Crossing) -> dict[str, Any]:
    return {prefix + name: getattr(crossing, name) for name in ("time", "offset", "altitude")}


def _span(flights: Trajectories, steps: IntArray, segment: Segment, start: float, end: float) -> Span:
    lines = segment.line(start), segment.line(end)
    past_start, past_end = (line.ahead(flights.points) for line in lines)
    joined = flights.joined
    stops = np.flatnonzero((past_start < 0) | (past_end >= 0) | np.r_[True, ~joined] | np.r_[~joined, True])
    after = np.searchsorted(stops, steps, side="right")
    first, last = stops[after - 1], stops[after]
    # A track that stops just short of a waypoint is carried on to it, by no more than its last step.
    reach = _EXTRAPOLATION * segment.length if start == 0 else 0
    entered = past_start[first] < np.clip(past_start[first + 1] - past_start[first], 0, reach)
    left = -past_end[last] <= np.clip(past_end[last] - past_end[last - 1], 0, reach)
    return Span(
        first,
        last,
        _cross(flights, first, lines[0], entered),
        _cross(flights, last - 1, lines[1], left),
        (past_end[first] >= 0) | (past_start[last] < 0),
    )


def _cross(flights: Trajectories, steps: IntArray, line: Line, valid: BoolArray | bool = True) -> Crossing:
    here, there = line.ahead(flights.points[:, steps]), line.ahead(flights.points[:, steps + 1])
    share = np.divide(here, here - there, out=np.full(steps.size, np.nan), where=valid & (here != there))
    start = flights.latitude[steps], flights.longitude[steps]
    course, length = course_and_distance(*start, flights.latitude[steps + 1], flights.longitude[steps + 1])
    latitude, longitude, _ = travel(*start, course, share * length)
    interval = flights.time[steps + 1] - flights.time[steps]
    low, high = flights.altitude[steps], flights.altitude[steps + 1]
    altitude = np.where(np.isnan(low + high), np.fmax(low, high), low + share * (high - low))
    nearer = np.minimum(np.abs(share), np.abs(1 - share))
    time = flights.time[steps] + share * interval
    return Crossing(
        time, line.offset(latitude, longitude)[1], altitude, nearer * length, nearer * interval, interval
    )


def _unobserved(span: Span, near: float) -> BoolArray:
    far = [(end.nearest > near) & (end.nearest_seconds > _NEAR_SECONDS) for end in (span.entry, span.exit)]
    return far[0] | far[1]


def _level_change(altitude: FloatArray, span: Span) -> BoolArray:
    """Whether the altitude varies between the two lines. One stray altitude is no change."""
    before, after = np.roll(altitude, 1), np.roll(altitude, -1)
    steady = np.clip(altitude, np.minimum(before, after), np.maximum(before, after))
    edges = np.column_stack([span.first + 1, span.last]).ravel()
    inside = span.last > span.first + 1
    low, high = (np.where(inside, pick.reduceat(steady, edges)[::2], np.nan) for pick in (np.fmin, np.fmax))
    levels = np.array([low, high, span.entry.altitude, span.exit.altitude])
    return np.fmax.reduce(levels) - np.fmin.reduce(levels) > LEVEL_TOLERANCE


def _nearest_route(passes: pd.DataFrame) -> pd.DataFrame:
    """Count a flight once, on the route that it is closest to.

    Seen from the next route it makes no pass at all, unless it is within that route's gate too.
    """
    own = passes[["flight_id", "route", "time", "joins", "leaves", "miss", "on_route"]].reset_index()
    both = own.merge(own[own.on_route], on="flight_id", suffixes=("", "_rival"))
    meanwhile = both.time.between(both.joins_rival, both.leaves_rival)
    meanwhile |= both.time_rival.between(both.joins, both.leaves)
    closer = (both.miss_rival < both.miss) | (
        (both.miss_rival == both.miss) & (both.index_rival < both["index"])
    )
    beaten = both["index"][meanwhile & (both.route != both.route_rival) & (closer | ~both.on_route)]
    passes.loc[beaten.unique(), "reason"] = OTHER_ROUTE
    return passes[passes.on_route | (passes.reason != OTHER_ROUTE)]
