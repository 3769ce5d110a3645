"""Flights cut into straight legs. Points are unit vectors from the Earth's centre, a row each."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from tailrisk.arrays import BoolArray, FloatArray, IntArray
from tailrisk.progress import announce
from tailrisk.tracks.flights import Trajectories
from tailrisk.tracks.geodesy import RADIUS
from tailrisk.tracks.rule import OnRouteRule

MOST_FLIGHTS = 4000
"""Of more flights, an even selection is used."""
MOST_POINTS = 300


@dataclass(frozen=True)
class Track:
    points: FloatArray
    altitudes: FloatArray

    @property
    def extent(self) -> float:
        """How far it gets from its first position, in NM."""
        return RADIUS * float(np.linalg.norm(self.points - self.points[0], axis=1).max())


@dataclass(frozen=True)
class StraightLegs:
    start: FloatArray
    end: FloatArray
    flight: IntArray
    altitude: FloatArray

    def __len__(self) -> int:
        return len(self.flight)

    def __getitem__(self, rows: BoolArray | IntArray) -> "StraightLegs":
        return StraightLegs(*(each[rows] for each in vars(self).values()))


def unit(vectors: FloatArray) -> FloatArray:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)


def tracks_of(groups: Iterable[Trajectories], rule: OnRouteRule) -> list[Track]:
    """The flights within the rule's altitudes, each thinned. Of too many, every second one is let go."""
    tracks: list[Track] = []
    seen, stride = 0, 1
    for group in groups:
        inside = np.flatnonzero(~rule.outside_altitudes(group.altitude))
        for rows in np.split(inside, np.flatnonzero(np.diff(group.flight[inside])) + 1):
            if rows.size < 2:
                continue
            if seen % stride == 0:
                rows = rows[np.unique(np.linspace(0, rows.size - 1, MOST_POINTS).round().astype(int))]
                tracks.append(Track(unit(group.points[:, rows].T), group.altitude[rows]))
            seen += 1
            if len(tracks) > MOST_FLIGHTS:
                tracks, stride = tracks[::2], 2 * stride
    return tracks


def straight_legs(tracks: Sequence[Track], tolerance: float, shortest: float) -> StraightLegs:
    """The parts of flights that keep within `tolerance` NM of a line for `shortest` NM or more."""
    rows = []
    for flight, track in enumerate(tracks):
        announce("Finding straight legs", flight / len(tracks))
        for part in _straight_parts(track.points, tolerance / RADIUS, shortest / RADIUS):
            known = track.altitudes[part][~np.isnan(track.altitudes[part])]
            rows.append(
                [
                    *_fitted_ends(track.points[part]).ravel(),
                    flight,
                    np.median(known) if known.size else np.nan,
                ]
            )
    table = np.reshape(rows, (-1, 8))
    return StraightLegs(table[:, :3], table[:, 3:6], table[:, 6].astype(np.int64), table[:, 7])


def _straight_parts(points: FloatArray, tolerance: float, shortest: float) -> Iterator[slice]:
    """Split at the point farthest from the line until none is far (Douglas and Peucker 1973)."""
    pending = [(0, len(points) - 1)]
    while pending:
        first, last = pending.pop()
        offsets = points[first : last + 1] - points[first]
        length = float(np.linalg.norm(offsets[-1]))
        ahead = offsets @ unit(offsets[-1])
        beside = offsets @ unit(np.cross(points[first], points[last]))
        away = np.hypot(beside, ahead - ahead.clip(0, length))
        if length < tolerance:  # a round trip
            away = np.linalg.norm(offsets, axis=1)
        if last - first > 1 and away[1:-1].max() > tolerance:
            corner = first + 1 + int(away[1:-1].argmax())
            pending += [(corner, last), (first, corner)]
        elif length >= shortest:
            yield slice(first, last + 1)


def _fitted_ends(points: FloatArray) -> FloatArray:
    """The two ends, moved on to the best line. They are corners, so they count only where points are few."""
    inner = points[1:-1] if len(points) > 5 else points
    if np.linalg.norm(inner[-1] - inner[0]) < np.linalg.norm(points[-1] - points[0]) / 2:
        inner = points
    pole = np.linalg.svd(inner, full_matrices=len(inner) < 3)[2][-1]
    ends = points[[0, -1]]
    return unit(ends - np.outer(ends @ pole, pole))
