"""Where and when a pass crosses lines square to its segment, and the positions between two such lines."""

from dataclasses import dataclass

import numpy as np

from tailrisk.arrays import BoolArray, FloatArray, IntArray
from tailrisk.tracks.flights import Trajectories
from tailrisk.tracks.geodesy import Line, course_and_distance, travel
from tailrisk.tracks.routes import Segment

_NEAR_SECONDS = 60.0
_EXTRAPOLATION = 0.02
_SPREAD = np.linspace(0, 1, 65)


@dataclass(frozen=True)
class Crossing:
    """Where each pass crosses a line, interpolated along the geodesic between two positions."""

    time: FloatArray
    offset: FloatArray
    altitude: FloatArray
    latitude: FloatArray
    longitude: FloatArray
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

    @property
    def spread(self) -> IntArray:
        """For each pass, a row of positions from all over the span. It has all, if they are few."""
        return self.first[:, None] + np.rint(np.outer(self.last - self.first, _SPREAD)).astype(np.int64)

    def unobserved(self, near: float) -> BoolArray:
        """Whether no position was reported near one of the two lines."""
        far = [
            (end.nearest > near) & (end.nearest_seconds > _NEAR_SECONDS) for end in (self.entry, self.exit)
        ]
        return far[0] | far[1]


def span_of(flights: Trajectories, steps: IntArray, segment: Segment, start: float, end: float) -> Span:
    """Around each of the steps, the span between the lines at two shares of the segment's length."""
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
        crossing_of(flights, first, lines[0], entered),
        crossing_of(flights, last - 1, lines[1], left),
        (past_end[first] >= 0) | (past_start[last] < 0),
    )


def crossing_of(
    flights: Trajectories, steps: IntArray, line: Line, valid: BoolArray | bool = True
) -> Crossing:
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
    offset = line.offset(latitude, longitude)[1]
    return Crossing(time, offset, altitude, latitude, longitude, nearer * length, nearer * interval, interval)
