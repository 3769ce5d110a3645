"""What a pass looks like: along the route, parallel to it, out and back, or on a straight line of its own."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tailrisk.arrays import FloatArray, IntArray
from tailrisk.data.extracted import DIRECT, EXCURSION, OFFSET, ROUTE, UNCLEAR
from tailrisk.tracks.flights import Trajectories
from tailrisk.tracks.geodesy import Line, cartesian
from tailrisk.tracks.passes.spans import Crossing, Span
from tailrisk.tracks.routes import Segment
from tailrisk.tracks.rule import OnRouteRule

FEWEST_POSITIONS = 3
"""With fewer between the gates, any track looks straight."""
_BASELINE_SECONDS = 30.0


def classes_of(
    flights: Trajectories, span: Span, measured: Crossing, segment: Segment, rule: OnRouteRule
) -> NDArray[Any]:
    """The class of each pass, from its positions between the two gates.

    A pass is straight if none lies further than the tolerance from the line between its two ends.
    """
    middle, tolerance = segment.line(0.5), rule.tolerance_of(segment)
    rows = np.clip(span.spread, span.first[:, None] + 1, span.last[:, None] - 1)
    crossings = (cartesian(each.latitude, each.longitude) for each in (span.entry, span.exit, measured))
    points = np.concatenate([np.stack(list(crossings), axis=-1), flights.points[:, rows]], axis=-1)
    between = span.last - span.first - 1
    points[:, between < 1, 3:] = points[:, between < 1, 2:3]
    along, right = middle.ahead(points), middle.right(points)
    drift = right[:, 1:2] - right[:, :1]
    length = np.maximum(along[:, 1:2] - along[:, :1], 1e-9)
    bend = np.abs(right - right[:, :1] - drift * (along - along[:, :1]) / length).max(axis=1)
    tests = {
        UNCLEAR: ~span.whole | span.turned,
        ROUTE: np.abs(right).max(axis=1) <= tolerance,
        EXCURSION: bend > tolerance,
        OFFSET: (between >= FEWEST_POSITIONS) & (np.abs(drift[:, 0]) <= tolerance),
        DIRECT: between >= FEWEST_POSITIONS,
    }
    return np.select(list(tests.values()), list(tests), UNCLEAR)


def cross_speeds(flights: Trajectories, span: Span, steps: IntArray, line: Line) -> FloatArray:
    """Knots to the right at the measuring line, over about half a minute so that noise does not count."""
    interval = flights.time[steps + 1] - flights.time[steps]
    more = np.ceil(np.maximum(_BASELINE_SECONDS / interval - 1, 0) / 2).astype(np.int64)
    first, last = np.maximum(steps - more, span.first), np.minimum(steps + 1 + more, span.last)
    moved = line.right(flights.points[:, last]) - line.right(flights.points[:, first])
    return 3600 * moved / (flights.time[last] - flights.time[first])
