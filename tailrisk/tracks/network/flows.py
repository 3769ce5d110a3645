"""Straight flows: lines that the legs of many flights follow."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy.special import pdtrc

from tailrisk.arrays import BoolArray, FloatArray, IntArray
from tailrisk.progress import announce
from tailrisk.tracks.geodesy import RADIUS, cartesian, geodetic
from tailrisk.tracks.network.straight_legs import StraightLegs, Track, unit
from tailrisk.tracks.routes import Segment, Waypoint
from tailrisk.tracks.rule import WIDEST_GATE, OnRouteRule

MOST_LINES = 200
MOST_TRIED = 1000
"""So many legs are each tried as a line."""
SAME_FLOW = 2.5
"""In widths. Nearer than this to a busier flow, flights are taken to be offset from it."""
MINOR = 0.25
"""A flow with less than this share of its neighbour's flights may be that neighbour's errors."""
BY_CHANCE = 1e-5
"""So small, because the best of many lines is tested."""


def usual_width(tracks: Sequence[Track]) -> float:
    """A tenth of the gate of a segment as long as the typical flight, in NM."""
    extent = float(np.quantile([each.extent for each in tracks], 0.75))
    return float(f"{max(min(extent / 2, math.sqrt(extent), WIDEST_GATE) / 10, 0.005):.2g}")


@dataclass(frozen=True)
class GreatCircle:
    origin: FloatArray
    pole: FloatArray

    @classmethod
    def through(cls, start: FloatArray, end: FloatArray) -> "GreatCircle":
        return cls(unit(start + end), unit(np.cross(start, end)))

    def along(self, points: FloatArray) -> FloatArray:
        return RADIUS * np.arctan2(points @ np.cross(self.pole, self.origin), points @ self.origin)

    def beside(self, points: FloatArray) -> FloatArray:
        return RADIUS * (points @ self.pole)

    def point(self, along: float, beside: float = 0.0) -> FloatArray:
        ahead, angle = np.cross(self.pole, self.origin), along / RADIUS
        return unit(math.cos(angle) * self.origin + math.sin(angle) * ahead + beside / RADIUS * self.pole)

    def followed_by(self, legs: StraightLegs, width: float) -> BoolArray:
        return (np.abs(self.beside(legs.start)) <= width) & (np.abs(self.beside(legs.end)) <= width)


@dataclass(frozen=True, eq=False)
class Flow:
    """A segment, and the flights that follow it past its middle."""

    segment: Segment
    flown_by: IntArray
    altitude: float
    """Their median, in feet."""

    @property
    def flights(self) -> int:
        return self.flown_by.size

    @classmethod
    def along(cls, segment: Segment, legs: StraightLegs, width: float) -> "Flow":
        line = _line_of(segment)
        own = legs[line.followed_by(legs, width)]
        own = own[(line.along(own.start) < 0) & (line.along(own.end) >= 0)]
        known = own.altitude[~np.isnan(own.altitude)]
        return cls(segment, np.unique(own.flight), float(np.median(known)) if known.size else math.nan)


def find_flows(legs: StraightLegs, width: float, fewest: int, shortest: float) -> dict[Flow, str]:
    """Each flow, with the reason not to take it for a route, or "". A route is one segment, one way or both."""
    flows: list[Flow] = []
    for number, (start, end, own) in enumerate(_lines(legs, width, fewest, shortest)):
        segment = Segment(str(number), "", _waypoint("A", start), _waypoint("B", end))
        both = (Flow.along(each, own, width) for each in (segment, segment.reversed()))
        flows += [flow for flow in both if flow.flights >= fewest]
    reasons: dict[Flow, str] = {}
    for flow in sorted(flows, key=lambda each: -each.flights):
        if _overshadowed(flow, [each for each, reason in reasons.items() if not reason], width):
            reasons[flow] = "beside a busier flow"
        else:
            reasons[flow] = "" if _stands_out(flow, legs, width) else "scattered traffic"
    ranked = dict.fromkeys(
        each.segment.route for each in sorted(reasons, key=lambda each: bool(reasons[each]))
    )
    names = {route: f"FLOW{place}" for place, route in enumerate(ranked, start=1)}
    ordered = sorted(flows, key=lambda each: list(ranked).index(each.segment.route))
    return {_named(flow, names[flow.segment.route]): reasons[flow] for flow in ordered}


def _named(flow: Flow, route: str) -> Flow:
    start, end = (
        replace(each, name=f"{route}_{each.name}") for each in (flow.segment.start, flow.segment.end)
    )
    return replace(flow, segment=Segment(route, f"{start.name}-{end.name}", start, end))


def _stands_out(flow: Flow, legs: StraightLegs, width: float) -> bool:
    """Whether it has more flights than chance would give, by a Poisson test against the eight lines around it."""
    line, half = _line_of(flow.segment), flow.segment.length / 2
    passing = legs[(line.along(legs.start) < 0) & (line.along(legs.end) >= 0)]
    shifts = [each for each in product((-2 * width, 0, 2 * width), repeat=2) if any(each)]
    around = [GreatCircle.through(line.point(-half, first), line.point(half, last)) for first, last in shifts]
    usual = np.mean([each.followed_by(passing, width).sum() for each in around])
    return bool(pdtrc(flow.flights - 1, usual) < BY_CHANCE)


def _overshadowed(flow: Flow, busier: Sequence[Flow], width: float) -> bool:
    """Whether these flights may be the offsets or the errors of a busier flow.

    As a route of their own they would vanish from that route's deviations, and its tail would be too light.
    """
    ends = _ends(flow.segment)
    for other in busier:
        if other.segment.route == flow.segment.route or math.dist(
            flow.segment.centre, other.segment.centre
        ) > (flow.segment.length + other.segment.length):
            continue
        line, half = _line_of(other.segment), other.segment.length / 2
        along, beside = line.along(ends), line.beside(ends)
        shared = along.clip(-half, half)
        if np.ptp(shared) < min(flow.segment.length, 2 * half) / 2:
            continue
        apart = np.abs(beside[0] + np.diff(beside) * (shared - along[0]) / np.diff(along)).max()
        minor = along[1] > along[0] and flow.flights < MINOR * other.flights
        if apart <= SAME_FLOW * width or (minor and apart <= OnRouteRule().gate_of(other.segment)):
            return True
    return False


def _lines(
    legs: StraightLegs, width: float, fewest: int, shortest: float
) -> Iterator[tuple[FloatArray, FloatArray, StraightLegs]]:
    """Take the leg whose line the most flying follows, centre that line, set its legs aside, and repeat.

    Each stretch of a line is centred again on its own flights, and given as its two ends and those legs.
    """
    lengths = np.linalg.norm(legs.end - legs.start, axis=1)
    shares = np.cumsum(lengths) / lengths.sum()
    tried = np.unique(np.searchsorted(shares, (np.arange(MOST_TRIED) + 0.5) / MOST_TRIED))
    circles = [GreatCircle.through(legs.start[each], legs.end[each]) for each in tried]
    follows = np.array([each.followed_by(legs, width) for each in circles])
    flown, free = np.array([lengths[row].sum() for row in follows]), np.ones(len(legs), dtype=bool)
    sizes = follows.sum(axis=1)
    for place in range(MOST_LINES):
        announce("Finding flows", place / MOST_LINES)
        if not (usable := free[tried] & (sizes >= fewest)).any():
            return
        best = int(np.where(usable, flown, -1).argmax())
        line, taken = circles[best], follows[best] & free
        for _ in range(3):
            line = _centred(line, legs[taken], width)
            if (closer := line.followed_by(legs, width) & free).sum() < fewest:
                break
            taken = closer
        for stretch in _stretches(line, legs[taken], fewest, shortest):
            own = _centred(line, legs[taken], width, stretch)
            start, end = (own.point(float(own.along(line.point(at)))) for at in stretch)
            yield (start, end, legs[taken]) if own.pole @ line.pole > 0 else (end, start, legs[taken])
        taken[tried[best]] = True
        free &= ~taken
        flown -= follows[:, taken] @ lengths[taken]
        sizes -= follows[:, taken].sum(axis=1)


def _centred(
    line: GreatCircle, legs: StraightLegs, width: float, within: tuple[float, float] = (-np.inf, np.inf)
) -> GreatCircle:
    """The line of least absolute distance from the legs, which a minority to one side does not move."""
    first, last = line.along(legs.start), line.along(legs.end)
    parts = np.linspace(first.clip(*within), last.clip(*within), 5)
    shares = np.divide(parts - first, last - first, out=np.zeros_like(parts), where=last != first).clip(0, 1)
    points = unit(legs.start + shares[..., None] * (legs.end - legs.start)).reshape(-1, 3)
    along, beside, lengths = line.along(points), line.beside(points), np.tile(np.ptp(parts, axis=0), 5)
    basis, fitted = np.column_stack([np.cos(along / RADIUS), np.sin(along / RADIUS)]), np.zeros(2)
    for _ in range(25):
        weights = np.sqrt(lengths / np.maximum(np.abs(beside - basis @ fitted), 1e-3 * width))
        fitted = np.linalg.lstsq(basis * weights[:, None], beside * weights)[0]
    pole = unit(line.pole - (fitted[0] * line.origin + fitted[1] * np.cross(line.pole, line.origin)) / RADIUS)
    forward = np.ptp(parts, axis=0) @ np.sign(last - first) >= 0
    return GreatCircle(unit(line.origin - (line.origin @ pole) * pole), pole if forward else -pole)


def _stretches(
    line: GreatCircle, legs: StraightLegs, fewest: int, shortest: float
) -> list[tuple[float, float]]:
    """Where the line is flown: around the busiest point as far as half its flights go, then beyond likewise."""
    starts, ends = np.sort([line.along(legs.start), line.along(legs.end)], axis=0)
    marks = np.unique([starts, ends])
    counts = np.sort(starts).searchsorted(marks[:-1], "right") - np.sort(ends).searchsorted(
        marks[:-1], "right"
    )
    found = []
    while counts.max() >= fewest:
        peak = int(counts.argmax())
        thin = np.flatnonzero(np.r_[True, counts < max(counts[peak] / 2, fewest), True])
        first, last = thin[thin <= peak][-1], thin[thin > peak + 1][0] - 1
        if marks[last] - marks[first] >= shortest:
            found.append((float(marks[first]), float(marks[last])))
        counts[first:last] = 0
    return [_drawn_in(stretch, starts, ends) for stretch in found]


def _drawn_in(stretch: tuple[float, float], starts: FloatArray, ends: FloatArray) -> tuple[float, float]:
    """The ends move in by 1% to 15%, to where nearly every flight is seen, so that it can be timed there."""
    first, last = stretch
    passing, length = (starts <= (first + last) / 2) & (ends >= (first + last) / 2), last - first
    late = np.clip(np.quantile(starts[passing], 0.98) - first, 0, 0.14 * length) + 0.01 * length
    early = np.clip(last - np.quantile(ends[passing], 0.02), 0, 0.14 * length) + 0.01 * length
    return float(first + late), float(last - early)


def _waypoint(name: str, point: FloatArray) -> Waypoint:
    north, east = geodetic(point)
    return Waypoint(name, round(float(north), 6), round(float(east), 6))


def _ends(segment: Segment) -> FloatArray:
    return unit(cartesian(segment.ends[::2], segment.ends[1::2]).T)


def _line_of(segment: Segment) -> GreatCircle:
    return GreatCircle.through(*_ends(segment))
