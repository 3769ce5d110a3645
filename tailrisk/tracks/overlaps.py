"""Segments of different routes that cover the same stretch of sky."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from tailrisk.findings.base import warn
from tailrisk.findings.tracks import SEGMENTS_OVERLAP
from tailrisk.tracks.routes import Segment
from tailrisk.wording import listing

_LEAST_SHARE = 0.03
"""Of the shorter segment. Flights cut the corner at a waypoint, so some overlap is usual."""
_SAME_LINE = 0.002
_MOST_NAMED = 5


def warn_of_overlaps(legs: pd.DataFrame, segments: Sequence[Segment] = ()) -> None:
    """Name the segments that lie on one line, or that one flight flies at the same time.

    `legs` has the columns flight_id, route, segment, entry_time and exit_time.
    """
    pairs = sorted({tuple(sorted(pair)) for pair in (*_flown_at_once(legs), *_on_one_line(segments))})
    if pairs:
        named = [" with ".join(f"{name} of {route}" for route, name in pair) for pair in pairs[:_MOST_NAMED]]
        more = [f"{len(pairs) - _MOST_NAMED:,} more pairs"] * (len(pairs) > _MOST_NAMED)
        warn(SEGMENTS_OVERLAP, pairs=listing([*named, *more]))


def _flown_at_once(legs: pd.DataFrame) -> set[tuple[tuple[str, str], ...]]:
    legs = legs.sort_values(["flight_id", "entry_time"])
    after = legs.shift(-1)
    shorter = np.minimum(legs.exit_time - legs.entry_time, after.exit_time - after.entry_time)
    both = (legs.flight_id == after.flight_id) & (legs.route != after.route)
    both &= legs.exit_time - after.entry_time > _LEAST_SHARE * shorter
    return set(zip(*(zip(each.route[both], each.segment[both]) for each in (legs, after))))  # noqa: B905


def _on_one_line(segments: Sequence[Segment]) -> set[tuple[tuple[str, str], ...]]:
    ends = np.array([segment.ends for segment in segments]).reshape(-1, 2, 2)
    centres, lengths = (
        np.array([each.centre for each in segments]),
        np.array([each.length for each in segments]),
    )
    found: set[tuple[tuple[str, str], ...]] = set()
    for at, segment in enumerate(segments):
        near = np.flatnonzero(np.linalg.norm(centres - centres[at], axis=1) < (lengths + lengths[at]) / 2)
        along, right = segment.line(0).offset(ends[near, :, 0].ravel(), ends[near, :, 1].ravel())
        shared = np.diff(np.clip(along.reshape(-1, 2), 0, segment.length))[:, 0]
        same = np.abs(right).reshape(-1, 2).max(axis=1) < _SAME_LINE * segment.length
        others = (segments[each] for each in near[same & (shared > _LEAST_SHARE * segment.length)])
        found |= {
            ((segment.route, segment.name), (each.route, each.name))
            for each in others
            if each.route != segment.route
        }
    return found
